"""Everything besides the district and the radio that decides where the routers stand."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import pandas as pd
import shapely

from wmnplan.common.errors import InputError, require_between, require_positive
from wmnplan.common.lengths import MILE_M, rounded_down
from wmnplan.common.wording import listed
from wmnplan.district.origin import Origin
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.radio.known_links import KnownLink
from wmnplan.sites.edits import MAX_PRICE, Edit, Keep, SetPrices, Site, edit_from_dict, edit_to_dict
from wmnplan.sites.households import Households
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.terrain import Terrain

# Sites may climb this part of the spacing, so that no two reach the same hilltop.
MOST_CLIMB = 0.45
MAX_LENGTH_M = 1_000_000.0


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How to place routers.

    `offset` shifts the grid east and north by fractions of the spacing; None searches for a good one.
    `exclusion` is land where nothing can be built, in EPSG:4326. `own_sites` are added to the grid, or with
    `grid=False` replace it. `range_m` is the grid radio's longest link; None means one grid step or, with
    no grid, a range that connects the sites. `terrain` and `buildings` serve a physical radio, and with
    them sites move to the highest ground or roof within `high_ground_m`. `known_links` overrule the radio
    model. `edits` are applied last, in order.

    `households`, if given, decides `people_per_mbps`. With `access_range_m`, only people that near a router
    are covered. A gateway's price comes on top of its router's, and a site may have prices of its own.
    """

    spacing_m: float = MILE_M
    people_per_mbps: float = 5000.0
    split_by_area: bool = False
    offset: tuple[float, float] | None = None
    exclusion: shapely.Geometry | None = field(default=None, repr=False)
    own_sites: tuple[Site, ...] = ()
    # The file that `own_sites` were read from, and how.
    sites_origin: Origin | None = field(default=None, repr=False)
    grid: bool = True
    range_m: float | None = None
    terrain: Terrain | None = None
    buildings: Buildings | None = None
    known_links: tuple[KnownLink, ...] = ()
    high_ground_m: float = 0.0
    edits: tuple[Edit, ...] = ()
    households: Households | None = None
    access_range_m: float | None = None
    router_price: float = 0.0
    gateway_price: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "own_sites", tuple(self.own_sites))
        object.__setattr__(self, "sites_origin", self.sites_origin if self.own_sites else None)
        object.__setattr__(self, "edits", tuple(self.edits))
        object.__setattr__(self, "known_links", tuple(self.known_links))
        if not isinstance(self.households, Households | None):
            raise InputError(f"The households must be a Households(...), not {self.households!r:.60}.")
        if self.households is not None:
            object.__setattr__(self, "people_per_mbps", self.households.people_per_mbps)
        if self.access_range_m is not None:
            require_between("access range in metres", self.access_range_m, 1, MAX_LENGTH_M)
        require_between("price of a router", self.router_price, 0, MAX_PRICE)
        require_between("price of a gateway", self.gateway_price, 0, MAX_PRICE)
        require_positive("spacing in metres", self.spacing_m)
        require_between("spacing in metres", self.spacing_m, 0.001, MAX_LENGTH_M)
        require_between("number of people per Mbit/s", self.people_per_mbps, 1e-6, 1e12)
        require_between("distance to high ground in metres", self.high_ground_m, 0, MAX_LENGTH_M)
        if self.range_m is not None:
            require_between("radio's range in metres", self.range_m, 1, MAX_LENGTH_M)
        if not isinstance(self.exclusion, shapely.Geometry | None):
            raise InputError(f"The exclusion must be a shapely shape in degrees, not {self.exclusion!r:.60}.")
        self._check_offset()
        self._check_own_sites()

    @property
    def splits_areas(self) -> bool:
        return self.split_by_area or self.access_range_m is not None

    @property
    def is_design(self) -> bool:
        """Whether a design chose the sites, and they have not been edited since."""
        return bool(self.edits) and isinstance(self.edits[-1], Keep)

    @property
    def covering_spacing_m(self) -> float | None:
        """A spacing that leaves no home beyond the access range, if the grid is wider than that."""
        widest_m = 2**0.5 * (self.access_range_m or self.spacing_m)
        return rounded_down(widest_m) if self.grid and self.spacing_m > widest_m else None

    @property
    def has_prices(self) -> bool:
        """Whether any site or gateway costs anything. The radios' prices come with the kit."""
        priced: list[Layout | Site | SetPrices] = [self, *self.own_sites]
        priced += [edit for edit in self.edits if isinstance(edit, SetPrices)]
        return any(each.router_price or each.gateway_price for each in priced)

    def suited_spacing_m(self, for_radio_m: float) -> float:
        """The spacing that suits the radio, or a finer one where the access range needs it."""
        return replace(self, spacing_m=for_radio_m).covering_spacing_m or for_radio_m

    def priced_as(self, other: "Layout") -> "Layout":
        """This layout with the other's prices of a site and a gateway, which decide no site and no plan."""
        if (self.router_price, self.gateway_price) == (other.router_price, other.gateway_price):
            return self
        return replace(self, router_price=other.router_price, gateway_price=other.gateway_price)

    def _check_offset(self) -> None:
        if self.offset is None:
            return
        if len(self.offset) != 2:
            raise InputError(f"The grid's offset needs two numbers, east and north, not {self.offset}.")
        for part in self.offset:
            require_between("grid's offset, as a fraction of the spacing,", part, -1, 1)
        object.__setattr__(self, "offset", tuple(float(part) % 1 for part in self.offset))

    def _check_own_sites(self) -> None:
        for site in self.own_sites:
            if not isinstance(site, Site):
                raise InputError(f"Each of your own sites must be a Site(id, lon, lat), not {site!r:.60}.")
        if not self.grid and not self.own_sites:
            raise InputError("There is no grid and there are no sites of your own. Give one or the other.")
        if len(self.own_sites) > MAX_ROUTERS:
            raise InputError(
                f"Your {len(self.own_sites):,} sites are more than the limit of {MAX_ROUTERS:,} routers. "
                "Plan them in parts."
            )
        repeated = [name for name, count in Counter(site.id for site in self.own_sites).items() if count > 1]
        if repeated:
            raise InputError(f"The ids of your sites must differ, but these repeat: {listed(repeated)}.")


