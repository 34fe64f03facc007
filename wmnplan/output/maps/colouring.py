"""The ways to colour a plan's map: by demand met, by gateway, by channel or by rate."""

import math
from dataclasses import dataclass

from wmnplan.model.network import Link
from wmnplan.output.maps.basemap import Symbol
from wmnplan.output.palette import (
    CATEGORIES,
    DEMAND_MET,
    INK,
    MUTED,
    PAPER,
    SEQUENCE,
    category_colour,
    demand_met_colour,
)
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.plan import positions
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.studies.limits import meets_demand

BY_DEMAND, BY_GATEWAY, BY_CHANNEL, BY_RATE = "Demand met", "Gateway", "Channel", "Rate"
MOST_TREES_IN_LEGEND = 8
# The palest shade would vanish as a thin line.
_RATE_SHADES = ("#e69f00", *SEQUENCE[2:])


@dataclass(frozen=True)
class Colouring:
    """`areas` is by the router that serves the area. What a mapping leaves out is drawn in grey."""

    title: str
    legend: list[tuple[Symbol, str, str]]
    routers: dict[str, str]
    areas: dict[str, str]
    links: dict[Link, str]
    area_opacity: float = 0.18


def colourings(result: Result) -> list[str]:
    """Those that tell something about this plan."""
    kit = result.network.equipment
    return [BY_DEMAND, BY_GATEWAY] + [BY_CHANNEL] * (kit.channels > 1) + [BY_RATE] * bool(kit.faster_rates)


def first_colouring(result: Result) -> str:
    """Who falls short matters most; where nobody does, how the network is built."""
    if not meets_demand(result.plan):
        return BY_DEMAND
    return BY_CHANNEL if BY_CHANNEL in colourings(result) else BY_GATEWAY


def colouring(result: Result, name: str) -> Colouring:
    return {BY_DEMAND: _by_demand, BY_GATEWAY: _by_gateway, BY_CHANNEL: _by_channel, BY_RATE: _by_rate}[name](
        result
    )


def tree_colours(result: Result) -> dict[str, str]:
    """A colour for each gateway. Once colours run out, trees that share one lie far apart."""
    at, gateways = positions(result.mesh), result.plan.gateways
    colours = dict(zip(gateways, CATEGORIES, strict=False))
    for gateway in gateways[len(CATEGORIES) :]:
        nearest = dict.fromkeys(CATEGORIES, math.inf)
        for other, colour in colours.items():
            nearest[colour] = min(nearest[colour], math.dist(at[gateway], at[other]))
        colours[gateway] = max(nearest, key=nearest.__getitem__)
    return colours


def channel_name(result: Result, channel: int) -> str:
    radio = result.mesh.radio
    return radio.channel_name(channel) if isinstance(radio, PhysicalRadio) else str(channel)


def channel_colour(channel: int) -> str:
    return category_colour(channel - 1)


def _plain_routers(result: Result) -> dict[str, str]:
    return dict.fromkeys(result.network.ids, INK) | dict.fromkeys(result.plan.gateways, PAPER)


def _by_demand(result: Result) -> Colouring:
    routers = tables_of(result).routers
    colours = dict(zip(routers["id"], map(demand_met_colour, routers["fair_percent"]), strict=True))
    legend: list[tuple[Symbol, str, str]] = [("circle", c, label) for _, c, label in DEMAND_MET]
    used = set(colours.values())
    return Colouring(
        "Share of demand met", [row for row in legend if row[1] in used], colours, colours, {}, 0.3
    )


def _by_gateway(result: Result) -> Colouring:
    trees, links = tree_colours(result), tables_of(result).links
    colours = {router: trees[path[-1]] for router, path in result.plan.routes.items()}
    legend: list[tuple[Symbol, str, str]] = [("square", c, f"Gateway {g}") for g, c in trees.items()]
    if len(legend) > MOST_TREES_IN_LEGEND:
        legend = [("square", MUTED, "Gateway, a colour each")]
    ends = zip(links["from"], links["to"], links["gateway"], strict=True)
    return Colouring("", legend, colours, colours, {(child, parent): trees[g] for child, parent, g in ends})


def _by_channel(result: Result) -> Colouring:
    settings = result.plan.links or ()
    channels = sorted({each.channel for each in settings})
    legend: list[tuple[Symbol, str, str]] = [
        ("line", channel_colour(channel), channel_name(result, channel)) for channel in channels
    ]
    colours = {
        link: channel_colour(each.channel)
        for each in settings
        for link in ((each.sender, each.receiver), (each.receiver, each.sender))
    }
    return Colouring("Channel", legend, _plain_routers(result), {}, colours)


def _by_rate(result: Result) -> Colouring:
    """By the rate of the direction that carries more of the traffic. The classes span the radio's rates."""
    radio, plan = result.mesh.radio, result.plan
    assert isinstance(radio, PhysicalRadio)
    mbps = [rate.mbps for rate in radio.rate_table]
    shade = [_RATE_SHADES[place * len(_RATE_SHADES) // len(mbps)] for place in range(len(mbps))]
    legend: list[tuple[Symbol, str, str]] = []
    for colour in reversed(dict.fromkeys(shade)):
        slowest, *faster = (f"{rate:g}" for rate, own in zip(mbps, shade, strict=True) if own == colour)
        legend.append(("line", colour, " to ".join([slowest, *faster[-1:]]) + " Mbit/s"))
    downward = plan.downlink > 0.5
    colours = {
        (each.receiver, each.sender) if downward else (each.sender, each.receiver): shade[each.mcs]
        for each in plan.links or ()
    }
    title = "Downlink rate" if downward else "Uplink rate"
    return Colouring(title, legend, _plain_routers(result), {}, colours)
