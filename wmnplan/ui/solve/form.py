"""The Solve page's fields. Each shows the project's value and writes a change straight back to it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import streamlit as st

from wmnplan.common.errors import InputError, require_between
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.settings import Settings
from wmnplan.output.escaping import plain
from wmnplan.output.wording.plan import radio_name
from wmnplan.project.examples import THESIS_NETWORKS, thesis_network
from wmnplan.project.project import BareNetwork, Mesh
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.milp.sizes import require_thesis_size
from wmnplan.tables import Upload, read_network_table
from wmnplan.ui.components.messages import errors_shown, show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state
from wmnplan.ui.session.solve_job import model_file

ENGINES = {
    "auto": "Automatic (recommended)",
    "search": "Search only",
    "mip": "Mixed-integer program only",
    "thesis": "The thesis's own model",
}
ROUTINGS = {"tree": "Trees", "flexible": "Flexible paths"}
CLOCKS = {"none": "No shared clock", "shared": "Shared time slots"}
# Each way with its name, and what it does.
GATEWAY_METHODS = {
    "optimal": ("With the routes (best)", "Gateways, routes and radio settings are chosen together."),
    "cpmp": (
        "Fewest hops (CPMP′)",
        "A quick rule, the capacitated p-median: it puts gateways where traffic needs the fewest hops, and "
        "limits how much each one takes.",
    ),
    "mtw": (
        "Most demand nearby (MTW)",
        "A quick rule, maximum traffic-flow weight: each gateway in turn goes to the router with the most "
        "unserved demand within a few hops.",
    ),
    "brp": (
        "Busiest routers (BRP)",
        "A quick rule, busiest router placement: the routers with the most demand become the gateways.",
    ),
}
SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}
RELAXABLE = {"x": "x (slots)", "y": "y (gateways)", "z": "z (routes)"}
GRID_RADIO = {
    "sinr_threshold": (
        "SINR threshold",
        0.1,
        "How much stronger than noise and interference a signal must be, as a ratio. "
        "A higher one shortens the range and lets fewer links share a slot.",
    ),
    "path_loss_exponent": (
        "Path-loss exponent",
        0.1,
        "How fast a signal fades with distance: 2 in free space, 3 to 4 in a city.",
    ),
    "link_capacity": ("Link capacity (Mbit/s)", 10.0, "What a link would carry if it had every slot."),
    "gateway_capacity": (
        "Gateway capacity (Mbit/s)",
        100.0,
        "The most that one gateway passes to the wired network.",
    ),
}


def network_choice() -> None:
    """The district's sites, a network of the thesis, or a table of routers."""
    project = state.project()
    titles = {code: f"Thesis network {code} ({place})" for code, place in THESIS_NETWORKS.items()}
    own = {"district": project.district.title} if project.district else {}
    chosen = "district"
    if project.bare is not None:
        chosen = next((code for code, title in titles.items() if title == project.bare.title), "table")
        own |= {"table": project.bare.title} if chosen == "table" else {}
    names = own | titles

    def choose(choice: str) -> None:
        state.update(bare=_thesis_network(choice, titles[choice]) if choice in titles else None)

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.selectbox(
            "Network",
            list(names),
            format_func=names.__getitem__,
            help="Your district's sites, or one of the six networks of Uzunlar's thesis.",
            **bound("network", chosen, choose),
        )
        with st.popover("Table", icon=":material/upload:"):
            st.file_uploader(
                "A network without a district: columns id, x and y in grid spacings (or x_m and y_m in "
                "metres, for a real radio), and demand in Mbit/s",
                key="network_table",
                on_change=_open_table,
            )


@cache
def _thesis_network(code: str, title: str) -> BareNetwork:
    """The same object every time, so that its plan returns with it."""
    return BareNetwork(title, thesis_network(code))


def _open_table() -> None:
    if (upload := st.session_state["network_table"]) is None:
        return
    with errors_shown():
        bare = BareNetwork(upload.name, read_network_table(Upload(upload.name, upload.getvalue())))
        # Building the network refuses bad values while the project is still as it was.
        state.workspace().mesh(replace(state.project(), bare=bare)).network  # noqa: B018
        state.update(bare=bare)


