"""Search for the fewest gateways that meet all demand, on given sites and with any number of slots."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from wmnplan.common.wording import counted
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.project import Mesh, Result
from wmnplan.solvers.defaults import suggest_gateways, suggest_slots
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.progress import Progress
from wmnplan.studies.limits import FULL_DEMAND, meets_demand

# A frame this many times the suggested one loses little to whole slots.
LONG_FRAME = 4
# Below this level a longer frame does not make up the rest.
WORTH_A_LONG_FRAME = 0.45
LEAST_SECONDS = 1.0


def reach_full_demand(
    mesh: Mesh,
    settings: Settings,
    *,
    start: Plan | None = None,
    present: Result | None = None,
    on_progress: Callable[[Settings, Progress], None] = lambda settings, progress: None,
    stop: Event | None = None,
) -> list[Result]:
    """Every case that was solved on the way; `sweep.answers.fewest_gateways` draws the conclusion.

    Fixed gateways stay. The time limit ends the search for fewer gateways, but not that for a first plan
    that meets demand. If the `present` result for this mesh already does, it stands unless fewer gateways do.
    """
    network = mesh.network
    free = replace(settings, gateway_method="optimal", relax="", valid_inequalities=True, thesis_bounds=True)
    free = replace(free, engine="auto" if settings.engine == "thesis" else settings.engine)
    search = _Search(mesh, free, on_progress, stop or Event())
    least = max(1, len(network.required_gateways.union(settings.fixed_gateways)))
    most = len(network) - len(network.forbidden_gateways)
    too_few, enough = least - 1, most + 1
    best: Result | None = None
    if present and meets_demand(present.plan) and present.settings.fixed_gateways == free.fixed_gateways:
        best, enough = present, len(present.plan.gateways)
        search.results.append(present)
    guess = _scaled(len(start.gateways), start.service_level) if start else suggest_gateways(network, free)
    while enough - too_few > 1 and not search.stop.is_set() and (best is None or search.seconds_left > 0):
        gateways = min(max(guess, too_few + 1), enough - 1)
        steps = math.log2(enough - too_few if best else gateways + 1) + 2
        result = search.try_frames(gateways, search.seconds_left / steps, best.plan if best else start)
        if meets_demand(result.plan):
            best, enough = result, gateways
        else:
            too_few = gateways
        bracketed = best is not None and too_few >= least
        guess = (too_few + enough) // 2 if bracketed else _scaled(gateways, _attainable(result.plan))
    if best and best is not present and best.plan.status != "optimal" and not search.stop.is_set():
        # Its case was ended at 100%, and may have more to give.
        seconds = min(search.seconds_left, settings.time_limit / 10)
        search.solve_case(best.settings, seconds, best.plan, until_decided=False)
    return search.results


def _attainable(plan: Plan) -> float:
    """A case that its bound ruled out was ended early, so its bound says more than its plan."""
    return plan.upper_bound if plan.found and plan.upper_bound < FULL_DEMAND else plan.service_level


def _scaled(gateways: int, level: float) -> int:
    """A guess that lands a little on the other side of 100%. The level grows about as the gateways do."""
    if level >= FULL_DEMAND:
        return math.floor(0.8 * gateways / level)
    return math.ceil(1.1 * gateways / max(level, 0.25)) if level else 2 * gateways


class _Search:
    def __init__(
        self, mesh: Mesh, settings: Settings, on_progress: Callable[[Settings, Progress], None], stop: Event
    ) -> None:
        self.mesh, self.settings, self.stop = mesh, settings, stop
        self.results: list[Result] = []
        self._on_progress, self._began = on_progress, time.monotonic()

    @property
    def seconds_left(self) -> float:
        return self._began + self.settings.time_limit - time.monotonic()

    def try_frames(self, gateways: int, seconds: float, start: Plan | None) -> Result:
        """The suggested frame, which keeps delays short, and then a long one if that may be enough."""
        asked = replace(self.settings, gateways=gateways, slots=None)
        if not (slots := suggest_slots(self.mesh.network, gateways, asked)):
            return self.solve_case(asked, seconds, start)
        short = self.solve_case(replace(asked, slots=slots), seconds / 2, start)
        plan, longer = short.plan, min(MAX_SLOTS, LONG_FRAME * slots)
        hopeless = plan.found and _attainable(plan) < WORTH_A_LONG_FRAME
        if meets_demand(plan) or hopeless or longer == slots or self.stop.is_set():
            return short
        repeated = replace(plan, slots=plan.slots * (longer // slots)) if plan.found else start
        return self.solve_case(replace(asked, slots=longer), seconds / 2, repeated)

    def solve_case(
        self, asked: Settings, seconds: float, start: Plan | None, *, until_decided: bool = True
    ) -> Result:
        """With `until_decided`, the case ends once its plan meets demand or its bound rules that out."""
        note = f"Trying {counted(asked.gateways or 0, 'gateway')}"
        note += f" with {counted(asked.slots, 'slot')}." if asked.slots else "."
        done = Event()

        def report(now: Progress) -> None:
            decided = (
                now.service_level >= FULL_DEMAND or 0 < now.service_level <= now.upper_bound < FULL_DEMAND
            )
            if self.stop.is_set() or (decided and until_decided):
                done.set()
            seconds = time.monotonic() - self._began
            self._on_progress(asked, replace(now, seconds=seconds, note=f"{note} {now.note}".strip()))

        hurried = replace(asked, time_limit=max(seconds, LEAST_SECONDS))
        plan = solve(self.mesh.network, hurried, start=start, on_progress=report, stop=done)
        self.results.append(Result(self.mesh, asked, plan))
        return self.results[-1]
