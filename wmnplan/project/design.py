"""The answer to "what can I build for this money?": designs, their bound, and the words for them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from wmnplan.common.errors import InputError, require_between
from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.model.plan import Plan
from wmnplan.radio.physical import Radio
from wmnplan.sites.coverage import share_text
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money
from wmnplan.sites.record_edits import without_design
from wmnplan.sites.sites import Sites

if TYPE_CHECKING:
    from wmnplan.project.project import Inputs, Result

FORMAT = 1
MAX_BUDGET = 1e15

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Goal:
    """Cover the most people for `budget`, or cover the share `cover` of them at the least cost."""

    budget: float | None = None
    cover: float | None = None

    def __post_init__(self) -> None:
        if (self.budget is None) == (self.cover is None):
            raise InputError("A design needs either a budget or a share of the people to cover. Give one.")
        if self.budget is not None:
            require_between("budget", self.budget, 0, MAX_BUDGET)
        else:
            require_between("share of the people to cover", self.cover, 1e-9, 1)


@dataclass(frozen=True, eq=False)
class Option:
    """Some of the candidate sites, with a verified plan that meets the demand of everyone whom they cover."""

    result: "Result"
    cost: float
    people_covered: float

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @property
    def sites(self) -> Sites:
        assert self.result.mesh.sites is not None
        return self.result.mesh.sites

    def summary(self) -> str:
        district, layout = self.result.mesh.district, self.result.mesh.layout
        assert district is not None and layout is not None
        built = f"{counted(len(self.plan.routes), 'site')} with {counted(len(self.plan.gateways), 'gateway')}"
        built = f"For {money(self.cost)}, {built}" if self.cost or layout.has_prices else built
        if not (people := district.population):
            return f"{built} can meet every site's demand."
        return (
            f"{built} can cover {self.people_covered:,.0f} of {people:,.0f} people "
            f"({share_text(self.people_covered / people)}), and meet their demand."
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "people_covered": self.people_covered,
            "sites": list(self.plan.routes),
            "gateways": list(self.plan.gateways),
            "slots": len(self.plan.slots),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """What a run found for a goal, among the `candidates` sites of this district, layout and radio.

    `status` is "optimal" (proven), "feasible", "infeasible" (proven) or "unknown". Without a `best` design,
    `reason` gives the cause, and `nearest` what is possible instead. `bound` is the most people that the
    budget could cover, or the least that the share could cost; it is None where no design reaches the share.
    `curve` holds designs from the cheapest to the widest. `phases` build up to the last of them.
    """

    goal: Goal
    district: District
    layout: Layout
    radio: Radio
    candidates: int
    status: Status
    bound: float | None
    best: Option | None = None
    nearest: Option | None = None
    reason: str = ""
    curve: tuple[Option, ...] = ()
    phases: tuple[Option, ...] = ()
    seconds: float = 0.0

    @property
    def options(self) -> list[Option]:
        return [each for each in (self.best, self.nearest, *self.curve, *self.phases) if each]

    def fits(self, inputs: "Inputs") -> bool:
        """Whether these inputs have the same candidates, whichever of them a design has kept."""
        layout = replace(without_design(inputs.layout), offset=inputs.layout.offset or self.layout.offset)
        return inputs.district is self.district and inputs.radio == self.radio and layout == self.layout

    def summary(self) -> str:
        """The result in words."""
        if self.best is not None:
            return f"{self.best.summary()} {self.proof()}"
        nearest = (
            f" Here is the nearest design that was found. {self.nearest.summary()}" if self.nearest else ""
        )
        return self.reason + nearest

    def proof(self) -> str:
        if self.best is None or self.bound is None:
            return ""
        proven = "Proven best:" if self.status == "optimal" else "Not proven best, but"
        if self.goal.cover is not None:
            return f"{proven} no design for this share costs less than {money(self.bound)}."
        if self.status == "optimal" and self.bound >= self.district.population * (1 - 1e-9):
            return "No design covers more. To learn how little that could cost, ask for a share of 100%."
        people = round(self.bound) if self.status == "optimal" else -(-self.bound // 1)
        return f"{proven} no design for this budget covers more than {people:,.0f} people."

    def to_dict(self) -> dict[str, Any]:
        """The design as it stands in `design.json`."""
        nothing = {"cost": 0.0, "people_covered": 0.0, "sites": [], "gateways": [], "slots": 0}
        return {
            "format": FORMAT,
            "status": self.status,
            "proven": self.status in ("optimal", "infeasible"),
            "budget": self.goal.budget,
            "cover": self.goal.cover,
            "people": self.district.population,
            **(self.best.to_dict() if self.best else nothing),
            "people_bound" if self.goal.cover is None else "cost_bound": self.bound,
            "candidates": self.candidates,
            "seconds": self.seconds,
            "reason": self.reason,
            "nearest": self.nearest and self.nearest.to_dict(),
            "curve": [option.to_dict() for option in self.curve],
            "phases": [option.to_dict() for option in self.phases],
        }
