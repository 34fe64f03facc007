"""Conclusions across a sweep: the fewest gateways for a service level, and what a level costs."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Literal

from wmnplan.common.wording import counted, listed, percent
from wmnplan.model.directions import radios_in_use
from wmnplan.model.equipment import Clock
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.comparison import Prices, numbers_text
from wmnplan.project.project import Mesh, Result
from wmnplan.sites.prices import site_prices
from wmnplan.solvers.bounds import counting_bound, plain_impossibility
from wmnplan.solvers.defaults import pose
from wmnplan.studies.sweep.cases import MOST_CASES, Failed
from wmnplan.studies.sweep.scenarios import Cell, Variant, cell_of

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


def fewest_gateways(
    results: Sequence[Result], level: float, names: Mapping[Variant, str] | None = None
) -> Fewest:
    """The results must be for the same sites, traffic and fixed gateways. `names` tell their kits apart."""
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
    cell = cell_of(best)
    modulation = f" at MCS {cell.variant.mcs}" * (cell.variant.mcs >= 0)
    how = f"{counted(cell.slots, 'slot')}{modulation} give" if cell.slots else f"the plan{modulation} gives"
    kit = f" ({names[cell.variant]})" if names and _has_several_kits(solved) else ""
    return Fewest(
        best,
        fewer,
        f"{percent(level)} is reached with {counted(cell.gateways, 'gateway')}{kit}: "
        f"{how} {percent(best.plan.service_level)}. {why}",
    )


def _has_several_kits(results: Sequence[Result]) -> bool:
    return len({(cell.variant.kit, cell.variant.channels) for cell in map(cell_of, results)}) > 1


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
    cells = {result: cell_of(result) for result in results}
    modulations = [cell.variant.mcs for cell in cells.values()]
    if _has_several_kits(results):
        few = f"For all the equipment compared, w{few[1:]}"
    elif min(modulations) >= 0:
        few = f"At MCS {numbers_text(modulations)}, w{few[1:]}"
    framed = any(cell.clock == "shared" for cell in cells.values())
    unclocked = any(cell.clock == "none" for cell in cells.values())
    questions = {(r.mesh.fingerprint, c.clock): (r.mesh, c.clock, c.downlink) for r, c in cells.items()}
    if all(_most_for_any_frame(*asked, gateways, fixed) < level * (1 - SAME) for asked in questions.values()):
        return "impossible", f"{few} it is proven impossible{', whatever the slot count' * framed}."
    swept = {(r.mesh.fingerprint, cell.slots, cell.variant.routing) for r, cell in cells.items()}
    unproven = swept - _ruled_out(results, range(max(1, len(required)), gateways + 1), level)
    if not unproven and not framed:
        return "impossible", f"{few} it is proven impossible."
    if not unproven:
        slots = numbers_text(slots for _, slots, _ in swept if slots)
        trees = "" if any(routing == "flexible" for *_, routing in swept) else " and tree routing"
        also = ", and with no shared clock" * unclocked
        return "impossible_for_slots", f"{few} it is proven impossible for {slots} slots{trees}{also}."
    tried = [result for result, cell in cells.items() if cell.gateways == gateways]
    if not tried:
        return "not_tried", f"No case with {counted(gateways, 'gateway')} was solved, so fewer may do."
    if all(result.settings.gateway_method != "optimal" for result in tried):
        cause = "a gateway rule tries one set of gateways only"
    elif all(slots for _, slots, _ in unproven):
        cause = f"the cases with {numbers_text(slots for _, slots, _ in unproven)} slots have no proof"
    else:
        cause = "the bounds leave room for a better plan"
    return "not_found", f"{few} it was not found, but is not proven impossible: {cause}."


@lru_cache(maxsize=256)
def _most_for_any_frame(
    mesh: Mesh, clock: Clock, downlink: float, gateways: int, fixed: tuple[str, ...]
) -> float:
    """Cached, since it takes all shortest paths and the Compare page asks on every click."""
    asked = Settings(gateways=gateways, slots=MAX_SLOTS, fixed_gateways=fixed, clock=clock, downlink=downlink)
    problem = pose(mesh.network, asked)
    return 0.0 if plain_impossibility(problem) else counting_bound(problem)


def _ruled_out(results: Sequence[Result], counts: range, level: float) -> set[tuple[str, int, str]]:
    """The networks, slot counts and routings for which bounds rule the level out at these gateway counts.

    Making one more router a gateway only takes load and interference away, so a bound for freely chosen
    gateways also holds for fewer. That is not so for a gateway rule, which may pick a worse set, nor for
    slots. With no clock, the new gateway must be a leaf, or it could split a cell into two that interfere;
    so every router must be allowed to be one. Every tree is a flexible routing, so a flexible bound also
    holds for trees.
    """
    bounded: dict[tuple[str, int, str], set[int]] = defaultdict(set)
    for result in results:
        cell, plan = cell_of(result), result.plan
        out_of_reach = plan.status == "infeasible" or 0 < plan.upper_bound < level * (1 - SAME)
        if cell.variant.gateway_method == "optimal" and out_of_reach:
            holds_for_fewer = cell.clock == "shared" or not result.network.forbidden_gateways
            for routing in ("tree", cell.variant.routing):
                bounded[result.mesh.fingerprint, cell.slots, routing].update(
                    range(1 if holds_for_fewer else cell.gateways, cell.gateways + 1)
                )
    return {question for question, known in bounded.items() if known.issuperset(counts)}


def gateway_steps(results: Sequence[Result], like: Result | None = None) -> list[tuple[Result, Result]]:
    """For each step to the next gateway count, two plans that differ in nothing else."""
    return _steps(results, like, lambda cell: (cell.gateways, cell._replace(gateways=0)))


def channel_steps(results: Sequence[Result], like: Result | None = None) -> list[tuple[Result, Result]]:
    """For each step to the next channel count, two plans that differ in nothing else."""
    return _steps(
        results, like, lambda c: (c.variant.channels, c._replace(variant=c.variant._replace(channels=0)))
    )


def _steps(
    results: Sequence[Result], like: Result | None, split: Callable[[Cell], tuple[int, Cell]]
) -> list[tuple[Result, Result]]:
    """`split` parts a cell into the number that steps, and all the rest.

    Where several pairs make the same step, the one that is like the given result is taken, so that it agrees
    with the Plan page. Otherwise it is the one that starts from the best plan.
    """
    series: dict[Cell, dict[int, Result]] = defaultdict(dict)
    for result in results:
        if result.plan.found:
            number, rest = split(cell_of(result))
            series[rest][number] = result
    preferred = split(cell_of(like))[1] if like else None
    chosen: dict[tuple[int, int], tuple[Result, Result]] = {}
    scores: dict[tuple[int, int], tuple[bool, float, bool]] = {}
    for rest, plans in series.items():
        for low, high in pairwise(sorted(plans)):
            score = rest == preferred, plans[low].plan.service_level, rest.variant.gateway_method == "optimal"
            if score >= scores.setdefault((low, high), score):
                scores[low, high], chosen[low, high] = score, (plans[low], plans[high])
    # Of the steps from one number, only the shortest is kept.
    return [chosen[min(steps)] for _, steps in groupby(sorted(chosen), key=lambda step: step[0])]


def change_text(before: float, after: float) -> str:
    gain = after / before - 1
    return f"{abs(gain):,.0%} {'more' if gain > 0 else 'less'}" if abs(gain) >= 0.005 else "the same"


@lru_cache(maxsize=MOST_CASES)
def cost_of(result: Result, prices: Prices) -> float:
    """Of the sites, the gateways and the radios in use. A site's own prices come before these.

    It is NaN for a priced kit with no plan, since the plan decides which radios are bought.
    """
    mesh, network, plan = result.mesh, result.network, result.plan
    if mesh.sites is not None and mesh.layout is not None and plan.found:
        layout = replace(mesh.layout, router_price=prices.router, gateway_price=prices.gateway)
        router, gateway = site_prices(layout, mesh.sites)
        cost = float(router.sum() + sum(gateway[network.index(each)] for each in plan.gateways))
    else:
        cost = len(network) * prices.router + cell_of(result).gateways * prices.gateway
    if not any(each and each.price for each in (network.equipment.hub, network.equipment.client)):
        return cost
    return (
        cost + sum(radio.antenna.price for radio in radios_in_use(network, plan)) if plan.found else math.nan
    )


def unbeaten(results: Sequence[Result], prices: Prices) -> list[Result]:
    """The Pareto front: the plans for which no other costs less and serves as well, or the reverse."""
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
