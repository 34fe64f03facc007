"""A planner's work as one immutable value, and results tied to the inputs they belong to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.district.district import District
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Network, fingerprint
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.project.comparison import Comparison, Prices
from wmnplan.project.design import Design
from wmnplan.radio.networks import network_of_table
from wmnplan.radio.physical import Radio
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import place_sites
from wmnplan.sites.record_edits import carried_over
from wmnplan.sites.sites import Sites
from wmnplan.tables import NetworkTable

MOST_UNDO_STEPS = 50
MOST_EARLIER_PLANS = 5


@dataclass(frozen=True, eq=False)
class BareNetwork:
    """Routers with no place on Earth, such as the thesis's. Positions in metres allow a physical radio."""

    title: str
    table: NetworkTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Mesh:
    """The routers that a plan is made for, with all that they came from.

    It has either `district`, `layout` and `sites`, or `bare`.
    """

    radio: Radio
    district: District | None = None
    layout: Layout | None = None
    sites: Sites | None = None
    bare: BareNetwork | None = None

    @property
    def title(self) -> str:
        return self.bare.title if self.bare else self.district.title if self.district else ""

    @cached_property
    def network(self) -> Network:
        if self.sites is not None:
            return self.sites.network(self.radio)
        assert self.bare is not None
        table = self.bare.table
        return network_of_table(table.ids, table.positions, table.demands, self.radio)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.network)

    @cached_property
    def corrected(self) -> "Mesh":
        """The same routers with today's losses. Only the mesh of a plan from format 1 has others."""
        if self.sites is None or self.sites.spherical_earth:
            return self
        return replace(self, sites=replace(self.sites, spherical_earth=True))


@dataclass(frozen=True, eq=False)
class Result:
    """A plan with everything it belongs to, so that nothing can show it on other sites."""

    mesh: Mesh
    settings: Settings
    plan: Plan

    @property
    def network(self) -> Network:
        return self.mesh.network


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """What decides the mesh. `bare`, when set, is planned in place of the district."""

    district: District | None = None
    layout: Layout = field(default_factory=Layout)
    radio: Radio = field(default_factory=GridRadio)
    bare: BareNetwork | None = None

    @property
    def title(self) -> str:
        return self.bare.title if self.bare else self.district.title if self.district else ""

    @property
    def radio_in_use(self) -> Radio:
        """Only the grid radio applies to a network in grid spacings."""
        has_metres = self.bare is None or self.bare.table.in_metres
        return self.radio if has_metres or isinstance(self.radio, GridRadio) else GridRadio()

    def fits(self, mesh: Mesh) -> bool:
        """Whether the mesh was made from these inputs, at whatever prices of a site and a gateway."""
        if mesh.bare is not self.bare or not _same(mesh.radio, self.radio_in_use):
            return False
        if mesh.layout is None:
            return True
        return mesh.district is self.district and _same(mesh.layout.priced_as(self.layout), self.layout)


INPUTS = tuple(each.name for each in fields(Inputs))


