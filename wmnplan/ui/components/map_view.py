"""Show a map in the app, keeping its zoom while the layers change, and report clicks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import streamlit as st
from streamlit_folium import st_folium

from wmnplan.output.maps.basemap import Extent, Layer, base_map

# Of a map that fills the screen, until the browser has measured the room for it.
FIRST_HEIGHT = 480


@dataclass(frozen=True)
class Click:
    """Where the planner clicked, and the key of the Dot or Line there ("" for none)."""

    lon: float
    lat: float
    key: str


def show_map(
    frame: Extent,
    layers: Iterable[Layer],
    *,
    key: str,
    height: int | None = None,
    on_click: Callable[[Click], None] | None = None,
) -> None:
    """The zoom is kept for as long as `frame` and `key` stay the same.

    With no `height` in pixels, the map reaches down to the lower edge of the screen.
    `on_click` runs once a click, before the page is drawn again, like any widget's callback.
    """

    def changed() -> None:
        click = (st.session_state.get(key) or {}).get("click")
        if click and on_click:
            on_click(Click(float(click["lon"]), float(click["lat"]), str(click["key"])))

    st_folium(
        base_map(frame, fill=height is None),
        key=key,
        height=height or FIRST_HEIGHT,
        use_container_width=True,
        feature_group_to_add=[layer.feature_group() for layer in layers],
        returned_objects=[],
        on_change=changed,
    )
