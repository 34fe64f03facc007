"""Where within its areas a district's people live, as a population raster tells it."""

from dataclasses import dataclass

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints

# Each point is given to a router for every layout that is tried, so their number bounds that work.
MOST_HOMES = 60_000


@dataclass(frozen=True, eq=False)
class Homes:
    """Points with people, in order of area. Those of an area add up to its population.

    `area` is a row of the district's areas, and an area with no people has no point.
    """

    area: Ints
    lonlat: Floats
    people: Floats

    def of_areas(self, kept: Bools) -> "Homes":
        """The homes of these areas, which are numbered anew."""
        rows = kept[self.area]
        return Homes((np.cumsum(kept) - 1)[self.area[rows]], self.lonlat[rows], self.people[rows])

    def to_array(self) -> Floats:
        """A row for each point: area, longitude, latitude and people."""
        return np.column_stack([self.area, self.lonlat, self.people])

    @classmethod
    def from_array(cls, rows: Floats, population: Floats) -> "Homes":
        """The reverse of `to_array`. Raises ValueError unless the rows fit areas with this population."""
        if rows.dtype != np.float64 or rows.shape[1:] != (4,) or not np.isfinite(rows).all():
            raise ValueError("the population raster's points are not rows of four numbers")
        area, lonlat, people = rows[:, 0], rows[:, 1:3], rows[:, 3]
        if not np.isin(area, np.arange(len(population))).all() or (np.abs(lonlat) > (180, 90)).any():
            raise ValueError("a point of the population raster lies in no area")
        homes = cls(area.astype(np.int64), lonlat, people)
        totals = np.bincount(homes.area, people, len(population))
        if (people <= 0).any() or not np.allclose(totals, np.nan_to_num(population)):
            raise ValueError("the population raster's points do not add up to the areas' people")
        return homes
