"""A design in a project file. Its plans are stored like all others, and named here by their numbers."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import cache
from typing import Any, get_args

from wmnplan.common.errors import require_between, require_choice
from wmnplan.project.design import MAX_BUDGET, Design, Goal, Option, Status
from wmnplan.project.project import Inputs, Result

Json = Mapping[str, Any]


def pack_design(
    design: Design, inputs: Callable[[Inputs], Json], result: Callable[[Result], int | None]
) -> Json:
    def option(each: Option | None) -> list[Any] | None:
        return None if each is None else [result(each.result), each.cost, each.people_covered]

    return {
        "goal": {
            name: None if value is None else float(value) for name, value in asdict(design.goal).items()
        },
        "inputs": inputs(Inputs(district=design.district, layout=design.layout, radio=design.radio)),
        **{name: getattr(design, name) for name in ("candidates", "status", "bound", "reason", "seconds")},
        "best": option(design.best),
        "nearest": option(design.nearest),
        "curve": list(map(option, design.curve)),
        "phases": list(map(option, design.phases)),
    }


def unpack_design(data: Json, inputs: Callable[[Json], Inputs], result: Callable[[int], Result]) -> Design:
    made_for = inputs(data["inputs"])

    @cache
    def option(number: int, cost: float, people: float) -> Option:
        found = result(number)
        if not found.plan.found or found.mesh.district is not made_for.district:
            raise ValueError("a design has no plan for its district")
        return Option(found, _figure(cost), _figure(people))

    if made_for.district is None:
        raise ValueError("a design has no district")
    require_choice("status of the design", data["status"], get_args(Status))
    return Design(
        goal=Goal(**data["goal"]),
        district=made_for.district,
        layout=made_for.layout,
        radio=made_for.radio,
        candidates=int(data["candidates"]),
        status=data["status"],
        bound=None if data["bound"] is None else _figure(data["bound"]),
        best=option(*data["best"]) if data["best"] else None,
        nearest=option(*data["nearest"]) if data["nearest"] else None,
        reason=str(data["reason"]),
        curve=tuple(option(*each) for each in data["curve"]),
        phases=tuple(option(*each) for each in data["phases"]),
        seconds=_figure(data["seconds"]),
    )


def _figure(value: float) -> float:
    require_between("figure of a design", value, 0, 1e3 * MAX_BUDGET)
    return float(value)
