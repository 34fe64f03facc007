"""From a district to router sites."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, listed
from wmnplan.district.district import District
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.sites.apply_edits import SAME_PLACE_M, Editing, edited
from wmnplan.sites.connectivity import mesh_warnings, range_of
from wmnplan.sites.demand import nearest, share_out
from wmnplan.sites.draft import (
    DECIMALS,
    EMPTIED,
    NOT_CHOSEN,
    Draft,
    Spot,
    draft_sites,
    points_of,
    require_apart,
)
from wmnplan.sites.layout import Layout
from wmnplan.sites.projected_district import Ground, is_excluded
from wmnplan.sites.sites import Sites

# People this many spacings from their router, or with no grid this many ranges, lack a site of their own.
FAR_FROM_ROUTER = 1.5
# An area of this many squares of the grid is poorly served by a single router.
LARGE_AREA = 4
_DRAFTS_KEPT = 12


@dataclass
class _Memory:
    """What is known of a district, so that an edit or an undo does not search offsets and relays again."""

    ground: Ground
    drafts: dict[tuple[Layout, Radio], Draft] = field(default_factory=dict)
    # Prepared shapes build their indexes on first use, which two threads must not do at once.
    lock: Lock = field(default_factory=Lock)

    def draft(self, layout: Layout, radio: Radio) -> Draft:
        unedited = replace(
            layout, edits=(), people_per_mbps=1.0, households=None, router_price=0.0, gateway_price=0.0
        )
        if isinstance(radio, PhysicalRadio):
            key: tuple[Layout, Radio] = (unedited, replace(radio, gateway_capacity=1.0, overhead=0.0))
        else:
            key = (unedited, replace(radio, gateway_capacity=1.0, link_capacity=1.0))
        draft = self.drafts.pop(key, None) or draft_sites(self.ground, *key)
        # The first edit fixes the offset that was found, which gives the same draft.
        self.drafts[key] = self.drafts[replace(unedited, offset=draft.offset), key[1]] = draft
        self.drafts = dict(list(self.drafts.items())[-_DRAFTS_KEPT:])
        return draft


_MEMORIES: "WeakKeyDictionary[District, _Memory]" = WeakKeyDictionary()


def _memory_of(district: District) -> _Memory:
    return _MEMORIES.get(district) or _MEMORIES.setdefault(district, _Memory(Ground.of(district)))


def ground_of(district: District) -> Ground:
    return _memory_of(district).ground


def spots_of(district: District, layout: Layout, radio: Radio) -> list[Spot]:
    """The routers that `place_sites` gives, before any people are given to them."""
    memory = _memory_of(district)
    with memory.lock:
        return list(
            edited(memory.draft(layout, radio), memory.ground.projection, layout.edits).spots.values()
        )


def place_sites(district: District, layout: Layout | None = None, *, radio: Radio | None = None) -> Sites:
    """Lay a grid over the district, give its people to the nearest sites, and keep those and a few relays.

    Relays are chosen for the links that `radio` really makes; the default is the grid radio.
    """
    layout, radio = layout or Layout(), radio or GridRadio()
    memory = _memory_of(district)
    with memory.lock:
        ground, draft = memory.ground, memory.draft(layout, radio)
        editing = edited(draft, ground.projection, layout.edits)
        spots = list(editing.spots.values())
        routers, shares = _served(ground, layout, draft, spots)
        sites = Sites(
            routers=routers,
            dropped=_dropped(ground, draft, spots, NOT_CHOSEN if editing.has_chosen else EMPTIED),
            shares=shares,
            crs=ground.projection.crs,
            spacing_m=draft.unit_m,
            notes=(
                *draft.notes,
                *_notes(ground, layout, radio),
                *_people_notes(ground, layout, spots, routers),
            ),
            offset=draft.offset,
            forbidden_links=frozenset(editing.forbidden_links),
            access_range_m=layout.access_range_m,
            radio=radio,
            terrain=layout.terrain,
            buildings=layout.buildings,
            known_links=layout.known_links,
        )
        warnings = (
            *mesh_warnings(sites, layout),
            *_far_people(district, ground, layout, spots, range_of(sites)),
            *_misplaced(ground, layout, draft, spots),
            *_waiting(editing),
        )
    # The warnings need the finished sites, and a copy would trace the terrain again.
    object.__setattr__(sites, "warnings", warnings)
    return sites


def _served(
    ground: Ground, layout: Layout, draft: Draft, spots: list[Spot]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of routers and of shares."""
    _check(spots)
    xy, serving = points_of(spots), np.flatnonzero([spot.may_serve for spot in spots])
    shares = share_out(
        ground, xy[serving], split_by_area=layout.split_by_area, access_range_m=layout.access_range_m
    )
    shares = shares._replace(router=serving[shares.router])
    routers = _router_table(spots, (xy - draft.origin) / draft.unit_m, shares.totals(len(spots)), layout)
    if (
        not routers["demand"].any()
        and layout.access_range_m
        and ground.people.any()
        and not shares.people.any()
    ):
        gap = shapely.distance(shapely.multipoints(xy[serving]), ground.shapes[ground.people > 0]).min()
        gap = (
            gap
            if ground.evenly_spread
            else nearest(ground.homes.xy[ground.homes.people > 0], xy[serving])[0].min()
        )
        raise InputError(
            f"Nobody lives within the access range of {length_text(layout.access_range_m)} of a site. The "
            f"nearest people are {length_text(gap)} away: use a longer access range, or add sites near them."
        )
    if not routers["demand"].any():
        raise InputError("Every demand is 0, so there is nothing to plan. Give some site a demand.")
    ids = routers["id"].to_numpy()[shares.router]
    return routers, pd.DataFrame({"area": shares.area, "router": ids, "population": shares.people})


