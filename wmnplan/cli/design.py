"""`wmnplan design`: choose which sites to build for a budget or a share of the people."""

import argparse
import json
from dataclasses import replace
from typing import TYPE_CHECKING

from wmnplan.cli.export import add_out_argument, prepare_folder, write_outputs
from wmnplan.cli.flags import solving
from wmnplan.cli.flags.sites import add_price_arguments, parse_share, report_sites
from wmnplan.cli.plan import add_place_arguments, project_from
from wmnplan.cli.terminal import say, tell
from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.model.settings import Settings

if TYPE_CHECKING:
    from wmnplan.project.design import Design, Goal
    from wmnplan.project.project import Project

TIME_LIMIT = 60.0


def register(subparsers: solving.Subparsers) -> None:
    text = "choose which sites to build for a budget or a share of the people, and write their plan"
    parser = subparsers.add_parser("design", help=text, description=text.capitalize() + ".")
    add_out_argument(parser)
    group = parser.add_argument_group("the design")
    goal = group.add_mutually_exclusive_group(required=True).add_argument
    goal("--budget", metavar="AMOUNT", help="cover the most people for this money")
    goal("--cover", metavar="SHARE", help="cover this share of the people, such as 90%%, at the least cost")
    add = group.add_argument
    add("--curve", action="store_true", help="also list cheaper and dearer designs")
    add("--phases", type=int, default=1, metavar="N", help="also give a build order in this many phases")
    add("--tallest-roofs", type=int, metavar="N", help="add this many roofs of --buildings to the candidates")
    add_place_arguments(parser)
    add_price_arguments(parser)
    solving.add_solve_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from wmnplan.project.design import Goal
    from wmnplan.sites.prices import parse_money
    from wmnplan.sites.roofs import tallest_roofs

    goal = Goal(
        budget=None if args.budget is None else parse_money(args.budget, "budget"),
        cover=None if args.cover is None else parse_share(args.cover, "--cover"),
    )
    settings = solving.settings_from(args)
    if args.time_limit is None:
        settings = replace(settings, time_limit=TIME_LIMIT)
    solving.refuse_project(args.district)
    project = project_from(args)
    assert project.district is not None
    if args.tallest_roofs is not None:
        own = (
            *project.layout.own_sites,
            *tallest_roofs(project.district, project.layout, args.tallest_roofs),
        )
        project = replace(project, layout=replace(project.layout, own_sites=own))
    if args.write_model is not None:
        raise InputError("--write-model writes the model of one set of sites. Use it with `wmnplan plan`.")
    prepare_folder(args.out, vars(args).values())
    found = _design(project, goal, settings, args)
    project = replace(project, design=found)
    if found.best is not None:
        project = project.opened(found.best.result)
        report_sites(found.best.sites, project.layout, project.district)
    # The result comes first, so that a full disk cannot hide it; a closed pipe does not cost the files.
    try:
        _print(found, args.json)
    finally:
        write_outputs(project, args.out)
    return 0 if found.best else solving.NO_PLAN


def _design(project: "Project", goal: "Goal", settings: Settings, args: argparse.Namespace) -> "Design":
    """Design, showing progress. Ctrl-C keeps the best design so far."""
    from wmnplan.output.wording.design import standing_text
    from wmnplan.studies.design.running import design

    def show(found: "Design", note: str) -> None:
        line.update(note, f"{found.seconds:5.1f} s   {standing_text(found)}")

    assert project.district is not None
    line = solving.ProgressLine()
    try:
        with solving.stop_on_signals() as stop:
            return design(
                project.district,
                project.layout,
                budget=goal.budget,
                cover=goal.cover,
                radio=project.radio,
                settings=settings,
                curve=args.curve,
                phases=args.phases,
                on_progress=show,
                stop=stop,
            )
    finally:
        line.clear()


def _print(found: "Design", as_json: bool) -> None:
    from wmnplan.output.exports.data import result_json
    from wmnplan.output.wording.design import remarks
    from wmnplan.output.wording.warnings import plan_warnings

    lines = [found.summary()]
    if (best := found.best) is not None:
        lines.append(f"Chosen among {counted(found.candidates, 'candidate')}.")
        lines.append(f"Gateways: {listed(best.plan.gateways, most=40)}.")
        for warning in plan_warnings(best.result.network, best.plan):
            tell(f"Warning: {warning}")
    lines += remarks(found)
    lines += [f"Phase {number}: {each.summary()}" for number, each in enumerate(found.phases, 1)]
    lines += [f"On the curve: {each.summary()}" for each in found.curve]
    (tell if as_json else say)("\n".join(lines))
    if as_json:
        say(json.dumps(found.to_dict() | (json.loads(result_json(best.result)) if best else {}), indent=1))
