"""The cases of a sweep, and which of them an earlier result already settles."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from itertools import product

from wmnplan.common.errors import InputError
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.comparison import Ranges
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.modulations import MODULATIONS
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.solvers.defaults import pose

MOST_CASES = 1000


@dataclass(frozen=True, eq=False)
class Case:
    """One question, and perhaps a plan to start from."""

    mesh: Mesh
    settings: Settings
    start: Plan | None = None


class Failed(Result):
    """A case that could not be solved, with the cause as its plan's reason. It is never kept or reused."""

    @classmethod
    def of(cls, case: Case, error: BaseException) -> "Failed":
        cause = str(error) if isinstance(error, InputError) else f"The solver failed: {error!r}."
        return cls(case.mesh, case.settings, Plan(status="unknown", upper_bound=math.inf, reason=cause))


def filled_in(ranges: Ranges, mesh: Mesh, base: Settings) -> Ranges:
    """Where the ranges are open: three gateway counts and six slot counts around those of the settings.

    Modulations that the mesh's radio does not have, left from another radio, are dropped.
    """
    known = len(MODULATIONS[mesh.radio.standard]) if isinstance(mesh.radio, PhysicalRadio) else 0
    ranges = replace(ranges, modulations=tuple(mcs for mcs in ranges.modulations if mcs < known))
    if ranges.gateways and ranges.slots:
        return ranges
    network = mesh.network
    least = max(1, len(network.required_gateways.union(base.fixed_gateways)))
    most = len(network) - len(network.forbidden_gateways)
    # With gateways given, the slots suit the fewest of them, which need the most.
    gateways = min(ranges.gateways, default=base.gateways)
    problem = pose(network, replace(base, gateways=gateways and max(least, min(gateways, most))))
    # Among many gateways, one more changes less than a search's luck does.
    stride = max(1, problem.gateways // 6)
    first, step = max(least, min(problem.gateways - stride, most - 2 * stride)), max(1, problem.slots // 8)
    slots = range(problem.slots - 3 * step, problem.slots + 3 * step, step)
    return replace(
        ranges,
        gateways=ranges.gateways or tuple(range(first, min(first + 2 * stride, most) + 1, stride)),
        slots=ranges.slots or tuple(count for count in slots if 1 <= count <= MAX_SLOTS),
    )


def cases_of(mesh: Mesh, base: Settings, ranges: Ranges) -> list[Case]:
    """The sites stay the same in every case. Fixed gateways apply where no rule picks the gateways."""
    axes = (ranges.gateway_methods, ranges.routings, ranges.gateways, ranges.slots)
    count = math.prod(map(len, axes)) * max(1, len(ranges.modulations))
    if count == 0:
        raise InputError("There is no case to solve. Choose at least one gateway method and one routing.")
    if count > MOST_CASES:
        raise InputError(f"These ranges make {count:,} cases; the limit is {MOST_CASES:,}. Narrow them.")
    questions = [
        replace(
            base,
            gateways=gateways,
            slots=slots,
            routing=routing,
            gateway_method=method,
            fixed_gateways=base.fixed_gateways if method == "optimal" else (),
        )
        for method, routing, gateways, slots in product(*axes)
    ]
    meshes = [with_modulation(mesh, mcs) for mcs in ranges.modulations] or [mesh]
    return [Case(each, settings) for each in meshes for settings in questions]


@lru_cache(maxsize=12)
def with_modulation(mesh: Mesh, mcs: int) -> Mesh:
    """Cached, since a mesh computes its gains once and the Compare page asks on every click."""
    if not isinstance(mesh.radio, PhysicalRadio):
        raise InputError("The grid radio has no modulations. Choose a physical radio, such as --radio 5ghz.")
    return mesh if mcs == mesh.radio.mcs else replace(mesh, radio=replace(mesh.radio, mcs=mcs))


def question_key(asked: Case | Result) -> str:
    """A digest of all that decides the answer, which is everything but the time limit."""
    settings = asdict(asked.settings) | {"time_limit": None}
    return hashlib.sha256(f"{asked.mesh.fingerprint}{settings}".encode()).hexdigest()[:24]


def resume(cases: Iterable[Case], earlier: Iterable[Result]) -> tuple[list[Result], list[Case]]:
    """The results that stand, and the cases left to solve.

    A proof stands for good. An unproven result stands if it had at least the time that is offered now;
    otherwise its case starts from it.
    """
    known = {question_key(result): result for result in earlier if not isinstance(result, Failed)}
    done, left = [], []
    for case in cases:
        old = known.get(question_key(case))
        if old is None:
            left.append(case)
        elif is_proven(old.plan) or old.settings.time_limit >= case.settings.time_limit:
            done.append(old if old.mesh is case.mesh else Result(case.mesh, old.settings, old.plan))
        else:
            left.append(replace(case, start=old.plan) if old.plan.found else case)
    return done, left


def is_proven(plan: Plan) -> bool:
    return plan.status in ("optimal", "infeasible")