def _dropped(ground: Ground, draft: Draft, spots: list[Spot], reason: str) -> pd.DataFrame:
    """The draft's dropped sites and the places that edits have emptied, unless a router now stands there."""
    if spots == list(draft.spots):
        return draft.dropped.copy()
    emptied = [(spot.site.lon, spot.site.lat, reason) for spot in draft.spots]
    places = pd.concat([draft.dropped, pd.DataFrame(emptied, columns=draft.dropped.columns)])
    xy = ground.projection.to_metres(places[["lon", "lat"]].to_numpy(dtype=np.float64))
    return places[nearest(xy, points_of(spots))[0] > SAME_PLACE_M].reset_index(drop=True)


def _check(spots: list[Spot]) -> None:
    if not any(spot.may_serve for spot in spots):
        raise InputError("No site is left to serve the district. Keep or add at least one inside it.")
    if len(spots) > MAX_ROUTERS:
        raise InputError(f"{len(spots):,} routers are more than the limit of {MAX_ROUTERS:,}. Remove some.")
    require_apart(spots)


def _router_table(spots: list[Spot], xy: Floats, people: Floats, layout: Layout) -> pd.DataFrame:
    given = np.array([spot.site.demand for spot in spots], dtype=np.float64)
    demand = np.where(np.isnan(given), people / layout.people_per_mbps, given)
    x, y = xy.round(DECIMALS).T + 0.0  # Adding 0 turns -0 into 0.
    return pd.DataFrame(
        {
            "id": [spot.site.id for spot in spots],
            "x": x,
            "y": y,
            "lon": [float(spot.site.lon) for spot in spots],
            "lat": [float(spot.site.lat) for spot in spots],
            "population": people,
            "demand": demand,
            "kind": np.select([[spot.own for spot in spots], people + demand > 0], ["own", "kept"], "relay"),
            "reason": list(map(_reason, spots, people.tolist())),
            "role": [spot.site.role for spot in spots],
            "height_m": np.array([spot.site.height_m for spot in spots], dtype=np.float64),
            "required": [spot.site.required for spot in spots],
            "router_price": np.array([spot.site.router_price for spot in spots], dtype=np.float64),
            "gateway_price": np.array([spot.site.gateway_price for spot in spots], dtype=np.float64),
        }
    )


def _reason(spot: Spot, people: float) -> str:
    if people:
        reason = f"Serves {people:,.0f} people" if people >= 1.5 else "Serves 1 person or fewer"
    else:
        reason = "Your site" if spot.own else spot.purpose or "Serves nobody since your edits"
    return reason + ("" if spot.site.demand is None else "; you set its demand")


