"""Who is covered, who is not, and how far people live from their routers."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wmnplan.common.lengths import length_text
from wmnplan.district.district import District
from wmnplan.sites.service_areas import served_parts, uncovered_people
from wmnplan.sites.sites import Sites


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The distances are those of covered people, from the middle of their area or of their part of it."""

    people: float
    covered: float
    access_range_m: float | None
    mean_m: float
    farthest_m: float

    @property
    def uncovered(self) -> float:
        return self.people - self.covered

    @property
    def share(self) -> float:
        return self.covered / self.people if self.people else 1.0

    def summary(self) -> str:
        """The coverage in words, or "" where the sites have demands but the district has no people."""
        if not self.people:
            return ""
        if self.access_range_m is None:
            return (
                f"With no access range, all {self.people:,.0f} people count as covered (100%). They live "
                f"{length_text(self.mean_m)} from their routers on average, and up to "
                f"{length_text(self.farthest_m)}."
            )
        return (
            f"{self.covered:,.0f} of {self.people:,.0f} people ({share_text(self.share)}) are covered, "
            f"within {length_text(self.access_range_m)} of a router."
            + f" The other {round(self.people) - round(self.covered):,} are uncovered."
            * (self.uncovered >= 1)
        )


def share_text(share: float) -> str:
    """A share of people, rounded down so that 100% means everyone."""
    return f"{math.floor(1000 * share + 1e-6) / 10:g}%" if not 0 < share < 0.001 else "under 0.1%"


def coverage_of(district: District, sites: Sites) -> Coverage:
    parts = served_parts(district, sites)
    parts = parts[parts["population"] > 0]
    distance = parts["distance_m"].to_numpy()
    return Coverage(
        people=district.population,
        covered=covered_people(district, sites),
        access_range_m=sites.access_range_m,
        mean_m=float(np.average(distance, weights=parts["population"])) if len(parts) else 0.0,
        farthest_m=float(distance.max(initial=0.0)),
    )


def covered_people(district: District, sites: Sites) -> float:
    return max(0.0, district.population - float(uncovered_people(district, sites).sum()))


def uncovered_areas(district: District, sites: Sites) -> pd.DataFrame:
    """The areas with uncovered people, most first: area (its row), name, population, covered, uncovered."""
    uncovered, people = uncovered_people(district, sites), district.areas["population"].to_numpy()
    rows = np.argsort(-uncovered, kind="stable")[: np.count_nonzero(uncovered)]
    return pd.DataFrame(
        {
            "area": rows,
            "name": district.areas["name"].to_numpy()[rows],
            "population": people[rows],
            "covered": people[rows] - uncovered[rows],
            "uncovered": uncovered[rows],
        }
    )
