"""Taller masts that open links which the ground or a building blocks."""

from itertools import product

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from wmnplan.common.arrays import Floats, Ints
from wmnplan.radio.paths import masts_m, trace
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.connectivity import forbidden_pairs, known_pairs, pieces_of, usable_links
from wmnplan.sites.edits import SetHeight
from wmnplan.sites.record_edits import height_edit
from wmnplan.sites.sites import Sites, heights_of, paths_of, positions_of, scene_of

# Anything higher is a tower, which the planner should choose and not be offered.
TALLEST_MAST_M = 60.0
_STEPS_M = np.arange(0, TALLEST_MAST_M + 1, 5)
# Only this many of the least blocked links are tried.
_MOST_LINKS = 500


def reconnecting_masts(sites: Sites) -> list[SetHeight]:
    """Few metres of mast to add so that the mesh has fewer pieces; none if no masts are found that do."""
    radio, pieces = sites.radio, pieces_of(usable_links(sites))
    if not isinstance(radio, PhysicalRadio) or len(pieces) == 1:
        return []
    piece = np.empty(len(sites.routers), dtype=np.int64)
    for number, rows in enumerate(pieces):
        piece[rows] = number
    paths = paths_of(sites, radio)
    spare_db = paths.spare_db(radio)
    blocked = (piece[:, None] < piece) & (spare_db + paths.diffraction_db >= 0) & ~forbidden_pairs(sites)
    blocked &= ~known_pairs(sites)
    pairs = np.argwhere(blocked)[np.argsort(-spare_db[blocked], kind="stable")[:_MOST_LINKS]]
    return _cheapest(sites, radio, pairs, piece)


def masts_for_link(sites: Sites, one: str, other: str) -> list[SetHeight]:
    """The fewest metres of mast that make this link work; none if it works, or if no masts help."""
    ids = sites.routers["id"].tolist()
    if not isinstance(sites.radio, PhysicalRadio):
        return []
    return _cheapest(sites, sites.radio, np.array([[ids.index(one), ids.index(other)]]), np.arange(len(ids)))


def _cheapest(sites: Sites, radio: PhysicalRadio, pairs: Ints, piece: Ints) -> list[SetHeight]:
    """Open, again and again, the link between two pieces that needs the fewest further metres."""
    before = masts_m(radio, heights_of(sites))
    ends, needed = _working_heights(sites, radio, pairs, before)
    masts, joined = before.copy(), DisjointSet(piece.tolist())
    while len(ends):
        added = np.maximum(needed - masts[ends], 0).sum(axis=1)
        # Of equal totals, two short masts are easier to build than a tall one.
        best = np.lexsort((needed.max(axis=1), added))[0]
        masts[ends[best]] = np.maximum(masts[ends[best]], needed[best])
        joined.merge(*piece[ends[best]].tolist())
        group = np.array([joined[number] for number in piece.tolist()])
        apart = group[ends[:, 0]] != group[ends[:, 1]]
        ends, needed = ends[apart], needed[apart]
    ids = sites.routers["id"].tolist()
    return [height_edit(sites, ids[row], float(masts[row])) for row in np.flatnonzero(masts > before)]


def _working_heights(sites: Sites, radio: PhysicalRadio, pairs: Ints, masts: Floats) -> tuple[Ints, Floats]:
    """Rows of a pair's sites, and of two heights at which it works: the lowest second for each first."""
    # Each site is traced as several, one for each height.
    lonlat = np.tile(positions_of(sites), (len(_STEPS_M), 1))
    heights = np.maximum.outer(_STEPS_M, masts).ravel()
    steps = np.array(list(product(range(len(_STEPS_M)), repeat=2)))
    trials = (pairs[:, None] + len(masts) * steps).reshape(-1, 2)
    spare_db = (
        trace(radio, scene_of(sites), lonlat, heights, trials).spare_db(radio).reshape(-1, len(_STEPS_M))
    )
    works = spare_db >= 0
    lowest = trials[(works & (works.cumsum(axis=1) == 1)).ravel()]
    return lowest % len(masts), heights[lowest]
