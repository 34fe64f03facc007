"""List the layers in a source, whatever its container, and choose the one that is meant."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.district.crs import has_credible_crs
from wmnplan.district.formats.catalogue import (
    DATABASE_SUFFIXES,
    FORMATS,
    SUFFIXES,
    Catalogue,
    catalogue_of,
    with_parts,
)
from wmnplan.district.formats.gdal import TextOptions
from wmnplan.district.formats.point_table import layer_of_table
from wmnplan.district.formats.raster_copies import RASTER_SUFFIXES, is_raster
from wmnplan.district.formats.unread import refusal, unread_format
from wmnplan.district.layer import (
    ABOVE_GROUND,
    ABOVE_SEA,
    Entry,
    Layer,
    NotALayer,
    PopulationRaster,
    TooLarge,
)
from wmnplan.district.merging import are_one_area_each, merged
from wmnplan.district.raster_names import POPULATION, kind_by_name
from wmnplan.tables.archives import Member, NothingWanted, unpacked
from wmnplan.tables.description import Description
from wmnplan.tables.files import Source, files_of
from wmnplan.tables.folding import fold
from wmnplan.tables.notes import quoted
from wmnplan.tables.population_headings import Likeness, population_likeness
from wmnplan.tables.sheets import LAST_RESORTS, TABLE_SUFFIXES, read_sheets
from wmnplan.tables.table import Table, distinct_names

__all__ = [
    "ALL_LAYERS",
    "FORMATS",
    "LIKELY",
    "POSSIBLE",
    "UNFIT",
    "all_layers",
    "choose_layer",
    "database_tables",
    "with_raster",
]

# As a layer's name: every layer that fits, as one.
ALL_LAYERS = "all"
# How well a layer suits its purpose: not at all, by its shapes, or by its attributes too.
UNFIT, POSSIBLE, LIKELY = range(3)


def choose_layer(
    source: Source,
    fit: Callable[[Layer], int],
    *,
    layer: str | None,
    encoding: str | None,
    prefix: str = "",
    given: Description | None = None,
) -> Layer:
    """The layer that is named, or the only one that fits best, or the one that files of one area each make.

    `prefix` starts the keywords in questions. With none the layer is a district's, which a population raster
    can be too. `given` describes a table.
    """
    with _entries(source, encoding, prefix, given) as entries:
        wants_all = layer == ALL_LAYERS and layer not in entries
        if len(entries) == 1 and (layer is None or wants_all):
            layer, wants_all = next(iter(entries)), False
        if layer is not None and not wants_all:
            label = _named(entries, layer, prefix)
            return replace(entries[label].read(), siblings=tuple(entries), label=label)
        layers, failures = _read_all(entries)
    fits = {label: fit(found) for label, found in layers.items()}
    best = max(fits.values(), default=UNFIT)
    failures = {k: error for k, error in failures.items() if not isinstance(error, NotALayer)} or (
        {} if layers else failures
    )
    if failures and (best < LIKELY or wants_all):
        raise next(iter(failures.values()))
    labels = _without_twins({label: layers[label] for label in layers if fits[label] == best})
    # Among files of one area each, one that lacks its population still belongs to the district.
    usable = {k: layers[k] for k in _without_twins({k: layers[k] for k in layers if fits[k] != UNFIT})}
    are_files = len({entries[label].place for label in usable}) == len(usable)
    # Land to exclude is not areas, so that files of one polygon each say nothing about belonging together.
    are_areas = len(labels) > 1 and are_files and prefix != "exclude_" and are_one_area_each(usable)
    if usable and (wants_all or are_areas):
        parts = usable if are_areas else {label: layers[label] for label in labels}
        chosen = merged(parts, listed((file.name for file in files_of(source)), 3))
        chosen.table.notes.left_out.extend(map(str, failures.values()))
        if unused := [quoted(label) for label in layers if label not in parts]:
            chosen.table.notes.left_out.append(f"Layers of another kind, or copies: {listed(unused)}.")
        return replace(chosen, siblings=(ALL_LAYERS, *layers), label=ALL_LAYERS)
    oversized = [label for label, error in failures.items() if isinstance(error, TooLarge)]
    if best != UNFIT and len(choices := labels + oversized) > 1:
        if are_files and not oversized:
            choices.insert(4, ALL_LAYERS)  # Among the first five, however many files there are.
        raise Ambiguous("Several layers could be meant. Which one?", f"{prefix}layer", choices)
    chosen = layers[labels[0]]
    if others := [quoted(label) for label in layers if label != labels[0]]:
        chosen.table.notes.assumed.append(f"Layer {quoted(labels[0])} is taken, not {listed(others)}.")
    chosen.table.notes.left_out.extend(map(str, failures.values()))
    return replace(chosen, siblings=tuple(layers), label=labels[0])


def all_layers(source: Source, prefix: str) -> list[Layer]:
    with _entries(source, None, prefix, None) as entries:
        layers, failures = _read_all(entries)
    for error in failures.values():
        if not layers or not isinstance(error, NotALayer):
            raise error
    return list(layers.values())


def database_tables(source: Source, encoding: str | None, *, with_layers: bool = False) -> list[Table]:
    """The tables without shapes in a GeoPackage, SQLite, geodatabase or Parquet file; none for other files.

    `with_layers` adds the attributes of its layers, for a file that is given as a population table.
    """
    try:
        with unpacked(source, DATABASE_SUFFIXES, FORMATS, tiffs_in_place=True) as members:
            databases = [member for member in members if member.suffix in DATABASE_SUFFIXES]
            found = catalogue_of(databases, TextOptions(encoding, "table_encoding"))
            if with_layers and found.refusals and not found.entries:
                raise found.refusals[0]
            entries = [entry for entry in found.entries if with_layers or not entry.has_shapes]
            layers, failures = _read_all(
                dict(zip(distinct_names(e.name for e in entries), entries, strict=True))
            )
    except NothingWanted:
        return []
    if failures and not layers:
        raise next(iter(failures.values()))
    for layer in layers.values():
        layer.table.notes.left_out.extend(map(str, failures.values()))
    return [replace(layer.table, sheet=name) for name, layer in layers.items()]


def with_raster(layer: Layer, source: Source, population_table: Source | None) -> Layer:
    """The layer with `population_table` as its raster, if that is one.

    With no such table, call this only for outlines that lack people. A raster that came with them in `source`
    is then taken, if its name says that it holds a population.
    """
    if population_table is None and layer.raster:
        return layer
    files = source if population_table is None else population_table

    def counts(member: Member) -> bool:
        if population_table is not None and len(files_of(files)) == 1 and unread_format(member):
            raise refusal(member, "a table or a raster that is read here", "")
        return is_raster(member)

    rasters = _names_in(files, RASTER_SUFFIXES, counts)
    is_meant = any(kind_by_name(name) == POPULATION for name in rasters)
    if rasters and not is_meant and population_table is not None:
        # A table may be zipped with a picture of its map.
        is_meant = not _names_in(files, TABLE_SUFFIXES, _is_table)
    return replace(layer, raster=PopulationRaster(files) if is_meant else None)


def _is_table(member: Member) -> bool:
    return member.suffix in TABLE_SUFFIXES and member.suffix not in LAST_RESORTS


def _names_in(source: Source, suffixes: Sequence[str], counts: Callable[[Member], bool]) -> list[str]:
    try:
        with unpacked(source, suffixes, FORMATS, tiffs_in_place=True) as members:
            return [member.name.name for member in members if counts(member)]
    except NothingWanted:
        return []


def _read_all(entries: dict[str, Entry]) -> tuple[dict[str, Layer], dict[str, InputError]]:
    layers, failures = {}, {}
    for label, entry in entries.items():
        try:
            layers[label] = entry.read()
        except InputError as error:
            failures[label] = error
    return layers, failures


def _without_twins(layers: dict[str, Layer]) -> list[str]:
    """One layer saved in several formats is one layer. Shapefiles come first, unless they lack a CRS."""
    by_title: dict[str, list[str]] = {}
    for label, layer in layers.items():
        kept = by_title.setdefault(fold(layer.title), [])
        # The same format in another folder may be another year's file.
        twins = [o for o in kept if Path(o).suffix != Path(label).suffix and _are_twins(layers[o], layer)]
        if not twins:
            kept.append(label)
        elif not has_credible_crs(layers[twins[0]]) and has_credible_crs(layer):
            kept[kept.index(twins[0])] = label
    return [label for kept in by_title.values() for label in kept]


def _are_twins(one: Layer, other: Layer) -> bool:
    """A shapefile cuts headings to ten letters, and some formats add a column of row numbers."""
    first, second = ({fold(heading)[:10] for heading in layer.table.columns} for layer in (one, other))
    alike = len(one.table) == len(other.table)
    extras = first ^ second
    return alike and len(extras) <= 1 and all(population_likeness(h) < Likeness.RELATED for h in extras)


def _named(entries: dict[str, Entry], layer: str, prefix: str) -> str:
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
def _entries(
    source: Source, encoding: str | None, prefix: str, given: Description | None
) -> Iterator[dict[str, Entry]]:
    with unpacked(with_parts(source), SUFFIXES, FORMATS, tiffs_in_place=True) as members:
        text = TextOptions(encoding, f"{prefix}encoding")
        found = catalogue_of(members, text)
        entries = [entry for entry in found.entries if entry.has_shapes]
        entries = entries or _raster_entry(source, found, prefix) or _table_entries(found, text, given)
        if not entries:
            files = listed(member.name.name for member in members)
            raise next(iter(found.refusals), InputError(f"There are no shapes in {files}. Give {FORMATS}."))
        entries = entries if prefix else [replace(e, read=partial(_without_heights, e)) for e in entries]
        names = Counter(fold(entry.name) for entry in entries)
        labels = (entry.name if names[fold(entry.name)] == 1 else _full_label(entry) for entry in entries)
        yield dict(zip(distinct_names(labels), entries, strict=True))


def _without_heights(entry: Entry) -> Layer:
    """A district has no use for a third coordinate, which would be offered as its population."""
    layer = entry.read()
    columns = {
        name: cells for name, cells in layer.table.columns.items() if name not in (ABOVE_GROUND, ABOVE_SEA)
    }
    is_same = len(columns) == len(layer.table.columns)
    return layer if is_same else replace(layer, table=replace(layer.table, columns=columns))


def _full_label(entry: Entry) -> str:
    parts = [part for part in entry.place.parts if not part.lower().endswith(".zip")]
    place = "/".join(parts if len(parts) == len(entry.place.parts) else entry.place.parts[1:])
    return place if entry.name == entry.place.stem else f"{place}:{entry.name}"


def _raster_entry(source: Source, found: Catalogue, prefix: str) -> list[Entry]:
    """A raster's download may hold a sheet of metadata, and a table of points may come with its terrain."""
    is_named = any(kind_by_name(member.name.name) == POPULATION for member in found.rasters)
    if not found.rasters or (any(map(_is_table, found.tables)) and not is_named):
        return []
    place = found.rasters[0].name
    if prefix:
        raise InputError(f"{place.name} is a raster, but points or polygons are needed here. Give {FORMATS}.")
    from wmnplan.district.raster_blocks import raster_layer  # rasterio is slow to import

    return [Entry(place, place.stem, partial(raster_layer, source))]


def _table_entries(found: Catalogue, text: TextOptions, given: Description | None) -> list[Entry]:
    """Beside shapes, a table is only their attributes or a read-me, so tables count only when alone."""

    def read(entry: Entry) -> Layer:
        return layer_of_table(entry.read().table, entry.place.name, given)

    if found.entries:
        return [replace(entry, read=partial(read, entry)) for entry in found.entries]
    if any(not isinstance(error, NotALayer) for error in found.refusals):
        return []
    header_row = given.header_row if given else None
    return [
        Entry(file.name, table.sheet or file.name.stem, partial(layer_of_table, table, file.name.name, given))
        for file in [file for file in found.tables if file.suffix not in LAST_RESORTS] or found.tables
        for table in read_sheets(file.load(), encoding=text.given, option=text.option, header_row=header_row)
    ]
