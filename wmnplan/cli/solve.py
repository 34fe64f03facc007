"""`wmnplan solve`: from a table of routers to a plan."""

import argparse
from pathlib import Path

from wmnplan.cli.export import prepare_folder, write_outputs
from wmnplan.cli.flags import solving
from wmnplan.cli.flags.radio import RADIO_HELP, check_units, radio_from
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.model.plan import plan_json
from wmnplan.output.wording.plan import radio_remark
from wmnplan.output.wording.warnings import plan_warnings
from wmnplan.radio.networks import network_of_table

_MAP_FILES = (".geojson", ".gpkg", ".kml", ".kmz", ".shp")


def register(subparsers: solving.Subparsers) -> None:
    text = "plan a network given as a table of routers"
    parser = subparsers.add_parser("solve", help=text, description=text.capitalize() + ".")
    parser.add_argument(
        "table",
        metavar="SITES.csv",
        help="columns id, x, y (in grid spacings) and demand; with --radio, x_m and y_m (in metres)",
    )
    parser.add_argument("--radio", metavar="NAME|FILE.toml", help=f"grid (default), or {RADIO_HELP}")
    parser.add_argument("--encoding", metavar="NAME", help="the table's text encoding, such as cp1254")
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write the plan, maps and tables there")
    solving.add_solve_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from wmnplan.tables import read_network_table

    settings, radio = solving.settings_from(args), radio_from(args.radio, args, solving.grid_radio_from(args))
    solving.refuse_project([args.table])
    if Path(args.table).suffix.lower() in _MAP_FILES:
        raise InputError(
            f"{args.table} is a map, not a table of routers. For a district, use `wmnplan plan`."
        )
    table = read_network_table(args.table, encoding=args.encoding)
    for note in table.notes:
        tell(note)
    check_units(table, radio, args.table)
    network = network_of_table(table.ids, table.positions, table.demands, radio)
    settings = solving.filled_in(network, settings, args)
    if args.out is not None:
        prepare_folder(args.out, [args.table])
    plan = solving.solve_on_terminal(network, settings, args)
    try:
        json_text = plan_json(plan) if args.json else ""
        return solving.print_result(plan, json_text, radio_remark(plan, radio), plan_warnings(network, plan))
    finally:
        if args.out is not None:
            from wmnplan.project.project import BareNetwork, Project, Result

            bare, own_limit = BareNetwork(Path(args.table).name, table), args.time_limit is not None
            project = Project(bare=bare, radio=radio, settings=settings, own_time_limit=own_limit)
            write_outputs(project.with_result(Result(project.build_mesh(), settings, plan)), args.out)