def main_fields(mesh: Mesh, settings: Settings) -> None:
    clock, downlink = st.columns([2, 1], gap="xsmall")
    clock.selectbox(
        "Clock",
        list(CLOCKS),
        format_func=CLOCKS.__getitem__,
        help="Equipment on sale has no shared clock: each hub divides its time among its own clients. With "
        "shared time slots, as in the thesis, all routers follow one slot table.",
        **bound("clock", settings.clock_for(mesh.network), lambda value: change(clock=value, slots=None)),
    )
    downlink.number_input(
        "Downlink (%)",
        step=10.0,
        format="%g",
        help="The part of each demand that flows from the gateways to the people. About 80% suits homes; "
        "the thesis has none.",
        **_number("downlink", round(100 * settings.downlink_for(mesh.network), 9)),
    )
    gateways, *slots, seconds = st.columns(3 if settings.slots else 2, gap="xsmall")
    gateways.number_input(
        "Gateways",
        step=1,
        help="How many routers get a wired connection. More gateways carry more traffic, and cost more.",
        **_number("gateways", settings.gateways),
    )
    for column in slots:
        column.number_input(
            "Slots",
            step=1,
            help="Links take turns in a repeating frame of this many time slots. Too few leave no plan; "
            "more divide the time more finely, but add delay.",
            **_number("slots", settings.slots),
        )
    seconds.number_input(
        "Time limit (s)",
        step=10.0,
        format="%g",
        help="Solving ends then with the best plan so far, or sooner once a plan is proven best.",
        **_number("time_limit", float(settings.time_limit)),
    )
    with st.container():
        for _, message in refused().values():
            show_error(message)


def refused() -> dict[str, tuple[float, str]]:
    """The main fields that hold a bad number, each with that number and what is wrong with it."""
    found: dict[str, tuple[float, str]] = st.session_state.setdefault("refused_numbers", {})
    return found


def _number(name: str, value: float | None) -> dict[str, Any]:
    """A bad number stays in its field and holds Solve back. Streamlit's own limits would only colour the
    field, and let Solve run with the number before.
    """

    def apply(entered: float) -> None:
        try:
            if name == "downlink":
                require_between("downlink in percent", entered, 0, 100)
            change(**{name: entered / 100 if name == "downlink" else entered})
        except InputError as error:
            refused()[name] = (entered, str(error))

    return bound(name, refused()[name][0] if name in refused() else value, apply)


