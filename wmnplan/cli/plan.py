"""`wmnplan plan`: from a district to a plan, its maps and its project file."""

import argparse
from typing import TYPE_CHECKING

from wmnplan.cli.export import add_out_argument, prepare_folder, write_outputs
from wmnplan.cli.flags import solving
from wmnplan.cli.flags.radio import add_radio_arguments, equip
from wmnplan.cli.flags.reading import add_district_arguments
from wmnplan.cli.flags.sites import add_price_arguments, add_site_arguments, district_and_layout, report_sites
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError

if TYPE_CHECKING:
    from wmnplan.project.project import Project


def register(subparsers: solving.Subparsers) -> None:
    text = "plan a district, and write the plan, its maps and its tables"
    parser = subparsers.add_parser("plan", help=text, description=text.capitalize() + ".")
    add_out_argument(parser)
    add_place_arguments(parser)
    add_price_arguments(parser)
    solving.add_solve_arguments(parser)
    parser.set_defaults(run=run)


def add_place_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags for the district, the sites and a physical radio."""
    add_district_arguments(parser)
    add_site_arguments(parser)
    add_radio_arguments(parser)


def project_from(args: argparse.Namespace) -> "Project":
    """The inputs that `add_place_arguments` and the grid radio's flags name."""
    from wmnplan.project.project import Project

    grid_radio = solving.grid_radio_from(args)
    district, layout = district_and_layout(args)
    layout, radio = equip(args, district, layout, grid_radio)
    return Project(district=district, layout=layout, radio=radio)


def _lists_routers(path: str) -> bool:
    from wmnplan.tables import read_network_table

    try:
        read_network_table(path)
    except InputError:
        return False
    return True


def run(args: argparse.Namespace) -> int:
    from wmnplan.output.exports.data import result_json
    from wmnplan.output.wording.facts import remarks
    from wmnplan.output.wording.warnings import result_warnings
    from wmnplan.project.project import Result

    settings = solving.settings_from(args)
    solving.refuse_project(args.district)
    try:
        project = project_from(args)
    except InputError:
        if len(args.district) == 1 and _lists_routers(args.district[0]):
            tell(f"If {args.district[0]} lists routers with x and y in grid spacings, use `wmnplan solve`.")
        raise
    mesh = project.build_mesh()
    assert mesh.sites is not None
    report_sites(mesh.sites, project.layout, project.district)
    settings = solving.filled_in(mesh.network, settings, args)
    prepare_folder(args.out, vars(args).values())
    result = Result(mesh, settings, solving.solve_on_terminal(mesh.network, settings, args))
    project = project.changed(settings=settings, own_time_limit=args.time_limit is not None)
    # The result comes first, so that a full disk cannot hide it; a closed pipe does not cost the files.
    try:
        json_text = result_json(result) if args.json else ""
        return solving.print_result(result.plan, json_text, remarks(result), result_warnings(result))
    finally:
        write_outputs(project.with_result(result), args.out)
