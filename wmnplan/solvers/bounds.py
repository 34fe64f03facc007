"""Upper bounds on the service level, and proofs of impossibility, that need only counting."""

import math

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.wording import counted, listed
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS
from wmnplan.solvers.graph import closed_pieces, separate_pieces
from wmnplan.solvers.links import Ends
from wmnplan.solvers.problem import Problem


def gateway_capacity_bound(problem: Problem) -> float:
    """[3.21]: all traffic leaves through the gateways."""
    return problem.gateways * problem.network.gateway_capacity / float(problem.network.demand.sum())


def link_capacity_bound(problem: Problem) -> float:
    """[3.22]: a gateway hears one link at a time, and only its own demand needs no link."""
    relayed = float(np.sort(problem.network.demand)[: problem.routers - problem.gateways].sum())
    return problem.gateways * problem.network.link_capacity / relayed if relayed > 0 else math.inf


def counting_bound(problem: Problem) -> float:
    """[3.21] and [3.22] for each separate piece, with the gateways shared out in the best way."""
    pieces = separate_pieces(problem.hops)
    piece_bound = _basic_bound if problem.is_basic else _intake_bound
    shares = [max(1, int(problem.required[piece].sum())) for piece in pieces]
    bounds = [piece_bound(problem, piece, share) for piece, share in zip(pieces, shares, strict=True)]
    # A piece's bound never falls with more gateways, so helping the worst piece each time is best.
    for _ in range(problem.gateways - sum(shares)):
        worst = bounds.index(min(bounds))
        shares[worst] += 1
        bounds[worst] = piece_bound(problem, pieces[worst], shares[worst])
    return min(
        *bounds,
        gateway_capacity_bound(problem),
        link_capacity_bound(problem) if problem.is_basic else math.inf,
    )


def _basic_bound(problem: Problem, piece: Ints, gateways: int) -> float:
    network, demand = problem.network, problem.network.demand[piece]
    required, allowed = problem.required[piece], problem.allowed[piece]
    if not demand.any():
        return math.inf
    gateways = min(gateways, int(allowed.sum()))
    free = np.sort(demand[allowed & ~required])[::-1]
    relayed = np.concatenate([free[gateways - int(required.sum()) :], demand[~allowed]])
    # Traffic is never split, so one router's demand must fit one gateway, and one link.
    bound = network.gateway_capacity * min(gateways / demand.sum(), 1 / demand.max())
    if relayed.any():
        bound = min(bound, network.link_capacity * min(gateways / relayed.sum(), 1 / relayed.max()))
    return float(bound)


def gateway_intake(problem: Problem, routers: Ints) -> Floats:
    """The most Mbit/s that each of these routers could exchange with its children.

    It is in at most one link at a time on each hub radio, and on each channel.
    """
    kit, everyone = problem.network.equipment, np.arange(problem.routers)
    rates = 1 / problem.time_per_load[:, routers].T
    if kit.has_sectors:
        sector = Ends(problem.network, routers[:, None], everyone[None, :], False).sector
        rates = np.column_stack(
            [np.where(sector == each, rates, 0.0).max(axis=1) for each in range(kit.radios)]
        )
    intake: Floats = np.sort(rates, axis=1)[:, -min(kit.radios, kit.channels) :].sum(axis=1)
    return intake


def _intake_bound(problem: Problem, piece: Ints, gateways: int) -> float:
    """The gateways that take in most must pass all traffic, and every other router must send its own."""
    capacity, demand = problem.network.gateway_capacity, problem.network.demand[piece]
    required, free = problem.required[piece], problem.allowed[piece] & ~problem.required[piece]
    if not demand.any():
        return math.inf
    intake, choices = gateway_intake(problem, piece), gateways - int(required.sum())
    fastest = 1 / problem.time_per_load[piece].min(axis=1)

    def is_possible(level: float) -> bool:
        forced = required | (level * demand > fastest)
        if (forced & ~problem.allowed[piece]).any() or (left := choices - int((forced & free).sum())) < 0:
            return False
        passed = np.minimum(capacity, intake + level * demand)
        return bool(
            passed[forced].sum() + np.sort(passed[free & ~forced])[::-1][:left].sum() >= level * demand.sum()
        )

    low, high = 0.0, capacity * min(gateways / float(demand.sum()), 1 / float(demand.max()))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if is_possible(middle) else (low, middle)
    return high


def plain_impossibility(problem: Problem) -> Plan | None:
    """The "infeasible" answer, if counting pieces or slots already proves it."""
    ids, pieces = problem.network.ids, sorted(closed_pieces(problem.hops), key=len)
    barred = [ids[i] for piece in pieces if not problem.allowed[piece].any() for i in piece]
    if barred:
        reason = (
            f"No site that may be a gateway can be reached from {listed(barred)}. Allow or add a gateway "
            "there, or connect them with relays, a smaller spacing or a longer range."
        )
        return Plan(status="infeasible", reason=reason, concerned=tuple(barred))
    unserved = [piece for piece in pieces if not problem.required[piece].any()]
    least = len(unserved) + int(problem.required.sum())
    if least > problem.gateways:
        cut_off = [ids[i] for piece in unserved[: least - problem.gateways] for i in piece]
        reason = (
            f"The mesh falls into {counted(len(pieces), 'separate piece')}, and each needs a gateway, but "
            f"{counted(problem.gateways, 'gateway')} would leave {listed(cut_off)} cut off. Use at least "
            f"{least} gateways, or connect the pieces with relays, a smaller spacing or a longer range."
        )
        return Plan(status="infeasible", reason=reason, concerned=tuple(cut_off))
    # A slot holds at most one link for every two routers on each channel, and all but the gateways have one.
    directions = (problem.routers - problem.gateways) * sum(map(bool, problem.shares))
    room = problem.slots * problem.network.equipment.channels * (problem.routers // 2)
    if problem.clock == "shared" and directions > room:
        return Plan(status="infeasible", reason=too_few_slots(problem))
    return None


def too_few_slots(problem: Problem) -> str:
    """Why there is no plan, although every router can reach a gateway."""
    links = (
        f"With {counted(problem.gateways, 'gateway')}, the links that connect all {problem.routers:,} routers"
    )
    if problem.clock == "none":
        channels = counted(problem.network.equipment.channels, "channel")
        return f"{links} cannot all work on {channels} with no clock. {more_room(problem)}"
    return f"{links} do not fit into {counted(problem.slots, 'slot')}. {more_room(problem)}"


def more_room(problem: Problem) -> str:
    """What makes room for more links."""
    if problem.clock == "none":
        return "Use more channels, another number of gateways, narrower antennas or a shared clock."
    if problem.slots >= MAX_SLOTS:
        return (
            f"{MAX_SLOTS} slots are the limit: plan with no shared clock, or use more gateways or channels."
        )
    return "Use more slots or more gateways."
