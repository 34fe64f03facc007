"""The planner's own router sites, from a table or a point layer."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import crs_label, is_near, position_words, to_degrees, which_are_near
from wmnplan.district.district import District, ReadReport
from wmnplan.district.layer import Layer
from wmnplan.district.shapes import rounded_points, single_points
from wmnplan.district.sources import LIKELY, UNFIT, choose_layer
from wmnplan.tables.files import Source
from wmnplan.tables.folding import text_of
from wmnplan.tables.headings import DEMAND, ID, find_heading, find_height
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_no_data_number
from wmnplan.tables.population import find_name
from wmnplan.tables.roles import read_roles, role_column
from wmnplan.tables.table import Table, distinct_names
from wmnplan.tables.units import MEGABITS, METRES, Unit, measured


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSites:
    """`table`: id, lon, lat, role ("gateway", "may" or "never"), demand and height_m (NaN if not given)."""

    table: pd.DataFrame
    report: ReadReport


def read_own_sites(
    source: Source,
    *,
    district: District | None = None,
    sites_crs: str | None = None,
    sites_layer: str | None = None,
    sites_encoding: str | None = None,
) -> OwnSites:
    """Ids and positions come out distinct. With `district`, a file that names no CRS is tried in its CRS."""
    layer = choose_layer(source, _fit, layer=sites_layer, encoding=sites_encoding, prefix="sites_")
    notes = layer.table.notes
    layer = _points_only(layer, notes)
    points, crs = to_degrees(layer, notes, given=sites_crs, option="sites_crs", near=district)
    positions = shapely.get_coordinates(rounded_points(points))
    table = layer.table
    if district and crs.is_geographic and is_near(positions, district):
        _swap_strays(positions, table, district, notes)
    if district and not is_near(positions, district):
        raise Ambiguous(
            f"In {crs_label(crs)}, the sites of {table.name} lie around {position_words(*positions[0])}, "
            "far from the district. Check the file, or say which coordinate system it is in.",
            "sites_crs",
        )
    roles = role_column(table)
    columns = {
        "ids": find_heading(table.columns, ID) or _telling_name(table, roles),
        "roles": roles,
        "demands": find_heading(table.columns, DEMAND),
        "heights": find_height(table.columns),
    }
    sites = pd.DataFrame(
        {
            "id": _ids(table, columns["ids"]),
            "lon": positions[:, 0],
            "lat": positions[:, 1],
            "role": read_roles(table, columns["roles"], notes),
            "demand": _demands(table, columns["demands"], notes),
            "height_m": _heights(table, columns["heights"], notes),
        }
    )
    sites = _with_distinct_ids(_merged(sites, notes), notes)
    used = "".join(f", {what} from {quoted(column)}" for what, column in columns.items() if column)
    notes.read.append(f"{counted(len(sites), 'site')} from {table.name}, in {crs_label(crs)}{used}.")
    if unused := [quoted(column) for column in table.columns if column not in columns.values()]:
        notes.left_out.append(f"Columns that are not an id, role, demand or height: {listed(unused)}.")
    return OwnSites(table=sites, report=ReadReport.of(notes))


def _swap_strays(positions: Floats, table: Table, district: District, notes: Notes) -> None:
    """Put right, in place, single rows that were typed with latitude and longitude the other way round."""
    rows = np.flatnonzero(~which_are_near(positions, district) & which_are_near(positions[:, ::-1], district))
    if len(rows):
        positions[rows] = positions[rows, ::-1]
        numbers = listed(table.row_numbers[row] for row in rows.tolist())
        notes.repaired.append(f"Row {numbers} had latitude where longitude belongs, so the two were swapped.")


def _fit(layer: Layer) -> int:
    return LIKELY if len(single_points(layer.shapes)[0]) else UNFIT


def _points_only(layer: Layer, notes: Notes) -> Layer:
    points, rows = single_points(layer.shapes)
    if not rows:
        raise InputError(
            f"{layer.table.name} has no points. Give a point layer, or a table with lon and lat."
        )
    if others := sorted(set(range(len(layer.table))) - set(rows)):
        numbers = listed(layer.table.row_numbers[row] for row in others)
        notes.left_out.append(f"{counted(len(others), 'row')} without a position: row {numbers}.")
    return replace(layer, table=layer.table.take(rows), shapes=points)


def _telling_name(table: Table, roles: str | None) -> str | None:
    """A column of words that differ from site to site, whatever its heading."""
    name = find_name(table, None, [roles or "", *filter(table.is_numeric, table.columns)])
    return name if name and len(set(table.texts(name)) - {""}) >= max(2, 0.8 * len(table)) else None


def _ids(table: Table, column: str | None) -> list[str]:
    texts = table.ids(column) if column else [""] * len(table)
    return [text or f"S{number}" for number, text in enumerate(texts, start=1)]


def _amounts(table: Table, column: str | None, unit: Unit, notes: Notes) -> list[float]:
    if column is None:
        return [math.nan] * len(table)
    (values,) = measured(table, [column], notes, {column: unit})
    values = [math.nan if is_no_data_number(value) else value for value in values]
    if blank := [
        number for number, value in zip(table.row_numbers, values, strict=True) if math.isnan(value)
    ]:
        notes.assumed.append(
            f"Column {quoted(column)} has no value in row {listed(blank)}; the default holds there."
        )
    return values


def _demands(table: Table, column: str | None, notes: Notes) -> list[float]:
    demands = _amounts(table, column, MEGABITS, notes)
    for number, demand in zip(table.row_numbers, demands, strict=True):
        if demand < 0:
            raise InputError(
                f"Row {number} of {table.name} has the demand {text_of(demand)}. "
                "Give 0 or more, or leave it blank."
            )
    return demands


def _heights(table: Table, column: str | None, notes: Notes) -> list[float]:
    heights = _amounts(table, column, METRES, notes)
    if below := [number for number, height in zip(table.row_numbers, heights, strict=True) if height < 0]:
        notes.left_out.append(f"The height below 0 in row {listed(below)}; the default holds there.")
        heights = [math.nan if height < 0 else height for height in heights]
    return heights


def _merged(sites: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    position = ["lon", "lat"]
    if not sites.duplicated(position).any():
        return sites
    repeats = sites.loc[sites.duplicated(position), "id"]
    # A row that is merely repeated must not double its demand.
    sites = sites.drop_duplicates()
    flags = sites.assign(gateway=sites["role"] == "gateway", never=sites["role"] == "never")
    groups = flags.groupby(position, sort=False)
    for _, both in flags[groups["gateway"].transform("any") & groups["never"].transform("any")].groupby(
        position
    ):
        raise InputError(
            f"The sites {listed(both['id'])} stand at one position, but one must be a gateway and another "
            "never may. Give them one role."
        )
    merged = groups.agg(id=("id", "first"), height_m=("height_m", "max"))
    merged["demand"] = groups["demand"].sum(min_count=1)
    merged["role"] = np.select([groups["gateway"].any(), groups["never"].all()], ["gateway", "never"], "may")
    notes.repaired.append(
        f"Merged {counted(len(repeats), 'site')} into an earlier one at the same position, adding demands "
        f"and keeping the greatest height: {listed(repeats)}."
    )
    return merged.reset_index()[list(sites.columns)]


def _with_distinct_ids(sites: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    ids = distinct_names(sites["id"])
    if renamed := [new for new, old in zip(ids, sites["id"], strict=True) if new != old]:
        notes.repaired.append(f"Sites at different positions had the same id, and are now {listed(renamed)}.")
    return sites.assign(id=ids)
