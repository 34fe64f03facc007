"""The failure study: take each router away in turn, and plan again with the gateways that remain."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from threading import Event
from typing import Any

import numpy as np

from wmnplan.common.arrays import Bools
from wmnplan.common.errors import InputError
from wmnplan.model.directions import shares_in_use
from wmnplan.model.network import Network, without_routers
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.solvers.links import time_per_load
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.search.compiling import EQUIPMENT, USUAL
from wmnplan.studies.pool import run_all
from wmnplan.studies.warm_up import warm_solver

# "dark": no demand is left that reaches a gateway. "failed": the solver broke down on this case.
OUTCOMES = ("optimal", "feasible", "infeasible", "unknown", "dark", "failed")


@dataclass(frozen=True, kw_only=True)
class Replan:
    """What the routers that still reach a gateway get once `router` is gone. `slots` is 0 with no clock."""

    router: str
    outcome: str
    service_level: float = 0.0
    slots: int = 0
    time_limit: float = 0.0

    def settled(self, time_limit: float) -> bool:
        """Whether trying again with this time limit would add nothing."""
        if self.outcome in ("feasible", "unknown"):
            return self.time_limit >= time_limit
        return self.outcome != "failed"


def cut_off_by(network: Network, plan: Plan) -> dict[str, list[str]]:
    """For each router, the others that reach no remaining gateway without it, by any link in range."""
    behind: dict[str, list[int]] = defaultdict(list)
    for router, path in plan.routes.items():
        if router not in plan.gateways:
            for hop in path[1:]:
                behind[hop].append(network.index(router))
    usable = np.isfinite(time_per_load(network, plan.downlink))
    return {router: _stranded(network, usable, router, behind[router]) for router in network.ids}


def _stranded(network: Network, usable: Bools, gone: str, behind: list[int]) -> list[str]:
    """Only those whose route passes the lost router are in doubt; one that reaches a safe one is safe."""
    doubtful = np.array(sorted(behind), dtype=np.int64)
    newly_safe = np.setdiff1d(np.arange(len(network)), [*behind, network.index(gone)])
    while len(doubtful) and len(newly_safe):
        saved = usable[np.ix_(doubtful, newly_safe)].any(axis=1)
        newly_safe, doubtful = doubtful[saved], doubtful[~saved]
    return [network.ids[i] for i in doubtful]


def busiest_first(network: Network, plan: Plan) -> list[str]:
    """The routers by the demand that passes them, so that a study that is stopped has the likely worst."""
    passing = dict.fromkeys(network.ids, 0.0)
    for router, demand in zip(network.ids, network.demand.tolist(), strict=True):
        for hop in plan.routes[router]:
            passing[hop] += demand
    return sorted(passing, key=lambda router: -passing[router])


def study_failures(
    network: Network,
    plan: Plan,
    *,
    time_limit: float,
    done: Iterable[Replan] = (),
    on_replan: Callable[[Replan], None],
    stop: Event,
) -> None:
    """Report a new plan for the loss of each router that `done` has not settled, on all cores."""
    settled = {replan.router for replan in done if replan.settled(time_limit)}
    cut_off = cut_off_by(network, plan)
    routers = [router for router in busiest_first(network, plan) if router not in settled]

    def work(router: str, cores: int) -> Replan:
        return _replan(network, plan, [router, *cut_off[router]], time_limit, cores, stop)

    is_basic = network.equipment.is_basic and not plan.downlink and plan.clock == "shared"
    warm_solver(stop, USUAL if is_basic else [EQUIPMENT[plan.clock]])
    for router, answer in run_all(work, routers, stop):
        if isinstance(answer, Exception):
            on_replan(Replan(router=router, outcome="failed"))
        # What Stop cut short would rank among the worst failures for no reason but the lack of time.
        elif not (stop.is_set() and answer.outcome in ("feasible", "unknown")):
            on_replan(answer)


def _replan(
    network: Network, plan: Plan, gone: list[str], time_limit: float, cores: int, stop: Event
) -> Replan:
    if not network.demand[~np.isin(network.ids, gone)].any():
        return Replan(router=gone[0], outcome="dark")
    rest, start = without_routers(network, gone), _without(plan, set(gone))
    slots = len(plan.slots)
    while True:
        settings = Settings(
            gateways=len(start.gateways),
            fixed_gateways=start.gateways,
            slots=slots or None,
            downlink=plan.downlink,
            clock=plan.clock,
            routing=plan.routing,
            time_limit=time_limit,
        )
        new = solve(rest, settings, start=start, stop=stop, cores=cores)
        if new.found or stop.is_set() or slots >= min(MAX_SLOTS, 4 * len(plan.slots)):
            break
        # Detours can need more slots than the frame has, and a longer frame is a setting, not an outage.
        slots = min(MAX_SLOTS, slots + (1 if new.status == "infeasible" and new.seconds < 0.1 else slots))
    return Replan(
        router=gone[0],
        outcome=new.status,
        service_level=new.service_level,
        slots=slots,
        time_limit=time_limit,
    )


def _without(plan: Plan, gone: set[str]) -> Plan:
    """What still stands of the plan."""
    routes = {router: path for router, path in plan.routes.items() if gone.isdisjoint(path)}
    links = shares_in_use(replace(plan, routes=routes))
    return replace(
        plan,
        gateways=tuple(gateway for gateway in plan.gateways if gateway not in gone),
        fixed_gateways=(),
        routes=routes,
        slots=tuple(tuple(t for t in slot if (t.sender, t.receiver) in links) for slot in plan.slots),
        links=plan.links and tuple(each for each in plan.links if (each.sender, each.receiver) in links),
    )


def replans_to_dict(replans: Iterable[Replan]) -> dict[str, Any]:
    """The study as it stands in a project file. Of two for the same router, the later counts."""
    return {"replans": [asdict(replan) for replan in {each.router: each for each in replans}.values()]}


def replans_from_dict(data: Mapping[str, Any] | None, network: Network) -> list[Replan]:
    """Read what `replans_to_dict` wrote. The file may come from anyone."""
    try:
        replans = [Replan(**row) for row in data["replans"]] if data else []
        for replan in replans:
            network.index(replan.router)
            numbers = (replan.service_level, replan.slots, replan.time_limit)
            if replan.outcome not in OUTCOMES or not all(0 <= number < math.inf for number in numbers):
                raise ValueError(replan)
    except (LookupError, TypeError, ValueError):
        raise InputError("The saved failure study is damaged. Run it again on the Study page.") from None
    return replans
