"""Sentences about a design that the page and the command line share."""

from wmnplan.common.lengths import length_text
from wmnplan.output.wording.plan import radio_remark
from wmnplan.project.design import Design
from wmnplan.sites.layout import Layout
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


def cautions(layout: Layout, has_people: bool = True) -> list[str]:
    """What in the layout keeps a design from being useful. It is known before the search."""
    said, reach_m = [], layout.access_range_m
    if not layout.has_prices:
        said.append(
            "Sites and gateways have no prices, so they count as free, and a budget hardly limits the "
            "design. Give their prices."
        )
    if reach_m is None and has_people:
        said.append(
            "There is no access range, so every site that has demand is built, and only gateways and relays "
            "are chosen. Give an access range, such as 400 m, to choose among the sites."
        )
    elif spacing_m := layout.covering_spacing_m:
        said.append(
            f"A grid at {length_text(layout.spacing_m)} leaves some homes beyond the access range of every "
            f"candidate site. A spacing of {length_text(spacing_m)} leaves no such gaps."
        )
    return said


def remarks(design: Design) -> list[str]:
    """What a reader of the result might otherwise misunderstand."""
    said = cautions(design.layout, bool(design.district.population))
    plan = design.best.plan if design.best else None
    if plan and len(plan.routes) > 2 and len(plan.gateways) > 0.8 * len(plan.routes):
        said.append(
            "Most sites are gateways. That happens when a site asks for more than a link carries, or when a "
            "gateway costs less than the radios. A shorter access range or wider channels can help."
        )
    if design.best is not None and (remark := radio_remark(design.best.plan, design.radio)):
        said.append(remark)
    return said
