"""Moving sites to the highest roof nearby."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from wmnplan.common.arrays import Bools, Floats
from wmnplan.terrain.high_ground import LEAST_GAIN_M, climb
from wmnplan.terrain.scene import Scene


def highest_nearby(
    scene: Scene, lonlat: Floats, radius_m: float, allowed: Callable[[Floats], Bools]
) -> Floats:
    """Each position, or the highest allowed ground or roof within the radius if that is higher."""
    best = lonlat if scene.terrain is None else climb(scene.terrain, lonlat, radius_m, allowed)
    if (skyline := scene.skyline) is None:
        return best
    # The top of a hill may be a street, beside the roof that the site had.
    best = np.where((scene.foot_m(best) >= scene.foot_m(lonlat))[:, None], best, lonlat)
    here = KDTree(skyline.projection.to_metres(lonlat))
    near = here.sparse_distance_matrix(skyline.mountable_tree, radius_m, output_type="ndarray")
    site, roof, away = near["i"], skyline.mountable[near["j"]], near["v"]
    gain = skyline.tops_m[roof] - scene.foot_m(best)[site]
    # Of equal heights, the nearest.
    waiting = np.argsort(1e-3 * away / radius_m - gain, kind="stable")
    waiting = waiting[gain[waiting] >= LEAST_GAIN_M]
    while len(waiting):
        first = waiting[np.unique(site[waiting], return_index=True)[1]]
        middles = skyline.projection.to_degrees(skyline.middles[roof[first]])
        fine = allowed(middles)
        best[site[first[fine]]] = middles[fine]
        waiting = waiting[~np.isin(site[waiting], site[first[fine]]) & ~np.isin(waiting, first)]
    return best
