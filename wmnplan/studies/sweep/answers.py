"""Conclusions across a sweep: the fewest gateways for a service level, and what a level costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from wmnplan.common.wording import counted, listed, percent
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.comparison import Prices, numbers_text
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.solvers.bounds import counting_bound, plain_impossibility
from wmnplan.solvers.defaults import pose
from wmnplan.studies.sweep.cases import Failed
from wmnplan.studies.sweep.scenarios import cell_of

# Levels this close, relatively, are the same level.
SAME = 1e-7

# "impossible" holds for any slot count, and "impossible_for_slots" for those of the sweep.
Fewer = Literal["impossible", "impossible_for_slots", "not_found", "not_tried"]


@dataclass(frozen=True)
class Fewest:
    """The best plan among those with the fewest gateways that reach the level, if any does.

    `fewer` is what is known of fewer gateways or, without a plan, of the most that were tried.
    """

    result: Result | None
    fewer: Fewer
    text: str


def fewest_gateways(results: Sequence[Result], level: float) -> Fewest:
    """The results must be for the same sites and the same fixed gateways."""
    solved = [result for result in results if not isinstance(result, Failed)]
    reaching = [r for r in solved if r.plan.found and r.plan.service_level >= level * (1 - SAME)]
    if not solved:
        return Fewest(None, "not_tried", "No case has been solved.")
    if not reaching:
        most = max(cell_of(result).gateways for result in solved)
        fewer, why = _verdict(solved, most, level)
        return Fewest(None, fewer, f"No plan here reaches {percent(level)}. {why}")
    best = min(reaching, key=lambda r: (cell_of(r).gateways, -r.plan.service_level, len(r.plan.slots)))
    fewer, why = _verdict(solved, cell_of(best).gateways - 1, level)
    radio = best.mesh.radio
    modulation = f" at MCS {radio.mcs}" if isinstance(radio, PhysicalRadio) else ""
    return Fewest(
        best,
        fewer,
        f"{percent(level)} is reached with {counted(cell_of(best).gateways, 'gateway')}: "
        f"{counted(len(best.plan.slots), 'slot')}{modulation} give {percent(best.plan.service_level)}. {why}",
    )


def _verdict(results: Sequence[Result], gateways: int, level: float) -> tuple[Fewer, str]:
    """What is known of reaching the level with at most this many gateways."""
    fixed = next((r.settings.fixed_gateways for r in results if r.settings.fixed_gateways), ())
    required = results[0].network.required_gateways.union(fixed)
    if gateways == 0:
        return "impossible", "There cannot be fewer."
    if gateways < len(required):
        return "impossible", f"There cannot be fewer while {listed(sorted(required))} must be gateways."
    few = "With 1 gateway" if gateways == 1 else f"With {gateways:,} gateways or fewer"
    few += f", keeping {listed(fixed)}," if fixed else ""
    meshes = {result.mesh.fingerprint: result.mesh for result in results}.values()
    if modulations := [mesh.radio.mcs for mesh in meshes if isinstance(mesh.radio, PhysicalRadio)]:
        few = f"At MCS {numbers_text(modulations)}, w{few[1:]}"
    if all(_most_for_any_frame(mesh, gateways, fixed) < level * (1 - SAME) for mesh in meshes):
        return "impossible", f"{few} it is proven impossible, whatever the slot count."
    swept = {(r.mesh.fingerprint, cell_of(r).slots, r.settings.routing) for r in results}
    unproven = swept - _ruled_out(results, gateways, level)
    if not unproven:
        slots = numbers_text(slots for _, slots, _ in swept)
        trees = "" if any(routing == "flexible" for *_, routing in swept) else " and tree routing"
        return "impossible_for_slots", f"{few} it is proven impossible for {slots} slots{trees}."
    tried = [result for result in results if cell_of(result).gateways == gateways]
    if not tried:
        return "not_tried", f"No case with {counted(gateways, 'gateway')} was solved, so fewer may do."
    if all(result.settings.gateway_method != "optimal" for result in tried):
        cause = "a gateway rule tries one set of gateways only"
    else:
        cause = f"the cases with {numbers_text(slots for _, slots, _ in unproven)} slots are open"
    return "not_found", f"{few} it was not found, but is not proven impossible: {cause}."


@lru_cache(maxsize=32)
def _most_for_any_frame(mesh: Mesh, gateways: int, fixed: tuple[str, ...]) -> float:
    """Cached, since it takes all shortest paths and the Compare page asks on every click."""
    problem = pose(mesh.network, Settings(gateways=gateways, slots=MAX_SLOTS, fixed_gateways=fixed))
    return 0.0 if plain_impossibility(problem) else counting_bound(problem)


def _ruled_out(results: Sequence[Result], gateways: int, level: float) -> set[tuple[str, int, str]]:
    """The networks, slot counts and routings for which a bound puts the level out of these gateways' reach.

    Making one more router a gateway only takes load and interference away, so a bound for freely chosen
    gateways also holds for fewer. That is not so for a gateway rule, which may pick a worse set, nor for
    slots. Every tree is a flexible routing, so a flexible bound also holds for trees.
    """
    return {
        (result.mesh.fingerprint, cell_of(result).slots, routing)
        for result in results
        if result.settings.gateway_method == "optimal" and cell_of(result).gateways >= gateways
        if result.plan.status == "infeasible" or 0 < result.plan.upper_bound < level * (1 - SAME)
        for routing in ("tree", result.settings.routing)
    }


def gateway_gains(results: Sequence[Result]) -> list[str]:
    """What more gateways buy: the best plan for each number of them, against that for the number before."""
    best: dict[int, float] = {}
    for result in results:
        if result.plan.found:
            gateways = cell_of(result).gateways
            best[gateways] = max(best.get(gateways, 0.0), result.plan.service_level)
    return [
        f"From {fewer:,} to {more:,} gateways: {percent(best[fewer])} to {percent(best[more])}, "
        f"{change_text(best[fewer], best[more])}."
        for fewer, more in pairwise(sorted(best))
    ]


def change_text(before: float, after: float) -> str:
    gain = after / before - 1
    return f"{abs(gain):,.0%} {'more' if gain > 0 else 'less'}" if abs(gain) >= 0.005 else "the same"


def cost_of(result: Result, prices: Prices) -> float:
    return len(result.network) * prices.router + cell_of(result).gateways * prices.gateway


def unbeaten(results: Sequence[Result], prices: Prices) -> list[Result]:
    """The plans to which no other is at least equal in cost and service level, and better in one of them."""
    plans = [result for result in results if result.plan.found]
    front: list[Result] = []
    cost_of_best, best = math.nan, 0.0
    for result in sorted(plans, key=lambda r: (cost_of(r, prices), -r.plan.service_level)):
        cost, level = cost_of(result, prices), result.plan.service_level
        if level > best * (1 + SAME):
            cost_of_best, best = cost, level
        if cost == cost_of_best and level >= best * (1 - SAME):
            front.append(result)
    return front
