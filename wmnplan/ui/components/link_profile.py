"""One link's verdict, profile chart and budget."""

import math

import streamlit as st

from wmnplan.output.charts.profile import profile_chart
from wmnplan.output.escaping import plain
from wmnplan.radio.physical import LIMITS, PhysicalRadio
from wmnplan.radio.profile import LinkProfile
from wmnplan.sites.connectivity import profile_between
from wmnplan.sites.masts import masts_for_link
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.messages import errors_shown, show_warnings
from wmnplan.ui.sites.layout_state import edit


def show_link(sites: Sites | None, one: str, other: str, *, editable: bool = False) -> None:
    """Draws nothing under the grid radio, which has no budget. `editable` sites are the project's own."""
    if sites is None or not isinstance(sites.radio, PhysicalRadio):
        return
    with errors_shown():
        profile = profile_between(sites, one, other, sites.radio)
        st.markdown(plain(profile.summary(start=f"site {one}")))
        st.vega_lite_chart(profile_chart(profile, (one, other)), width="stretch")
        if editable and profile.spare_db < 0 and profile.known is None:
            _offer_masts(sites, one, other)
        show_warnings(profile.warnings)
        st.caption(plain(_clearance(profile, one, other)))
        st.markdown(_budget(profile))


def _offer_masts(sites: Sites, one: str, other: str) -> None:
    if masts := masts_for_link(sites, one, other):
        raised = " and ".join(f"site {mast.router} to {mast.height_m:g} m" for mast in masts)
        st.button(
            plain(f"Raise {raised}"),
            icon=":material/cell_tower:",
            help="The fewest metres of mast, in steps of 5 m, that make this link work.",
            on_click=lambda: edit(lambda sites, layout: masts),
        )


def _clearance(profile: LinkProfile, one: str, other: str) -> str:
    first, second = profile.masts_m
    masts = (
        f"Both masts are {first:g} m high"
        if first == second
        else f"The masts are {first:g} m and {second:g} m high"
    )
    roofs = [name for name, on in zip((one, other), profile.on_roof, strict=True) if on]
    if roofs:
        masts += ", on their roofs" if len(roofs) == 2 else f", that of site {roofs[0]} on its roof"
    if profile.worst is None:
        return f"{masts}."
    masts += f", and the worst point's clearance is {profile.clearance:.2f} Fresnel radii."
    if not profile.diffraction_db:
        least = math.ceil(profile.clearing_mast_m)
        return masts + f" It stays clear down to masts of {least} m." * (least < min(first, second))
    alone = [
        f"{math.ceil(height)} m at site {name}"
        for name, height in zip((one, other), profile.clearing_alone_m, strict=True)
        if height <= LIMITS["mast_m"][2]
    ]
    return f"{masts} To clear it with one mast takes {' or '.join(alone)}." if alone else masts


def _budget(profile: LinkProfile) -> str:
    rows = ["| Link budget at full power | |", "| --- | ---: |"]
    for line in profile.budget():
        bold = "**" * line.total
        rows.append(f"| {bold}{plain(line.item)}{bold} | {bold}{line.value:.1f} {line.unit}{bold} |")
    return "\n".join(rows)
