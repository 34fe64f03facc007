"""The planner's own router sites, from a table or a point layer."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError, require_between
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import crs_label, is_near, position_words, to_degrees, which_are_near
from wmnplan.district.district import District, ReadReport
from wmnplan.district.double_counts import rows_by_shape
from wmnplan.district.layer import Layer
from wmnplan.district.origin import Origin, origin_of
from wmnplan.district.shapes import rounded_points, single_points
from wmnplan.district.sources import LIKELY, UNFIT, choose_layer
from wmnplan.tables.breakdowns import period_columns, period_question
from wmnplan.tables.description import given_description
from wmnplan.tables.files import Source
from wmnplan.tables.folding import Cell, fold, text_of
from wmnplan.tables.headings import BUILT, GATEWAY_PRICE, ID, PRICE, find_heading
from wmnplan.tables.keys import conditions, kept_rows
from wmnplan.tables.names import find_name
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import doubtful_number, is_no_data_number
from wmnplan.tables.roles import are_yes_or_no, read_roles, read_yes_or_no, with_role_column
from wmnplan.tables.site_columns import with_demand, with_height
from wmnplan.tables.table import Table, distinct_names
from wmnplan.tables.units import MEGABITS, METRES, Unit, measured

_PRICES = {"router-price": "router_price", "gateway-price": "gateway_price"}
_CURRENCY = re.compile(r"^ *(?:[A-Z]{0,2}[$€£¥₺₹]|[A-Z]{3} ) *| *(?:[$€£¥₺₹]|(?<=[\d ])[A-Z]{2,3}) *$")
# What the report calls the columns of each role.
_READ_AS = {
    "id": "ids",
    "role": "roles",
    "demand": "demands",
    "height": "heights",
    "required": "built sites",
    "router-price": "router prices",
    "gateway-price": "gateway prices",
}


class SitesElsewhere(Ambiguous):
    """Sites that lie far from the district, in the coordinate system that the file or the planner names."""


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnSites:
    """`table`: id, lon, lat, role ("gateway", "may" or "never"), demand and height_m (NaN if not given).

    It has required, router_price and gateway_price too where the file does. `source` is the file's table.
    """

    table: pd.DataFrame
    report: ReadReport
    source: Table
    origin: Origin


def open_sites(source: Source, answers: Mapping[str, Any]) -> Layer:
    given, layer, encoding = (
        given_description("sites_", answers),
        answers.get("sites_layer"),
        answers.get("sites_encoding"),
    )
    chosen = choose_layer(source, _fit, layer=layer, encoding=encoding, prefix="sites_", given=given)
    return replace(chosen, table=chosen.table.as_given(given))


def read_own_sites(source: Source, *, district: District | None = None, **answers: Any) -> OwnSites:
    """Ids and positions come out distinct. With `district`, a file that names no CRS is tried in its CRS.

    `answers` are the flags that start with --sites-, with underscores.
    """
    layer = open_sites(source, answers)
    notes = layer.table.notes
    table, rows = kept_rows(layer.table, conditions(answers.get("sites_where")), notes)
    layer = _points_only(replace(layer, table=table, shapes=layer.shapes[rows]), notes)
    points, crs = to_degrees(layer, notes, given=answers.get("sites_crs"), option="sites_crs", near=district)
    points = rounded_points(points)
    positions = shapely.get_coordinates(points)
    if district and crs.is_geographic:
        _restore_signs(positions, district, notes)
        if is_near(positions, district):
            _swap_strays(positions, layer.table, district, notes)
    if district and not is_near(positions, district):
        system = "" if crs.is_geographic else f" in {crs_label(crs)}"
        raise SitesElsewhere(
            f"The sites of {table.name} lie around {position_words(*positions[0])}{system}, far from the "
            f"district, {district.title}.",
            "sites_crs",
        )
    table = _with_roles(layer.table, notes)
    _refuse_periods(table, rows_by_shape(points))
    sites = _with_distinct_ids(_merged(_site_table(table, positions, notes), notes), notes)
    if (demand := answers.get("sites_demand")) is not None:
        sites["demand"] = sites["demand"].fillna(_one_demand(demand))
        notes.assumed.append(f"Each site with no demand in the file asks for {_one_demand(demand):g} Mbit/s.")
    roles = table.description
    used = "".join(
        f", {what} from {quoted(' + '.join(columns))}"
        for role, what in _READ_AS.items()
        if (columns := roles.columns(role))
    )
    notes.read.append(f"{counted(len(sites), 'site')} from {table.name}, in {crs_label(crs)}{used}.")
    if unused := list(map(quoted, table.columns_without_role())):
        notes.left_out.append(f"Columns that are not an id, role, demand or height: {listed(unused)}.")
    origin = origin_of(source, None, answers, {table.name: roles})
    return OwnSites(table=sites, report=ReadReport.of(notes), source=table, origin=origin)


def _one_demand(given: Any) -> float:
    try:
        demand = float(given)
    except ValueError:
        raise InputError(
            f"The demand for all sites must be a number of Mbit/s, not {quoted(given)}."
        ) from None
    require_between("demand for all sites in Mbit/s", demand, 0, 1e6)
    return demand


def _with_roles(table: Table, notes: Notes) -> Table:
    """Each role goes to the column that the planner chose, or else to the one that the evidence does."""

    def found(role: str, names: tuple[str, ...], fits: Callable[[str], bool]) -> Table:
        column = find_heading(filter(fits, table.columns_without_role()), names)
        return table if table.description.column(role) else table.with_role(role, column)

    def has_figures(column: str) -> bool:
        return any(re.search(r"\d", text_of(cell)) for cell in table.sample(column))

    table = found("id", ID, bool)
    table = found("required", BUILT, lambda column: are_yes_or_no(table, column))
    table = found("gateway-price", GATEWAY_PRICE, has_figures)
    table = found("router-price", PRICE, has_figures)
    table = with_height(with_demand(with_role_column(table, notes), notes), notes)
    return table if table.description.column("id") else table.with_role("id", _telling_name(table))


def _refuse_periods(table: Table, groups: list[list[int]]) -> None:
    """A list with each site again for every year would add the years' demands up."""
    for column in period_columns(table) if table.description.column("demand") else ():
        texts = table.texts(column)
        again = sum(len({texts[row] for row in rows}) > 1 for rows in groups)
        if 2 * again > len(groups) and column not in table.description.added:
            raise period_question(table, column, sorted(set(texts) - {""}))


