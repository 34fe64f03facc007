"""The flags that say how to read a district, an exclusion layer and the planner's own sites."""

import argparse
from typing import TYPE_CHECKING

from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError

if TYPE_CHECKING:
    import shapely

    from wmnplan.district.district import District, ReadReport
    from wmnplan.district.reading import OwnSites

# Keywords of `read_district`, with each flag's placeholder and help.
_DISTRICT_OPTIONS = {
    "population": ("COLUMN", "the population column, of the population table if there is one"),
    "name": ("COLUMN", "the column with the areas' names"),
    "crs": ("EPSG:N", "the coordinate system, where the file names none or a wrong one"),
    "encoding": ("NAME", "the text encoding, such as cp1254, cp1252, shift_jis or gbk"),
    "layer": ("NAME", "the layer to read, where the file has several"),
    "decimal": ("point|comma", "the decimal mark of populations written as text"),
    "population_table": ("FILE", "a CSV or XLSX table of populations to join to the areas"),
    "key": ("COLUMN", "the district's column to join on"),
    "table_key": ("COLUMN", "the population table's column to join on"),
    "table_sheet": ("NAME", "the population table's sheet"),
    "table_encoding": ("NAME", "the population table's text encoding"),
}
_REPEATED_OPTIONS = {
    "where": ("COLUMN=VALUE", "keep only these areas; repeat it for more values or columns"),
    "match": ("AREA=ROW", "give an area this row of the population table, by name or number; repeatable"),
}
_SITE_OPTIONS = {
    "exclude_crs": ("EPSG:N", "the coordinate system of the --exclude file"),
    "exclude_layer": ("NAME|all", "the layer of the --exclude file"),
    "sites_crs": ("EPSG:N", "the coordinate system of the --sites file"),
    "sites_layer": ("NAME", "the layer or sheet of the --sites file"),
    "sites_encoding": ("NAME", "the text encoding of the --sites file"),
}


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
    for option, (placeholder, text) in (_DISTRICT_OPTIONS | _REPEATED_OPTIONS | _SITE_OPTIONS).items():
        action = "append" if option in _REPEATED_OPTIONS else "store"
        group.add_argument(_flag(option), action=action, metavar=placeholder, help=text)


def district_from(args: argparse.Namespace) -> "District":
    """Read the district, or the built-in one, and print the report to standard error."""
    from wmnplan.district.reading import read_district
    from wmnplan.project.examples import example_district

    options = {option: getattr(args, option) for option in _DISTRICT_OPTIONS | _REPEATED_OPTIONS}
    given = {option: value for option, value in options.items() if value is not None}
    if given and not args.district:
        raise InputError(f"{_flag(next(iter(given)))} needs a district file. Name one, or drop the flag.")
    district = read_district(args.district, **given) if args.district else example_district()
    _print_report(district.report)
    if args.population_table and district.areas["population"].isna().any():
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
    from wmnplan.district.reading import read_own_sites

    if args.sites is None:
        return None
    sites = read_own_sites(
        args.sites,
        district=district,
        sites_crs=args.sites_crs,
        sites_layer=args.sites_layer,
        sites_encoding=args.sites_encoding,
    )
    _print_report(sites.report)
    return sites


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _print_report(report: "ReadReport") -> None:
    for heading, sentence in report.lines():
        tell(f"{heading}: {sentence}")
