"""What `wmnplan plan` and `wmnplan solve` share: their flags, the progress line, Ctrl-C and the result."""

import argparse
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeAlias, get_args

from wmnplan.cli.terminal import say, tell
from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed, percent
from wmnplan.model.equipment import Clock
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Engine, GatewayMethod, MipSolver, Routing, Settings
from wmnplan.output.wording.plan import credits, meets_demand, verdict
from wmnplan.solvers.progress import Progress

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
NO_PLAN = 1
_GRID_RADIO = {
    "sinr_threshold": ("RATIO", "the SINR that a link needs"),
    "path_loss_exponent": ("N", "how fast a signal fades with distance"),
    "link_capacity": ("MBPS", "what a link carries with every slot"),
    "gateway_capacity": ("MBPS", "what a gateway passes to the wired network"),
}


def add_solve_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print only the plan's JSON on standard output")
    add = parser.add_argument_group("the question").add_argument
    add("--gateways", type=int, metavar="G", help="how many gateways (default: suggested)")
    add("--slots", type=int, metavar="T", help="how many time slots in the frame (default: suggested)")
    add_traffic_arguments(add)
    add("--routing", choices=get_args(Routing), help="default: tree")
    add("--gateway-method", choices=get_args(GatewayMethod), help="how to choose gateways (default: optimal)")
    add("--fix-gateways", metavar="ID,ID", help="routers that must be gateways")
    add = parser.add_argument_group("the solver").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="default: suggested for the network's size")
    add("--seed", type=int, metavar="N", help="of the search's random moves (default: 0)")
    add("--engine", choices=get_args(Engine), help="default: auto")
    add("--solver", choices=get_args(MipSolver), help="the solver under python-mip (default: highs)")
    add(
        "--write-model",
        type=Path,
        metavar="FILE",
        help="also write the thesis's model, as FILE.lp or FILE.mps",
    )
    add = parser.add_argument_group("with --engine thesis").add_argument
    add("--relax", metavar="xyz", help="the variables to make continuous, such as x or yz")
    add("--no-valid-inequalities", dest="valid_inequalities", action="store_false", help="leave them out")
    add("--no-thesis-bounds", dest="thesis_bounds", action="store_false", help="leave out the two bounds")
    add_grid_radio_arguments(parser)


def add_traffic_arguments(add: Callable[..., object]) -> None:
    text = "the part of each demand that flows away from the gateways, 0 to 1 (default: the radio's, or 0)"
    add("--downlink", type=float, metavar="SHARE", help=text)
    text = "whether all routers follow one slot table (default: the radio's, or shared)"
    add("--clock", choices=get_args(Clock), help=text)


def add_grid_radio_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the grid radio")
    for name, (placeholder, text) in _GRID_RADIO.items():
        flag, default = "--" + name.replace("_", "-"), getattr(GridRadio, name)
        group.add_argument(flag, type=float, metavar=placeholder, help=f"{text} (default: {default:g})")


def grid_radio_from(args: argparse.Namespace) -> GridRadio:
    return GridRadio(**{name: getattr(args, name) for name in _GRID_RADIO if getattr(args, name) is not None})


def settings_from(args: argparse.Namespace) -> Settings:
    given = {each.name: getattr(args, each.name, None) for each in fields(Settings)}
    if args.fix_gateways is not None:
        given["fixed_gateways"] = tuple(filter(None, map(str.strip, args.fix_gateways.split(","))))
        if not given["fixed_gateways"]:
            raise InputError("--fix-gateways names no router. Give ids with commas between, such as 3,7.")
    if args.relax is not None:
        given["relax"] = args.relax.replace(",", "").lower()
    if args.write_model is not None and args.write_model.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"--write-model needs a name that ends in .lp or .mps, not {args.write_model}.")
    return Settings(**{name: value for name, value in given.items() if value is not None})


