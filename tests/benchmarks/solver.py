"""Measure the solver, check each plan, and print a table: python -m tests.benchmarks.solver [PART ...]

The large networks and the independent checker are third-party files, and are left out where absent.
"""

import argparse
import importlib.util
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import psutil

from tests.cases import CASES, Case, read_cases
from tests.conftest import SHARED
from tests.solvers.layouts import grid
from wmnplan import GridRadio, Layout, Plan, Settings, place_sites, read_district, solve, verify
from wmnplan.radio.presets import PRESETS
from wmnplan.radio.reach import reach_of
from wmnplan.solvers.bounds import gateway_capacity_bound, link_capacity_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.search import compiling

THESIS = [
    case
    for name, case in CASES.items()
    if name.split("_")[0] in ("KAD", "USK", "SAR", "PEN", "MAL", "CAN") and case.routing == "tree"
]
KAD = [case for case in THESIS if case.name.startswith("KAD")]
BASELINE_SECONDS = 30


@cache
def independent_check():
    if not (SHARED / "check_plan.py").exists():
        return None
    spec = importlib.util.spec_from_file_location("check_plan", SHARED / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.check


def check(case, plan):
    level = verify(case.network(), plan, case.settings())
    if checker := independent_check():
        asked = {"gateways": case.gateways, "slots": case.slots, "routing": case.routing}
        theirs = checker(str(case.table), plan.to_dict(), **asked, **asdict(case.radio))
        assert math.isclose(level, theirs, rel_tol=1e-6), case.name


def run(case, **changes):
    """The checked plan, the seconds that it took, and the progress on the way."""
    network, seen = case.network(), []
    began = time.perf_counter()
    plan = solve(network, case.settings(**changes), on_progress=seen.append)
    seconds = time.perf_counter() - began
    check(case, plan)
    return plan, seconds, seen


def proof_seconds(case, **changes):
    plan, seconds, _ = run(case, **{"time_limit": 120, **changes})
    assert plan.status == "optimal", f"{case.name} was not proven"
    assert math.isclose(plan.service_level, case.level, rel_tol=1e-5, abs_tol=1e-6), case.name
    return seconds


def proofs(work, cases, **changes):
    times = {case.name: proof_seconds(case, **changes) for case in cases}
    slowest = max(times, key=times.get)
    return (
        f"{work} ({len(times)}), proven",
        f"{sum(times.values()):.2f} s in all; median {statistics.median(times.values()):.3f} s; "
        f"slowest {times[slowest]:.2f} s ({slowest})",
    )


def thesis():
    yield proofs("Thesis cases", THESIS)
    yield proofs("Cases with fixed gateways", [case for case in CASES.values() if case.fixed])


def sites():
    irregular = [case for name, case in CASES.items() if name.startswith("site")]
    yield proofs("Irregular networks with trees", [case for case in irregular if case.routing == "tree"])
    yield proofs("Cases with flexible routing", [c for c in CASES.values() if c.routing == "flexible"])


def mip():
    yield proofs("KAD cases by `--engine mip`", KAD, engine="mip")


def baseline():
    pairs = []
    for case in KAD:
        plan, seconds, _ = run(case, engine="thesis", time_limit=BASELINE_SECONDS)
        if plan.status == "optimal":
            assert math.isclose(plan.service_level, case.level, abs_tol=1e-6), case.name
            pairs.append((seconds, proof_seconds(case)))
    slow, quick = map(sum, zip(*pairs, strict=True))
    yield (
        f"Against WMN1 on HiGHS, on the {len(pairs)} KAD cases that it finishes in {BASELINE_SECONDS} s",
        f"{slow / quick:,.0f} times faster in all ({slow:.1f} s against {quick:.3f} s); "
        f"at least {min(a / b for a, b in pairs):,.0f} times",
    )


def large_cases():
    cases = read_cases(SHARED / "networks").values() if (SHARED / "networks").is_dir() else ()
    return [case for case in cases if case.table.parent.name == "large"]


def large():
    for case in large_cases():
        plan, _, seen = run(case, time_limit=30)
        problem = pose(case.network(), case.settings())
        published = min(gateway_capacity_bound(problem), link_capacity_bound(problem))
        assert case.level - 1e-6 <= plan.upper_bound <= published, case.name
        first = next(step.seconds for step in seen if step.service_level)
        yield f"`{case.name}` in 30 s", f"{standing(plan)}; first plan in {first:.2f} s"


def standing(plan):
    proof = (
        "proven best"
        if plan.status == "optimal"
        else f"bound {plan.upper_bound / plan.service_level:.3f} times that"
    )
    return f"level {plan.service_level:.4f}, {proof} ({plan.bound_by}, {plan.seconds:.1f} s)"


def crowded():
    """One omnidirectional radio on one channel, where nearly all links conflict."""
    radio = PRESETS["5ghz"].radio
    for name, gateways, slots in (("maltepe_kartal", 11, 32), ("cankaya", 24, 82), ("pendik", 20, 96)):
        if (file := SHARED / "realdata" / "districts_tr" / f"{name}.geojson").exists():
            layout = Layout(spacing_m=reach_of(radio).spacing_m)
            network = place_sites(read_district(file), layout, radio=radio).network()
            for engine, seconds in (("auto", 30), ("search", 15)):
                plan = solve(
                    network, Settings(gateways=gateways, slots=slots, engine=engine, time_limit=seconds)
                )
                work = f"{name} with `5ghz`, {len(network)} routers, {gateways} gateways, {slots} slots"
                yield f"{work}, `{engine}`", standing(plan)


def engines():
    for case in large_cases():
        for engine in ("auto", "search"):
            yield f"`{case.name}`, `{engine}`", standing(run(case, engine=engine, time_limit=12)[0])


def cbc():
    """CBC is stopped at a dozen time limits, and no bound on the way may be below the optimum."""
    for name in ("KAD_2_5", "USK_2_7", "PEN_2_6"):
        case, lowest = CASES[name], math.inf
        for halves in range(1, 13):
            plan, _, seen = run(case, engine="mip", solver="cbc", time_limit=halves / 2)
            lowest = min(lowest, plan.upper_bound, *(step.upper_bound for step in seen))
            assert lowest >= case.level * (1 - 1e-5) and not plan.reason, (name, halves / 2)
        yield (
            f"CBC on {name}, stopped after 0.5 to 6 s",
            f"lowest bound {lowest / case.level:.3f} of the optimum",
        )


def first_run():
    case = CASES["CAN_2_10"]
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        for state in ("empty", "sound", "damaged"):
            for number, file in enumerate(sorted(Path(folder).rglob("*.code")) if state == "damaged" else ()):
                file.unlink() if number % 2 else file.write_bytes(file.read_bytes()[:-99] + bytes(99))
            plan, seconds, _ = command(case, "--time-limit", 8)
            yield (
                f"`wmnplan solve` on {case.name}, {state} cache",
                f"{standing(plan)}; {seconds:.0f} s in all",
            )


def command(case, *flags):
    """Run `wmnplan solve`: the checked plan, the seconds, and the most memory of all its processes."""
    asked = ["--gateways", case.gateways, "--slots", case.slots, "--json", *flags]
    began, memory = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        line = [sys.executable, "-m", "wmnplan", "solve", case.table, *map(str, asked)]
        program = psutil.Popen(line, stdout=output, stderr=subprocess.DEVNULL)
        while program.poll() is None:
            try:
                memory = max(memory, sum(p.memory_info().rss for p in [program, *program.children()]))
                program.wait(0.2)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                continue
        seconds = time.perf_counter() - began
        output.seek(0)
        plan = Plan.from_dict(json.load(output))
    check(case, plan)
    return plan, seconds, memory


def huge():
    network = grid(50, 40)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "grid.csv"
        rows = zip(network.ids, network.positions.tolist(), network.demand.tolist(), strict=True)
        table.write_text("id,x,y,demand\n" + "".join(f"{i},{x},{y},{d}\n" for i, (x, y), d in rows))
        case = Case("grid", table, GridRadio(), 80, 32, "tree", (), 0.0)
        first = next(step for step in run(case, time_limit=5)[2] if step.service_level)
        plan, seconds, memory = command(case, "--time-limit", 55)
    yield (
        "2,000 routers on a grid, 80 gateways, 32 slots",
        f"first plan in {first.seconds:.1f} s, at level {first.service_level:.2f}; "
        f"{plan.service_level:.2f} after {seconds:.0f} s, in {memory / 1e9:.2f} GB",
    )


def startup():
    seconds = statistics.median(command(CASES["KAD_1_5"])[1] for _ in range(5))
    yield "`wmnplan solve` on KAD_1_5, start to exit, median of 5", f"{seconds:.2f} s"


def stopping():
    network, delays, overruns = grid(20, 20), [], []
    for engine in ("auto", "search", "mip"):
        settings, stop = replace(KAD[0].settings(), gateways=16, slots=24, engine=engine), threading.Event()
        threading.Timer(3, stop.set).start()
        delays.append(solve(network, settings, stop=stop).seconds - 3)
        overruns.append(solve(network, replace(settings, time_limit=3)).seconds - 3)
    yield "Stop, at 400 routers, slowest engine", f"answered in {max(delays):.2f} s"
    yield "Time limit, at 400 routers, slowest engine", f"overrun by {max(overruns):.2f} s"


PARTS = {
    part.__name__: part
    for part in (
        thesis,
        sites,
        baseline,
        mip,
        cbc,
        large,
        engines,
        crowded,
        huge,
        startup,
        first_run,
        stopping,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default all")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    # Start-up has a row of its own, so load all compiled code first.
    compiling.wait_until_compiled()
    solve(grid(7, 7), KAD[0].settings(gateways=2, slots=12, time_limit=3, engine="search"))
    solve(grid(3, 3), KAD[0].settings(gateways=1, slots=8, routing="flexible"))
    print("| Work | Result |\n| --- | --- |")
    for name in chosen:
        for work, result in PARTS[name]():
            print(f"| {work} | {result} |", flush=True)


if __name__ == "__main__":
    main()
