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

# CBC's verdict counts only if it came within this share of its time limit.
CBC_IN_TIME = 0.8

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
    on_values: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
    first_only: bool = False,
    relaxed: bool = False,
) -> Outcome:
    """Solve. Only HiGHS calls `on_values` and `on_bound` meanwhile, so use the outcome as well.

    `relaxed` lets whole numbers take fractions.
    """
    if seconds <= 0:
        return Outcome(False, False, None, math.inf)
    began, limits = time.monotonic(), {"max_solutions": 1} if first_only else {}
    callback = _watch_highs(model, on_values, on_bound)
    # Freeing any old model resets HiGHS's scheduler, so a collection within a callback crashes the solve.
    with collector_paused():
        status = model.optimize(max_seconds=seconds, relax=relaxed, **limits)
    del callback
    # When CBC is stopped, by time or at its first solution, it can give a plausible but false bound, or
    # call the model infeasible. So only its solutions are used then, and the caller verifies those.
    is_cbc = model.solver_name == mip.CBC
    trusted = not is_cbc or time.monotonic() - began < CBC_IN_TIME * seconds
    # Our objectives are bounded, so HiGHS's "unbounded or infeasible" means infeasible.
    if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE, Status.UNBOUNDED):
        return Outcome(trusted, trusted, None, -math.inf if trusted else math.inf)
    values = None
    if status in (Status.OPTIMAL, Status.FEASIBLE) and model.vars[0].x is not None:
        values = np.array([variable.x for variable in model.vars], dtype=np.float64)
    if status == Status.OPTIMAL and values is not None and trusted and not (is_cbc and first_only):
        return Outcome(True, False, values, model.objective_value * (1 + model.max_mip_gap))
    has_bound = (
        not (is_cbc or relaxed) and status in (Status.FEASIBLE, Status.NO_SOLUTION_FOUND) and model.num_int
    )
    return Outcome(False, False, values, _believable(model.objective_bound) if has_bound else math.inf)


def _believable(bound: float | None) -> float:
    """After an early stop, HiGHS gives an infinite number or 0 where it has no bound."""
    return bound if bound is not None and 1e-9 < bound < 1e20 else math.inf


def _watch_highs(
    model: mip.Model, on_values: Callable[[Floats], object] | None, on_bound: Callable[[float], None] | None
) -> object:
    """Hear of solutions and bounds as they come, which python-mip cannot, so that Stop keeps them.

    This takes the HiGHS handle from a private attribute, which is why pyproject.toml caps python-mip.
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
