"""The Radio page's choice of a kit, its radio file, and what the kit looks like and carries."""

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.wording import figure
from wmnplan.model.grid_radio import GridRadio
from wmnplan.output.charts.kit import kit_drawing, rate_chart
from wmnplan.output.escaping import plain
from wmnplan.output.wording.radio import full_price, kit_text, rates_text
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.radio.presets import KITS, PRESETS, file_text, nearest_preset
from wmnplan.radio.radio_file import read_radio
from wmnplan.radio.reach import reach_of
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

_TITLES = {"grid": "Grid radio (idealised, no units)"} | {
    name: PRESETS[name].title for name in KITS | PRESETS
}
_EDITED = "edited"
_FILE_FAULT = "radio_file_fault"
_REGIONS = {"eu": "Europe and Türkiye", "us": "US"}
_PURPOSES = {
    "sectors-dish": "Carries the most, from the fewest gateways.",
    "omni-dish": "Fewer radios on each roof, but more gateways.",
    "two-omnis": "Nothing to aim, but the most interference.",
}


def preset_choice(radio: Radio) -> None:
    name = nearest_preset(radio) if isinstance(radio, PhysicalRadio) else "grid"
    titles = _TITLES
    if isinstance(radio, PhysicalRadio) and radio != PRESETS[name].radio:
        name, titles = _EDITED, {_EDITED: f"Your own: {kit_text(radio)}"} | _TITLES
    st.selectbox(
        "Radio",
        list(titles),
        format_func=titles.__getitem__,
        help="Every router carries this equipment. A preset is a starting point: change any of its figures.",
        **bound("radio_preset", name, _use_preset),
    )


def preset_offers() -> None:
    """What to choose in place of the grid radio."""
    region = st.segmented_control(
        "Channels and power limits of",
        list(_REGIONS),
        default="eu",
        required=True,
        format_func=_REGIONS.__getitem__,
    )
    for antennas, purpose in _PURPOSES.items():
        name = f"{antennas}-{region}-20"
        radio = KITS[name].radio
        reach, price = length_text(reach_of(radio).range_m), figure(full_price(radio))
        facts = plain(f"{purpose} Range {reach}; up to ${price} per router.")
        words, use = st.container(border=True).columns([4, 1], vertical_alignment="center", wrap=False)
        words.markdown(f"**{plain(KITS[name].title)}**  \n:small[{facts}]")
        use.button("Use", key=f"radio_use_{name}", on_click=_use_preset, args=(name,))


def source(radio: PhysicalRadio) -> None:
    preset = PRESETS[name := nearest_preset(radio)]
    if radio != preset.radio:
        st.button(
            "Back to the preset",
            type="tertiary",
            icon=":material/undo:",
            help=plain(preset.title),
            on_click=_use_preset,
            args=(name,),
        )
    about = preset.source if radio == preset.radio else f"The nearest preset is {preset.title}."
    st.caption(
        plain(f"Planning defaults, to be checked against your data sheets and your country's rules. {about}")
    )


def file_fields(radio: Radio) -> None:
    st.caption(
        "A radio file holds all the settings as text. Edit it, share it, or give it to the command line."
    )
    if isinstance(radio, PhysicalRadio):
        name = nearest_preset(radio)
        st.download_button(
            "Download the radio file",
            file_text(radio),
            f"{name if radio == PRESETS[name].radio else 'radio'}.toml",
            "application/toml",
            icon=":material/download:",
            on_click="ignore",
        )
    st.file_uploader("Use a radio file", key="radio_file", max_upload_size=1, on_change=_use_file)
    if st.session_state["radio_file"] is not None and (fault := st.session_state.get(_FILE_FAULT)):
        st.error(plain(f"{fault} The radio was not changed."))


def overview(radio: PhysicalRadio) -> None:
    """The range with the limit that sets it, the drawing, and rate against distance."""
    reach, layout = reach_of(radio), state.project().layout
    on_grid = layout.grid and state.project().bare is None
    st.markdown(
        f"**Range {length_text(reach.range_m)}** over level ground, limited by {plain(reach.limit)}."
        f"{reach.axis_remark} A link carries **{rates_text(radio)}**; the noise is {radio.noise_dbm:.0f} dBm."
        + f" A grid spacing of {length_text(reach.spacing_m)} suits it."
        * on_grid
    )
    drawing, chart = st.columns([2, 3])
    # The drawing holds numbers and fixed words only.
    drawing.markdown(kit_drawing(radio), unsafe_allow_html=True)
    chart.vega_lite_chart(rate_chart(radio, layout.spacing_m if on_grid else None), width="stretch")


def _use_preset(name: str) -> None:
    if name != _EDITED:
        state.update(radio=PRESETS[name].radio if name in PRESETS else GridRadio())


def _use_file() -> None:
    st.session_state.pop(_FILE_FAULT, None)
    if (file := st.session_state["radio_file"]) is not None:
        try:
            state.update(radio=read_radio(file.getvalue(), file.name))
        except InputError as error:
            st.session_state[_FILE_FAULT] = str(error)
