"""The flags that decide where routers stand."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wmnplan.cli.flags.reading import district_from, exclusion_from, own_sites_from
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text, parse_length
from wmnplan.common.wording import counted

if TYPE_CHECKING:
    from wmnplan.district.district import District
    from wmnplan.sites.layout import Layout
    from wmnplan.sites.sites import Sites


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("sites").add_argument
    add("--spacing", metavar="LENGTH", help="of the grid: 1mi (default), 500m, 1.5km")
    add(
        "--offset",
        metavar="EAST,NORTH",
        help="shift the grid by these fractions of the spacing, such as 0.5,0.25 (default: search for it)",
    )
    add("--split-by-area", action="store_true", help="share each area's people among the routers near it")
    add("--people-per-mbps", type=float, metavar="N", help="who need 1 Mbit/s together (default 5000)")
    add("--exclude", metavar="FILE", help="polygons of land where no router may stand")
    add("--sites", metavar="FILE", help="your own sites in place of the grid: CSV, XLSX or a point layer")
    add("--keep-grid", action="store_true", help="add the --sites to the grid instead")
    add(
        "--range",
        metavar="LENGTH",
        help="the grid radio's longest link (default: one grid step, or enough to connect the --sites)",
    )


def district_and_layout(args: argparse.Namespace) -> "tuple[District, Layout]":
    """What the flags describe, with the files that they name read."""
    _refuse_idle_flags(args)
    if alone := _sites_alone(args):
        district, layout = alone
        return district, replace(_grid_layout(args, district), own_sites=layout.own_sites, grid=False)
    district = district_from(args)
    return district, _layout_from(args, district)


def _sites_alone(args: argparse.Namespace) -> "tuple[District, Layout] | None":
    """With no district named, sites that lie far from the built-in example stand for themselves."""
    from wmnplan.project.examples import example_district
    from wmnplan.sites.site_list import has_demands, sites_elsewhere

    about_a_district = (
        args.district,
        args.population,
        args.population_table,
        args.where,
        args.layer,
        args.crs,
    )
    if args.sites is None or any(about_a_district):
        return None
    answers = {name: getattr(args, name) for name in ("sites_crs", "sites_layer", "sites_encoding")}
    path = Path(args.sites)
    if not (alone := sites_elsewhere(path, path.stem, example_district(), **answers)):
        return None
    if args.keep_grid:
        raise InputError(
            "--keep-grid needs a district to lay the grid over. Name its file, or drop the flag."
        )
    if not has_demands(alone[1]):
        raise InputError(
            f"{path.name} gives its sites no demand, and no district gives them people. "
            "Add a column 'demand' in Mbit/s, or name the district's file too."
        )
    for heading, sentence in alone[0].report.lines():
        tell(f"{heading}: {sentence}")
    return alone


def _layout_from(args: argparse.Namespace, district: "District") -> "Layout":
    from wmnplan.sites.layout import sites_of_table

    layout, own = _grid_layout(args, district), own_sites_from(args, district)
    return replace(layout, own_sites=sites_of_table(own.table), grid=args.keep_grid) if own else layout


def _grid_layout(args: argparse.Namespace, district: "District") -> "Layout":
    from wmnplan.sites.layout import Layout

    given: dict[str, Any] = {
        "spacing_m": None if args.spacing is None else parse_length(args.spacing, "spacing"),
        "range_m": None if args.range is None else parse_length(args.range, "range"),
        "offset": None if args.offset is None else _offset(args.offset),
        "people_per_mbps": args.people_per_mbps,
        "split_by_area": args.split_by_area,
        "exclusion": exclusion_from(args, district),
    }
    return Layout(**{name: value for name, value in given.items() if value is not None})


def report_sites(sites: "Sites", layout: "Layout") -> None:
    """Say on standard error what was placed, assumed and left to look into."""
    routers = sites.routers
    relays = int((routers["kind"] == "relay").sum())
    among = f", {relays:,} of them as relay{'s' * (relays > 1)}," if relays else ""
    people = routers["population"].sum()
    served = f"{people:,.0f} people" if people else f"a demand of {routers['demand'].sum():g} Mbit/s"
    tell(f"Placed {counted(len(routers), 'router')}{among} for {served}.")
    if sites.offset is not None:
        east, north = sites.offset
        tell(f"The grid has a spacing of {length_text(layout.spacing_m)} and the offset {east:g},{north:g}.")
    for heading, sentences in (("Note", sites.notes), ("Warning", sites.warnings)):
        for sentence in sentences:
            tell(f"{heading}: {sentence}")


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    if args.keep_grid and args.sites is None:
        raise InputError("--keep-grid adds your own sites to the grid. Name them with --sites, or drop it.")
    if args.sites is not None and not args.keep_grid and args.offset is not None:
        raise InputError("--sites replaces the grid, so there is none to offset. Add --keep-grid to keep it.")


def _offset(text: str) -> tuple[float, float]:
    try:
        east, north = map(float, re.split(r"\s*[,;]\s*|\s+", text.strip()))
    except ValueError:
        raise InputError(
            f"The offset {text!r} is not two fractions of the spacing, east and north. Write it as 0.5,0.25."
        ) from None
    return east, north
