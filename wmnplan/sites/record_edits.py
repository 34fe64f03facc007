"""Turning what the planner does to the sites in front of them into edits of the layout."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd
import shapely

from wmnplan.common.errors import InputError
from wmnplan.district.district import District
from wmnplan.sites.edits import (
    AllowLink,
    Edit,
    ForbidLink,
    Keep,
    Move,
    Remove,
    Router,
    SetDemand,
    SetHeight,
    SetPrices,
    SetRequired,
    SetRole,
    Site,
)
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites

# New values by column of `Sites.routers`. None stands for a cleared field.
Fields = Mapping[str, Any]
# Two districts whose boxes share this much are one place, read again or from a better file.
_SAME_GROUND = 0.95
_PRICES = ("router_price", "gateway_price")


def with_edits(layout: Layout, sites: Sites, edits: Iterable[Edit]) -> Layout:
    """The layout with more edits. They fix the grid's offset, or a new search would pull the sites away."""
    added = tuple(edits)
    return (
        replace(layout, edits=layout.edits + added, offset=sites.offset or layout.offset) if added else layout
    )


def without_design(layout: Layout) -> Layout:
    """The layout before a design chose among its sites. Edits made since stay."""
    return replace(layout, edits=tuple(edit for edit in layout.edits if not isinstance(edit, Keep)))


def carried_over(layout: Layout, before: District, after: District) -> Layout:
    """The layout for another district: without the edits of the last one, and without what lies elsewhere."""
    old, new = (shapely.box(*district.areas.total_bounds) for district in (before, after))
    if old.equals(new) or old.intersection(new).area > _SAME_GROUND * old.union(new).area:
        return layout
    layout = replace(layout, edits=(), offset=None)
    if layout.own_sites and not any(shapely.intersects_xy(new, s.lon, s.lat) for s in layout.own_sites):
        layout = replace(layout, own_sites=(), grid=True, range_m=None)
    if old.intersects(new):
        return layout
    return replace(layout, exclusion=None, terrain=None, buildings=None, known_links=(), high_ground_m=0.0)


def row_of(sites: Sites, router: str) -> dict[str, Any]:
    """The router's row of `Sites.routers`."""
    (row,) = sites.routers[sites.routers["id"] == router].to_dict("records")
    return {str(column): value for column, value in row.items()}


def has_own_demand(row: Fields, layout: Layout) -> bool:
    return not math.isclose(row["demand"], row["population"] / layout.people_per_mbps, rel_tol=1e-12)


def is_forbidden(sites: Sites, one: str, other: str) -> bool:
    return not sites.forbidden_links.isdisjoint({(one, other), (other, one)})


def dropped_position(sites: Sites, row: int) -> Fields:
    return {name: float(sites.dropped[name].iloc[row]) for name in ("lon", "lat")}


def removal(sites: Sites, router: str) -> Edit:
    return Remove(_router(sites, router))


def height_edit(sites: Sites, router: str, height_m: float) -> SetHeight:
    return SetHeight(_router(sites, router), height_m)


def link_edit(sites: Sites, one: str, other: str, *, forbid: bool) -> Edit:
    return (ForbidLink if forbid else AllowLink)(_router(sites, one), _router(sites, other))


def changes(sites: Sites, router: str, fields: Fields) -> Iterator[Edit]:
    """The edits that give a router these values. A cleared demand or height goes back to its default."""
    row, at = row_of(sites, router), _router(sites, router)
    new = {name: value for name, value in fields.items() if not _same(value, row[name])}
    if "role" in new:
        yield SetRole(at, new["role"] or "may")
    if "demand" in new:
        yield SetDemand(at, new["demand"])
    if "height_m" in new:
        yield SetHeight(at, new["height_m"])
    if "required" in new:
        yield SetRequired(at, bool(new["required"]))
    if new.keys() & set(_PRICES):
        yield SetPrices(at, *(None if pd.isna(price := (row | new)[name]) else price for name in _PRICES))
    # Last, because the other edits know the router by where it stood.
    if new.keys() & {"lon", "lat"}:
        yield Move(at, *_position(f"Site {router}", {**row, **new}))


def additions(sites: Sites, layout: Layout, rows: Iterable[Fields]) -> Iterator[Edit]:
    """A new site for each row. One without an id is named N1, N2 and so on."""
    taken = set(sites.routers["id"])
    earlier = {edit.id for edit in layout.edits if isinstance(edit, Site)}
    free = (name for number in count(1) if (name := f"N{number}") not in taken | earlier)
    for row in rows:
        name = str(row.get("id") or "").strip() or next(free)
        if name in taken:
            raise InputError(f"There is already a site {name}. Choose another id.")
        taken.add(name)
        position = _position("A new site", row)
        given = {
            key: row[key] for key in ("demand", "height_m", "required", *_PRICES) if row.get(key) is not None
        }
        yield Site(name, *position, row.get("role") or "may", **given)


def table_edits(
    sites: Sites,
    layout: Layout,
    edited: Mapping[int, Fields],
    added: Sequence[Fields],
    deleted: Sequence[int],
) -> Iterator[Edit]:
    """The edits for changes to the table of routers, whose rows are given by number."""
    ids = sites.routers["id"].tolist()
    for number in deleted:
        yield removal(sites, ids[number])
    for number, fields in edited.items():
        if number not in deleted:
            yield from changes(sites, ids[number], fields)
    typed = ("lon", "lat", "demand", "height_m")
    yield from additions(sites, layout, (row for row in added if any(row.get(n) is not None for n in typed)))


def _router(sites: Sites, router: str) -> Router:
    row = row_of(sites, router)
    return Router(router, (row["lon"], row["lat"]))


def _position(who: str, row: Fields) -> tuple[float, float]:
    if row.get("lon") is None or row.get("lat") is None:
        raise InputError(f"{who} needs both a longitude and a latitude. Fill in the missing one.")
    return row["lon"], row["lat"]


def _same(new: Any, old: Any) -> bool:
    return bool(pd.isna(old) if new is None else new == old)
