"""Settings that suit a network, and the step from settings to a solvable question."""

import math
from dataclasses import replace

import numpy as np

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.model.network import Network
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.solvers.bounds import plain_impossibility
from wmnplan.solvers.construct import central_gateways, forests
from wmnplan.solvers.graph import closed_pieces
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.slot_filling import fill_slots

# Good plans keep a gateway's radio busy for a little over half of the time.
GATEWAY_USE = 0.55
ROUTERS_PER_GATEWAY = 30
FEWEST_SLOTS = 8


def suggest_gateways(network: Network) -> int:
    """Enough gateways to meet the demand roughly in full, and one for each separate piece."""
    problem = _problem(network, 1, 1, network.required_gateways)
    pieces = closed_pieces(problem.hops)
    least = len(network.required_gateways) + sum(not problem.required[piece].any() for piece in pieces)
    intake = min(GATEWAY_USE * network.link_capacity, network.gateway_capacity)
    for_demand = min(math.ceil(network.demand.sum() / intake), math.ceil(len(network) / 3))
    wanted = max(least, for_demand, math.ceil(len(network) / ROUTERS_PER_GATEWAY))
    return max(1, int(min(wanted, problem.allowed.sum())))


def suggest_slots(network: Network, gateways: int) -> int:
    """Half as many slots again as a plan by construction needs, so that busy links can get several."""
    return _roomy_slots(_problem(network, gateways, MAX_SLOTS, network.required_gateways))


def suggest_time_limit(network: Network) -> float:
    return 30.0 if len(network) <= 500 else 60.0


def pose(network: Network, settings: Settings) -> Problem:
    """The question that the settings ask, with open numbers filled in. Raises InputError on a mismatch."""
    required = network.required_gateways | set(settings.fixed_gateways)
    if barred := sorted(required & network.forbidden_gateways):
        raise InputError(f"Gateways are forbidden at {listed(barred)}. Allow them, or fix other routers.")
    gateways = settings.gateways or (len(required) if settings.fixed_gateways else suggest_gateways(network))
    problem = replace(_problem(network, gateways, MAX_SLOTS, required), routing=settings.routing)
    if gateways > len(network):
        raise InputError(
            f"{gateways:,} gateways are more than the network's {counted(len(network), 'router')}. "
            f"Choose at most {len(network):,}."
        )
    if gateways > problem.allowed.sum():
        raise InputError(
            f"{counted(gateways, 'gateway')} cannot be placed, since only {problem.allowed.sum()} of the "
            "sites may be one. Choose fewer gateways, or allow them at more sites."
        )
    if gateways < len(required):
        raise InputError(
            f"{len(required)} gateways are fixed or required ({listed(sorted(required))}), which is more "
            f"than the {gateways} asked for. Choose at least {len(required)}, or fix fewer."
        )
    return replace(problem, slots=settings.slots or _roomy_slots(problem))


def _problem(network: Network, gateways: int, slots: int, required: frozenset[str]) -> Problem:
    must = np.zeros(len(network), dtype=np.bool_)
    must[[network.index(router) for router in sorted(required)]] = True
    may = np.array([router not in network.forbidden_gateways for router in network.ids])
    return Problem(network, gateways, slots, must, must if must.sum() == gateways else may)


def _roomy_slots(problem: Problem) -> int:
    if problem.gateways > problem.allowed.sum() or plain_impossibility(problem):
        return FEWEST_SLOTS
    plans = (fill_slots(problem, forest, 0.0) for forest in forests(problem, central_gateways(problem)))
    needed = next((sum(map(bool, plan.slots)) for plan in plans if plan), MAX_SLOTS)
    return min(MAX_SLOTS, max(FEWEST_SLOTS, 2 * math.ceil(0.75 * needed)))