def radio_note(mesh: Mesh) -> None:
    """Which radio the plan will use, for a planner who came here without seeing the Radio page."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(plain(f"Every router has {radio_name(mesh.radio)}."), width="content")
        if mesh.bare is None or mesh.bare.table.in_metres:
            st.page_link("pages/radio.py", label=":small[:blue[Change]]")


def suggestion_note() -> None:
    project = state.project()
    own = bool(project.settings.gateways or project.settings.slots or project.own_time_limit or refused())
    # One button in both states, so that Solve does not move under the pointer when a field is left.
    st.button(
        "Use the suggested numbers" if own else "These numbers are suggested for this network",
        type="tertiary",
        icon=":material/undo:" if own else ":material/check:",
        disabled=not own,
        on_click=_suggest,
        key="suggest",
    )


def planning_fields(mesh: Mesh, settings: Settings) -> None:
    _choice(
        "Routing",
        "routing",
        ROUTINGS,
        settings,
        "In a tree, a router passes all traffic to one neighbour. With flexible paths, each router's "
        "traffic keeps to one path, but paths may part. That can carry a little more.",
    )
    _choice(
        "Choose the gateways",
        "gateway_method",
        {method: name for method, (name, _) in GATEWAY_METHODS.items()},
        settings,
        "A quick rule picks the gateways first, and the plan is then best for those gateways only.\n\n"
        + "\n".join(f"- **{name}.** {text}" for name, text in GATEWAY_METHODS.values()),
        disabled=bool(settings.fixed_gateways),
    )
    st.caption(GATEWAY_METHODS[settings.gateway_method][1])
    st.multiselect(
        "Fix gateways at",
        mesh.network.ids,
        placeholder="No router",
        disabled=settings.gateway_method != "optimal",
        help="These routers must be gateways. If you ask for more gateways, the rest are chosen for you.",
        **bound("fixed_gateways", list(settings.fixed_gateways), _fix_gateways),
    )


def solver_fields(mesh: Mesh, settings: Settings) -> None:
    _choice(
        "Engine",
        "engine",
        ENGINES,
        settings,
        "Automatic combines the search with mixed-integer programming and is the fastest. "
        "The thesis's own model suits about 15 routers at most.",
    )
    _choice("MIP solver", "solver", SOLVERS, settings, "The free solver that python-mip runs.")
    st.number_input(
        "Seed",
        min_value=0,
        help="Another seed tries other random moves, which can help on a large network.",
        **bound("seed", min(settings.seed, 2**53 - 1), lambda seed: change(seed=seed)),
    )
    if settings.engine == "thesis":
        _thesis_fields(settings)
    _model_downloads(mesh, settings)


def radio_fields() -> None:
    radio = state.project().radio_in_use
    if not isinstance(radio, GridRadio):
        st.caption("This project uses a physical radio, which is set on the Radio page.")
        return

    def apply(name: str, value: float) -> None:
        state.update(radio=replace(radio, **{name: value}))

    for name, (label, step, text) in GRID_RADIO.items():
        widget = bound(name, float(getattr(radio, name)), partial(apply, name))
        st.number_input(label, step=step, format="%g", help=text, **widget)
    st.caption(f"This radio reaches {radio.reach:.3g} grid spacings, whatever the spacing is in metres.")


def _thesis_fields(settings: Settings) -> None:
    st.multiselect(
        "Relax variables",
        list(RELAXABLE),
        format_func=RELAXABLE.__getitem__,
        placeholder="None",
        help="Let these take fractions. The result may then be a bound on the service level, not a plan.",
        **bound("relax", list(settings.relax), lambda letters: change(relax="".join(letters))),
    )
    st.checkbox(
        "Valid inequalities",
        help="The thesis's added constraints, among them that every link in use has a slot.",
        **_setting("valid_inequalities", settings),
    )
    st.checkbox(
        "Thesis's bounds",
        help="The thesis's two upper limits on the service level.",
        **_setting("thesis_bounds", settings),
    )


def _model_downloads(mesh: Mesh, settings: Settings) -> None:
    try:
        require_thesis_size(pose(mesh.network, settings))
    except InputError as error:
        st.caption(plain(f"No model to download. {error}"))
        return
    with st.container(horizontal=True):
        for suffix in ("lp", "mps"):
            st.download_button(
                f"Model as {suffix.upper()}",
                partial(model_file, mesh, settings, suffix),
                f"model.{suffix}",
                on_click="ignore",
                icon=":material/download:",
                help="The thesis's model (WMN1, or WMN2 for flexible paths) as set here, for another solver.",
            )


def _choice(
    label: str, name: str, words: Mapping[str, str], settings: Settings, text: str, *, disabled: bool = False
) -> None:
    widget = _setting(name, settings)
    st.selectbox(label, list(words), format_func=words.__getitem__, help=text, disabled=disabled, **widget)


def _setting(name: str, settings: Settings) -> dict[str, Any]:
    return bound(name, getattr(settings, name), lambda value: change(**{name: value}))


def change(**changes: Any) -> None:
    """Change settings, and drop those that no longer go with them."""
    if changes.get("engine", "thesis") != "thesis":
        changes |= {"relax": "", "valid_inequalities": True, "thesis_bounds": True}
    if "gateway_method" in changes:
        changes["fixed_gateways"] = ()
    project = state.project()
    own_time_limit = project.own_time_limit or "time_limit" in changes
    state.update(settings=replace(project.settings, **changes), own_time_limit=own_time_limit)
    for name in changes:
        refused().pop(name, None)


def _fix_gateways(routers: list[str]) -> None:
    """The number of gateways stays as it is shown, unless more are fixed."""
    change(fixed_gateways=tuple(routers), gateways=max(st.session_state["gateways"], len(routers)))


def _suggest() -> None:
    refused().clear()
    change(gateways=None, slots=None)
    state.update(own_time_limit=False)
