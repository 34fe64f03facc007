"""The map of a placement: areas in their router's colour, links in range, and kept and dropped sites."""

import json
import math
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from wmnplan.common.arrays import Bools
from wmnplan.common.lengths import length_text
from wmnplan.common.wording import figure
from wmnplan.district.district import District
from wmnplan.output.maps.basemap import Dot, Extent, Layer, Line, Point, Symbol
from wmnplan.output.palette import ACCENT, ALERT, CATEGORIES, HIGHLIGHT, INK, MUTED, NO_DATA
from wmnplan.sites.connectivity import forbidden_pairs, pieces_of, range_of, usable_links
from wmnplan.sites.draft import EXCLUDED
from wmnplan.sites.edits import ROLE_TEXT
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import ground_of
from wmnplan.sites.service_areas import served_parts
from wmnplan.sites.sites import Sites, gain_of, positions_of

# ("site", id), ("link", id, id), or ("dropped", its row of `Sites.dropped`).
Pick = tuple[str, ...]
Legend = list[tuple[Symbol, str, str]]

MOST_DROPPED = 2400
# Beyond this many links a router, only each router's strongest are drawn.
LINKS_PER_ROUTER = 4
KIND_TEXT = {"kept": "Router", "relay": "Relay", "own": "Your site"}
_SYMBOLS: dict[str, Symbol] = {"kept": "circle", "relay": "ring", "own": "diamond"}
# Light categories, which stay apart as pale fills; not the greyish one, which looks like excluded land.
_FILLS = [*CATEGORIES[:8], CATEGORIES[10]]
_EARTH = Geod(ellps="WGS84")
_NEIGHBOURS = 7
_MAP_PIXELS = 450
_METRES_PER_DEGREE = 111_320


def pick_key(pick: Pick) -> str:
    """What a click on a site or link reports."""
    return json.dumps(pick, ensure_ascii=False)


def pick_of(key: str) -> Pick:
    return tuple(json.loads(key)) if key else ()


@lru_cache(maxsize=4)
def _district_frame(district: District) -> Extent:
    return Extent.of(district.areas.geometry.to_numpy())


def sites_frame(district: District, layout: Layout) -> Extent:
    """The district and the planner's own sites. Edits do not change it, so that the map keeps its zoom."""
    land = _district_frame(district)
    lons, lats = [site.lon for site in layout.own_sites], [site.lat for site in layout.own_sites]
    if layout.grid or len(lons) < 2:
        lons += [land.west, (land.west + land.east) / 2, land.east]
        lats += [land.south, land.north, land.north]
    frame = Extent.around((np.array(lons) + 180) % 360 - 180, lats)
    # Room for relays just outside the outline.
    up = 0.25 * layout.spacing_m / _METRES_PER_DEGREE if layout.grid else 0.05 * (frame.north - frame.south)
    across = up / max(math.cos(math.radians(frame.north)), 0.1)
    return Extent(
        frame.west - across, max(frame.south - up, -90), frame.east + across, min(frame.north + up, 90)
    )


def _router_colours(sites: Sites) -> dict[str, str]:
    """Colours that differ between neighbours, and that mostly stay as they are through an edit."""
    ids, xy = sites.routers["id"].tolist(), sites.routers[["x", "y"]].to_numpy(dtype=np.float64)
    serving = np.flatnonzero(sites.routers["population"] > 0)
    colours = dict.fromkeys(ids, MUTED)
    if not len(serving):
        return colours
    around = KDTree(xy[serving]).query(xy[serving], k=list(range(1, min(len(serving), _NEIGHBOURS) + 1)))[1]
    for row, near in zip(serving, np.asarray(around), strict=True):
        taken = {colours[ids[other]] for other in serving[near]}
        # On the grid, this alone gives nine colours to each block of three by three.
        first = round(xy[row, 0]) % 3 + 3 * (round(xy[row, 1]) % 3)
        colours[ids[row]] = next(fill for fill in _FILLS[first:] + _FILLS[:first] if fill not in taken)
    return colours


@lru_cache(maxsize=2)
def sites_layer(district: District, layout: Layout, sites: Sites, *, faint: bool = False) -> Layer:
    """`faint` areas let shaded terrain show through."""
    layer, colours = Layer(), _router_colours(sites)
    _add_areas(layer, district, sites, colours, 0.15 if faint else 0.3)
    land = _add_exclusion(layer, district, layout)
    links = _add_links(layer, sites)
    dropped = _add_dropped(layer, district, sites)
    routers = _add_routers(layer, sites, colours, is_design=layout.is_design)
    served: Legend = [
        ("area", _FILLS[0] + "55", "Area of a router")
        if ground_of(district).has_polygons
        else ("circle", _FILLS[0] + "55", "People of a router")
    ]
    return layer.legend("", [*routers, *dropped, *links, *served * bool(district.population), *land])


def drag_layer() -> Layer:
    """While this is shown, dragging a site reports ("drag", its key, the key of what it is dropped on)."""
    return Layer().draw("draggable", {"prefix": pick_key(("site",)).rstrip("]"), "colour": ACCENT})