def _notes(ground: Ground, layout: Layout, radio: Radio) -> Iterator[str]:
    if not ground.has_polygons and layout.grid:
        yield "The people are given as points, so the outline is drawn around them."
    if not ground.has_polygons and layout.split_by_area:
        yield "Points have no area to split, so each goes whole to its nearest router."
    if layout.access_range_m and layout.covering_spacing_m:
        yield (
            f"With an access range of {length_text(layout.access_range_m)}, a spacing of "
            f"{length_text(layout.covering_spacing_m)} or less leaves no gaps."
        )
    if isinstance(radio, PhysicalRadio):
        if layout.terrain is None:
            yield "With no terrain, the ground is taken as level."
        if layout.range_m is not None:
            yield f"The range of {length_text(layout.range_m)} is the grid radio's; this radio has its own."
    elif layout.terrain is not None:
        yield "The grid radio ignores the terrain. Choose a physical radio to use it."
    elif layout.buildings is not None:
        yield "The grid radio ignores the buildings. Choose a physical radio to use them."


def _people_notes(ground: Ground, layout: Layout, spots: list[Spot], routers: pd.DataFrame) -> Iterator[str]:
    in_large_areas = ground.people[ground.sizes_m2 > LARGE_AREA * layout.spacing_m**2].sum()
    goes_whole = ground.evenly_spread and not layout.splits_areas
    if layout.grid and goes_whole and in_large_areas > ground.people.sum() / 3:
        yield (
            f"{in_large_areas / ground.people.sum():.0%} of the people live in areas larger than "
            f"{LARGE_AREA} squares of the grid, and each area goes whole to one router. "
            "Splitting by area spreads them."
        )
    overruled = routers[[spot.site.demand is not None for spot in spots]].query("population > 0")
    if len(overruled):
        yield (
            f"The demand that you gave replaces that of {overruled['population'].sum():,.0f} people, at "
            f"{counted(len(overruled), 'site')}: {listed(overruled['id'])}."
        )


def _far_people(
    district: District, ground: Ground, layout: Layout, spots: list[Spot], range_m: float
) -> Iterator[str]:
    if layout.access_range_m or (layout.grid and layout.split_by_area and ground.evenly_spread):
        return
    homes = ground.homes
    serving = [spot for spot in spots if spot.may_serve]
    distance, router = nearest(homes.xy, points_of(serving))
    # People do not count where the planner has given the demand.
    counting = np.array([spot.site.demand is None for spot in serving])[router] & (homes.people > 0)
    far = np.flatnonzero(
        counting & (distance > FAR_FROM_ROUTER * (layout.spacing_m if layout.grid else range_m))
    )
    if homes.people[far].sum() >= 0.5:
        largest_first = homes.area[far[np.argsort(-homes.people[far], kind="stable")]]
        names = dict.fromkeys(district.areas["name"].to_numpy()[largest_first])
        yield (
            f"{homes.people[far].sum():,.0f} people live up to {length_text(distance[far].max())} from "
            f"their router, because no site stands nearer: {listed(names, 5)}. Add a site there, or "
            + ("use a smaller spacing." if layout.grid else "keep only the areas that your sites serve.")
        )


def _misplaced(ground: Ground, layout: Layout, draft: Draft, spots: list[Spot]) -> Iterator[str]:
    """The planner may know better, so their own and moved sites stay where they are."""
    chosen = [spot for spot in spots if spot.own or spot.foot is None]
    ids, xy = np.array([spot.site.id for spot in chosen], dtype=object), points_of(chosen)
    if len(excluded := ids[is_excluded(layout.exclusion, ground.projection, xy)]):
        yield f"You placed {counted(len(excluded), 'site')} on excluded land: {listed(excluded)}."
    unsure = np.flatnonzero(~draft.outline.contains(xy))
    if len(away := ids[unsure[~draft.outline.within(xy[unsure], layout.spacing_m)]]):
        yield (
            f"You placed {counted(len(away), 'site')} more than {length_text(layout.spacing_m)} outside the "
            f"district: {listed(away)}. Check that longitude and latitude are not swapped."
        )


def _waiting(editing: Editing) -> Iterator[str]:
    if editing.waiting:
        yield (
            f"Left out {counted(len(editing.waiting), 'edit')}, made for sites that this layout does not "
            f"have: {listed(editing.waiting, 3)}. With the earlier spacing, offset, radio and terrain "
            "they apply again."
        )
