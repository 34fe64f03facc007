"""Applying the planner's edits to the routers of a draft."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from wmnplan.common.errors import InputError
from wmnplan.common.projection import Projection
from wmnplan.common.wording import listed
from wmnplan.model.network import Link
from wmnplan.sites.draft import Draft, Spot, own_spot, points_of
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

# An edit's router is the one within this distance of where it stood.
SAME_PLACE_M = 1.0


class _Absent(Exception):
    """No router stands where the edit expects one."""


def edited(draft: Draft, projection: Projection, edits: Sequence[Edit]) -> "Editing":
    """A design chooses among the draft's spare sites too. They stay out unless its choice applies."""
    if any(isinstance(edit, Keep) for edit in edits):
        added = [edit.id for edit in edits if isinstance(edit, Site)]
        spares = [spot for spot in draft.spare_spots() if spot.site.id not in added]
        editing = Editing([*draft.spots, *spares[: max(0, len(spares) - len(added))]], projection, edits)
        if editing.has_chosen:
            return editing
    return Editing(draft.spots, projection, edits)


class Editing:
    """The routers by id and the forbidden links after some edits, and the edits that found no router."""

    def __init__(self, spots: Iterable[Spot], projection: Projection, edits: Sequence[Edit]) -> None:
        self.spots = {spot.site.id: spot for spot in spots}
        self.forbidden_links: set[Link] = set()
        self.waiting: list[Edit] = []
        self.has_chosen = False
        self._is_design = any(isinstance(edit, Keep) for edit in edits)
        self._projection = projection
        for edit in edits:
            try:
                self._apply(edit)
            except _Absent:
                self.waiting.append(edit)

    def _apply(self, edit: Edit) -> None:
        if isinstance(edit, Site):
            self._add(edit)
            return
        if isinstance(edit, Keep):
            self._keep(edit)
            return
        spot = self._find(edit.router)
        site = spot.site
        match edit:
            case Move():
                moved = own_spot(replace(site, lon=edit.lon, lat=edit.lat), self._projection)
                self._put(replace(moved, own=spot.own, purpose="" if spot.own else "Moved here by you"))
            case Remove():
                self._remove({site.id})
            case SetRole():
                self.spots[site.id] = replace(spot, site=replace(site, role=edit.role))
            case SetDemand():
                self.spots[site.id] = replace(spot, site=replace(site, demand=edit.demand))
            case SetHeight():
                self.spots[site.id] = replace(spot, site=replace(site, height_m=edit.height_m))
            case SetRequired():
                self.spots[site.id] = replace(spot, site=replace(site, required=edit.required))
            case SetPrices():
                priced = replace(site, router_price=edit.router_price, gateway_price=edit.gateway_price)
                self.spots[site.id] = replace(spot, site=priced)
            case ForbidLink():
                self.forbidden_links.add(self._link(site, edit.other))
            case AllowLink():
                self.forbidden_links.discard(self._link(site, edit.other))
            case _:
                assert_never(edit)

    def _add(self, site: Site) -> None:
        # A finer grid may have taken the id since the site was added.
        while site.id in self.spots:
            site = replace(site, id=f"{site.id}+")
        self._put(own_spot(site, self._projection))

    def _put(self, spot: Spot) -> None:
        if self._is_design and not self.has_chosen:
            # The planner chose this place while a design left it empty, so the candidate there gives way.
            here = {
                name for name, other in self.spots.items() if math.dist(other.xy, spot.xy) <= SAME_PLACE_M
            }
            self._remove(here - {spot.site.id})
        self.spots[spot.site.id] = spot

    def _remove(self, ids: set[str]) -> None:
        self.spots = {name: spot for name, spot in self.spots.items() if name not in ids}
        self.forbidden_links = {link for link in self.forbidden_links if ids.isdisjoint(link)}

    def _keep(self, edit: Keep) -> None:
        if edit.routers is not None:
            self._remove(self.spots.keys() - {self._find(router).site.id for router in edit.routers})
        self.has_chosen = True

    def _link(self, site: Site, other: Router) -> Link:
        one, two = sorted([site.id, self._find(other).site.id])
        if one == two:
            raise InputError(f"A link needs two different sites, but both ends are {one}. Choose another.")
        return one, two

    def _find(self, router: Router) -> Spot:
        if router.at is None:
            if router.id not in self.spots:
                raise InputError(
                    f"There is no site {router.id!r} to edit. The sites are {listed(self.spots)}."
                )
            return self.spots[router.id]
        named = self.spots.get(router.id)
        if named and (named.site.lon, named.site.lat) == router.at:
            return named
        spots = list(self.spots.values())
        at = self._projection.to_metres(np.array([router.at]))
        # The site may have moved to high ground since.
        feet = np.reshape([spot.foot or spot.xy for spot in spots], (-1, 2))
        for places in (points_of(spots), feet):
            away = np.linalg.norm(places - at, axis=1)
            if away.min(initial=np.inf) <= SAME_PLACE_M:
                return spots[int(away.argmin())]
        raise _Absent