@dataclass(frozen=True, eq=False, kw_only=True)
class Project(Inputs):
    """The inputs, the question and the answers. `past` and `future` hold the steps for undo and redo.

    `earlier` holds the plans before `result`, the latest first; one returns when its inputs do. `scenarios`
    are results kept for comparison, each with its own mesh. `failures` is the failure study of `result` as
    JSON data, and goes when `result` does. `name` is the planner's own for the project, if they gave one.
    `design` is the latest choice of sites for a budget or a share, with the plans of its curve.
    """

    settings: Settings = field(default_factory=Settings)
    own_time_limit: bool = False
    result: Result | None = None
    earlier: tuple[Result, ...] = ()
    scenarios: tuple[Result, ...] = ()
    failures: Mapping[str, Any] | None = None
    comparison: Comparison = field(default_factory=Comparison)
    design: Design | None = None
    slot_ms: float = 1.0
    name: str = ""
    past: tuple[Inputs, ...] = ()
    future: tuple[Inputs, ...] = ()

    @property
    def current_result(self) -> Result | None:
        """The result, unless an earlier step has changed since."""
        return self.result if self.result is not None and self.fits(self.result.mesh) else None

    @property
    def plan_before(self) -> Result | None:
        """The plan to compare the result with."""
        return _plan_among(self.earlier, self.result.mesh) if self.result else None

    @property
    def prices(self) -> Prices:
        return Prices(router=self.layout.router_price, gateway=self.layout.gateway_price)

    def with_prices(self, prices: Prices) -> "Project":
        """The project with these prices on every page. Its plan and its scenarios stay current."""
        layout = replace(self.layout, router_price=prices.router, gateway_price=prices.gateway)
        return self.changed(layout=layout, bare=self.bare)

    def build_mesh(self) -> Mesh:
        """Place the sites, unless a result already has them."""
        # A sweep tries other modulations on the same sites, which were not placed for those.
        placed = (r for r in self.scenarios if r.mesh.sites is None or r.mesh.sites.radio == r.mesh.radio)
        for result in (self.result, *self.earlier, *placed):
            if result is not None and self.fits(result.mesh):
                return result.mesh.corrected
        if self.bare is not None:
            return Mesh(radio=self.radio_in_use, bare=self.bare)
        if self.district is None:
            raise InputError("There is no district yet. Choose one on the District page.")
        sites = place_sites(self.district, self.layout, radio=self.radio)
        return Mesh(radio=self.radio, district=self.district, layout=self.layout, sites=sites)

    def changed(self, **changes: Any) -> "Project":
        """The project with new values, or itself if none differs. A new input is a step to undo."""
        district, bare = changes.get("district"), changes.get("bare")
        if district and self.district and district is not self.district:
            changes.setdefault("layout", carried_over(self.layout, self.district, district))
        changes = {name: value for name, value in changes.items() if not _same(getattr(self, name), value)}
        if changes.keys() & {"district", "layout"}:
            changes.setdefault("bare", bare)
        if changes.keys() & INPUTS:
            changes |= {"past": (*self.past, self._inputs())[-MOST_UNDO_STEPS:], "future": ()}
        return self._moved(changes) if changes else self

    def with_layout(self, layout: Layout, mesh: Mesh | None) -> "Project":
        """`mesh` has the new layout's sites. The plan stays current if only their own prices differ."""
        after, last = self.changed(layout=layout), self.current_result
        if last is None or mesh is None or after.current_result or not _is_repriced(last.mesh, mesh):
            return after
        return replace(after.with_result(replace(last, mesh=mesh)), settings=self.settings)

    def undone(self) -> "Project":
        if not self.past:
            return self
        steps = {"past": self.past[:-1], "future": (*self.future, self._inputs())}
        return self._moved(vars(self.past[-1]) | steps)

    def redone(self) -> "Project":
        if not self.future:
            return self
        steps = {"past": (*self.past, self._inputs()), "future": self.future[:-1]}
        return self._moved(vars(self.future[-1]) | steps)

    def back_to(self, result: Result) -> "Project":
        """The project with the inputs and settings that a result was made for, at today's prices."""
        mesh = self._priced(result).mesh
        ground = {} if mesh.bare else {"district": mesh.district, "layout": mesh.layout}
        there = self.changed(bare=mesh.bare, **ground)
        if not there.fits(mesh):
            there = self.changed(radio=mesh.radio, bare=mesh.bare, **ground)
        return there.changed(settings=result.settings)

    def opened(self, result: Result) -> "Project":
        """The project on this result's inputs, settings and prices, with it as the plan."""
        there = self.back_to(result)
        return there.changed(layout=result.mesh.layout or there.layout, bare=there.bare).with_result(result)

    def with_result(self, result: Result) -> "Project":
        """The project with a new result. The last few plans are kept, to show what changed and for undo."""
        if result is self.result:
            return self
        plans = [each for each in (self.result, *self.earlier) if each and each.plan.found]
        earlier = tuple(each for each in plans if each is not result)[:MOST_EARLIER_PLANS]
        return replace(self, result=self._priced(result), earlier=earlier, failures=None)

    def with_late_result(self, result: Result) -> "Project":
        """As `with_result`, for a solve during which the inputs may have moved on to another plan's."""
        if self.current_result is None or self.fits(result.mesh):
            return self.with_result(result)
        return (
            replace(self, earlier=(result, *self.earlier)[:MOST_EARLIER_PLANS]) if result.plan.found else self
        )

    def last_plan(self, mesh: Mesh | None = None) -> Result | None:
        """The latest plan; with a mesh, the latest for its district or bare network, on whatever sites."""
        return _plan_among([self.result, *self.earlier], mesh)

    def _inputs(self) -> Inputs:
        return Inputs(**{name: getattr(self, name) for name in INPUTS})

    def _priced(self, result: Result) -> Result:
        """The result at today's prices. A design's plan is that very result again when its prices return."""
        mesh = result.mesh
        if mesh.layout is None or (layout := mesh.layout.priced_as(self.layout)) is mesh.layout:
            return result
        designed = (option.result for option in (self.design.options if self.design else ()))
        same = (each for each in designed if each.plan is result.plan and each.mesh.layout == layout)
        return next(same, None) or replace(result, mesh=replace(mesh, layout=layout))

    def _moved(self, changes: dict[str, Any]) -> "Project":
        after = replace(self, **changes)
        if (after.district, after.bare) != (self.district, self.bare):
            ranges = replace(after.comparison.ranges, gateways=(), slots=())
            after = replace(after, comparison=replace(after.comparison, ranges=ranges))
        if after.current_result is None:
            fitting = next((each for each in after.earlier if after.fits(each.mesh)), None)
            after = after.with_result(fitting) if fitting else after
        if after.current_result is not None:
            after = replace(after, result=after._priced(after.current_result))
        return after if "settings" in changes else replace(after, settings=after._settings_after(self))

    def _settings_after(self, before: "Project") -> Settings:
        """Numbers chosen for one place say nothing about another, nor router ids about another grid."""
        settings, result = self.settings, self.current_result
        if (self.district, self.bare) != (before.district, before.bare):
            return (
                result.settings if result else replace(settings, gateways=None, slots=None, fixed_gateways=())
            )
        if _same(layout := self.layout.priced_as(before.layout), before.layout):
            return settings
        if replace(layout, edits=()) == replace(before.layout, edits=()):
            # A new suggestion would hide what the edit itself does to the plan.
            last = before.current_result
            frame = len(last.plan.slots) if last else 0
            return replace(settings, slots=settings.slots or frame or None)
        fixed = result.settings.fixed_gateways if result and settings.gateway_method == "optimal" else ()
        return replace(settings, fixed_gateways=fixed)


def _is_repriced(old: Mesh, new: Mesh) -> bool:
    if old.sites is None or new.sites is None:
        return False
    one, other, prices = old.sites.routers, new.sites.routers, ["router_price", "gateway_price", "required"]
    is_same = one.drop(columns=prices).equals(other.drop(columns=prices))
    return is_same and not one.equals(other) and old.fingerprint == new.fingerprint


def _plan_among(results: Iterable[Result | None], mesh: Mesh | None) -> Result | None:
    plans = (result for result in results if result and result.plan.found)
    return next((r for r in plans if mesh is None or _place(r.mesh) == _place(mesh)), None)


def _place(mesh: Mesh) -> District | BareNetwork | None:
    return mesh.bare or mesh.district


def _same(one: object, other: object) -> bool:
    return one is other or one == other
