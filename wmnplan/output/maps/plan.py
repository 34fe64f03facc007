"""The map of a plan: trees, gateways, loads and slots."""

import json
import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wmnplan.common.wording import figure
from wmnplan.model.network import Link
from wmnplan.output.maps.basemap import Dot, Extent, Layer, Line, Symbol, map_page
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.output.palette import ACCENT, ALERT, CATEGORIES, HIGHLIGHT, INK, MUTED, NO_DATA, PAPER
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.plan import next_hops, positions
from wmnplan.output.wording.plan import link_lines, router_lines, transmission_lines
from wmnplan.project.project import Mesh, Result

# A router, or the two ends of a link.
Selection = tuple[str, ...]
MOST_TREES_IN_LEGEND = 8
MOST_LINKS_IN_RANGE = 4000
BOTTLENECK = "#ff9d9d"
# Full sizes in pixels. A crowded map shrinks them.
DOT, THINNEST, THICKEST = 7.0, 2.5, 9.0


def selection_key(selection: Selection) -> str:
    """What a click on a router or link reports."""
    return json.dumps(selection, ensure_ascii=False)


def selection_of(key: str) -> Selection:
    return tuple(json.loads(key)) if key else ()


@lru_cache(maxsize=4)
def mesh_frame(mesh: Mesh) -> Extent:
    points = np.array(list(positions(mesh).values()))
    if mesh.district is not None:
        outline = Extent.of(mesh.district.areas.geometry)
        east = outline.east - 360 * (outline.east > 180)
        middle = ((outline.west + outline.east) / 2 + 180) % 360 - 180
        corners = [(outline.west, outline.south), (east, outline.north), (middle, outline.south)]
        points = np.vstack([points, corners])
    return Extent.around(points[:, 0], points[:, 1], plain=mesh.sites is None)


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


@lru_cache(maxsize=4)
def plan_layer(result: Result) -> Layer:
    """Areas, links with the slot control, routers and the legend."""
    colours, layer = tree_colours(result), Layer().crowded(positions(result.mesh).values())
    if result.mesh.district is not None:
        _add_areas(layer, result, colours)
    _add_links(layer, result, colours)
    _add_routers(layer, result, colours)
    return layer


def result_layer(result: Result) -> Layer:
    """The plan, or without one the routers, with those concerned marked."""
    return plan_layer(result) if result.plan.found else mesh_layer(result.mesh, result.plan.concerned)


def result_page(result: Result) -> str:
    """The result's map as one self-contained HTML file."""
    caption = Layer().draw("caption", {"title": result.mesh.title, "text": result.plan.summary()})
    layers = [*terrain_layers(result.mesh.sites), result_layer(result), caption]
    return map_page(mesh_frame(result.mesh), layers, f"Plan for {result.mesh.title}")


@lru_cache(maxsize=4)
def mesh_layer(mesh: Mesh, concerned: tuple[str, ...] = ()) -> Layer:
    """The routers and the links in range, before there is a plan. `concerned` routers are marked."""
    network, at = mesh.network, positions(mesh)
    layer = Layer().crowded(at.values())
    legend: list[tuple[Symbol, str, str]] = [("circle", INK, "Router, sized by demand")]
    if mesh.district is not None:
        areas = mesh.district.areas
        layer.areas(areas.geometry, [MUTED] * len(areas), areas["name"].tolist(), opacity=0.15)
    pairs = np.argwhere(np.triu(network.usable | network.usable.T))
    if len(pairs) <= MOST_LINKS_IN_RANGE:
        ids = network.ids
        layer.lines(
            Line(start=at[ids[i]], end=at[ids[j]], colour=ACCENT, width=1.5, opacity=0.7) for i, j in pairs
        )
        legend.append(("line", ACCENT, "In range"))
    if concerned:
        layer.dots(Dot(at=at[router], colour=BOTTLENECK, size=2.2 * DOT) for router in concerned)
        legend.append(("circle", BOTTLENECK, "Concerned"))
    sizes = DOT * (0.5 + 0.7 * np.sqrt(network.demand / network.demand.max()))
    layer.dots(
        Dot(at=at[r], colour=INK, size=size, label=r, tip=f"Router {r}\nAsks for {figure(demand)} Mbit/s")
        for r, demand, size in zip(network.ids, network.demand.tolist(), sizes.tolist(), strict=True)
    )
    return layer.legend("", legend)


def highlight_layer(result: Result, routers: list[str], links: list[Link]) -> Layer:
    """A glow behind routers and links."""
    at = positions(result.mesh)
    glows = [(router, router, 3.2 * DOT + 12) for router in routers]
    glows += [(sender, receiver, THICKEST + 11) for sender, receiver in links]
    return Layer().lines(
        Line(start=at[a], end=at[b], colour=HIGHLIGHT, width=width, behind=True) for a, b, width in glows
    )


