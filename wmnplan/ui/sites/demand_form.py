"""Fields for demand, the access range and prices. The Sites, Design and Compare pages share them."""

from dataclasses import replace
from functools import partial

import streamlit as st

from wmnplan.common.lengths import exact_length_text, parse_length
from wmnplan.common.wording import figure
from wmnplan.project.comparison import Prices
from wmnplan.sites.households import Households, per_person
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state
from wmnplan.ui.sites.layout_state import attempt, change

# For each field of `Households`: label, help, step, and the factor from the stored value to the one shown.
_HOUSEHOLD_FIELDS = {
    "size": ("People per household", None, 0.5, 1),
    "take_up": ("Households that subscribe (%)", None, 5.0, 100),
    "mbps": ("Speed sold (Mbit/s)", "What each subscriber buys.", 5.0, 1),
    "overbooking": (
        "Overbooking",
        "Subscribers are not all busy at once. At 20, twenty of them share the capacity that one buys.",
        5.0,
        1,
    ),
}


def demand(layout: Layout) -> None:
    st.toggle(
        "Give the demand by household",
        help="Off, you give the number of people who need 1 Mbit/s together.",
        **bound("sites_by_household", layout.households is not None, _by_household),
    )
    if layout.households is None:
        st.number_input(
            "People per Mbit/s",
            min_value=0.0,
            step=500.0,
            format="%g",
            help="How many people need 1 Mbit/s together. A router's demand is its people divided by this.",
            **bound("sites_people", float(layout.people_per_mbps), lambda v: change(people_per_mbps=v)),
        )
        thesis = ", the thesis's figure" * (layout.people_per_mbps == Layout.people_per_mbps)
        st.caption(f"That is {per_person(layout.people_per_mbps)}{thesis}.")
        return
    columns = [*st.columns(2), *st.columns(2)]
    for column, (name, (label, text, step, factor)) in zip(columns, _HOUSEHOLD_FIELDS.items(), strict=True):
        value = round(factor * getattr(layout.households, name), 9)
        apply = partial(_set_household, name, factor)
        column.number_input(label, step=step, format="%g", help=text, **bound(f"sites_{name}", value, apply))
    st.caption(
        f"That makes **{figure(layout.people_per_mbps)} people per Mbit/s**, or "
        f"{per_person(layout.people_per_mbps)}."
    )


def _by_household(on: bool) -> None:
    change(households=Households() if on else None)


def _set_household(name: str, factor: float, value: float) -> None:
    def step(layout: Layout) -> Layout:
        return replace(
            layout, households=replace(layout.households or Households(), **{name: value / factor})
        )

    attempt(step)


def access_range(layout: Layout) -> None:
    shown = exact_length_text(layout.access_range_m) if layout.access_range_m else ""
    st.text_input(
        "Access range",
        placeholder="No limit",
        help="How far a home may be from its router, such as 400 m. People further away are uncovered and "
        "add no demand. Left empty, everyone counts as covered at any distance.",
        **bound("sites_access", shown, _set_access_range),
    )


def _set_access_range(text: str) -> None:
    def step(layout: Layout) -> Layout:
        return replace(layout, access_range_m=parse_length(text, "access range") if text.strip() else None)

    attempt(step)


def prices(layout: Layout) -> None:
    fields = {
        "router": ("Price of a site", "For each site, without its radios. Use any one currency."),
        "gateway": ("Price of a gateway", "For its wired connection, on top of the price of its site."),
    }
    for column, (name, (label, text)) in zip(st.columns(2), fields.items(), strict=True):
        price = float(getattr(layout, f"{name}_price"))
        column.number_input(
            label,
            min_value=0.0,
            step=100.0,
            format="%.12g",
            help=text,
            **bound(f"sites_{name}_price", price, partial(_set_price, name)),
        )
    if not layout.has_prices:
        st.button(
            f"Use {money(Prices.router)} and {money(Prices.gateway)} as examples",
            help="Made-up prices, to try things with until you have quotes.",
            on_click=state.workspace().apply,
            args=(lambda project: project.with_prices(Prices()),),
        )


def _set_price(name: str, price: float) -> None:
    state.workspace().apply(lambda project: project.with_prices(replace(project.prices, **{name: price})))