def refuse_project(paths: Iterable[str]) -> None:
    """A project is a zip with a GeoJSON in it, which would be read as a district without its edits."""
    for path in paths:
        if path.lower().endswith(".wmnplan"):
            raise InputError(
                f"{path} is a saved project. Open it on the app's Project page, write its files again with "
                "`wmnplan export`, or solve it with other settings with `wmnplan sweep`."
            )


def filled_in(network: Network, settings: Settings, args: argparse.Namespace) -> Settings:
    """The settings with their open numbers suggested. Raises InputError unless they suit the network."""
    from wmnplan.solvers.defaults import pose, suggest_time_limit

    problem = pose(network, settings)
    chosen = [
        f"--{name} {getattr(problem, name)}"
        for name in ("gateways", "slots")
        if getattr(problem, name) and not getattr(args, name)
    ]
    if args.slots and problem.clock == "none":
        tell("With no clock there are no slots, so --slots is ignored. Add --clock shared to use it.")
    if chosen:
        tell(f"Using {' '.join(chosen)} for this network.")
    time_limit = args.time_limit or suggest_time_limit(network)
    return replace(settings, gateways=problem.gateways, slots=problem.slots or None, time_limit=time_limit)


def solve_on_terminal(network: Network, settings: Settings, args: argparse.Namespace) -> Plan:
    """Solve, showing progress. Ctrl-C keeps the best plan so far."""
    from wmnplan.solvers.pipeline import solve

    if args.write_model is not None:
        from wmnplan.solvers.milp.export import write_model

        write_model(network, settings, args.write_model)
        tell(f"Wrote the model to {args.write_model}.")
    line = ProgressLine()
    try:
        with stop_on_signals() as stop:
            return solve(network, settings, on_progress=line.show, stop=stop)
    finally:
        line.clear()


def print_result(plan: Plan, json_text: str = "", remarks: str = "", warnings: Iterable[str] = ()) -> int:
    """Print the plan in words, which give way to the JSON on standard output. Return the exit status."""
    lines = list(filter(None, (verdict(plan), remarks)))
    if plan.found:
        lines.append(f"Service level {plan.service_level:.6g}, upper bound {plan.upper_bound:.6g}.")
        lines.append(f"Gateways: {listed(plan.gateways, most=40)}.")
    elif plan.status == "bound":
        lines.append(f"Upper bound {plan.upper_bound:.6g}.")
    (tell if json_text else say)("\n".join([*lines, credits(plan)]))
    for warning in warnings:
        tell(f"Warning: {warning}")
    if plan.found and not meets_demand(plan):
        tell("To find the fewest gateways that meet demand, use `wmnplan sweep` with --target 100%.")
    if json_text:
        say(json_text.rstrip())
    return 0 if plan.found or plan.status == "bound" else NO_PLAN


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets, in place of ending the program. A second one ends it."""
    stop = threading.Event()
    # Only the main thread may handle signals.
    in_main = threading.current_thread() is threading.main_thread()
    kinds = (signal.SIGINT, signal.SIGTERM) if in_main else ()

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        # A handler interrupts the main thread, which may hold the event's lock, so another thread sets it.
        threading.Thread(target=stop.set).start()

    before = {kind: signal.signal(kind, handle) for kind in kinds}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


class ProgressLine:
    """One line that is rewritten on a terminal. Elsewhere only the solver's notes are printed."""

    def __init__(self) -> None:
        self._width = 0
        self._notes = {""}

    def show(self, progress: Progress) -> None:
        best, bound = percent(progress.service_level), percent(progress.upper_bound, up=True)
        self.update(progress.note, f"{progress.seconds:5.1f} s   best plan {best}   bound {bound}")

    def update(self, note: str, standing: str) -> None:
        if note not in self._notes:
            self._notes.add(note)
            self.clear()
            tell(note)
        if sys.stderr.isatty():
            self._write(f"{standing}   (Ctrl-C stops)")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        # The terminal may have been closed a moment ago.
        with suppress(OSError):
            print("\r" + text.ljust(self._width), end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)
