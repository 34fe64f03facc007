"""The tallest roofs of a district, as candidate sites."""

from itertools import count as numbers

import numpy as np

from wmnplan.common.errors import InputError, require_whole
from wmnplan.district.district import District
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import ground_of
from wmnplan.sites.projected_district import is_excluded
from wmnplan.terrain.scene import Scene

# Offered roofs keep this part of the distance that they would have if spread evenly. Otherwise one cluster
# of towers, or one hill, would supply them all.
_APART = 0.5


def tallest_roofs(district: District, layout: Layout, count: int) -> tuple[Site, ...]:
    """Up to `count` sites on the roofs that stand highest above sea level, highest first: R1, R2 and so on.

    They are inside the district, not on excluded land, and not on a building that has one of the own sites.
    """
    require_whole("number of roofs", count, 1, MAX_ROUTERS)
    if (skyline := Scene(layout.terrain, layout.buildings).skyline) is None:
        raise InputError(
            "The tallest roofs come from buildings with heights, and there are none. Upload them on the "
            "Radio page, or give --buildings FILE."
        )
    ground, own = ground_of(district), [(site.lon, site.lat) for site in layout.own_sites]
    roofs = np.setdiff1d(skyline.mountable, skyline.under(np.reshape(own, (-1, 2))))
    roofs = roofs[np.argsort(-skyline.tops_m[roofs], kind="stable")]
    lonlat = skyline.projection.to_degrees(skyline.middles[roofs]).round(7)
    xy = ground.projection.to_metres(lonlat)
    fit = ground.outline(layout.spacing_m).contains(xy) & ~is_excluded(
        layout.exclusion, ground.projection, xy
    )
    if not fit.any():
        raise InputError("No free roof lies inside the district. Check that the buildings cover it.")
    lonlat, xy, chosen = lonlat[fit], xy[fit], list[int]()
    apart_m = _APART * np.sqrt(np.ptp(xy, axis=0).prod() / count)
    gap = np.full(len(xy), np.inf)
    while len(chosen) < count and gap.max() > 1:
        if gap.max() <= apart_m:
            apart_m /= 2
            continue
        chosen.append(int(np.argmax(gap > max(apart_m, 1))))
        gap = np.minimum(gap, np.hypot(*(xy - xy[chosen[-1]]).T))
    taken = {site.id for site in layout.own_sites}
    ids = (name for number in numbers(1) if (name := f"R{number}") not in taken)
    return tuple(Site(next(ids), lon, lat) for lon, lat in lonlat[sorted(chosen)].tolist())