def bare_layer(district: District, layout: Layout) -> Layer:
    """The district alone, for when no sites can be placed."""
    areas = district.areas
    layer = Layer().areas(areas.geometry.to_numpy(), [NO_DATA] * len(areas), areas["name"].tolist())
    return layer.legend("", [("area", NO_DATA, "District"), *_add_exclusion(layer, district, layout)])


def pick_layer(sites: Sites, pick: Pick) -> Layer:
    """A glow behind what is picked; around a site also the radio's range, and all its links."""
    at = _positions(sites)
    if pick[0] == "link":
        return Layer().lines(
            [Line(start=at[pick[1]], end=at[pick[2]], colour=HIGHLIGHT, width=12, behind=True)]
        )
    if pick[0] == "dropped":
        lon, lat = sites.dropped[["lon", "lat"]].to_numpy()[int(pick[1])].tolist()
        return Layer().lines(
            [Line(start=(lon, lat), end=(lon, lat), colour=HIGHLIGHT, width=24, behind=True)]
        )
    here, ids, range_m = at[pick[1]], list(at), range_of(sites)
    reached = np.flatnonzero((usable_links(sites))[ids.index(pick[1])])
    rim = [_EARTH.fwd(here[0], here[1], bearing, range_m)[:2] for bearing in range(0, 360, 5)]
    layer = Layer().lines(
        [
            Line(start=here, end=here, colour=HIGHLIGHT, width=30, behind=True),
            *(Line(start=here, end=at[ids[other]], colour=ACCENT, behind=True, width=3) for other in reached),
            *(
                Line(start=a, end=b, colour=ACCENT, width=1.5)
                for a, b in zip(rim[::2], rim[1::2], strict=False)
            ),
        ]
    )
    return layer.legend("", [("dashed", ACCENT, f"Range, {length_text(range_m)}")])


def _positions(sites: Sites) -> dict[str, Point]:
    return {
        r: (lon, lat) for r, (lon, lat) in zip(sites.routers["id"], positions_of(sites).tolist(), strict=True)
    }


def dot_size(sites: Sites) -> float:
    """Smaller for many sites, and for sites that crowd in one part of the map."""
    size = min(7.0, max(2.5, 55 / math.sqrt(len(sites.routers) + len(sites.dropped) / 2)))
    xy = sites.routers[["x", "y"]].to_numpy(dtype=np.float64)
    if len(xy) < 2:
        return size
    gap = float(np.median(KDTree(xy).query(xy, k=[2])[0]) / np.ptp(xy, axis=0).max())
    return min(size, max(3.5, gap * _MAP_PIXELS / 2))


def _add_areas(
    layer: Layer, district: District, sites: Sites, colours: dict[str, str], opacity: float
) -> None:
    parts = served_parts(district, sites)
    areas = district.areas.iloc[parts["area"].to_numpy()]
    tips = [
        f"{name}\n{_people(people, whole)} served by site {router}, {length_text(distance)} away"
        if people > 0
        else f"{name}\n{'No population figure' if math.isnan(whole) else 'Nobody lives here'}"
        for name, whole, people, router, distance in zip(
            areas["name"],
            areas["population"],
            parts["population"],
            parts["router"],
            parts["distance_m"],
            strict=True,
        )
    ]
    fills = parts["router"].map(colours).where(parts["population"] > 0, NO_DATA)
    layer.areas(parts["geometry"].to_numpy(), fills.tolist(), tips, opacity=opacity)


def _people(part: float, whole: float) -> str:
    return f"{whole:,.0f} people," if part == whole else f"{part:,.0f} of its {whole:,.0f} people,"


def _add_exclusion(layer: Layer, district: District, layout: Layout) -> Legend:
    if layout.exclusion is None:
        return []
    frame = sites_frame(district, layout)
    margin = 0.75 * max(frame.east - frame.west, frame.north - frame.south)
    window = np.array([frame.west, frame.south, frame.east, frame.north]) + margin * np.array([-1, -1, 1, 1])
    turns = window + np.outer([-360, 0, 360], [1, 0, 1, 0])
    pieces = shapely.get_parts([shapely.clip_by_rect(layout.exclusion, *box) for box in turns])
    pieces = pieces[shapely.area(pieces) > 0]
    if len(pieces):
        layer.areas(pieces, [INK] * len(pieces), ["Excluded land"] * len(pieces), opacity=0.25)
    return [("area", INK + "44", "Excluded land")]


