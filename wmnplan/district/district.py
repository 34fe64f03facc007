"""A district: areas with names and populations."""

import re
from dataclasses import dataclass

import geopandas as gpd

from wmnplan.district.homes import Homes
from wmnplan.district.origin import Origin
from wmnplan.tables.notes import Notes


@dataclass(frozen=True, kw_only=True)
class ReadReport:
    """What a reader did, as sentences for the planner."""

    read: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, notes: Notes) -> "ReadReport":
        # A sentence may end in a name that has its own full stop, such as "Moda Mah."
        return cls(
            **{part: tuple(re.sub(r"\.\.$", ".", s) for s in said) for part, said in vars(notes).items()}
        )

    def lines(self) -> list[tuple[str, str]]:
        """Each sentence with its heading, in the order to show them."""
        parts = {
            "Read": self.read,
            "Assumed": self.assumed,
            "Repaired": self.repaired,
            "Left out": self.left_out,
        }
        return [(heading, sentence) for heading, sentences in parts.items() for sentence in sentences]


@dataclass(frozen=True, eq=False, kw_only=True)
class District:
    """`areas` is in EPSG:4326, indexed from 0, with the columns name, population and geometry.

    Its shapes are all valid polygons, or all points. Population is NaN where the file gives none.
    Longitudes lie within ±180, so a polygon across the 180th meridian has a part on each side.
    `source_crs` is the CRS that the file was in; other files that name none are tried in it.
    `homes` says where in the areas a raster has its people, and `origin` how the files were read.
    """

    title: str
    areas: gpd.GeoDataFrame
    report: ReadReport = ReadReport()
    source_crs: str = "EPSG:4326"
    homes: Homes | None = None
    origin: Origin | None = None

    @property
    def population(self) -> float:
        return float(self.areas["population"].sum())
