"""The flags that say how to read a district, an exclusion layer and the planner's own sites."""

import argparse
from typing import TYPE_CHECKING, Any

from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError

if TYPE_CHECKING:
    import shapely

    from wmnplan.district.district import District, ReadReport
    from wmnplan.district.reading import OwnSites

# Keywords of `read_district`, with each flag's placeholder and help.
_DISTRICT_OPTIONS = {
    "population": ("COLUMN", "the population column, or columns to add up: male+female, or first..last"),
    "name": ("COLUMN", "the column with the areas' names"),
    "column": ("COLUMN=ROLE", "a column's role, such as lon, lat, x, y, shape or ignore; repeatable"),
    "header_row": ("N", "the header's row, where the district is a table; 0 for none"),
    "scale": ("N", "multiply the populations by this: 1000 for thousands, 1 for persons"),
    "no_data": ("MARK", "a value that means no figure, or 'negative' for all below 0; repeatable"),
    "where": ("COLUMN=VALUE", "keep only these rows; repeatable. COLUMN=all adds up an area's rows"),
    "repeats": ("add|once", "whether several rows for one area add up or count once"),
    "crs": ("EPSG:N", "the coordinate system, where the file names none or a wrong one"),
    "encoding": ("NAME", "the text encoding, such as cp1254, cp1252, shift_jis or gbk"),
    "layer": ("NAME", "the layer to read, where the file has several"),
    "decimal": ("point|comma", "the decimal mark of populations written as text"),
    "population_table": ("FILE", "a table of populations to join to the areas, or a population raster"),
    "key": ("COLUMN", "the district's column to join on"),
    "table_key": ("COLUMN", "the population table's column to join on"),
    "table_column": ("COLUMN=ROLE", "a role in the population table: key, population or ignore; repeatable"),
    "table_header_row": ("N", "the row of the population table's header; 0 for none"),
    "table_layout": ("rows|columns", "whether the population table gives each area a row or a column"),
    "table_sheet": ("NAME", "the population table's sheet"),
    "table_encoding": ("NAME", "the population table's text encoding"),
    "match": ("AREA=ROW", "give an area this row of the population table, by name or number; repeatable"),
    "raster_unit": ("count|per-km2|per-hectare", "what a population raster's pixels hold"),
    "raster_crs": ("EPSG:N", "the coordinate system of a population raster that names none"),
}
_EXCLUSION_OPTIONS = {
    "exclude_crs": ("EPSG:N", "the coordinate system of the --exclude file"),
    "exclude_layer": ("NAME|all", "the layer of the --exclude file"),
}
_SITE_OPTIONS = {
    "sites_crs": ("EPSG:N", "the coordinate system of the --sites file"),
    "sites_layer": ("NAME", "the layer or sheet of the --sites file"),
    "sites_encoding": ("NAME", "the text encoding of the --sites file"),
    "sites_column": ("COLUMN=ROLE", "a column's role and unit there, such as Mast=height:ft; repeatable"),
    "sites_header_row": ("N", "the row of its header; 0 for none"),
    "sites_where": ("COLUMN=VALUE", "keep only these sites; repeatable"),
    "sites_no_data": ("MARK", "a value there that means no figure; repeatable"),
    "sites_demand": ("MBPS", "the demand of each of the --sites that the file gives none"),
}
_REPEATABLE = ("column", "no_data", "where", "match")


def add_district_arguments(parser: argparse.ArgumentParser) -> None:
    """Add DISTRICT and every flag that settles a question about a file; not --exclude and --sites."""
    parser.add_argument(
        "district",
        nargs="*",
        metavar="DISTRICT",
        help="a shapefile (zipped or loose), GeoJSON, GeoPackage, KML, KMZ, or a table of points "
        "(default: the built-in Kadıköy example)",
    )
    group = parser.add_argument_group("reading files", "Needed only where a file leaves the question open.")
    for option, (placeholder, text) in (_DISTRICT_OPTIONS | _EXCLUSION_OPTIONS | _SITE_OPTIONS).items():
        action = "append" if option.endswith(_REPEATABLE) else "store"
        group.add_argument(_flag(option), action=action, metavar=placeholder, help=text)


def district_from(args: argparse.Namespace) -> "District":
    """Read the district, or the built-in one, and print the report to standard error."""
    from wmnplan.district.reading import read_district
    from wmnplan.project.examples import example_district

    options = {option: getattr(args, option) for option in _DISTRICT_OPTIONS}
    given = {option: value for option, value in options.items() if value is not None}
    if given and not args.district:
        raise InputError(f"{_flag(next(iter(given)))} needs a district file. Name one, or drop the flag.")
    district = read_district(args.district, **given) if args.district else example_district()
    _print_report(district.report)
    if args.population_table and not district.homes and district.areas["population"].isna().any():
        tell("To give an area a row of the table, add --match AREA=ROW, with the row's number.")
    return district


def exclusion_from(args: argparse.Namespace, district: "District") -> "shapely.Geometry | None":
    """Read the --exclude file, if there is one, and print the report to standard error."""
    from wmnplan.district.reading import read_exclusion

    if args.exclude is None:
        return None
    exclusion = read_exclusion(
        args.exclude, district=district, exclude_crs=args.exclude_crs, exclude_layer=args.exclude_layer
    )
    _print_report(exclusion.report)
    return exclusion.land


def own_sites_from(args: argparse.Namespace, district: "District") -> "OwnSites | None":
    """Read the --sites file, if there is one, and print the report to standard error."""
    from wmnplan.district.own_sites import SitesElsewhere, read_own_sites

    if args.sites is None:
        return None
    try:
        sites = read_own_sites(args.sites, district=district, **site_answers(args))
    except SitesElsewhere as error:
        raise InputError(
            f"{error} Name the district that they lie in, or none to plan the sites by themselves."
        ) from None
    _print_report(sites.report)
    return sites


def site_answers(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_own_sites` that the flags give."""
    return {option: value for option in _SITE_OPTIONS if (value := getattr(args, option)) is not None}


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _print_report(report: "ReadReport") -> None:
    for heading, sentence in report.lines():
        tell(f"{heading}: {sentence}")
