"""Make and solve python-mip models, and believe only what the solver has really proven."""

import ctypes
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import mip
import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.gc_pause import collector_paused
from wmnplan.model.settings import MipSolver

Status = mip.OptimizationStatus

# Callback types of the HiGHS C interface.
IMPROVING_SOLUTION, MIP_INTERRUPT = 4, 6
HighsCallback = ctypes.CFUNCTYPE(None, ctypes.c_int, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True)
class Outcome:
    """`values` are the best solution's, by variable index. `bound` limits a maximised objective."""

    solved: bool
    infeasible: bool
    values: Floats | None
    bound: float


def new_model(solver: MipSolver, sense: str = mip.MAXIMIZE) -> mip.Model:
    model = mip.Model(sense=sense, solver_name=mip.HIGHS if solver == "highs" else mip.CBC)
    model.verbose = 0
    model.threads = 1
    model.max_mip_gap = 1e-6
    return model


def total(terms: Iterable[mip.Var]) -> mip.LinExpr:
    return weighted((term, 1.0) for term in terms)


def weighted(terms: Iterable[tuple[mip.Var, float]]) -> mip.LinExpr:
    """A linear expression, built several times faster than by `mip.xsum`."""
    expression = mip.LinExpr()
    for variable, factor in terms:
        if factor:
            expression.add_var(variable, float(factor))
    return expression


def optimise(
    model: mip.Model,
    seconds: float,
    *,
    on_values: Callable[[Floats], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    first_only: bool = False,
) -> Outcome:
    """Solve. Only HiGHS calls `on_values` and `on_bound` meanwhile, so use the outcome as well."""
    if seconds <= 0:
        return Outcome(False, False, None, math.inf)
    began, limits = time.monotonic(), {"max_solutions": 1} if first_only else {}
    callback = _watch_highs(model, on_values, on_bound)
    # Freeing any old model resets HiGHS's scheduler, so a collection within a callback crashes the solve.
    with collector_paused():
        status = model.optimize(max_seconds=seconds, **limits)
    del callback
    # CBC has been seen to call a model infeasible when time runs out in its preprocessing.
    in_time = time.monotonic() - began < 0.98 * seconds
    # Our objectives are bounded, so HiGHS's "unbounded or infeasible" means infeasible.
    if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE, Status.UNBOUNDED):
        return Outcome(in_time, in_time, None, -math.inf if in_time else math.inf)
    values = None
    if status in (Status.OPTIMAL, Status.FEASIBLE) and model.vars[0].x is not None:
        values = np.array([variable.x for variable in model.vars], dtype=np.float64)
    if status == Status.OPTIMAL and values is not None:
        return Outcome(True, False, values, model.objective_value * (1 + model.max_mip_gap))
    stopped = status in (Status.FEASIBLE, Status.NO_SOLUTION_FOUND) and model.num_int
    return Outcome(False, False, values, _believable(model.objective_bound) if stopped else math.inf)


def _believable(bound: float | None) -> float:
    """After an early stop, solvers give 1.8e308, minus infinity or 0 where they have no bound."""
    return bound if bound is not None and 1e-9 < bound < 1e20 else math.inf


def _watch_highs(
    model: mip.Model, on_values: Callable[[Floats], None] | None, on_bound: Callable[[float], None] | None
) -> object:
    """Hear of solutions and bounds as they come, which python-mip cannot, so that Stop keeps them.

    The result must stay alive while the model is solved.
    """
    if model.solver_name != mip.HIGHS or not (on_values or on_bound):
        return None
    highs = ctypes.CDLL(mip.highs.libfile)
    item = highs.Highs_getCallbackDataOutItem
    item.argtypes, item.restype = [ctypes.c_void_p, ctypes.c_char_p], ctypes.POINTER(ctypes.c_double)
    columns, last_bound = model.num_cols, math.inf

    def heard(kind: int, _message: Any, data: Any, _answer: Any, _own: Any) -> None:
        nonlocal last_bound
        if kind == IMPROVING_SOLUTION and on_values:
            on_values(np.array(item(data, b"mip_solution")[:columns]))
        bound = _believable(item(data, b"mip_dual_bound")[0])
        if kind == MIP_INTERRUPT and on_bound and bound < 0.999 * last_bound:
            on_bound(last_bound := bound)

    callback = HighsCallback(heard)
    handle = ctypes.c_void_p(int(mip.highs.ffi.cast("uintptr_t", model.solver._model)))
    highs.Highs_setCallback(handle, callback, None)
    for kind in (IMPROVING_SOLUTION, MIP_INTERRUPT):
        highs.Highs_startCallback(handle, kind)
    return callback
