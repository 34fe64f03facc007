"""Read a layer through GDAL.

GDAL picks its driver by content, and some drivers follow paths and URLs. So it only sees copies under our own
names, which each format's module has checked and made safe. No driver is switched off: exports need them.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from wmnplan.common.errors import InputError
from wmnplan.district import layer as limits
from wmnplan.district.layer import Layer, require_cell_count, require_shape_count, shapes_of
from wmnplan.tables.encodings import choose_encoding
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell
from wmnplan.tables.header import MAX_ROWS, require_table_size
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.table import Table, distinct_names

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# Maps each byte to one character, so that the text can be decoded here, with all of it in view.
_BYTES = "ISO-8859-1"
# By these marks, anywhere in the first bytes, GDAL would choose a driver that opens other files.
_POINTING_DRIVERS = re.compile(
    rb"(?i)<OGRVRTDataSource|OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg|LBLSIZE|PDS_VERSION_ID"
    rb"|pds\.nasa\.gov/pds4"
)
_SNIFFED_BYTES = 32_768


@dataclass(frozen=True)
class TextOptions:
    """How to decode a file: the planner's encoding, its keyword, and what the file declares."""

    given: str | None
    option: str
    declared: str | None = None


def refers_elsewhere(name: str) -> InputError:
    return InputError(f"{name} refers to another file, which is never opened. Export it as a GeoPackage.")


def list_layers(name: str, path: Path) -> dict[str, bool]:
    """Each layer's name, and whether it has shapes."""
    with _opening(name, path):
        return {str(layer): kind is not None for layer, kind in pyogrio.list_layers(path)}


def read_layer(
    name: str,
    path: Path,
    text: TextOptions,
    *,
    layer: str | None = None,
    notes: Notes | None = None,
    key: str | None = None,
    has_shapes: bool = True,
) -> Layer:
    """`key` is a column that GDAL keeps apart as the rows' ids. It may be the code to join on."""
    most = limits.MAX_SHAPES if has_shapes else MAX_ROWS
    with _opening(name, path):
        meta, ids, wkb, fields = pyogrio.raw.read(
            path,
            layer=layer,
            encoding=_BYTES,
            force_2d=True,
            datetime_as_string=True,
            return_fids=True,
            max_features=most + 1,
        )
    headings, fields = list(meta["fields"]), list(fields)
    if has_shapes:
        require_shape_count(name, len(ids))
        require_cell_count(name, len(ids) * len(fields))
    else:
        require_table_size(name, len(ids), len(ids) * len(fields))
    if key and key.isascii() and key not in headings:
        headings, fields = [*headings, key], [*fields, ids]
    undefined = meta["crs"] is None or re.search("(?i)undefined|nonearth", meta["crs"][:40])
    return Layer(
        title=layer or Path(name).stem,
        table=_table(name, len(ids), headings, fields, notes or Notes(), text),
        shapes=np.full(len(ids), None) if wkb is None else shapes_of(wkb),
        crs=None if undefined else meta["crs"],
    )


def read_numbered_shapes(name: str, driver: str, path: Path) -> tuple[Any, Any]:
    """The first column and the WKB of a file of our own making, which only `driver` may open."""
    with _damage_reported(name, path):
        _, _, wkb, fields = pyogrio.raw.read(f"{driver}:{path}", force_2d=True, columns=["row"])
    return (fields[0] if len(fields) else []), wkb


@contextmanager
def _opening(name: str, path: Path) -> Iterator[None]:
    if path.is_file():
        with path.open("rb") as stream:
            if _POINTING_DRIVERS.search(stream.read(_SNIFFED_BYTES).partition(b"\0")[0]):
                raise refers_elsewhere(name)
    with _damage_reported(name, path):
        yield


@contextmanager
def _damage_reported(name: str, path: Path) -> Iterator[None]:
    try:
        # GDAL warns of what is put right later: M values, curves, open rings.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, ValueError, LookupError, MemoryError) as error:
        reason = str(error).replace(str(path.with_suffix("")), Path(name).stem)
        raise InputError(f"{name} is damaged: {quoted(reason)}. Export it again.") from error


def _table(
    name: str, rows: int, headings: list[str], fields: list[Any], notes: Notes, text: TextOptions
) -> Table:
    columns: list[list[Cell]] = [
        [cell if isinstance(cell, str) else None for cell in field]
        if field.dtype == object
        else field.tolist()
        for field in fields
    ]
    worded = [cells for cells, field in zip(columns, fields, strict=True) if field.dtype == object]
    foreign = {
        word: None
        for cells in [list[Cell](headings), *worded]
        for word in cells
        if isinstance(word, str) and not word.isascii()
    }
    raw = [word.encode(_BYTES, "replace") for word in foreign]
    joined = Upload(name, b"\n".join(map(_without_cut_end, raw)))
    encoding = choose_encoding(joined, notes, given=text.given, declared=text.declared, option=text.option)
    decoded = {
        word: data.decode(encoding, "replace").rstrip("\ufffd")
        for word, data in zip(foreign, raw, strict=True)
    }
    for cells in worded if decoded else ():
        cells[:] = [decoded.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
    names = distinct_names(decoded.get(heading, heading) for heading in headings)
    return Table(
        name=name,
        columns=dict(zip(names, columns, strict=True)),
        row_numbers=range(1, rows + 1),
        encoding=encoding,
        notes=notes,
    )


def _without_cut_end(data: bytes) -> bytes:
    """A .dbf cuts text at the column's width, even in the middle of a UTF-8 character."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            return data[: error.start]
    return data