def _add_links(layer: Layer, sites: Sites) -> Legend:
    at, ids, forbidden = _positions(sites), sites.routers["id"].tolist(), forbidden_pairs(sites)
    xy = sites.routers[["x", "y"]].to_numpy(dtype=np.float64) * sites.spacing_m
    working, width = usable_links(sites), min(1.5, dot_size(sites) / 3)
    thinned = working.sum() > 2 * LINKS_PER_ROUTER * len(ids)
    layer.lines(
        Line(
            start=at[ids[i]],
            end=at[ids[j]],
            colour=ALERT if forbidden[i, j] else INK,
            opacity=1 if forbidden[i, j] else 0.55,
            width=2.5 if forbidden[i, j] else width,
            dashed=bool(forbidden[i, j]),
            tip=f"{'Forbidden link' if forbidden[i, j] else 'Link'} {ids[i]} – {ids[j]}\n"
            f"{length_text(math.dist(xy[i], xy[j]))}",
            key=pick_key(("link", ids[i], ids[j])),
        )
        for i, j in np.argwhere(np.triu((_strongest(sites, working) if thinned else working) | forbidden))
    )
    legend: Legend = [("line", MUTED, "Strongest links" if thinned else "Link in range")]
    return legend + [("dashed", ALERT, "Forbidden link")] * bool(forbidden.any())


def _strongest(sites: Sites, working: Bools) -> Bools:
    """Each router's strongest links, and enough others that what hangs together also looks so."""
    gain = np.where(working, gain_of(sites, sites.radio), 0.0)
    shown = (
        minimum_spanning_tree(np.where(working, np.log(gain.max() / (gain + ~working)) + 1, 0)).toarray() > 0
    )
    np.put_along_axis(shown, np.argsort(-gain, axis=1)[:, : LINKS_PER_ROUTER - 1], True, axis=1)
    strongest: Bools = (shown | shown.T) & working
    return strongest


def _add_dropped(layer: Layer, district: District, sites: Sites) -> Legend:
    dropped, projection = sites.dropped, ground_of(district).projection
    lonlat, reasons = dropped[["lon", "lat"]].to_numpy(dtype=np.float64), dropped["reason"].tolist()
    away = KDTree(projection.to_metres(positions_of(sites))).query(projection.to_metres(lonlat))[0]
    shown, size = np.argsort(away, kind="stable")[:MOST_DROPPED].tolist(), max(1.5, dot_size(sites) / 2)
    layer.dots(
        Dot(
            at=(round(lonlat[row, 0], 6), round(lonlat[row, 1], 6)),
            colour=ALERT if reasons[row] == EXCLUDED else MUTED,
            symbol="cross",
            size=size,
            tip=f"Dropped site\n{reasons[row]}",
            key=pick_key(("dropped", str(row))),
        )
        for row in shown
    )
    label = "Dropped" if len(shown) == len(dropped) else f"Dropped (nearest {MOST_DROPPED:,})"
    legend: Legend = [("cross", MUTED, label)] * bool(shown)
    return legend + [("cross", ALERT, "Dropped, excluded")] * (EXCLUDED in reasons)


def cut_off_lines(sites: Sites, width: float) -> list[Line]:
    """A glow behind each router outside the largest piece of the mesh."""
    pieces = pieces_of(usable_links(sites))
    cut_off = positions_of(sites)[np.concatenate([pieces[0][:0], *pieces[1:]])].tolist()
    return [
        Line(start=(x, y), end=(x, y), colour=ALERT, opacity=0.5, width=width, behind=True)
        for x, y in cut_off
    ]


def _add_routers(layer: Layer, sites: Sites, colours: dict[str, str], *, is_design: bool) -> Legend:
    routers, size = sites.routers, dot_size(sites)
    # A design has paid for a gateway in each of its pieces.
    layer.lines(cut_off := [] if is_design else cut_off_lines(sites, 2 * size + 12))
    # Labels mark whichever is the exception.
    is_rare = (routers["role"] == "never").sum() > (routers["role"] == "may").sum() + 2
    marks = {"may": " (gateway possible)"} if is_rare else {"never": " (no gateway)"}
    layer.dots(
        _router_dot(row, colours[row["id"]], size, marks.get(row["role"], ""))
        for _, row in routers.iterrows()
    )
    kinds, roles = set(routers["kind"]), set(routers["role"])
    legend: Legend = [
        (_SYMBOLS[kind], INK if kind == "relay" else MUTED, text)
        for kind, text in KIND_TEXT.items()
        if kind in kinds
    ]
    legend += [("square", MUTED, "Must be a gateway")] * ("gateway" in roles)
    return legend + [("circle", ALERT + "80", "Cut off")] * bool(cut_off)


def _router_dot(row: "pd.Series[str]", colour: str, size: float, mark: str) -> Dot:
    kind, role = row["kind"], row["role"]
    lines = [f"{KIND_TEXT[kind]} {row['id']}", row["reason"], f"Demand {figure(float(row['demand']))} Mbit/s"]
    return Dot(
        at=(float(row["lon"]), float(row["lat"])),
        colour=INK if kind == "relay" else colour,
        symbol="square" if role == "gateway" else _SYMBOLS[kind],
        size=size + 2 if role == "gateway" else size * 0.8 if kind == "relay" else size,
        edge=INK,
        tip="\n".join(
            lines
            + [ROLE_TEXT[role].capitalize()] * (role != "may")
            + ["Already built"] * bool(row["required"])
        ),
        label=row["id"] + mark,
        key=pick_key(("site", row["id"])),
    )