def selection_layer(result: Result, selection: Selection) -> Layer:
    """A glow behind the selected router and its path, or behind the selected link, with its interferers."""
    at = positions(result.mesh)
    if len(selection) == 1:
        layer = highlight_layer(result, [selection[0]], list(pairwise(result.plan.routes[selection[0]])))
        return layer.dots([Dot(at=at[selection[0]], colour=INK, symbol="ring", size=1.7 * DOT)])
    sender, receiver = selection
    schedule = tables_of(result).schedule
    loudest = schedule["interferer"][(schedule["from"] == sender) & (schedule["to"] == receiver)]
    noises = [
        Line(start=at[router], end=at[receiver], colour=ALERT, dashed=True)
        for router in loudest.unique()
        if router
    ]
    layer = highlight_layer(result, [], [(sender, receiver)]).lines(noises)
    return layer.legend("", [("dashed", ALERT, "Interferer")]) if noises else layer


def _add_areas(layer: Layer, result: Result, colours: dict[str, str]) -> None:
    assert result.mesh.district is not None
    areas = result.mesh.district.areas
    shares = tables_of(result).areas.sort_values("population", ascending=False, kind="stable")
    main = shares.drop_duplicates("area").set_index("area").reindex(areas.index)
    split = areas.index.isin(shares["area"][shares["area"].duplicated()])
    tips = [
        f"{name}\n{people:,.0f} people, served {'mostly ' * several}by router {router}"
        if people > 0 and isinstance(router, str)
        else name
        for name, people, router, several in zip(
            areas["name"], areas["population"], main["router"], split.tolist(), strict=True
        )
    ]
    layer.areas(areas.geometry, [colours.get(g, NO_DATA) for g in main["gateway"]], tips, opacity=0.16)


def _add_links(layer: Layer, result: Result, colours: dict[str, str]) -> None:
    at, table = positions(result.mesh), tables_of(result).links
    busiest = float(table["load_mbps"].max()) if len(table) else 0.0
    lines: dict[Link, Line] = {}
    used = set(zip(table["from"], table["to"], strict=True))
    for row in table.to_dict("records"):
        link = (row["from"], row["to"])
        lines[link] = Line(
            start=at[link[0]],
            end=at[link[1]],
            colour=colours[row["gateway"]],
            width=round(THINNEST + (THICKEST - THINNEST) * row["load_mbps"] / (busiest or 1), 1),
            arrow=True,
            shift=THICKEST / 2 + 1 if link[::-1] in used else 0,
            tip="\n".join(link_lines(row)),
            key=selection_key(link),
        )
    slots: list[list[object]] = [[] for _ in result.plan.slots]
    for row in tables_of(result).schedule.to_dict("records"):
        line = lines[row["from"], row["to"]]
        active = replace(line, width=max(line.width, 2 * THINNEST), tip="\n".join(transmission_lines(row)))
        slots[row["slot"] - 1].append(vars(active))
    full = [lines[link] for link in zip(table["from"], table["to"], strict=True)]
    # An outline with a gap marks a bottleneck whatever the colour of its tree.
    outlines = [
        Line(
            start=line.start,
            end=line.end,
            colour=colour,
            width=line.width + more,
            shift=line.shift,
            behind=True,
        )
        for colour, more in ((INK, 10), (PAPER, 7))
        for line, tight in zip(full, table["bottleneck"], strict=True)
        if tight
    ]
    layer.draw("slots", {"whole": [vars(line) for line in (*outlines, *full)], "slots": slots})
    if lines:
        widths: list[tuple[Symbol, str, str]] = [("thick", MUTED, f"Load {figure(busiest)} Mbit/s")]
        widths.append(("line", MUTED, "Less load"))
        layer.legend("", widths + [("outline", INK, "Bottleneck")] * bool(outlines))


def _add_routers(layer: Layer, result: Result, colours: dict[str, str]) -> None:
    at, hops = positions(result.mesh), next_hops(result)
    symbols: dict[str, Symbol] = {"gateway": "square", "router": "circle", "relay": "ring"}
    dots = []
    for row in tables_of(result).routers.to_dict("records"):
        router, is_gateway = row["id"], row["role"] == "gateway"
        parting = [f"Paths part here, to {row['sends_to']}"] if len(hops.get(router, ())) > 1 else []
        dots.append(
            Dot(
                at=at[router],
                colour=colours[row["gateway"]],
                symbol="diamond" if parting and not is_gateway else symbols[row["role"]],
                size=DOT + 3 if is_gateway else DOT,
                edge=INK if is_gateway or parting else Dot.edge,
                tip="\n".join(router_lines(row) + parting),
                label=router,
                key=selection_key((router,)),
            )
        )
    layer.dots(sorted(dots, key=lambda dot: dot.size))
    names: dict[Symbol, str] = {"circle": "Router", "ring": "Relay", "diamond": "Paths part"}
    shown = {dot.symbol for dot in dots}
    gateways: list[tuple[Symbol, str, str]] = [("square", c, f"Gateway {g}") for g, c in colours.items()]
    if len(gateways) > MOST_TREES_IN_LEGEND:
        gateways = [("square", MUTED, "Gateway, a colour each")]
    layer.legend("", gateways + [(symbol, MUTED, name) for symbol, name in names.items() if symbol in shown])
