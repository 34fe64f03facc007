"""Show bad input as a message."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain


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
