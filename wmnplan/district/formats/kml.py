"""Read every placemark of a KML file, in all its folders. Links in the file are never followed."""

import html
import re
from collections.abc import Iterator
from functools import cache
from pathlib import PurePosixPath
from typing import cast
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted
from wmnplan.district.formats.gdal import TextOptions
from wmnplan.district.layer import (
    ABOVE_GROUND,
    ABOVE_SEA,
    DEGREES,
    Flat,
    Layer,
    require_shape_count,
    shapes_of,
    table_of_records,
    wkb_collection,
    wkb_of,
    wkb_polygon,
)
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell
from wmnplan.tables.notes import Notes

_CHUNK = 2**16
# These are emptied once read, so that memory does not grow with the file.
_CLEARED = frozenset(("Placemark", "Folder", "Style", "StyleMap"))
_THIRD = re.compile(r",\s*[^\s,]+\s*,\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d\d?)?)(?=\s|$)")
# CDATA is matched only to be passed over.
_LOOSE_AMPERSAND = re.compile(
    r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos|#\w+);)(?:\w{2,10};)?"
)


def read_kml(file: Upload, how: TextOptions) -> Layer:
    """Attributes stay text, so that 12.345 is judged with its column. Each has its `folder` too."""
    notes = Notes()
    text, used = xml_text(file, how, notes)
    require_shape_count(file.name, text.count("</Placemark>"))
    try:
        records, shapes = _placemarks(file.name, _with_prefixes_declared(text))
    except ParseError as error:
        raise InputError(f"{file.name} is not valid KML ({error}). Export or download it again.") from error
    if links := text.count("</NetworkLink>"):
        if not records:
            raise InputError(
                f"{file.name} only links to other files, which are never fetched. "
                "Export it with the data itself, not as a network link."
            )
        notes.left_out.append(f"{counted(links, 'network link')}; links are never followed.")
    return Layer(
        title=PurePosixPath(file.name).stem,
        table=table_of_records(file.name, records, used, notes),
        shapes=shapes_of(shapes),
        crs=DEGREES,
    )


def xml_text(file: Upload, how: TextOptions, notes: Notes) -> tuple[str, str]:
    """An XML file's text, fit to parse, and the encoding that it was in."""
    declared = re.search(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", file.data[:200])
    text, used = decode(
        file, notes, given=how.given, declared=declared and declared[1].decode(), option=how.option
    )
    if "<!ENTITY" in text:
        raise InputError(f"{file.name} defines XML entities, which its format does not use. Export it again.")
    return _with_loose_text_escaped(text.lstrip()), used


def _with_loose_text_escaped(text: str) -> str:
    """Scripts that write XML often leave a bare & or an HTML entity in a name."""

    def escaped(found: re.Match[str]) -> str:
        return found[0] if found[0][0] == "<" else html.escape(html.unescape(found[0]))

    return _LOOSE_AMPERSAND.sub(escaped, text) if "&" in text else text


def _with_prefixes_declared(text: str) -> str:
    """Some GIS exports use the prefixes xsi, gx and atom without declaring them."""
    root = re.search(r"<(?:\w+:)?kml\b([^>]*?)/?>", text[:5000])
    if root is None:
        return text
    missing = "".join(f' xmlns:{p}="{p}"' for p in ("xsi", "gx", "atom") if f"xmlns:{p}" not in root[1])
    return text[: root.end(1)] + missing + text[root.end(1) :]


def _placemarks(name: str, text: str) -> tuple[list[dict[str, Cell]], list[bytes | None]]:
    parser: XMLPullParser[Element] = XMLPullParser(("end",))
    bare_tag = cache(lambda tag: tag.rpartition("}")[2])
    records, shapes = [], []
    unfiled: dict[Element, dict[str, Cell]] = {}
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        for _, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
            tag = element.tag = bare_tag(element.tag)
            if tag not in _CLEARED:
                continue
            if tag == "Placemark":
                records.append(unfiled.setdefault(element, _record(element)))
                shapes.append(_shape(element))
                require_shape_count(name, len(records))
            elif tag == "Folder" and (folder := element.findtext("name")):
                for placemark in element.iter("Placemark"):
                    unfiled.pop(placemark).setdefault("folder", folder)
            element.clear()
    parser.close()
    return records, shapes


def _record(placemark: Element) -> dict[str, Cell]:
    data: dict[str, Cell] = {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    data |= {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}
    if description := placemark.findtext("description"):
        # A balloon often repeats the data under other labels, which would make two columns of one.
        known = {str(value).strip() for value in data.values()}
        data = {key: value for key, value in _described(description).items() if value not in known} | data
    data |= _height(placemark)
    return {"name": name, **data} if (name := placemark.findtext("name")) else data


def _height(placemark: Element) -> dict[str, Cell]:
    """The greatest third coordinate. It is a height above the ground only where the altitude mode says so."""
    shapes = (each for tag in ("Point", "Polygon", "LineString") for each in placemark.iter(tag))
    mode = next(filter(None, (shape.findtext("altitudeMode") for shape in shapes)), "").strip()
    # Under any other mode a point's number is mostly the elevation from a GPS, and an outline's is of no use.
    if not mode.startswith("relative") and placemark.find("Point") is None:
        return {}
    text = " ".join(each.text or "" for each in placemark.iter("coordinates"))
    height = max(map(float, _THIRD.findall(text)), default=0.0)
    return {ABOVE_GROUND if mode.startswith("relative") else ABOVE_SEA: height} if height else {}


def _described(description: str) -> dict[str, Cell]:
    """Attributes that an export has left only in the balloon, as a table or as lines of 'name: value'."""
    flat = " ".join(description.split()) if "</t" in description.lower() else description
    lines = re.sub(r"(?i)<(?:br|/tr|tr|/p|/li|/div)\b[^<>]*>", "\n", flat)
    plain = html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)</t[dh]>", "\t", lines)))
    pairs = (
        re.split(r"\t" if "\t" in line.strip() else "[:=]", line.strip(), maxsplit=1)
        for line in plain.split("\n")
    )
    return {
        pair[0].strip(" :"): pair[1].strip() for pair in pairs if len(pair) == 2 and 0 < len(pair[0]) < 60
    }


def _shape(placemark: Element) -> bytes | None:
    try:
        parts = [_polygon(polygon) for polygon in placemark.iter("Polygon")]
        for tag in ("LineString", "LinearRing") if not parts else ():
            parts += [wkb_of("LineString", _points(line)) for line in placemark.iter(tag)]
        parts += [wkb_of("Point", _points(point)[0]) for point in placemark.iter("Point")]
    except (ValueError, IndexError):
        return None
    return wkb_collection(parts) if parts else None


def _polygon(polygon: Element) -> bytes:
    sides = [*polygon.findall("outerBoundaryIs"), *polygon.findall("innerBoundaryIs")]
    return wkb_polygon([_flat(ring) for side in sides for ring in side.findall("LinearRing")])


def _points(element: Element) -> list[tuple[float, float]]:
    flat = _flat(element)
    return list(zip(flat[::2], flat[1::2], strict=True))


def _flat(element: Element) -> Flat:
    text = " ".join((element.findtext("coordinates") or "").split()).replace(", ", ",").replace(" ,", ",")
    count, values = text.count(" ") + 1, text.replace(" ", ",").split(",")
    # Where all points have a height, or none has, the list is cut in one go.
    if len(values) == 3 * count:
        del values[2::3]
    elif len(values) != 2 * count:
        corners = (point.split(",") for point in text.split())
        values = [value for corner in corners for value in (corner[0], corner[1])]
    return list(map(float, values))
