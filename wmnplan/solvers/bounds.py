"""Upper bounds on the service level, and proofs of impossibility, that need only counting."""

import math

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.wording import counted, listed
from wmnplan.model.plan import Plan
from wmnplan.solvers.graph import closed_pieces, separate_pieces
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
    shares = [max(1, int(problem.required[piece].sum())) for piece in pieces]
    bounds = [_piece_bound(problem, piece, share) for piece, share in zip(pieces, shares, strict=True)]
    # A piece's bound never falls with more gateways, so helping the worst piece each time is best.
    for _ in range(problem.gateways - sum(shares)):
        worst = bounds.index(min(bounds))
        shares[worst] += 1
        bounds[worst] = _piece_bound(problem, pieces[worst], shares[worst])
    return min(*bounds, gateway_capacity_bound(problem), link_capacity_bound(problem))


def _piece_bound(problem: Problem, piece: Ints, gateways: int) -> float:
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
    # A slot holds at most one link for every two routers, and all but the gateways must send.
    if problem.routers - problem.gateways > problem.slots * (problem.routers // 2):
        return Plan(status="infeasible", reason=too_few_slots(problem))
    return None


def too_few_slots(problem: Problem) -> str:
    return (
        f"With {counted(problem.gateways, 'gateway')}, the links that connect all {problem.routers:,} "
        f"routers do not fit into {counted(problem.slots, 'slot')}. Use more slots or more gateways."
    )
