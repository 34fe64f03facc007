"""A build order: each phase works by itself, and keeps the sites and gateways of the one before."""

from dataclasses import replace
from functools import partial

from wmnplan.model.settings import Settings
from wmnplan.project.design import Option
from wmnplan.solvers.siting.bounds import least_cost
from wmnplan.solvers.siting.candidates import Target
from wmnplan.studies.design.candidate_sites import candidate_sites
from wmnplan.studies.design.clock import Clock
from wmnplan.studies.design.search import Pursuit, Search

MOST_PHASES = 8
ROUNDS, MOST_ROUNDS = 4, 12


def phases_of(last: Option, count: int, settings: Settings, clock: Clock) -> tuple[Option, ...]:
    """Up to `count` phases of about equal cost that end with this design.

    They are found backwards: each is the design for its budget among the sites of the next. There are fewer
    where a budget is too small, and with no access range, where every site has to stand from the start.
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
        pursuit = Pursuit(search, Target(max(last.cost * number / count, least_cost(numbers))))
        while pursuit.rounds < (ROUNDS if search.found else MOST_ROUNDS):
            pursuit.advance(partial(clock.is_up, until))
            if clock.is_up(until):
                break
        best = search.best(pursuit.target)
        if (
            best
            and best.option.cost < phases[0].cost
            and best.option.people_covered < phases[0].people_covered
        ):
            phases.insert(0, best.option)
    return tuple(phases)
