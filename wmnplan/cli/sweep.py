"""`wmnplan sweep`: many settings, one table."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from wmnplan.cli.export import prepare_folder
from wmnplan.cli.flags import solving
from wmnplan.cli.flags.radio import check_units, radio_from
from wmnplan.cli.flags.sites import report_sites
from wmnplan.cli.plan import add_place_arguments, project_from
from wmnplan.cli.terminal import say, tell
from wmnplan.common.errors import InputError, require_whole
from wmnplan.common.wording import counted, listed
from wmnplan.model.equipment import Clock
from wmnplan.model.settings import Engine, GatewayMethod, MipSolver, Routing, Settings
from wmnplan.project.comparison import Comparison, Prices, Ranges, parse_numbers, range_text
from wmnplan.radio.physical import PhysicalRadio

if TYPE_CHECKING:
    from wmnplan.project.project import Project, Result
    from wmnplan.studies.sweep.cases import Case

MOST_CORES = 1024
TABLE = "sweep.csv"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def register(subparsers: solving.Subparsers) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="solve every combination of several settings, and print one table",
        description="Solve every combination of several settings. The input is a district as for `plan`, a "
        "table of routers as for `solve`, or a saved project. A RANGE is 3, 1-3, 5,8,12 or 8-32/4.",
    )
    add = parser.add_argument_group("the ranges").add_argument
    add("--gateways", metavar="RANGE", help="default: three counts around the suggested one")
    add("--slots", metavar="RANGE", help="default: six counts around the suggested one")
    add("--gateway-method", metavar="NAME,NAME", help=f"of {', '.join(get_args(GatewayMethod))}; or all")
    add("--routing", metavar="NAME,NAME", help=f"of {', '.join(get_args(Routing))}; or all")
    add("--mcs", metavar="RANGE", help="a physical radio's modulations, all on the same sites")
    add(
        "--kit",
        action="append",
        metavar="RADIO",
        help="a further radio to try, written as for --radio; repeat it",
    )
    add("--channels", metavar="RANGE", help="how many of a physical radio's channels to use")
    add(
        "--clock", metavar="NAME,NAME", help=f"of {', '.join(get_args(Clock))}; or all (default: the radio's)"
    )
    add(
        "--downlink",
        type=float,
        metavar="SHARE",
        help="one share, 0 to 1, for all cases (default: the radio's)",
    )
    add("--fix-gateways", metavar="ID,ID", help="routers that must be gateways, with the method optimal")
    add = parser.add_argument_group("the conclusions").add_argument
    add("--target", metavar="LEVEL", help="find the fewest gateways for this service level: 1.5 or 150%%")
    add("--router-price", type=float, metavar="PRICE", help="add costs, and mark the best plan for each cost")
    add("--gateway-price", type=float, metavar="PRICE", help="on top of the gateway's router")
    add_running_arguments(parser, "suggested for the network's size")
    add_place_arguments(parser)
    solving.add_grid_radio_arguments(parser)
    parser.set_defaults(run=run)


def add_running_arguments(parser: argparse.ArgumentParser, usual_time: str) -> None:
    add = parser.add_argument_group("running the cases").add_argument
    add("--out", type=Path, metavar="DIR", help="write the table and every plan here, and resume from here")
    add("--json", action="store_true", help="print only the table's JSON on standard output")
    add("--time-limit", type=float, metavar="SECONDS", help=f"for each case (default: {usual_time})")
    add("--seed", type=int, metavar="N", help="of the search's random moves (default: 0)")
    add("--engine", choices=get_args(Engine), help="default: auto")
    add("--solver", choices=get_args(MipSolver), help="the solver under python-mip (default: highs)")
    add("--cores", type=int, metavar="N", help="how many of this computer's cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://127.0.0.1:8786")


def solver_settings(args: argparse.Namespace, base: Settings) -> Settings:
    """`base` with the flags of `add_running_arguments`."""
    if args.cores is not None:
        require_whole("number of cores", args.cores, 1, MOST_CORES)
    if args.engine is not None:
        base = replace(base, relax="", valid_inequalities=True, thesis_bounds=True)
    given = {name: getattr(args, name) for name in ("time_limit", "seed", "engine", "solver")}
    return replace(base, **{name: value for name, value in given.items() if value is not None})


def run(args: argparse.Namespace) -> int:
    given, prices, target = _ranges_from(args), _prices_from(args), _target_from(args.target)
    solver_settings(args, Settings(downlink=args.downlink))

    from wmnplan.output.tables.sweep import in_order
    from wmnplan.solvers.defaults import pose, suggest_time_limit
    from wmnplan.studies.sweep.cases import cases_of, filled_in
    from wmnplan.studies.sweep.radios import with_own_kit

    project = _project_from(args)
    if args.downlink is not None:
        project = replace(project, settings=replace(project.settings, downlink=args.downlink))
    if args.kit:
        given["kits"] = tuple(_kit_from(text, args) for text in args.kit)
    mesh = project.build_mesh()
    if mesh.sites is not None:
        report_sites(mesh.sites, project.layout)
    base = solver_settings(args, replace(project.settings, time_limit=suggest_time_limit(mesh.network)))
    ranges = replace(project.comparison.ranges, **given)
    if args.fix_gateways is not None:
        if "optimal" not in ranges.gateway_methods:
            raise InputError(
                "--fix-gateways applies to the gateway method optimal. Add that, or drop the flag."
            )
        base = replace(
            base, gateway_method="optimal", fixed_gateways=_names(args.fix_gateways, "--fix-gateways")
        )
        pose(mesh.network, replace(base, gateways=None, slots=1))
    ranges = replace(filled_in(ranges, mesh, base), **given)
    cases = cases_of(mesh, base, ranges)
    framed = any(case.settings.slots for case in cases)
    if args.slots is not None and not framed:
        tell(
            "With no shared clock there are no slots, so --slots is ignored. Add --clock shared to use them."
        )
    if args.gateways is None or (args.slots is None and framed):
        slots = f" --slots {range_text(ranges.slots)}" * framed
        tell(f"Using --gateways {range_text(ranges.gateways)}{slots} for this network.")
    if ranges.kits:
        ranges = with_own_kit(ranges, mesh.radio)
        tell(
            "Every kit is tried on the first one's sites, with its masts, path loss, gateway capacity and "
            "downlink share."
        )
    results = in_order(
        solve_on_terminal(cases, args, TABLE, [*filter(None, [project.result]), *project.scenarios])
    )
    if not results:
        return solving.NO_PLAN
    _print(results, len(cases), prices, target, args)
    if args.out is not None:
        comparison = Comparison(ranges=ranges, time_limit=base.time_limit, target_level=target or 1.0)
        project = project.with_prices(prices) if prices else project
        _write(replace(project, settings=base, comparison=comparison), results, prices, args.out)
    return 0 if any(r.plan.found or r.plan.status == "bound" for r in results) else solving.NO_PLAN


def solve_on_terminal(
    cases: Sequence["Case"], args: argparse.Namespace, table: str, earlier: Sequence["Result"] = ()
) -> list["Result"]:
    """The cases' results, with a line for each as it arrives. After Ctrl-C, those found so far.

    `table` is the file that the command will write into `--out`.
    """
    from wmnplan.output.tables.sweep import case_names, level_text, workload
    from wmnplan.solvers.search.compiling import NOTE, is_compiled
    from wmnplan.studies.sweep.cases import Failed, resume
    from wmnplan.studies.sweep.folder import PLANS, keep, kept
    from wmnplan.studies.sweep.plan_reuse import borrowed
    from wmnplan.studies.sweep.running import kernels_for, solve_cases

    if args.out is not None:
        # An input named sweep.wmnplan may be overwritten, since the new file keeps its scenarios.
        prepare_folder(args.out, vars(args).values(), [table])
        prepare_folder(args.out / PLANS)
        earlier = [*earlier, *kept(args.out, cases)]
    results, left = resume(cases, earlier)
    for result in results if args.out is not None else ():
        keep(args.out, result)
    if args.scheduler is None:
        tell(workload(len(cases), len(left), cases[0].settings.time_limit, args.cores))
        if not is_compiled(kernels_for(left)):
            tell(NOTE)
    with solving.stop_on_signals() as stop:
        for result in solve_cases(left, stop, cores=args.cores, scheduler=args.scheduler):
            if args.out is not None and not isinstance(result, Failed):
                keep(args.out, result)
            results.append(result)
            place = f"{result.mesh.title}, " * (cases[0].mesh.title != cases[-1].mesh.title)
            cause = f". {result.plan.reason}" if isinstance(result, Failed) else ""
            name = case_names([result], among=cases)[result]
            tell(f"[{len(results)}/{len(cases)}] {place}{name}: {level_text(result)}{cause}")
    if better := borrowed(results, earlier):
        tell(f"{counted(len(better), 'unproven case')} reused a better plan that another case found.")
        for result in better.values() if args.out is not None else ():
            keep(args.out, result)
    if stop.is_set():
        again = "The same command goes on from here." if args.out else "With --out DIR, a sweep can resume."
        tell(f"Stopped with results for {len(results):,} of {counted(len(cases), 'case')}. {again}")
    return [better.get(result, result) for result in results]


def _names(text: str, flag: str) -> tuple[str, ...]:
    if names := tuple(filter(None, map(str.strip, text.split(",")))):
        return names
    raise InputError(f"{flag} names nothing. Give one or more, with commas between.")


def _kit_from(text: str, args: argparse.Namespace) -> PhysicalRadio:
    kit = radio_from(text, args, solving.grid_radio_from(args))
    if not isinstance(kit, PhysicalRadio):
        raise InputError("The grid radio has no units, so it cannot be compared with a kit. Drop --kit grid.")
    return kit


def _ranges_from(args: argparse.Namespace) -> dict[str, Any]:
    """The ranges that the flags give, checked. A saved project supplies the others."""
    texts = {
        "gateways": args.gateways,
        "slots": args.slots,
        "modulations": args.mcs,
        "channels": args.channels,
    }
    given: dict[str, Any] = {
        name: parse_numbers(text, name) for name, text in texts.items() if text is not None
    }
    for name, flag, text, choices in (
        ("gateway_methods", "--gateway-method", args.gateway_method, GatewayMethod),
        ("routings", "--routing", args.routing, Routing),
        ("clocks", "--clock", args.clock, Clock),
    ):
        if text is not None:
            given[name] = get_args(choices) if text.lower() == "all" else _names(text.lower(), flag)
    checked = Ranges(**given)
    return {name: getattr(checked, name) for name in given}


def _prices_from(args: argparse.Namespace) -> Prices | None:
    if args.router_price is None and args.gateway_price is None:
        return None
    return Prices(router=args.router_price or 0.0, gateway=args.gateway_price or 0.0)


def _target_from(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        level = float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(f"--target needs a service level such as 1.5 or 150%, not {text!r}.") from None
    return Comparison(target_level=level).target_level


def _project_from(args: argparse.Namespace) -> "Project":
    """A table is one of routers, unless --population makes it a district of points."""
    from wmnplan.project.project import BareNetwork, Project
    from wmnplan.project.project_file import read_project
    from wmnplan.tables import read_network_table

    path = Path(args.district[0]) if len(args.district) == 1 else Path()
    if path.suffix.lower() == ".wmnplan":
        _refuse_place_flags(args, "a saved project, which has its own sites and radio", with_radio=True)
        return read_project(path.read_bytes(), path.name)
    # With no --radio, the sites are placed for the first kit.
    args.radio = args.radio or (args.kit.pop(0) if args.kit else None)
    if path.suffix.lower() not in _TABLES or args.population is not None:
        return project_from(args)
    hint = "If the table is a district of points, name its column with --population."
    _refuse_place_flags(args, f"a table of routers. {hint[:-1]}", with_radio=False)
    try:
        table = read_network_table(path, encoding=args.encoding)
    except InputError as error:
        raise error if type(error) is not InputError else InputError(f"{error} {hint}") from None
    for note in table.notes:
        tell(note)
    radio = radio_from(args.radio, args, solving.grid_radio_from(args))
    check_units(table, radio, path.name)
    return Project(bare=BareNetwork(path.stem, table), radio=radio)


def _refuse_place_flags(args: argparse.Namespace, what: str, *, with_radio: bool) -> None:
    flags = argparse.ArgumentParser()
    add_place_arguments(flags)
    if with_radio:
        solving.add_grid_radio_arguments(flags)
    for name, default in vars(flags.parse_args([])).items():
        if (
            getattr(args, name) != default
            and name != "district"
            and (with_radio or name not in ("encoding", "radio"))
        ):
            raise InputError(f"--{name.replace('_', '-')} does not apply to {what}.")


def _print(
    results: list["Result"], cases: int, prices: Prices | None, target: float | None, args: argparse.Namespace
) -> None:
    from wmnplan.output.tables.sweep import records, sweep_table, variant_names
    from wmnplan.output.wording.plan import radio_remark
    from wmnplan.output.wording.sweep import channel_gains, gateway_gains, sweep_text
    from wmnplan.studies.sweep.answers import fewest_gateways
    from wmnplan.studies.sweep.scenarios import cell_of

    names = variant_names(cell_of(result).variant for result in results)
    fewest = fewest_gateways(results, target, names) if target else None
    if not args.json:
        answers = [*gateway_gains(results), *channel_gains(results), *([fewest.text] if fewest else [])]
        answers += {radio_remark(result.plan, result.mesh.radio) for result in results} - {""}
        say("\n".join([sweep_text(results, prices), *answers]))
        return
    data = {
        "format": 1,
        "cases": cases,
        "results": records(sweep_table(results, prices, files=bool(args.out))),
    }
    if fewest is not None:
        gateways = len(fewest.result.plan.gateways) if fewest.result else None
        data["fewest"] = {"target": target, "gateways": gateways, "fewer": fewest.fewer, "text": fewest.text}
    say(json.dumps(data, indent=1))


def _write(project: "Project", results: list["Result"], prices: Prices | None, folder: Path) -> None:
    from wmnplan.common.files import write_atomically
    from wmnplan.output.exports.data import table_csv
    from wmnplan.output.tables.sweep import sweep_table
    from wmnplan.project.project_file import project_bytes
    from wmnplan.studies.sweep.folder import PLANS
    from wmnplan.studies.sweep.scenarios import with_scenarios

    files = {
        TABLE: table_csv(sweep_table(results, prices, files=True)),
        "sweep.wmnplan": project_bytes(with_scenarios(project, results)),
    }
    for name, content in files.items():
        write_atomically(folder / name, content)
    tell(f"Wrote {listed([*files, f'{PLANS}/'])} into {folder}.")
