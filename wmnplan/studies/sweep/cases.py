"""The cases of a sweep, and which of them an earlier result already settles."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from itertools import groupby, product

from wmnplan.common.errors import InputError
from wmnplan.model.equipment import Clock
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.comparison import Ranges
from wmnplan.project.project import Mesh, Result
from wmnplan.solvers.defaults import pose
from wmnplan.studies.sweep.radios import applicable, clocks_of, meshes_of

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

    Choices that were made for another radio, and do not apply to this one, are dropped. If no case has a
    shared clock, the slots are left as they are.
    """
    ranges = applicable(ranges, mesh.radio)
    framed = next((m for m in meshes_of(mesh, ranges) if "shared" in clocks_of(m.radio, base, ranges)), None)
    if ranges.gateways and (ranges.slots or framed is None):
        return ranges
    network = mesh.network
    least = max(1, len(network.required_gateways.union(base.fixed_gateways)))
    most = len(network) - len(network.forbidden_gateways)
    # With gateways given, the slots suit the fewest of them, which need the most.
    gateways = min(ranges.gateways, default=base.gateways)
    asked = Settings(
        gateways=gateways and max(least, min(gateways, most)),
        slots=base.slots,
        fixed_gateways=base.fixed_gateways,
        downlink=base.downlink,
        clock="none" if framed is None else "shared",
    )
    problem = pose((framed or mesh).network, asked)
    # Among many gateways, one more changes less than a search's luck does.
    stride = max(1, problem.gateways // 6)
    first, step = max(least, min(problem.gateways - stride, most - 2 * stride)), max(1, problem.slots // 8)
    slots = range(problem.slots - 3 * step, problem.slots + 3 * step, step)
    return replace(
        ranges,
        gateways=ranges.gateways or tuple(range(first, min(first + 2 * stride, most) + 1, stride)),
        slots=ranges.slots or tuple(count for count in slots if framed and 1 <= count <= MAX_SLOTS),
    )


def cases_of(mesh: Mesh, base: Settings, ranges: Ranges) -> list[Case]:
    """The sites stay the same in every case. Fixed gateways apply where no rule picks the gateways."""
    # A case with no clock has no slots, so it is solved once.
    frames: list[tuple[Mesh, Clock, int | None]] = [
        (each, clock, slots)
        for each in meshes_of(mesh, ranges)
        for clock in clocks_of(each.radio, base, ranges)
        for slots in (ranges.slots if clock == "shared" else (None,))
    ]
    axes = (ranges.gateway_methods, ranges.routings, ranges.gateways)
    count = len(frames) * math.prod(map(len, axes))
    if count == 0:
        raise InputError("There is no case to solve. Choose at least one gateway method and one routing.")
    if count > MOST_CASES:
        raise InputError(f"These ranges make {count:,} cases; the limit is {MOST_CASES:,}. Narrow them.")
    return [
        Case(
            each,
            replace(
                base,
                gateways=gateways,
                slots=slots,
                clock=clock if ranges.clocks else base.clock,
                routing=routing,
                gateway_method=method,
                fixed_gateways=base.fixed_gateways if method == "optimal" else (),
            ),
        )
        for each, own in groupby(frames, key=lambda frame: frame[0])
        for method, routing, gateways, (_, clock, slots) in product(*axes, own)
    ]


def question_key(asked: Case | Result) -> str:
    """A digest of all that decides the answer, which is everything but the time limit."""
    settings, equipment = asdict(asked.settings) | {"time_limit": None}, asked.mesh.network.equipment
    if asked.settings.clock_for(asked.mesh.network) == "none":
        settings["slots"] = None
    # The fingerprint covers the radio's own values. Leaving them out keeps the keys of older sweep folders.
    for name in ("downlink", "clock"):
        if settings[name] in (None, getattr(equipment, name)):
            del settings[name]
    return hashlib.sha256(f"{asked.mesh.fingerprint}{settings}".encode()).hexdigest()[:24]


def resume(cases: Iterable[Case], earlier: Iterable[Result]) -> tuple[list[Result], list[Case]]:
    """The earlier results that can be kept, and the cases left to solve.

    A proven result is always kept. An unproven one is kept if it had at least the time that is offered
    now; otherwise its case is solved again, starting from its plan.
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
