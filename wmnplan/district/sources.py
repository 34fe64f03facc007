"""List the layers in a source, whatever its container, and choose the one that is meant."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.district.crs import has_credible_crs
from wmnplan.district.formats.gdal import (
    GEOPACKAGE_SIGNATURE,
    SHAPEFILE_PARTS,
    geopackage_layers,
    read_geopackage,
    read_shapefile,
)
from wmnplan.district.formats.geojson import read_geojson
from wmnplan.district.formats.kml import read_kml
from wmnplan.district.formats.point_table import layer_of_table
from wmnplan.district.layer import Layer, NotALayer, TooLarge
from wmnplan.tables.archives import Member, unpacked
from wmnplan.tables.files import Source, Upload, files_of
from wmnplan.tables.folding import fold
from wmnplan.tables.notes import quoted
from wmnplan.tables.population_headings import Likeness, population_likeness
from wmnplan.tables.sheets import LAST_RESORTS, TABLE_SUFFIXES, read_sheets
from wmnplan.tables.table import distinct_names

FORMATS = "a shapefile, GeoJSON, GeoPackage, KML, KMZ, or a CSV or XLSX table with coordinates"
_SUFFIXES = (*SHAPEFILE_PARTS, ".gpkg", ".geojson", ".geojsonl", ".json", ".kml", *TABLE_SUFFIXES)
# Companions of a shapefile that hold nothing of use.
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".fix", ".cst")

# How well a layer suits its purpose: not at all, by its shapes, or by its attributes too.
UNFIT, POSSIBLE, LIKELY = range(3)


@dataclass(frozen=True)
class _Entry:
    """A layer that is not read yet. `place` is its file, and `name` its own name there."""

    place: PurePosixPath
    name: str
    read: Callable[[], Layer]


def choose_layer(
    source: Source, fit: Callable[[Layer], int], *, layer: str | None, encoding: str | None, prefix: str = ""
) -> Layer:
    """The layer that is named, or the only one that fits best. `prefix` starts the keywords in questions."""
    with _entries(source, encoding, prefix) as entries:
        if layer is not None or len(entries) == 1:
            label = _named(entries, layer, prefix) if layer is not None else next(iter(entries))
            return replace(entries[label].read(), siblings=tuple(entries), label=label)
        layers, failures = _read_all(entries)
    fits = {label: fit(found) for label, found in layers.items()}
    best = max(fits.values(), default=UNFIT)
    failures = {k: error for k, error in failures.items() if not isinstance(error, NotALayer)} or (
        {} if layers else failures
    )
    if failures and best < LIKELY:
        raise next(iter(failures.values()))
    labels = _without_twins({label: layers[label] for label in layers if fits[label] == best})
    oversized = [label for label, error in failures.items() if isinstance(error, TooLarge)]
    if best != UNFIT and len(labels + oversized) > 1:
        raise Ambiguous("Several layers could be meant. Which one?", f"{prefix}layer", labels + oversized)
    chosen = layers[labels[0]]
    if others := [quoted(label) for label in layers if label != labels[0]]:
        chosen.table.notes.assumed.append(f"Layer {quoted(labels[0])} is taken, not {listed(others)}.")
    chosen.table.notes.left_out.extend(map(str, failures.values()))
    return replace(chosen, siblings=tuple(layers), label=labels[0])


def all_layers(source: Source, prefix: str) -> list[Layer]:
    with _entries(source, None, prefix) as entries:
        layers, failures = _read_all(entries)
    for error in failures.values():
        if not layers or not isinstance(error, NotALayer):
            raise error
    return list(layers.values())


def _read_all(entries: dict[str, _Entry]) -> tuple[dict[str, Layer], dict[str, InputError]]:
    layers, failures = {}, {}
    for label, entry in entries.items():
        try:
            layers[label] = entry.read()
        except InputError as error:
            failures[label] = error
    return layers, failures


def _without_twins(layers: dict[str, Layer]) -> list[str]:
    """One layer saved in several formats is one layer. Shapefiles come first, unless they lack a CRS."""
    kept: list[str] = []
    for label, layer in layers.items():
        # The same format in another folder may be another year's file.
        twins = [o for o in kept if Path(o).suffix != Path(label).suffix and _are_twins(layers[o], layer)]
        if not twins:
            kept.append(label)
        elif not has_credible_crs(layers[twins[0]]) and has_credible_crs(layer):
            kept[kept.index(twins[0])] = label
    return kept


def _are_twins(one: Layer, other: Layer) -> bool:
    """A shapefile cuts headings to ten letters, and some formats add a column of row numbers."""
    first, second = ({fold(heading)[:10] for heading in layer.table.columns} for layer in (one, other))
    alike = fold(one.title) == fold(other.title) and len(one.table) == len(other.table)
    extras = first ^ second
    return alike and len(extras) <= 1 and all(population_likeness(h) < Likeness.RELATED for h in extras)


def _named(entries: dict[str, _Entry], layer: str, prefix: str) -> str:
    if layer in entries:
        return layer
    found = [
        label
        for label, entry in entries.items()
        if fold(layer) in map(fold, (label, entry.name, entry.place.name, entry.place.stem))
    ]
    if not found or len({(entries[label].place.parent, entries[label].name) for label in found}) > 1:
        problem = "are several layers" if found else "is no layer"
        raise Ambiguous(f"There {problem} {quoted(layer)}.", f"{prefix}layer", found or list(entries))
    return found[0]


@contextmanager
def _entries(source: Source, encoding: str | None, prefix: str) -> Iterator[dict[str, _Entry]]:
    with unpacked(_with_companions(source), _SUFFIXES, FORMATS) as members:
        entries = _list_layers(members, encoding, f"{prefix}encoding")
        names = Counter(fold(entry.name) for entry in entries)
        labels = (entry.name if names[fold(entry.name)] == 1 else _full_label(entry) for entry in entries)
        yield dict(zip(distinct_names(labels), entries, strict=True))


def _full_label(entry: _Entry) -> str:
    parts = [part for part in entry.place.parts if not part.lower().endswith(".zip")]
    place = "/".join(parts if len(parts) == len(entry.place.parts) else entry.place.parts[1:])
    return place if entry.name == entry.place.stem else f"{place}:{entry.name}"


def _with_companions(source: Source) -> list[Path | Upload]:
    """A path to one part of a shapefile stands for all the parts beside it, in any letter case."""
    files = files_of(source)
    for file in list(files):
        if isinstance(file, Path) and file.suffix.lower() in SHAPEFILE_PARTS and file.is_file():
            wanted = {(file.stem + suffix).lower() for suffix in SHAPEFILE_PARTS}
            files += [p for p in sorted(file.parent.iterdir()) if p.name.lower() in wanted and p not in files]
    return [file for file in files if not file.name.lower().endswith((*_SIDECARS, ".shp.xml"))] or files


def _list_layers(members: list[Member], encoding: str | None, option: str) -> list[_Entry]:
    shapefiles: dict[str, dict[str, Member]] = {}
    others, tables = [], []
    for member in members:
        if member.suffix in SHAPEFILE_PARTS:
            shapefiles.setdefault(fold(str(member.name.with_suffix(""))), {})[member.suffix] = member
        elif found := _layers_in(member, encoding, option):
            others += found
        else:
            tables.append(member)
    entries = [
        _Entry(parts[".shp"].name, parts[".shp"].name.stem, partial(read_shapefile, parts, encoding, option))
        for parts in shapefiles.values()
        if ".shp" in parts
    ]
    if entries or others:
        return entries + others
    if shapefiles:
        given = listed(member.name.name for member in members if member.suffix in SHAPEFILE_PARTS)
        raise InputError(
            f"{given} came without the .shp, which holds the shapes. Give all the parts together."
        )
    # Beside shapes, a table is only their attributes or a read-me, so tables count where they stand alone.
    return [
        _Entry(member.name, table.sheet or member.name.stem, partial(layer_of_table, table, member.name.name))
        for member in [member for member in tables if member.suffix not in LAST_RESORTS] or tables
        for table in read_sheets(member.load(), encoding=encoding, option=option)
    ]


def _layers_in(member: Member, encoding: str | None, option: str) -> list[_Entry]:
    """A file is known by its content, and by its suffix only where that tells nothing. A table gives none."""
    head = member.head(4096)
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    # Every KMZ calls its content doc.kml.
    place = (
        member.name.parent
        if member.name.name.lower() == "doc.kml" and member.name.parent.name
        else member.name
    )

    def parsed(reader: Callable[[Upload, str | None, str], Layer]) -> list[_Entry]:
        return [
            _Entry(
                place, place.stem, lambda: reader(Upload(place.name, member.load().data), encoding, option)
            )
        ]

    if head.startswith(GEOPACKAGE_SIGNATURE):
        return [
            _Entry(place, name, partial(read_geopackage, member, name, encoding, option))
            for name in geopackage_layers(member)
        ]
    if text.startswith(b"<") and re.search(rb"<(\w+:)?(kml|Document|Folder|Placemark)\b", text):
        return parsed(read_kml)
    if re.match(rb'\{\s*["}]|\[\s*[{\[\]]', text) or (member.suffix.endswith("json") and text[:1] != b"<"):
        return parsed(read_geojson)
    if member.suffix in (*TABLE_SUFFIXES, ""):
        return []

    def refuse() -> Layer:
        raise NotALayer(f"{member.name.name} is not in a format that can be read here. Give {FORMATS}.")

    return [_Entry(place, place.stem, refuse)]
