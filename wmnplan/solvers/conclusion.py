"""Turn what a run has found and proven into a plan, or into the reason why there is none."""

import math
import time
from dataclasses import replace

import numpy as np

from wmnplan.common.wording import counted, listed
from wmnplan.model.plan import Plan
from wmnplan.solvers.bounds import more_room, too_few_slots
from wmnplan.solvers.claims import REFUTED, fallback_bound, with_bound
from wmnplan.solvers.engines import Run
from wmnplan.solvers.equipment.spare import hand_out_spare
from wmnplan.solvers.incumbent import Incumbent, checked_plan
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.slot_filling import hand_out_spare_slots

# A proven plan gets its spare slots in full, so that the clock has no part in what it looks like.
SPARE_SECONDS, PROVEN_SPARE_SECONDS = 0.25, 1.5


def conclude(run: Run) -> Plan:
    incumbent, problem = run.incumbent, run.incumbent.problem
    # Spare slots can raise the level, so they are handed out before the bounds are read.
    best = _with_spare_slots(incumbent)
    bound, bound_by = incumbent.bound, incumbent.bound_by
    if bound <= 0:
        return _crowded(problem, Plan(status="infeasible", bound_by=bound_by, reason=too_few_slots(problem)))
    if not math.isfinite(bound):
        bound, bound_by = fallback_bound(problem, best.service_level if best else 0.0), "counting"
    if run.settings.is_relaxed and (best is None or (run.solved_as_written and not incumbent.proven)):
        reason = (
            "The relaxed model's best solution breaks a rule that was left out."
            if run.solved_as_written
            else "The relaxed model was not solved in time, so its optimum may be lower."
        )
        return Plan(status="bound", upper_bound=bound, bound_by=bound_by, reason=reason)
    if best is None:
        room = (
            counted(problem.slots, "slot")
            if problem.slots
            else counted(problem.network.equipment.channels, "channel")
        )
        advice = (
            f"No way was found to fit the links of all {problem.routers:,} routers into {room}. "
            f"{more_room(problem)} More time may also help."
        )
        return _crowded(problem, Plan(status="unknown", upper_bound=bound, bound_by=bound_by, reason=advice))
    reason = REFUTED % listed(sorted(incumbent.distrusted)) if incumbent.distrusted else ""
    return with_bound(replace(best, reason=reason), bound, bound_by)


def _with_spare_slots(incumbent: Incumbent) -> Plan | None:
    problem, best = incumbent.problem, incumbent.best
    if best is None:
        return None
    level, seconds = best.plan.service_level, PROVEN_SPARE_SECONDS if incumbent.proven else SPARE_SECONDS
    if problem.is_basic:
        solution = hand_out_spare_slots(problem, best.solution, level, time.monotonic() + seconds)
    else:
        solution = hand_out_spare(problem, best.solution, time.monotonic() + seconds)
    fuller = checked_plan(problem, solution)
    plan = fuller if fuller and fuller.service_level >= level * (1 - 1e-9) else best.plan
    incumbent.distrust_below(plan.service_level)
    return replace(plan, found_by=best.found_by)


def _crowded(problem: Problem, plan: Plan) -> Plan:
    """Name the routers that hear the most of the others, where slots are likeliest to run out."""
    network = problem.network
    heard = np.minimum(network.gain / network.sinr_threshold, 1.0).sum(axis=0)
    routers = tuple(network.ids[i] for i in np.argsort(-heard.round(9), kind="stable")[:3])
    return replace(
        plan,
        reason=f"{plan.reason} Links interfere most around the routers {listed(routers)}.",
        concerned=routers,
    )
