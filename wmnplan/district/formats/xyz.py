"""Read an XYZ grid: a line for each pixel, with its centre and its value.

GDAL's own reader needs the lines in order and refuses many gaps, which survey offices' files often have.
"""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.errors import InputError
from wmnplan.tables.archives import Member
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import words_of
from wmnplan.tables.notes import Notes

_NUMBER = r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
_MARKED = _NUMBER.replace(".]", ".,]")
# With a separator other than the comma, a comma is a decimal mark.
_LINE = re.compile(
    rf"(?m)^[ \t]*(?:{_NUMBER}(?P<comma> *, *){_NUMBER} *, *{_NUMBER},?"
    rf"|{_MARKED}[ \t;]+{_MARKED}[ \t;]+{_MARKED};?)[ \t]*$"
)
_AXES = dict.fromkeys(("x", "lon", "long", "longitude", "east", "easting"), 0) | dict.fromkeys(
    ("y", "lat", "latitude", "north", "northing"), 1
)
_HEAD_BYTES = 2048
# A grid with few gaps has a pixel for each line. Scattered points would make a vast and empty one.
_MOST_PIXELS_PER_LINE = 20


def is_xyz(member: Member) -> bool:
    head = member.head(_HEAD_BYTES).replace(b"\0", b"").decode("latin-1")
    head = _tidy(head)
    return len(_LINE.findall(head)) >= max(3, head.count("\n") / 2)


def xyz_as_geotiff(member: Member) -> Path:
    """Our copy, written again as a GeoTIFF that names no CRS."""
    import rasterio  # It is slow to import, and every district's files pass through this module.

    name = member.name.name
    x, y, values = _columns(member.load()).T
    (column, west, width), (row, north, height) = _steps(x), _steps(-y)
    columns, rows = int(column.max()) + 1, int(row.max()) + 1
    if not (width and height) or columns * rows > _MOST_PIXELS_PER_LINE * len(values):
        raise InputError(
            f"The points of {name} do not lie on a regular grid. "
            "Make a raster of them, for example with QGIS."
        )
    pixels = np.full((rows, columns), np.nan, dtype=np.float32)
    pixels[row, column] = values
    corner = rasterio.Affine(width, 0, west - width / 2, 0, -height, height / 2 - north)
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "nodata": np.nan}
    path = member.path.with_suffix(".grid")
    with rasterio.open(path, "w", driver="GTiff", transform=corner, **layout) as dataset:
        dataset.write(pixels, 1)
    return path


def _tidy(text: str) -> str:
    return text.replace("\r", "\n").replace("\n\n", "\n").replace('"', "")


def _columns(file: Upload) -> Floats:
    text = _tidy(decode(file, Notes(), given=None)[0])
    try:
        first = _LINE.search(text, 0, 2 * _HEAD_BYTES)
        if first is None:
            raise ValueError("no line has three")
        header, lines = text[: first.start()], text[first.start() :].rstrip("\x1a")
        lines = lines.replace(",", " " if first["comma"] else ".").replace(";", " ")
        points = pd.read_csv(io.StringIO(lines), sep=r"\s+", header=None, comment="#", dtype=float).to_numpy()
        if not np.isfinite(points[:, :2]).all():
            raise ValueError("a position is missing")
    except ValueError as error:
        raise InputError(
            f"Each line of {file.name} must hold three numbers: x, y and the value ({str(error).strip()}). "
            "Correct it, or download it again."
        ) from error
    # A header may put the columns in another order, such as latitude first.
    headings = [words_of(heading)[:1] for heading in re.split(r"[\s,;]+", header.strip().rpartition("\n")[2])]
    axes = [_AXES.get(words[0], 2) for words in headings if words]
    return points[:, np.argsort(axes)] if sorted(axes) == [0, 1, 2] else points


def _steps(positions: Floats) -> tuple[Ints, float, float]:
    """Each position's step from the lowest, the lowest, and the size of a step; 0 if they are uneven."""
    distinct, which = np.unique(positions, return_inverse=True)
    gaps = np.diff(distinct)
    if not len(gaps):
        return which, 0.0, 0.0
    # Counted gap by gap, since the error of a rounded coordinate would add up over a long row.
    steps = np.r_[0, np.cumsum(np.round(gaps / np.median(gaps)))].clip(0, 2**31)
    size = float((distinct[-1] - distinct[0]) / steps[-1])
    is_even = np.abs(distinct - distinct[0] - steps * size).max() < size / 5
    return steps.astype(np.int64)[which], float(distinct[0]), size if is_even else 0.0
