"""Settings that suit a network, and the step from settings to a solvable question."""

import math
from dataclasses import replace

import numpy as np

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.model.network import Network
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.solvers.bounds import gateway_intake, plain_impossibility
from wmnplan.solvers.construct import central_gateways, forests
from wmnplan.solvers.graph import closed_pieces
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.slot_filling import fill_slots

# Good plans keep a gateway's radio busy for a little over half of the time.
GATEWAY_USE = 0.55
# With other equipment, interference and relaying leave a gateway about this part of what its radios can take.
DISH_USE, BEAM_USE, OMNI_USE = 0.6, 0.4, 0.25
SLOTS_PER_DIRECTION = 4
ROUTERS_PER_GATEWAY = 30
FEWEST_SLOTS = 8
BASIC_MODEL = "one omnidirectional radio, one channel, one rate, uplink only and a shared clock"


def suggest_gateways(network: Network, settings: Settings | None = None) -> int:
    """Enough gateways to meet the demand roughly in full, and one for each separate piece."""
    problem = _problem(network, settings, 1, network.required_gateways)
    pieces = closed_pieces(problem.hops)
    least = len(network.required_gateways) + sum(not problem.required[piece].any() for piece in pieces)
    intake = min(_usual_intake(problem), network.gateway_capacity)
    for_demand = min(math.ceil(network.demand.sum() / intake), math.ceil(len(network) / 3))
    for_size = math.ceil(len(network) / (ROUTERS_PER_GATEWAY * (1 if problem.is_basic else 2)))
    return max(1, int(min(max(least, for_demand, for_size), problem.allowed.sum())))


def _usual_intake(problem: Problem) -> float:
    kit = problem.network.equipment
    if problem.is_basic:
        return GATEWAY_USE * problem.network.link_capacity
    use = (
        DISH_USE if kit.client and kit.client.beamwidth_deg else BEAM_USE if kit.is_directional else OMNI_USE
    )
    intake = gateway_intake(problem, np.flatnonzero(problem.allowed))
    return use * float(np.median(intake[intake > 0])) if intake.any() else math.inf


def suggest_slots(network: Network, gateways: int, settings: Settings | None = None) -> int:
    """Enough slots that busy links can get several; 0 with no clock."""
    return _roomy_slots(_problem(network, settings, gateways, network.required_gateways))


def suggest_time_limit(network: Network) -> float:
    return 30.0 if len(network) <= 500 else 60.0


def pose(network: Network, settings: Settings) -> Problem:
    """The question that the settings ask, with open numbers filled in. Raises InputError on a mismatch."""
    required = network.required_gateways | set(settings.fixed_gateways)
    if barred := sorted(required & network.forbidden_gateways):
        raise InputError(f"Gateways are forbidden at {listed(barred)}. Allow them, or fix other routers.")
    gateways = settings.gateways or (
        len(required) if settings.fixed_gateways else suggest_gateways(network, settings)
    )
    problem = _problem(network, settings, gateways, required)
    if not problem.is_basic:
        _refuse_thesis_only(settings)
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
    if problem.clock == "none":
        return problem
    return replace(problem, slots=settings.slots or _roomy_slots(problem))


def _refuse_thesis_only(settings: Settings) -> None:
    if settings.routing == "flexible":
        raise InputError(f"Flexible routing works only with {BASIC_MODEL}. Choose tree routing.")
    if settings.engine in ("thesis", "mip"):
        raise InputError(
            f"The engine {settings.engine} works only with {BASIC_MODEL}. Choose the engine auto."
        )


def _problem(network: Network, settings: Settings | None, gateways: int, required: frozenset[str]) -> Problem:
    settings = settings or Settings()
    must = np.zeros(len(network), dtype=np.bool_)
    must[[network.index(router) for router in sorted(required)]] = True
    may = np.array([router not in network.forbidden_gateways for router in network.ids])
    clock, allowed = settings.clock_for(network), must if must.sum() == gateways else may
    slots = MAX_SLOTS if clock == "shared" else 0
    return Problem(
        network, gateways, slots, must, allowed, settings.routing, settings.downlink_for(network), clock
    )


def _roomy_slots(problem: Problem) -> int:
    """For the basic model, half as many again as a plan by construction needs."""
    if problem.clock == "none":
        return 0
    if not problem.is_basic:
        kit, directions = problem.network.equipment, problem.routers * sum(map(bool, problem.shares))
        wanted = SLOTS_PER_DIRECTION * directions / min(kit.channels, problem.gateways * kit.radios)
        return min(MAX_SLOTS, FEWEST_SLOTS * math.ceil(wanted / FEWEST_SLOTS))
    if problem.gateways > problem.allowed.sum() or plain_impossibility(problem):
        return FEWEST_SLOTS
    plans = (fill_slots(problem, forest, 0.0) for forest in forests(problem, central_gateways(problem)))
    needed = next((sum(map(bool, plan.slots)) for plan in plans if plan), MAX_SLOTS)
    return min(MAX_SLOTS, max(FEWEST_SLOTS, 2 * math.ceil(0.75 * needed)))
