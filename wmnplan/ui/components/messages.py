"""Show bad input as a message, and warnings as one folded list."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted
from wmnplan.output.escaping import plain
from wmnplan.output.wording.warnings import worst_first


def show_error(error: Exception | str) -> None:
    st.error(plain(error), icon=":material/error:")


@contextmanager
def errors_shown(*, stop: bool = False) -> Iterator[None]:
    """Show bad input as a message, skipping the rest of the block, or with `stop` of the page."""
    try:
        yield
    except InputError as error:
        show_error(error)
        if stop:
            st.stop()


def show_warnings(sentences: Iterable[str]) -> None:
    """One box however many warnings there are. The worst is shown, and the others unfold beneath it."""
    if not (ranked := worst_first(sentences)):
        return
    worst, *others = ranked
    with st.container(gap=None):
        st.warning(f":small[{plain(worst)}]", icon=":material/warning:")
        if others:
            with st.expander(counted(len(others), "more warning"), type="compact"):
                st.markdown("\n".join(f"- :small[{plain(sentence)}]" for sentence in others))