def _site_table(table: Table, positions: Floats, notes: Notes) -> pd.DataFrame:
    roles = table.description
    sites = pd.DataFrame(
        {
            "id": _ids(table, roles.column("id")),
            "lon": positions[:, 0],
            "lat": positions[:, 1],
            "role": read_roles(table, notes),
            "demand": _not_negative(table, "demand", _amounts(table, "demand", MEGABITS, notes)),
            "height_m": _heights(table, notes),
        }
    )
    if column := roles.column("required"):
        sites["required"] = read_yes_or_no(table, column)
    for role, field in _PRICES.items():
        if roles.column(role):
            sites[field] = _not_negative(table, role.replace("-", " "), _amounts(table, role, None, notes))
    return sites


def _restore_signs(positions: Floats, district: District, notes: Notes) -> None:
    """Put right, in place, a list that leaves out "west" or "south" because all its sites are so."""
    for signs, what in (
        ((-1, 1), "longitudes"),
        ((1, -1), "latitudes"),
        ((-1, -1), "longitudes and latitudes"),
    ):
        if not is_near(positions, district) and which_are_near(positions * signs, district).all():
            positions *= signs
            notes.repaired.append(
                f"The sites land on the district only with the sign of their {what} changed."
            )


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


def _telling_name(table: Table) -> str | None:
    """A column of words that differ from site to site, whatever its heading."""
    name = find_name(table, None, [*table.description.roles, *filter(table.is_numeric, table.columns)])
    return name if name and len(set(table.texts(name)) - {""}) >= max(2, 0.8 * len(table)) else None


def _ids(table: Table, column: str | None) -> list[str]:
    texts = table.ids(column) if column else [""] * len(table)
    return [text or f"S{number}" for number, text in enumerate(texts, start=1)]


def _amounts(table: Table, role: str, unit: Unit | None, notes: Notes) -> list[float]:
    """The sum of the columns with this role, such as a roof's height and the mast's on it."""
    columns, marks = table.description.columns(role), set(map(fold, table.description.no_data))
    if not columns:
        return [math.nan] * len(table)
    cells = {
        column: [_bare(cell, marks, is_price=unit is None) for cell in table.columns[column]]
        for column in columns
    }
    table = replace(table, columns=table.columns | cells)
    if unit is None and (doubtful := doubtful_number(cells[columns[0]])):  # No price has three decimals.
        table = replace(table, decimal="," if "." in doubtful else ".")
    parts = pd.DataFrame(measured(table, columns, notes, dict.fromkeys(columns, unit) if unit else {}))
    values: list[float] = parts.mask(parts.map(is_no_data_number)).sum(min_count=1).tolist()
    blank = [number for number, value in zip(table.row_numbers, values, strict=True) if math.isnan(value)]
    if blank:
        notes.assumed.append(
            f"Column {quoted(columns[0])} has no value in row {listed(blank)}; the default holds there."
        )
    return values


def _bare(cell: Cell, marks: set[str], *, is_price: bool) -> Cell:
    """A blank for the planner's marks for no data, and a price without its currency."""
    if fold(text_of(cell)) in marks:
        return None
    return _CURRENCY.sub("", cell) if is_price and isinstance(cell, str) else cell


def _not_negative(table: Table, what: str, values: list[float]) -> list[float]:
    for number, value in zip(table.row_numbers, values, strict=True):
        if value < 0:
            raise Ambiguous(
                f"Row {number} of {table.name} has the {what} {text_of(value)}. Give 0 or more, "
                "leave it blank, "
                "or say that it means no figure.",
                "sites_no_data",
                [text_of(value)],
            )
    return values


def _heights(table: Table, notes: Notes) -> list[float]:
    heights = _amounts(table, "height", METRES, notes)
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
    for field in sites.columns.intersection(["required", *_PRICES.values()]):
        merged[field] = groups[field].max()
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
