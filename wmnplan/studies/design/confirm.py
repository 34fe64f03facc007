"""Ask the real solver whether a choice of sites meets its demand, under interference."""

from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.model.verify import verify
from wmnplan.project.design import Option
from wmnplan.project.project import Result
from wmnplan.sites.coverage import covered_people
from wmnplan.solvers.bounds import counting_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.problem import PROOF_GAP, tree_solution
from wmnplan.solvers.progress import Progress
from wmnplan.solvers.siting.candidates import GATEWAY, UNBUILT, Candidates
from wmnplan.studies.design.bill import cost_of
from wmnplan.studies.design.candidate_sites import CandidateSites
from wmnplan.studies.design.clock import Clock

MET = 1 - 1e-9
# A solve that comes this near gets more time.
NEARLY, PATIENCE = 0.9, 2.5
# A long frame wastes less airtime on rounding, and these divide evenly in many ways.
LONG_FRAMES = (60, 120, 240)
# Below this share of the airtime, the solver's usual short frame is tried first.
LIGHT_LOAD = 0.35


class Trial(NamedTuple):
    """`level` is the best service level found, and `option` the design if that meets the demand.

    With `any_gateways`, the solver was free to choose other gateways among the sites. `is_impossible` only
    where it has proven that the question has no plan that meets the demand.
    """

    option: Option | None
    level: float
    any_gateways: bool
    is_impossible: bool


def confirm(
    candidates: CandidateSites,
    parent: Ints,
    settings: Settings,
    clock: Clock,
    *,
    seconds: float,
    peak: float,
    same_links: bool = False,
) -> Trial:
    """Solve for the sites of this forest and its number of gateways, starting from its routes.

    The solver does not know prices. So where they differ it must keep the gateways, and where radios have a
    price it may use only those that the forest uses or, with `same_links`, only the forest's links.
    """
    numbers, rows = candidates.numbers, np.flatnonzero(parent != UNBUILT)
    mesh = candidates.mesh(parent != UNBUILT)
    network, own = mesh.network, np.where(parent[rows] >= 0, np.searchsorted(rows, parent[rows]), GATEWAY)
    is_priced = numbers.hub_price > 0
    any_gateways = not is_priced and np.ptp(numbers.gateway_price[rows[numbers.may_gateway[rows]]]) == 0
    barred = ~numbers.may_gateway[rows] if any_gateways else own != GATEWAY
    narrowed = replace(
        network,
        forbidden_gateways=frozenset(network.ids[i] for i in np.flatnonzero(barred)),
        forbidden_links=network.forbidden_links
        | (_dearer_links(numbers, parent, same_links) if is_priced else set()),
    )
    question = replace(settings, gateways=int((own == GATEWAY).sum()))
    plan, level = _forest_plan(network, own), 0.0
    for slots in _frames(network, question, peak):
        question = replace(question, slots=slots)
        tried = _solve(narrowed, question, plan, clock, seconds)
        plan, level = tried if tried.found else plan, max(level, tried.service_level)
        if level >= MET or clock.is_up():
            break
    if level < MET:
        # A proof for one number of slots says nothing of another.
        has_one_frame = settings.slots is not None or settings.clock_for(network) == "none"
        is_proven = tried.status == "infeasible" or (tried.found and tried.upper_bound < 1 - PROOF_GAP)
        # A solve that its bound cut short says little about how near the sites come.
        level = max(level, NEARLY * tried.upper_bound) if is_proven else level
        return Trial(None, level, bool(any_gateways), has_one_frame and is_proven and not is_priced)
    if is_priced or narrowed.forbidden_gateways != network.forbidden_gateways:
        # The bound was proven for the narrower question only.
        bound = max(plan.service_level, counting_bound(pose(network, question)))
        is_best = bound <= plan.service_level * (1 + PROOF_GAP)
        plan = replace(
            plan, status="optimal" if is_best else "feasible", upper_bound=bound, bound_by="counting"
        )
    verify(network, plan, question)
    result = Result(mesh, question, replace(plan, reason=""))
    assert mesh.sites is not None
    option = Option(result, cost_of(result), covered_people(candidates.district, mesh.sites))
    return Trial(option, level, bool(any_gateways), False)


def _dearer_links(numbers: Candidates, parent: Ints, same_links: bool) -> set[tuple[str, str]]:
    """The links between built sites that would need a hub radio which this forest does not."""
    rows, children = np.flatnonzero(parent != UNBUILT), np.flatnonzero(parent >= 0)
    if same_links:
        allowed = parent[rows, None] == rows
    else:
        in_use = np.zeros((len(numbers), numbers.sectors), dtype=np.bool_)
        in_use[parent[children], numbers.sector[parent[children], children]] = True
        allowed = np.take_along_axis(in_use[rows], numbers.sector[np.ix_(rows, rows)], axis=1)
    ids = numbers.problem.network.ids
    return {(ids[i], ids[j]) for i, j in rows[np.argwhere(np.triu(~(allowed | allowed.T), 1))].tolist()}


def _forest_plan(network: Network, parent: Ints) -> Plan:
    """Gateways and routes alone, for the solver to start from."""
    forest, ids = tree_solution(parent.tolist()), network.ids
    return Plan(
        status="feasible",
        service_level=1.0,
        gateways=tuple(ids[i] for i in forest.gateways),
        routes={ids[path[0]]: tuple(ids[i] for i in path) for path in forest.paths},
    )


def _frames(network: Network, settings: Settings, peak: float) -> list[int | None]:
    """The numbers of slots to try, in order."""
    if settings.slots is not None or settings.clock_for(network) == "none":
        return [settings.slots]
    usual = pose(network, settings).slots
    long = max(usual, next((slots for slots in LONG_FRAMES if slots >= 4 * usual), LONG_FRAMES[-1]))
    return list(dict.fromkeys([usual, long])) if peak < LIGHT_LOAD else [long]


def _solve(network: Network, settings: Settings, start: Plan, clock: Clock, seconds: float) -> Plan:
    """Solve until the demand is met, is proven out of reach, or looks so after these seconds."""
    enough, began, note = Event(), clock.seconds, clock.note

    def watch(progress: Progress) -> None:
        clock.note = progress.note or note
        if progress.note:
            clock.set_back(began + progress.seconds)
        is_settled = progress.service_level >= MET or 0 < progress.service_level <= progress.upper_bound < MET
        if clock.is_up() or is_settled or (progress.seconds > seconds and progress.service_level < NEARLY):
            enough.set()

    # The engine auto would start a python-mip process for each of these short solves.
    engine = "search" if settings.engine == "auto" else settings.engine
    limit = max(0.05, min(PATIENCE * seconds, clock.left))
    plan = solve(
        network,
        replace(settings, engine=engine, time_limit=limit),
        start=start,
        on_progress=watch,
        stop=enough,
    )
    clock.note = note
    return plan
