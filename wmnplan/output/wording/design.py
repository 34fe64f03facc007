"""Sentences about a design that the page and the command line share."""

from wmnplan.output.wording.plan import radio_remark
from wmnplan.project.design import Design
from wmnplan.sites.prices import money


def standing_text(design: Design) -> str:
    """A running design in a few words."""
    best = design.best
    found = f"{best.people_covered:,.0f} people for {money(best.cost)}" if best else "no design yet"
    if not best or not design.bound:
        return found
    limit = (
        f"at most {design.bound:,.0f} people"
        if design.goal.cover is None
        else f"at least {money(design.bound)}"
    )
    return f"{found}; bound: {limit}"


def remarks(design: Design) -> list[str]:
    """What a reader of the result might otherwise misunderstand."""
    said, best = [], design.best
    if design.layout.access_range_m is None and design.district.population:
        said.append(
            "There is no access range, so every site that has demand is built, and only gateways and relays "
            "are chosen. Give an access range to choose among the sites."
        )
    if best is not None and not (best.cost or design.layout.router_price or design.layout.gateway_price):
        said.append(
            "Nothing has a price, so this design only keeps sites and gateways few. Give their prices."
        )
    if best is not None and (remark := radio_remark(best.plan, design.radio)):
        said.append(remark)
    return said
