"""The flags that decide where routers stand."""

import argparse
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wmnplan.cli.flags.reading import district_from, exclusion_from, own_sites_from, site_answers
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text, parse_length
from wmnplan.common.wording import counted

if TYPE_CHECKING:
    from wmnplan.district.district import District
    from wmnplan.sites.households import Households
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
    add("--exclude", metavar="FILE", help="polygons of land where no router may stand")
    add("--sites", metavar="FILE", help="your own sites in place of the grid: CSV, XLSX or a point layer")
    add("--keep-grid", action="store_true", help="add the --sites to the grid instead")
    add(
        "--range",
        metavar="LENGTH",
        help="the grid radio's longest link (default: one grid step, or enough to connect the --sites)",
    )
    add = parser.add_argument_group("demand and coverage").add_argument
    add(
        "--people-per-mbps",
        type=float,
        metavar="N",
        help="who need 1 Mbit/s together (default 5000, which is 0.2 kbit/s a person); or give the next four",
    )
    add("--household-size", type=float, metavar="PEOPLE", help="people per household (default 3)")
    add("--take-up", metavar="SHARE", help="the share of households that subscribes (default 50%%)")
    add("--mbps-sold", type=float, metavar="MBPS", help="what each subscriber buys (default 10)")
    add("--overbooking", type=float, metavar="N", help="subscribers who share what one buys (default 20)")
    add("--access-range", metavar="LENGTH", help="cover only people this near a router, such as 400m")


def add_price_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("prices, in any one currency").add_argument
    add("--router-price", type=float, metavar="PRICE", help="of each site (default 0)")
    add(
        "--gateway-price", type=float, metavar="PRICE", help="of each gateway, on top of its site (default 0)"
    )


def district_and_layout(args: argparse.Namespace) -> "tuple[District, Layout]":
    """What the flags describe, with the files that they name read."""
    _refuse_idle_flags(args)
    if alone := _sites_alone(args):
        district, layout = alone
        own: dict[str, Any] = {"own_sites": layout.own_sites, "sites_origin": layout.sites_origin}
        return district, replace(_grid_layout(args, district), grid=False, **own)
    district = district_from(args)
    return district, _layout_from(args, district)


def _sites_alone(args: argparse.Namespace) -> "tuple[District, Layout] | None":
    """With no district named, sites that lie far from the built-in example stand for themselves."""
    from wmnplan.project.examples import example_district
    from wmnplan.sites.site_list import sites_elsewhere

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
    path = Path(args.sites)
    if not (alone := sites_elsewhere(path, path.stem, example_district(), **site_answers(args))):
        return None
    if args.keep_grid:
        raise InputError(
            "--keep-grid needs a district to lay the grid over. Name its file, or drop the flag."
        )
    for heading, sentence in alone[0].report.lines():
        tell(f"{heading}: {sentence}")
    return alone


def _layout_from(args: argparse.Namespace, district: "District") -> "Layout":
    from wmnplan.sites.layout import sites_of_table

    layout, own = _grid_layout(args, district), own_sites_from(args, district)
    if own is None:
        return layout
    return replace(layout, own_sites=sites_of_table(own.table), sites_origin=own.origin, grid=args.keep_grid)


def _grid_layout(args: argparse.Namespace, district: "District") -> "Layout":
    from wmnplan.sites.layout import Layout

    given: dict[str, Any] = {
        "spacing_m": None if args.spacing is None else parse_length(args.spacing, "spacing"),
        "range_m": None if args.range is None else parse_length(args.range, "range"),
        "offset": None if args.offset is None else _offset(args.offset),
        "people_per_mbps": args.people_per_mbps,
        "households": _households(args),
        "access_range_m": None
        if args.access_range is None
        else parse_length(args.access_range, "access range"),
        "router_price": getattr(args, "router_price", None),
        "gateway_price": getattr(args, "gateway_price", None),
        "split_by_area": args.split_by_area,
        "exclusion": exclusion_from(args, district),
    }
    return Layout(**{name: value for name, value in given.items() if value is not None})


def _households(args: argparse.Namespace) -> "Households | None":
    from wmnplan.sites.households import Households, demand_text

    take_up = None if args.take_up is None else parse_share(args.take_up, "--take-up")
    flags = {
        "size": args.household_size,
        "take_up": take_up,
        "mbps": args.mbps_sold,
        "overbooking": args.overbooking,
    }
    if not (given := {name: value for name, value in flags.items() if value is not None}):
        return None
    if args.people_per_mbps is not None:
        raise InputError(
            "--people-per-mbps and the flags for households both give the demand. Use one or the other."
        )
    households = Households(**given)
    tell(demand_text(households.people_per_mbps, households))
    return households


def parse_share(text: str, flag: str) -> float:
    """A fraction from '90%' or '0.9'."""
    number = text.strip().removesuffix("%").replace(",", ".")
    with suppress(ValueError):
        if 0 < (share := float(number) / (100 if "%" in text else 1)) <= 1:
            return share
    raise InputError(f"{flag} needs a share above 0 and up to 100%, such as 90% or 0.9, not {text!r}.")


def report_sites(sites: "Sites", layout: "Layout", district: "District | None" = None) -> None:
    """Say on standard error what was placed, who is covered, and what was assumed or needs a look."""
    from wmnplan.sites.coverage import coverage_of
    from wmnplan.sites.sightlines import model_check

    routers = sites.routers
    relays = int((routers["kind"] == "relay").sum())
    among = f", {relays:,} of them as relay{'s' * (relays > 1)}," if relays else ""
    people = routers["population"].sum()
    served = f"{people:,.0f} people" if people else f"a demand of {routers['demand'].sum():g} Mbit/s"
    tell(f"Placed {counted(len(routers), 'router')}{among} for {served}.")
    if district is not None and district.population:
        tell(coverage_of(district, sites).summary())
    if sites.offset is not None:
        east, north = sites.offset
        tell(f"The grid has a spacing of {length_text(layout.spacing_m)} and the offset {east:g},{north:g}.")
    if check := model_check(sites, sites.radio):
        tell(" ".join(check))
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
