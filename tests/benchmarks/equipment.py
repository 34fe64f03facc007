"""Measure the solver with equipment, and print a table: python -m tests.benchmarks.equipment [PART ...]

The large networks and the independent checker are third-party files, and are left out where absent.
"""

import argparse
import json
import math
import resource
import sys
import threading
import time

import numpy as np

from tests.conftest import SHARED
from tests.equipment_cases import SMALL, read_equipment_cases
from wmnplan import Settings, solve
from wmnplan.radio.networks import network_of_table
from wmnplan.radio.presets import parse_radio
from wmnplan.solvers.search import compiling


def large_cases(args):
    if not (SHARED / "equipment").is_dir():
        return []
    cases = read_equipment_cases(SHARED / "equipment").values()
    return [
        case for case in cases if case.kind == "best_known" and any(word in case.name for word in args.only)
    ]


def run(case, *, until_first=False, **changes):
    """The plan, which the independent checker has accepted, and the seconds that it took."""
    plan, seconds = timed(case.network(), case.settings(**changes), until_first)
    if plan.found and (SHARED / "check_equipment.py").exists():
        sys.path.append(str(SHARED))
        from check_equipment import check

        level = check(case.table, case.radio, json.loads(json.dumps(plan.to_dict())), **case.question)
        assert math.isclose(level, plan.service_level, rel_tol=1e-5), case.name
    return plan, seconds


def timed(network, settings, until_first=False):
    stop, began, first = threading.Event(), time.perf_counter(), []

    def watch(progress):
        if until_first and progress.plan:
            first.append(time.perf_counter())
            stop.set()

    plan = solve(network, settings, on_progress=watch, stop=stop)
    return plan, min(first, default=time.perf_counter()) - began


def small(args):
    times = {}
    for case in SMALL.values():
        plan, times[case.name] = run(case, time_limit=60)
        assert plan.status == case.kind and math.isclose(plan.service_level, case.level, rel_tol=1e-5), (
            case.name
        )
    slowest = max(times, key=times.get)
    print(
        f"{len(times)} small cases proven: median {np.median(list(times.values())):.2f} s, "
        f"{slowest} {times[slowest]:.2f} s"
    )


def first(args):
    for case in large_cases(args):
        plan, seconds = run(case, until_first=True)
        print(f"{case.name:40} first plan for {len(plan.routes)} routers after {seconds:.2f} s", flush=True)


def large(args):
    print(f"{'case':40} {'level':>8} {'/ reference':>12} {'bound / level':>14}")
    for case in large_cases(args):
        for seed in args.seeds:
            plan, _ = run(case, seed=seed, time_limit=args.seconds)
            level = plan.service_level or math.nan
            print(
                f"{case.name:40} {level:8.4f} {level / case.level:12.3f} {plan.upper_bound / level:14.3f}"
                + ("" if level >= case.level - 1e-6 else "  below the reference"),
                flush=True,
            )


def huge(args):
    random = np.random.default_rng(1)
    places, demand = random.uniform(0, 8000, (400, 2)), random.uniform(0.5, 3, 400)
    radio = parse_radio("sectors-dish-eu-20,mast_m=30")
    network = network_of_table([str(i) for i in range(400)], places, demand, radio)
    _, seconds = timed(network, Settings(gateways=10), until_first=True)
    plan, _ = timed(network, Settings(gateways=10, time_limit=args.seconds))
    memory = sum(
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(
        f"400 routers, sectors and dishes, no clock: first plan after {seconds:.1f} s; level "
        f"{plan.service_level:.3f} and bound {plan.upper_bound:.3f} in the end; {memory / 2**20:.2f} GB"
    )


PARTS = {part.__name__: part for part in (small, first, huge, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument(
        "--only", nargs="+", default=[""], help="large cases whose names hold one of these words"
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    compiling.wait_until_compiled(parts=list(compiling.EQUIPMENT.values()))
    for name in arguments.parts or PARTS:
        PARTS[name](arguments)
