"""A build order: each phase works by itself, and keeps the sites and gateways of the one before."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from wmnplan.model.settings import Settings
from wmnplan.project.design import Option
from wmnplan.solvers.siting.candidates import ANYBODY, Target
from wmnplan.studies.design.candidate_sites import candidate_sites
from wmnplan.studies.design.clock import Clock
from wmnplan.studies.design.search import Pursuit, Search

MOST_PHASES = 8
ROUNDS, MOST_ROUNDS = 4, 12


def phases_of(last: Option, count: int, settings: Settings, clock: Clock) -> tuple[Option, ...]:
    """Up to `count` phases of about equal cost that end with this design.

    They are found backwards: each is the design for its budget among the sites of the next. Where that budget
    is too small, the phase is the cheapest design. With no access range, every site stands from the start.
    """
    phases, settings = [last], replace(settings, gateways=None)
    for number in range(count - 1, 0, -1):
        clock.note = f"Looking for phase {number} of {count}."
        mesh, until = phases[0].result.mesh, 1 - (number - 1) / number * clock.left / clock.limit
        assert mesh.district is not None and mesh.layout is not None
        candidates = candidate_sites(mesh.district, mesh.layout, mesh.radio, settings)
        if not candidates.has_choice_of_people or clock.stop.is_set():
            break
        is_gateway = candidates.sites.routers["id"].isin(phases[0].plan.gateways).to_numpy()
        numbers = replace(candidates.numbers, may_gateway=is_gateway)
        search = Search(replace(candidates, numbers=numbers), settings, clock)
        is_up = partial(clock.is_up, until)
        best = _best(search, Target(last.cost * number / count), is_up) or _best(search, ANYBODY, is_up)
        if best and best.cost < phases[0].cost and best.people_covered < phases[0].people_covered:
            phases.insert(0, best)
    return tuple(phases)


def _best(search: Search, target: Target, is_up: Callable[[], bool]) -> Option | None:
    pursuit = Pursuit(search, target)
    while pursuit.rounds < (MOST_ROUNDS if pursuit.has_failed else ROUNDS):
        pursuit.advance(is_up)
        if is_up():
            break
    found = search.best(target)
    return found.option if found else None
