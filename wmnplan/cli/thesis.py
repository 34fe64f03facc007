"""`wmnplan thesis`: the thesis's Appendix E and Table G.1, solved again beside the published figures."""

import argparse
import json

from wmnplan.cli.flags import solving
from wmnplan.cli.sweep import add_running_arguments, solve_on_terminal, solver_settings
from wmnplan.cli.terminal import say, tell
from wmnplan.model.settings import Settings

TIME_LIMIT = 120.0
TABLE = "thesis.csv"


def register(subparsers: solving.Subparsers) -> None:
    text = "solve the thesis's Appendix E and Table G.1 again, beside its published figures"
    parser = subparsers.add_parser("thesis", help=text, description=f"S{text[1:]}.")
    parser.add_argument(
        "networks", nargs="*", metavar="NETWORK", help="KAD, SAR, PEN, MAL, USK or CAN (default: all six)"
    )
    add_running_arguments(parser, f"{TIME_LIMIT:g}")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from wmnplan.common.files import write_atomically
    from wmnplan.output.exports.data import table_csv
    from wmnplan.output.tables.sweep import records, thesis_table
    from wmnplan.output.wording.sweep import thesis_text
    from wmnplan.project.examples import THESIS_NETWORKS
    from wmnplan.studies.sweep.cases import question_key
    from wmnplan.studies.sweep.thesis import thesis_cases

    networks = [code.upper() for code in args.networks] or list(THESIS_NETWORKS)
    cases = thesis_cases(networks, solver_settings(args, Settings(time_limit=TIME_LIMIT)))
    solved = {question_key(result): result for result in solve_on_terminal(list(cases.values()), args, TABLE)}
    results = {row: solved[key] for row, case in cases.items() if (key := question_key(case)) in solved}
    if not results:
        return solving.NO_PLAN
    table = thesis_table(results)
    data = {"format": 1, "cases": len(cases), "results": records(table)}
    say(json.dumps(data, indent=1) if args.json else thesis_text(results))
    if args.out is not None:
        write_atomically(args.out / TABLE, table_csv(table))
        tell(f"Wrote {TABLE} and plans/ into {args.out}.")
    return 0 if any(result.plan.found for result in results.values()) else solving.NO_PLAN
