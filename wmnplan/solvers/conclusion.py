"""Turn what a run has found and proven into a plan, or into the reason why there is none."""

import math
import time
from dataclasses import replace

import numpy as np

from wmnplan.common.wording import counted, listed
from wmnplan.model.plan import Plan
from wmnplan.solvers.bounds import too_few_slots
from wmnplan.solvers.engines import Run
from wmnplan.solvers.incumbent import checked_plan
from wmnplan.solvers.problem import PROOF_GAP, Problem
from wmnplan.solvers.slot_filling import hand_out_spare_slots

# A proven plan gets its spare slots in full, so that the clock has no part in what it looks like.
SPARE_SECONDS, PROVEN_SPARE_SECONDS = 0.25, 1.5


def conclude(run: Run, counting_bound: float) -> Plan:
    incumbent, problem = run.incumbent, run.incumbent.problem
    best, bound, bound_by = incumbent.best, incumbent.bound, incumbent.bound_by
    if bound <= 0:
        return _crowded(problem, Plan(status="infeasible", bound_by=bound_by, reason=too_few_slots(problem)))
    if not math.isfinite(bound):
        bound, bound_by = counting_bound, "counting"
    if run.settings.is_relaxed and (best is None or (run.solved_as_written and not incumbent.proven)):
        reason = (
            "The relaxed model's best solution breaks a rule that was left out."
            if run.solved_as_written
            else "The relaxed model was not solved in time, so its optimum may be lower."
        )
        return Plan(status="bound", upper_bound=bound, bound_by=bound_by, reason=reason)
    if best is None:
        advice = (
            f"No way was found to fit the links of all {problem.routers:,} routers into "
            f"{counted(problem.slots, 'slot')}. Use more slots or more gateways, or allow more time."
        )
        return _crowded(problem, Plan(status="unknown", upper_bound=bound, bound_by=bound_by, reason=advice))
    level, seconds = best.plan.service_level, PROVEN_SPARE_SECONDS if incumbent.proven else SPARE_SECONDS
    fuller = checked_plan(
        problem, hand_out_spare_slots(problem, best.solution, level, time.monotonic() + seconds)
    )
    plan = fuller if fuller and fuller.service_level >= level * (1 - 1e-9) else best.plan
    proven = bound <= plan.service_level * (1 + PROOF_GAP)
    return replace(
        plan,
        status="optimal" if proven else "feasible",
        upper_bound=plan.service_level if proven else bound,
        found_by=best.found_by,
        bound_by=bound_by,
    )


def _crowded(problem: Problem, plan: Plan) -> Plan:
    """Name the routers that hear the most of the others, where slots are likeliest to run out."""
    network = problem.network
    heard = np.minimum(network.gain / network.sinr_threshold, 1.0).sum(axis=0)
    routers = tuple(network.ids[i] for i in np.argsort(-heard.round(9), kind="stable")[:3])
    return replace(
        plan, reason=f"{plan.reason} The air is most crowded at {listed(routers)}.", concerned=routers
    )
