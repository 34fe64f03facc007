"""Solve the same cases here and in another checkout, by turns: python -m tests.benchmarks.side_by_side FOLDER

Taking turns case by case keeps a machine's drifting speed out of the comparison.
"""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from tests.benchmarks.solver import THESIS, large_cases

# Uses only the public API, so that it runs in any release. The first solves compile and load the search.
WORKER = """
import json, sys, time
from wmnplan import GridRadio, Network, Settings, solve
grid = Network.from_positions(list(map(str, range(49))), [divmod(i, 7) for i in range(49)], [1] * 49)
line = Network.from_positions("abcde", [(x, 0) for x in range(5)], [5, 1, 4, 2, 3])
solve(line, Settings(gateways=1, slots=5, time_limit=900, engine="search"))
solve(grid, Settings(gateways=2, slots=12, time_limit=3, engine="search"))
for request in sys.stdin:
    sites, radio, settings = json.loads(request)
    network = Network.from_positions(*sites, GridRadio(**radio))
    wall, cpu = time.perf_counter(), time.process_time()
    plan = solve(network, Settings(**settings))
    times = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
    print(json.dumps(times | {"level": plan.service_level, "bound": plan.upper_bound}), flush=True)
"""


def worker(folder):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, env=environment, **pipes)


def ask(process, case, seconds):
    network = case.network()
    sites = [network.ids, network.positions.tolist(), network.demand.tolist()]
    settings = {"gateways": case.gateways, "slots": case.slots, "time_limit": seconds}
    print(json.dumps([sites, asdict(case.radio), settings]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def thesis(both, _seconds):
    answers = [[ask(process, case, 120) for process in both] for case in THESIS]
    for case, pair in zip(THESIS, answers, strict=True):
        assert all(abs(each[key] - case.level) < 1e-5 for each in pair for key in ("level", "bound")), (
            case.name
        )
    for key, clock in (("wall", "wall clock"), ("cpu", "CPU time")):
        totals = [sum(each[key] for each in side) for side in zip(*answers, strict=True)]
        yield f"{len(THESIS)} thesis cases proven, {clock}", [f"{total:.1f} s" for total in totals]


def large(both, seconds):
    for case in large_cases():
        pair = [ask(process, case, seconds) for process in both]
        yield f"`{case.name}` in {seconds:g} s", [f"{a['level']:.4f}, bound {a['bound']:.4f}" for a in pair]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the other checkout")
    parser.add_argument("--part", choices=["thesis", "large"], default="thesis")
    parser.add_argument("--seconds", type=float, default=12, help="for each large network")
    args = parser.parse_args()
    with worker(Path(__file__).parents[2]) as here, worker(args.folder.resolve()) as there:
        # Both must have finished compiling before either is timed.
        for process in (here, there):
            ask(process, THESIS[0], 120)
        print("| Work | This checkout | The other |\n| --- | --- | --- |")
        for work, cells in {"thesis": thesis, "large": large}[args.part]((here, there), args.seconds):
            print(f"| {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
