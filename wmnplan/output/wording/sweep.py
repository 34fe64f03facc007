"""A sweep, and the thesis's tables beside ours, as plain text for the terminal."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from wmnplan.common.wording import counted, percent
from wmnplan.output.tables.sweep import (
    bound_text,
    frame_text,
    level_text,
    status_of,
    variant_names,
    verdict_words,
)
from wmnplan.project.comparison import Prices
from wmnplan.project.project import Result
from wmnplan.studies.sweep.answers import change_text, channel_steps, cost_of, gateway_steps, unbeaten
from wmnplan.studies.sweep.scenarios import cell_of
from wmnplan.studies.sweep.thesis import Published

_MARKS = {"equal": "", "better": "*", "lower": "!", "differs": "~"}
_RULES = {"cpmp": "CPMP′", "mtw": "MTW", "brp": "BRP"}
_TABLES = ("KAD", "SAR", "PEN", "MAL", "USK", "CAN")


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for first, *rest in rows
    )


def sweep_text(results: Sequence[Result], prices: Prices | None) -> str:
    """One row a case, in the given order."""
    variants = variant_names(cell_of(result).variant for result in results)
    front = set(unbeaten(results, prices)) if prices else set()
    headings = ["", "Gateways", "Slots", "Service level", "Bound", "Status", "Seconds"]
    rows = [headings + ["Cost", ""] * bool(prices) + ["Verdict"]]
    for result in results:
        plan, cell = result.plan, cell_of(result)
        row = [variants[cell.variant], str(cell.gateways), str(cell.slots or "no clock"), level_text(result)]
        row += [bound_text(plan), status_of(result), f"{plan.seconds:.2f}"]
        row += (
            [f"{cost_of(result, prices):,.0f}".replace("nan", ""), "*" * (result in front)] if prices else []
        )
        rows.append([*row, verdict_words(result)])
    notes = ["* Best for its cost: every plan that gives more also costs more."] * bool(front)
    if any(result.plan.fixed_gateways for result in results):
        notes.append("Where gateways are fixed or chosen by a rule, status and bound hold for those only.")
    return "\n".join([aligned(rows), *notes])


def gateway_gains(results: Sequence[Result], like: Result | None = None) -> list[str]:
    """What more gateways buy, each time between two plans that differ in nothing else."""
    names, lines = variant_names(cell_of(result).variant for result in results), []
    for fewer, more in gateway_steps(results, like):
        cell = cell_of(fewer)
        step = f"From {cell.gateways:,} to {cell_of(more).gateways:,} gateways"
        lines.append(_gain(step, [frame_text(cell), names[cell.variant]], fewer, more))
    return lines


def channel_gains(results: Sequence[Result], like: Result | None = None) -> list[str]:
    """What more channels buy, each time between two plans that differ in nothing else."""
    names, lines = variant_names(cell_of(result).variant._replace(channels=0) for result in results), []
    for fewer, more in channel_steps(results, like):
        cell = cell_of(fewer)
        step = f"From {cell.variant.channels} to {cell_of(more).variant.channels} channels"
        same = [counted(cell.gateways, "gateway"), frame_text(cell), names[cell.variant._replace(channels=0)]]
        lines.append(_gain(step, same, fewer, more))
    return lines


def _gain(step: str, same: list[str], fewer: Result, more: Result) -> str:
    before, after = fewer.plan.service_level, more.plan.service_level
    change = change_text(before, after)
    luck = " The second is not proven best: give it more time." * (
        change.endswith("less") and more.plan.status != "optimal"
    )
    return f"{step} ({', '.join(filter(None, same))}): {percent(before)} to {percent(after)}, {change}.{luck}"


def thesis_text(results: Mapping[Published, Result]) -> str:
    joint = {row: result for row, result in results.items() if row.gateway_method == "optimal"}
    parts = [
        f"Table E.{number}: {network}\n{_appendix_e(own)}"
        for number, network in enumerate(_TABLES, 1)
        if (own := {row: result for row, result in joint.items() if row.network == network})
    ]
    if len(joint) < len(results):
        parts.append(
            f"Table G.1: gateway methods on CAN, the thesis's figure and then ours\n{_table_g1(results)}"
        )
    return "\n\n".join([*parts, _thesis_summary(results)])


def _appendix_e(results: Mapping[Published, Result]) -> str:
    rows = [["Case", "Thesis", "Its bound", "Its seconds", "wmnplan", "Status", "Seconds", ""]]
    for row, result in results.items():
        verdict = row.verdict(result.plan)
        rows.append(
            [
                row.name,
                f"{row.service_level:.6f}",
                f"{row.upper_bound:.5f}" if row.upper_bound else "",
                f"{row.seconds:.2f}",
                f"{result.plan.service_level:.6f}",
                status_of(result),
                f"{result.plan.seconds:.3f}",
                f"{_MARKS[verdict]} {verdict}" if verdict != "equal" else "",
            ]
        )
    return aligned(rows)


def _table_g1(results: Mapping[Published, Result]) -> str:
    headings = _RULES | {"optimal": "WMN1"}
    cells: dict[str, dict[str, str]] = {}
    for row, result in results.items():
        if row.network == "CAN":
            mark = _MARKS[row.verdict(result.plan)] + "?" * (result.plan.status != "optimal")
            both = f"{row.service_level:.5f} {result.plan.service_level:.5f}{mark:2}"
            cells.setdefault(row.name, {})[row.gateway_method] = both
    rows = [[name, *(row.get(method, "") for method in headings)] for name, row in cells.items()]
    return aligned([["Case", *(f"{heading:17}" for heading in headings.values())], *rows])


def _thesis_summary(results: Mapping[Published, Result]) -> str:
    lines = []
    for method in dict.fromkeys(row.gateway_method for row in results):
        own = {row: result.plan for row, result in results.items() if row.gateway_method == method}
        verdicts = Counter(row.verdict(plan) for row, plan in own.items())
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        proven = sum(plan.status == "optimal" for plan in own.values())
        title = "Appendix E" if method == "optimal" else f"Table G.1, {_RULES[method]}"
        seconds = sum(plan.seconds for plan in own.values())
        lines.append(
            f"{title}: {counted(len(own), 'case')}, {counts.replace('differs', 'different')}; "
            f"{proven} proven. {seconds:,.1f} s in all, against {sum(row.seconds for row in own):,.0f} s."
        )
    verdicts_of = {row: row.verdict(result.plan) for row, result in results.items()}
    if better := [row.name for row, verdict in verdicts_of.items() if verdict == "better"]:
        lines.append(f"* Better than published: {', '.join(better)}.")
    if "differs" in verdicts_of.values():
        lines.append(
            "~ MTW follows the stated formula, which picks other gateways than the thesis's column had."
        )
    if "lower" in verdicts_of.values() or any(result.plan.status != "optimal" for result in results.values()):
        lines.append("! Lower than published. ? Not proven. Give such cases more time with --time-limit.")
    return "\n".join(lines)
