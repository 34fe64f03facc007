"""The flags for what lies between the routers: terrain, buildings, and the links that the planner knows."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import parse_length
from wmnplan.common.wording import counted

if TYPE_CHECKING:
    from wmnplan.common.arrays import Floats
    from wmnplan.district.district import District
    from wmnplan.radio.known_links import KnownLink
    from wmnplan.sites.layout import Layout
    from wmnplan.terrain.buildings import Buildings
    from wmnplan.terrain.scene import Scene
    from wmnplan.terrain.terrain import Terrain

_TERRAIN_OPTIONS = ("terrain_crs", "terrain_unit", "terrain_file")
_BUILDING_OPTIONS = ("building_height", "building_top", "building_unit", "buildings_crs")


def add_terrain_arguments(parser: argparse.ArgumentParser, *, for_sites: bool = True) -> None:
    add = parser.add_argument_group("terrain and buildings").add_argument
    add(
        "--terrain",
        action="append",
        metavar="FILE",
        help="an elevation raster, or a zip or folder of them; repeat it for more tiles",
    )
    add("--terrain-crs", metavar="EPSG:N", help="where the terrain names no CRS or a wrong one")
    add("--terrain-unit", choices=("m", "ft"), help="of the heights (default: the file's, or m)")
    add("--terrain-file", metavar="NAME", help="the raster that is the ground, where that is in doubt")
    add("--buildings", metavar="FILE", help="footprints with heights; a site on one stands on its roof")
    add("--building-height", metavar="COLUMN", help="the main roof's height above ground, or the storeys")
    add("--building-top", metavar="COLUMN", help="the highest point above ground; antennas stand on it")
    add(
        "--building-unit", choices=("m", "ft", "storeys"), help="of the height (default: as its heading says)"
    )
    add("--building-default-height", metavar="LENGTH", help="for buildings that have none, such as 10m")
    add("--buildings-crs", metavar="EPSG:N", help="where the buildings name no CRS or a wrong one")
    add("--buildings-layer", metavar="NAME", help="where their file has several layers")
    if for_sites:
        add("--high-ground", metavar="LENGTH", help="move sites to the highest ground or roof this near")
        add(
            "--known-links", metavar="FILE", help="a table of from, to, works and signal_dbm; beats the model"
        )


def needs_physical_radio(args: argparse.Namespace) -> str:
    """What the flags name that only a physical radio can use: "terrain", "buildings", or nothing."""
    return "terrain" if args.terrain else "buildings" if args.buildings else ""


def with_surroundings(args: argparse.Namespace, district: "District", layout: "Layout") -> "Layout":
    """The layout with the terrain, the buildings and the known links that the flags name."""
    if args.high_ground is not None and not needs_physical_radio(args):
        raise InputError("--high-ground needs elevation. Add --terrain or --buildings, or drop the flag.")
    climb_m = parse_length(args.high_ground, "distance to high ground") if args.high_ground else 0.0
    own, known = [(site.lon, site.lat) for site in layout.own_sites], _known_links(args, layout)
    return replace(
        layout,
        terrain=_terrain(args, district, own),
        buildings=_buildings(args, district, np.reshape(own, (-1, 2))),
        known_links=known,
        high_ground_m=climb_m,
    )


def scene_between(args: argparse.Namespace, ends: "Floats") -> "Scene":
    """The terrain and the buildings along one link."""
    from wmnplan.terrain.scene import Scene

    buildings = _buildings(args, None, ends)
    if buildings is not None and buildings.default_height_m is None and buildings.without_height.any():
        tell(buildings.without_height_note())
    return Scene(_terrain(args, None, ends.tolist()), buildings)


def _terrain(
    args: argparse.Namespace, district: "District | None", places: list[tuple[float, float]]
) -> "Terrain | None":
    if not args.terrain:
        _refuse_idle(args, _TERRAIN_OPTIONS, "needs elevation. Add --terrain FILE")
        return None

    from wmnplan.terrain.reading import places_of, read_terrain

    # A building stands on the ground under its middle, which may lie beside a single link.
    margin_m = None if district else 200.0 * bool(args.buildings)
    options = {name: getattr(args, name) for name in _TERRAIN_OPTIONS}
    around = places_of(district, places) if district else places
    terrain = read_terrain(args.terrain, around, margin_m=margin_m, **options)
    for sentence in (f"Read: {terrain.summary()}", *terrain.notes):
        tell(sentence)
    return terrain


def _buildings(args: argparse.Namespace, district: "District | None", places: "Floats") -> "Buildings | None":
    if args.buildings is None:
        names = (*_BUILDING_OPTIONS, "building_default_height", "buildings_layer")
        _refuse_idle(args, names, "needs footprints. Add --buildings FILE")
        return None

    from wmnplan.terrain.building_files import buildings_of, footprint_layer

    default = args.building_default_height
    buildings = buildings_of(
        footprint_layer(args.buildings, args.buildings_layer),
        district,
        places,
        default_height_m=None if default is None else parse_length(default, "buildings' default height"),
        **{name: getattr(args, name) for name in _BUILDING_OPTIONS},
    )
    if default is None and buildings.without_height.all():
        raise InputError(
            f"No building in {buildings.title} has a height. Give one for all, as in "
            "--building-default-height 10m."
        )
    for sentence in (f"Read: {buildings.summary()}", *buildings.notes):
        tell(sentence)
    if buildings.without_height.any():
        hint = "Give the buildings that have no height one with --building-default-height, such as 10m."
        tell(hint if default is None else buildings.without_height_note())
    return buildings


def _known_links(args: argparse.Namespace, layout: "Layout") -> "tuple[KnownLink, ...]":
    if args.known_links is None:
        return ()

    from wmnplan.radio.known_links import located
    from wmnplan.radio.known_links_file import read_known_links
    from wmnplan.tables.notes import Notes

    notes = Notes()
    links = read_known_links(args.known_links, notes)
    ids = [site.id for site in layout.own_sites]
    if not layout.grid and not any(located(links, ids)):
        raise InputError(
            f"None of the known links joins two of your sites: the first is {links[0].name}, and your sites "
            f"have ids such as {ids[0]}. Use the same ids in both files."
        )
    for sentence in (
        f"Read: {counted(len(links), 'known link')}.",
        *notes.assumed,
        *notes.repaired,
        *notes.left_out,
    ):
        tell(sentence)
    return links


def _refuse_idle(args: argparse.Namespace, names: tuple[str, ...], remedy: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} {remedy}, or drop the flag.")
