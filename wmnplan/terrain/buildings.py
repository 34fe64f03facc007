"""Building footprints with their heights."""

import hashlib
import io
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed

# The tallest building on earth has 828 m.
TALLEST_M = 1000.0
STOREY_M = 3.0
UNITS = {"m": 1.0, "ft": 0.3048, "storeys": STOREY_M}
MOST_CORNERS = 4_000_000
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True, eq=False, kw_only=True)
class Buildings:
    """Footprints in EPSG:4326, with heights in metres above the ground. Two with the same content are equal.

    `heights_m` is the main roof, which blocks signals; it is NaN where the file gives none. `tops_m` is the
    highest point, on which an antenna stands; NaN there means the main roof. A building with no height gets
    `default_height_m`, or with None is ignored. `rows` are the buildings' row numbers in their file, and
    `notes` says what the reader assumed.
    """

    footprints: np.ndarray = field(repr=False)
    heights_m: Floats = field(repr=False)
    tops_m: Floats = field(repr=False)
    rows: np.ndarray = field(repr=False)
    default_height_m: float | None = None
    title: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        kinds = {"footprints": object, "heights_m": np.float64, "tops_m": np.float64, "rows": np.int64}
        for name, kind in kinds.items():
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=kind))
        if not len(self.footprints) or {getattr(self, name).shape for name in kinds} != {(len(self),)}:
            raise InputError("Give at least one building, and a height, a top and a row number for each.")
        if not np.isin(shapely.get_type_id(self.footprints), _POLYGONS).all():
            raise InputError("Each building's footprint must be a polygon.")
        if not (np.abs(shapely.bounds(self.footprints)) <= [360, 90, 360, 90]).all():
            raise InputError("Each building's footprint must be in degrees of longitude and latitude.")
        require_corner_count(self.title or "The file of buildings", self.footprints)
        given = np.r_[self.heights_m, self.tops_m]
        for height in [*given[(given <= 0) | (given > TALLEST_M)][:1], self.default_height_m]:
            if height is not None and not 0 < height <= TALLEST_M:
                raise InputError(
                    f"A building's height must be above 0 and at most {TALLEST_M:,.0f} m, not {height:g} m."
                )

    def __len__(self) -> int:
        return len(self.footprints)

    @cached_property
    def packed(self) -> bytes:
        """The arrays as an .npz file, which `unpack_arrays` reads."""
        # Multi-polygons throughout, so that the layout does not depend on the shapes.
        parts, owner = shapely.get_parts(self.footprints, return_index=True)
        _, corners, offsets = shapely.to_ragged_array(np.asarray(shapely.multipolygons(parts, indices=owner)))
        arrays = dict(zip(_OFFSETS, offsets, strict=True)) | {name: getattr(self, name) for name in _COLUMNS}
        file = io.BytesIO()
        np.savez(file, corners=corners, **arrays)
        return file.getvalue()

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.packed + repr(self.default_height_m).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Buildings) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def without_height(self) -> Bools:
        return np.isnan(self.heights_m)

    @property
    def roofs_m(self) -> Floats:
        """Each main roof's height, with the default filled in; NaN for a building that is ignored."""
        return np.where(self.without_height, self.default_height_m or np.nan, self.heights_m)

    def summary(self) -> str:
        roofs = self.roofs_m[~np.isnan(self.roofs_m)]
        span = f", from {roofs.min():,.0f} to {roofs.max():,.0f} m high" if len(roofs) else ""
        return f"{self.title or 'Buildings'}: {counted(len(self), 'building')}{span}."

    def without_height_note(self) -> str:
        """Which buildings have no height and what becomes of them; nothing if all have one."""
        rows = self.rows[self.without_height].tolist()
        if not rows:
            return ""
        fate = (
            "They are ignored until you give a default height, so links may look clearer than they are."
            if self.default_height_m is None
            else f"They are taken as {self.default_height_m:.3g} m high."
        )
        return f"No height is given for {counted(len(rows), 'building')}: row {listed(rows)}. {fate}"


_OFFSETS = ("ring_offsets", "polygon_offsets", "building_offsets")
_COLUMNS = ("heights_m", "tops_m", "rows")


def unpack_arrays(content: bytes) -> dict[str, Any]:
    """The arguments of `Buildings` that `Buildings.packed` holds. Damage raises ValueError or the like."""
    with np.load(io.BytesIO(content), allow_pickle=False) as file:
        corners, offsets = file["corners"], [file[name] for name in _OFFSETS]
        for starts, items in zip(
            offsets, (len(corners), len(offsets[0]) - 1, len(offsets[1]) - 1), strict=True
        ):
            if starts[0] != 0 or starts[-1] != items or (np.diff(starts) <= 0).any():
                raise ValueError("the footprints of the buildings do not fit together")
        footprints = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, corners, offsets)
        return {"footprints": footprints, **{name: file[name] for name in _COLUMNS}}


def require_corner_count(name: str, footprints: np.ndarray) -> None:
    if (corners := int(shapely.get_num_coordinates(footprints).sum())) > MOST_CORNERS:
        raise InputError(
            f"{name} has footprints with {corners:,} corners, more than the limit of {MOST_CORNERS:,}. "
            "Cut it down to the area that you plan, or simplify the footprints."
        )