def sites_of_table(table: pd.DataFrame) -> tuple[Site, ...]:
    """Own sites from a table with the fields of `Site` as columns. A missing value takes its default."""
    rows = table[[column.name for column in fields(Site) if column.name in table]].to_dict("records")
    return tuple(Site(**{str(name): value for name, value in row.items() if pd.notna(value)}) for row in rows)


def layout_to_dict(layout: Layout) -> dict[str, Any]:
    """Everything but the terrain, the buildings and the sites' origin, ready for JSON."""
    names = (p.name for p in fields(layout) if p.name not in ("terrain", "buildings", "sites_origin"))
    values = {name: getattr(layout, name) for name in names}
    return values | {
        "exclusion": None if layout.exclusion is None else json.loads(shapely.to_geojson(layout.exclusion)),
        "households": layout.households and asdict(layout.households),
        "own_sites": [asdict(site) for site in layout.own_sites],
        "known_links": [asdict(link) for link in layout.known_links],
        "edits": [edit_to_dict(edit) for edit in layout.edits],
    }


def layout_from_dict(data: Mapping[str, Any], terrain: Terrain | None = None) -> Layout:
    """Read what `layout_to_dict` wrote. A missing key takes its default."""
    try:
        nested = {
            "exclusion": shapely.geometry.shape(data["exclusion"]) if data.get("exclusion") else None,
            "households": Households(**data["households"]) if data.get("households") else None,
            "own_sites": [Site(**site) for site in data.get("own_sites", ())],
            "known_links": [KnownLink(**link) for link in data.get("known_links", ())],
            "edits": [edit_from_dict(edit) for edit in data.get("edits", ())],
        }
        values: dict[str, Any] = {**data, **nested, "terrain": terrain}
        return Layout(**values)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"The saved site settings cannot be read: {error}") from None
