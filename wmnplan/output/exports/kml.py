"""Map layers as styled KML, for Google Earth."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from wmnplan.model.network import link_name
from wmnplan.output.escaping import xml_text
from wmnplan.output.exports.data import HEADINGS
from wmnplan.output.exports.features import Features
from wmnplan.output.exports.gis import records, rounded
from wmnplan.output.palette import MUTED
from wmnplan.output.tables.columns import cell_text
from wmnplan.output.wording.facts import overview
from wmnplan.project.project import Result

Row = Mapping[str, Any]

# Google Earth's own white icons, which take any colour.
_ICON = "https://maps.google.com/mapfiles/kml/shapes/placemark_{}.png"
_ICONS = {"gateway": ("square", 1.8), "router": ("circle", 1.1), "relay": ("circle", 0.7)}
_TYPES = {"b": "bool", "i": "int", "f": "double"}
_HIDDEN_AT_FIRST = ("radios", "paths", "areas")
# At about a kilobyte each, more areas would make the file too slow to open.
MOST_AREAS = 10_000


def kml(result: Result, layers: Mapping[str, Features]) -> bytes:
    """A folder for each layer, coloured by tree. A click shows a feature's row of its table."""
    layers = {name: layer for name, layer in layers.items() if name not in too_large(layers)}
    styles: dict[str, str] = {}
    folders = [_folder(name, layer, styles) for name, layer in layers.items()]
    parts = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2">',
        f"<Document><name>{xml_text(f'Plan for {result.mesh.title}')}</name><open>1</open>",
        f"<description>{xml_text(_html_text(overview(result)))}</description>",
        # The usual balloon would read a feature's name and data as HTML.
        *(
            f'<Style id="{name}">{style}<BalloonStyle><text>$[description]</text></BalloonStyle></Style>'
            for style, name in styles.items()
        ),
        *(_schema(name, layer) for name, layer in layers.items()),
        *folders,
        "</Document></kml>\n",
    ]
    return "\n".join(parts).encode()


def too_large(layers: Mapping[str, Features]) -> list[str]:
    """The layers of areas that the file leaves out."""
    return [
        name for name in ("areas", "uncovered") if name in layers and len(layers[name].table) > MOST_AREAS
    ]


def _schema(name: str, layer: Features) -> str:
    fields = "".join(
        f'<SimpleField name="{column}" type="{_TYPES.get(kind.kind, "string")}"/>'
        for column, kind in layer.table.dtypes.items()
        if column != "name"
    )
    return f'<Schema name="{name}" id="{name}">{fields}</Schema>'


def _folder(name: str, layer: Features, styles: dict[str, str]) -> str:
    rows, visible = records(layer.table), "<visibility>0</visibility>" * (name in _HIDDEN_AT_FIRST)
    busiest = max((row.get("load_mbps", 0) for row in rows), default=0) or 1
    placemarks = []
    for row, geometry in zip(rows, _geometries(layer.shapes), strict=True):
        title, style = _title(name, row), _style(name, row, busiest)
        placemarks.append(
            f"<Placemark><name>{xml_text(title)}</name>{visible}<Snippet/>"
            f"<description><![CDATA[{_balloon(title, row)}]]></description>"
            f"<styleUrl>#{styles.setdefault(style, f'style{len(styles) + 1}')}</styleUrl>"
            f'<ExtendedData><SchemaData schemaUrl="#{name}">{_data(row)}</SchemaData></ExtendedData>'
            f"{geometry}</Placemark>\n"
        )
    return (
        f"<Folder><name>{name.replace('_', ' ').capitalize()}</name>{visible}\n{''.join(placemarks)}</Folder>"
    )


def _title(layer: str, row: Row) -> str:
    match layer:
        case "links":
            return link_name((row["from"], row["to"]))
        case "radios":
            return f"{row['radio']} at {row['site']}"
        case "paths":
            return f"Path of {row['id']}"
        case "service_areas":
            return f"Served by {row['router']}"
    return str(row["id" if layer == "routers" else "name"])


def _style(layer: str, row: Row, busiest: float) -> str:
    red, green, blue = (row.get("colour", MUTED)[at : at + 2] for at in (1, 3, 5))
    colour, faint = (f"<color>{opacity}{blue}{green}{red}</color>" for opacity in ("ff", "4d"))
    if layer in ("links", "paths"):
        width = 2 + round(6 * row.get("load_mbps", 0) / busiest)
        return f"<LineStyle>{colour}<width>{width}</width></LineStyle>"
    if layer == "service_areas":
        return f"<LineStyle>{colour}<width>1</width></LineStyle><PolyStyle>{faint}</PolyStyle>"
    icon, size = _ICONS[row["role"]] if layer == "routers" else ("circle", 0.4)
    return (
        f"<IconStyle>{colour}<scale>{size}</scale><Icon><href>{_ICON.format(icon)}</href></Icon></IconStyle>"
        f"<LabelStyle><scale>{0.8 if layer == 'routers' else 0}</scale></LabelStyle>"
        f"<LineStyle><color>ffffffff</color></LineStyle><PolyStyle>{faint}</PolyStyle>"
    )


def _balloon(title: str, row: Row) -> str:
    cells = "".join(
        f"<tr><td>{HEADINGS[column]}</td><td>{_html_text(cell_text(column, value))}</td></tr>"
        for column, value in row.items()
        if column not in ("name", "colour") and value not in (None, "")
    )
    return f"<b>{_html_text(title)}</b><table>{cells}</table>"


def _html_text(text: str) -> str:
    """A balloon is HTML, in which Google Earth also fills in $[...]."""
    return xml_text(text).replace("$", "&#36;")


def _data(row: Row) -> str:
    return "".join(
        f'<SimpleData name="{column}">{xml_text(str(int(value) if isinstance(value, bool) else value))}'
        "</SimpleData>"
        for column, value in row.items()
        if column != "name" and value is not None
    )


def _geometries(shapes: np.ndarray) -> Iterator[str]:
    for shape in shapely.orient_polygons(rounded(shapes)):
        parts = [_geometry(part) for part in getattr(shape, "geoms", [shape]) if not part.is_empty]
        yield "".join(parts) if len(parts) <= 1 else f"<MultiGeometry>{''.join(parts)}</MultiGeometry>"


def _geometry(shape: shapely.Geometry) -> str:
    if isinstance(shape, shapely.Polygon):
        outer, *holes = (
            f"<LinearRing>{_coordinates(ring)}</LinearRing>" for ring in shapely.get_rings(shape)
        )
        inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
        return f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>"
    if isinstance(shape, shapely.Point):
        return f"<Point>{_coordinates(shape)}</Point>"
    # Untessellated, a line would vanish into every hill.
    return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"


def _coordinates(shape: shapely.Geometry) -> str:
    pairs = " ".join(f"{lon},{lat}" for lon, lat in shapely.get_coordinates(shape).tolist())
    return f"<coordinates>{pairs}</coordinates>"
