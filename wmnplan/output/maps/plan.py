"""The map of a plan: its routers, links and antennas, its slots or cells, and who is left uncovered."""

import json
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.model.directions import radios_in_use
from wmnplan.model.network import Link
from wmnplan.output.maps.basemap import Dot, Extent, Layer, Line, Symbol, map_page
from wmnplan.output.maps.colouring import (
    BY_GATEWAY,
    Colouring,
    channel_name,
    colouring,
    colourings,
    first_colouring,
)
from wmnplan.output.maps.coverage import uncovered_layer
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.output.palette import ACCENT, ALERT, HIGHLIGHT, INK, MUTED, NO_DATA, PAPER
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.plan import in_metres, next_hops, positions
from wmnplan.output.wording.facts import overview
from wmnplan.output.wording.plan import cell_caption, link_lines, router_lines, transmission_lines
from wmnplan.project.project import Mesh, Result
from wmnplan.solvers.links import link_signals

# A router, or the two ends of a link.
Selection = tuple[str, ...]
MOST_LINKS_IN_RANGE = 4000
BOTTLENECK = "#ff9d9d"
PLAIN_LINK = "#5d6670"
# The start of the key that a choice of colouring reports. The key of a selection starts with "[".
COLOUR_BY = "colour by "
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
    frame = Extent.around(points[:, 0], points[:, 1], plain=mesh.sites is None)
    return replace(frame, unit="m") if in_metres(mesh) else frame


@lru_cache(maxsize=8)
def plan_layer(result: Result, colour_by: str = BY_GATEWAY) -> Layer:
    """Areas, antennas, links with the control for slots or cells, routers and the legend."""
    colours = colouring(result, colour_by)
    layer = Layer().crowded(positions(result.mesh).values()).legend(colours.title, colours.legend)
    if result.mesh.district is not None:
        _add_areas(layer, result, colours)
    _add_routers(layer, result, colours)
    _add_links(layer, result, colours)
    if result.network.equipment.is_directional:
        _add_antennas(layer, result, colours)
    return layer


def colour_choice(result: Result, chosen: str) -> Layer:
    """Buttons on the map, for the app only. Each reports COLOUR_BY and the name of its colouring."""
    options = [(name, COLOUR_BY + name) for name in colourings(result)]
    return Layer().draw("choice", {"title": "Colour by", "options": options, "chosen": chosen})


def result_layers(mesh: Mesh, result: Result | None, colour_by: str = "") -> list[Layer]:
    """The ground, the plan and the uncovered people. Without a plan, the routers stand in its place."""
    if result is not None and result.plan.found:
        network = plan_layer(result, colour_by or first_colouring(result))
    else:
        network = mesh_layer(mesh, result.plan.concerned if result else ())
    uncovered = [uncovered_layer(mesh.district, mesh.sites)] if mesh.district and mesh.sites else []
    return [*terrain_layers(mesh.sites), network, *uncovered]


def result_page(result: Result) -> str:
    """The result's map as one self-contained HTML file."""
    mesh = result.mesh
    caption = Layer().draw("caption", {"title": mesh.title, "text": overview(result)})
    return map_page(mesh_frame(mesh), [*result_layers(mesh, result), caption], f"Plan for {mesh.title}")


@lru_cache(maxsize=4)
def mesh_layer(mesh: Mesh, concerned: tuple[str, ...] = ()) -> Layer:
    """The routers and the links in range, before there is a plan. `concerned` routers are marked."""
    network, at = mesh.network, positions(mesh)
    layer = Layer().crowded(at.values())
    legend: list[tuple[Symbol, str, str]] = [("circle", INK, "Router, sized by demand")]
    if mesh.district is not None:
        areas = mesh.district.areas
        layer.areas(areas.geometry, [MUTED] * len(areas), areas["name"].tolist(), opacity=0.15)
    in_range = np.minimum(*link_signals(network)) >= network.rates[0].threshold
    usable = in_range if network.equipment.is_physical else network.usable
    pairs = np.argwhere(np.triu(usable | usable.T))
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
    found = tables_of(result)
    heard = found.schedule if result.plan.slots else found.directions
    own = heard[heard["from"].isin(selection) & heard["to"].isin(selection) & (heard["interferer"] != "")]
    noises = [
        Line(start=at[router], end=at[victim], colour=ALERT, dashed=True)
        for router, victim in dict.fromkeys(zip(own["interferer"], own["to"], strict=True))
    ]
    layer = highlight_layer(result, [], [(sender, receiver)]).lines(noises)
    return layer.legend("", [("dashed", ALERT, "Interferer")]) if noises else layer


def _add_areas(layer: Layer, result: Result, colours: Colouring) -> None:
    assert result.mesh.district is not None
    areas, found = result.mesh.district.areas, tables_of(result)
    shares = found.areas.sort_values("population", ascending=False, kind="stable")
    main = shares.drop_duplicates("area").set_index("area").reindex(areas.index)["router"]
    split = areas.index.isin(shares["area"][shares["area"].duplicated()])
    gets = dict(zip(found.routers["id"], found.routers["fair_percent"] / 100, strict=True))
    tips = [
        f"{name}\n{people:,.0f} people, served {'mostly ' * several}by router {router}"
        + f"\nThat router gets {percent(gets[router])} of its demand" * (gets[router] > 0)
        if people > 0 and isinstance(router, str)
        else name
        for name, people, router, several in zip(
            areas["name"], areas["population"], main, split.tolist(), strict=True
        )
    ]
    shades = [colours.areas.get(router, NO_DATA) for router in main]
    layer.areas(areas.geometry, shades, tips, opacity=colours.area_opacity)


