"""A plan's headline figures: people covered, demand met, sites, gateways and cost."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from wmnplan.common.wording import counted, figure, percent
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.plan import coverage_in
from wmnplan.project.project import Result
from wmnplan.sites.coverage import share_text
from wmnplan.sites.prices import money
from wmnplan.studies.design.bill import bill_of, has_site_prices


class Figure(NamedTuple):
    """`meaning` says in a sentence or two what the figure counts."""

    label: str
    value: str
    meaning: str


# The bill lists every radio, and the Plan page asks on every click.
_made: WeakKeyDictionary[Result, list[Figure]] = WeakKeyDictionary()


def headline_figures(result: Result) -> list[Figure]:
    """People are left out where none are known, and cost for a table of routers with no prices."""
    if result not in _made:
        _made[result] = [*_people(result), _demand(result), *_equipment(result)]
    return _made[result]


def _people(result: Result) -> list[Figure]:
    if (coverage := coverage_in(result.mesh)) is None:
        return []
    return [
        Figure(
            "People covered", f"{coverage.covered:,.0f} ({share_text(coverage.share)})", coverage.summary()
        )
    ]


def _demand(result: Result) -> Figure:
    asked, given = tables_of(result).routers[["demand_mbps", "fair_mbps"]].sum()
    return Figure(
        "Demand met",
        percent(given / asked),
        f"The routers get {figure(given)} of the {figure(asked)} Mbit/s that they ask for, when each link is "
        "shared fairly. The service level is what the worst-served router can get.",
    )


def _equipment(result: Result) -> list[Figure]:
    relays = int((tables_of(result).routers["role"] == "relay").sum())
    among = f", including {counted(relays, 'relay')} with no demand" * bool(relays)
    figures = [
        Figure("Sites", f"{len(result.network):,}", f"The routers to build{among}."),
        Figure("Gateways", f"{len(result.plan.gateways):,}", "The sites that need a wired connection."),
    ]
    bill = bill_of(result)
    if cost := float(bill["total"].sum()):
        items = (
            f"{row['item']}: {row['count']:,} × {money(row['price'])}" for row in bill.to_dict("records")
        )
        figures.append(
            Figure(
                "Cost" if has_site_prices(result) else "Cost of radios",
                money(round(cost) if cost >= 1000 else cost),
                "\n".join(items),
            )
        )
    elif result.mesh.sites is not None:
        advice = "Give prices for sites and gateways on the Sites page. A kit brings those of its radios."
        figures.append(Figure("Cost", "No prices", advice))
    return figures