def _add_links(layer: Layer, result: Result, colours: Colouring) -> None:
    at, rows = positions(result.mesh), tables_of(result).links.to_dict("records")
    busiest = max((row["load_mbps"] for row in rows), default=0.0)
    # A dish shows which way its link runs, and a thick link would hide it.
    has_dishes = bool((client := result.network.equipment.client) and client.beamwidth_deg)
    thickest = 6.0 if has_dishes else THICKEST
    numbers = {(row["from"], row["to"]): number for number, row in enumerate(rows)}
    lines = [
        Line(
            start=at[link[0]],
            end=at[link[1]],
            colour=colours.links.get(link, PLAIN_LINK),
            width=round(THINNEST + (thickest - THINNEST) * row["load_mbps"] / (busiest or 1), 1),
            arrow=not has_dishes,
            dashed=not row["load_mbps"],
            shift=THICKEST / 2 + 1 if link[::-1] in numbers else 0,
            tip="\n".join(link_lines(row)),
            key=selection_key(link),
        )
        for link, row in zip(numbers, rows, strict=True)
    ]
    # An outline with a gap marks a bottleneck whatever the colour of its link.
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
        for line, row in zip(lines, rows, strict=True)
        if row["bottleneck"]
    ]
    noun, steps = ("slot", _slots) if result.plan.clock == "shared" else ("cell", _cells)
    drawn = {"links": [vars(line) for line in lines], "outlines": [vars(line) for line in outlines]}
    layer.draw("steps", {"noun": noun, "steps": steps(result, numbers), **drawn})
    if lines:
        widths: list[tuple[Symbol, str, str]] = [("thick", MUTED, f"Load up to {figure(busiest)} Mbit/s")]
        layer.legend("", widths + [("outline", INK, "Bottleneck")] * bool(outlines))


def _slots(result: Result, numbers: dict[Link, int]) -> list[dict[str, object]]:
    slots: list[list[object]] = [[] for _ in result.plan.slots]
    for row in tables_of(result).schedule.to_dict("records"):
        key = (row["from"], row["to"])
        number = numbers[key if key in numbers else key[::-1]]
        slots[row["slot"] - 1].append((number, key not in numbers, "\n".join(transmission_lines(row))))
    return [{"caption": counted(len(links), "link"), "links": links} for links in slots]


def _cells(result: Result, numbers: dict[Link, int]) -> list[dict[str, object]]:
    found = tables_of(result)
    members = found.links.groupby("cell").indices if numbers else {}
    return [
        {
            "caption": cell_caption(cell),
            "links": [(int(number), False, "") for number in members[cell["cell"]]],
        }
        for cell in found.cells.to_dict("records")
    ]


def _add_antennas(layer: Layer, result: Result, colours: Colouring) -> None:
    """The antennas that are fixed in one direction, a sector in the colour of its first link."""
    at, antennas, kinds = positions(result.mesh), [], set()
    for radio in radios_in_use(result.network, result.plan):
        if radio.facing is None:
            continue
        is_dish = radio.kind == "client"
        kind = "Dish" if is_dish else "Sector"
        kinds.add(kind)
        antennas.append(
            {
                "at": at[radio.router],
                "facing": round(radio.facing, 1),
                "beamwidth": min(359, radio.antenna.beamwidth_deg or 0),
                "is_dish": is_dish,
                "colour": colours.links.get((radio.peers[0], radio.router), PLAIN_LINK),
                "tip": f"{kind} at router {radio.router}\nFaces {round(radio.facing) % 360}°, on channel "
                f"{channel_name(result, radio.channel)}\nLinks to {listed(radio.peers)}",
                "key": selection_key((radio.router,)),
            }
        )
    legend: list[tuple[Symbol, str, str]] = [("sector", MUTED + "66", "Sector"), ("dish", INK, "Dish")]
    layer.draw("antennas", antennas).legend("", [row for row in legend if row[2] in kinds])


def _add_routers(layer: Layer, result: Result, colours: Colouring) -> None:
    at, hops = positions(result.mesh), next_hops(result)
    symbols: dict[str, Symbol] = {"gateway": "square", "router": "circle", "relay": "ring"}
    dots = []
    for row in tables_of(result).routers.to_dict("records"):
        router, is_gateway = row["id"], row["role"] == "gateway"
        parting = [f"Paths part here, to {row['sends_to']}"] if len(hops.get(router, ())) > 1 else []
        symbol = "cross" if row["idle"] else "diamond" if parting and not is_gateway else symbols[row["role"]]
        dots.append(
            Dot(
                at=at[router],
                colour=colours.routers.get(router, INK),
                symbol=symbol,
                size=DOT + 3 if is_gateway else DOT - 1.5 * row["idle"],
                edge=INK if is_gateway or parting else Dot.edge,
                tip="\n".join(router_lines(row) + parting),
                label=router,
                key=selection_key((router,)),
            )
        )
    layer.dots(sorted(dots, key=lambda dot: dot.size))
    names: dict[Symbol, str] = {
        "square": "Gateway",
        "circle": "Router",
        "ring": "Relay",
        "cross": "Idle relay",
        "diamond": "Paths part",
    }
    legend = []
    for symbol, name in names.items():
        shades = {dot.colour for dot in dots if dot.symbol == symbol}
        if shades and all(symbol != explained for explained, *_ in colours.legend):
            legend.append((symbol, shades.pop() if len(shades) == 1 and not colours.areas else MUTED, name))
    layer.legend("", legend)
