"""Name the formats that are not read, so that a sound file of one is never called damaged."""

import re

from wmnplan.district.layer import NotALayer
from wmnplan.tables.archives import Member

_TO_GEOTIFF = "Export it as a GeoTIFF, for example with QGIS."
_TO_GEOPACKAGE = "Export it as a GeoPackage or GeoJSON, for example with QGIS."
_POINTS_ELSEWHERE = "It only points to other files, which are never opened. Give those files."
_DOWNLOAD = "Download the data itself."
_PICTURE = "Ask its publisher for the data behind it."

# A pattern for the first bytes, what such a file is, and the way out.
_BY_CONTENT = (
    (rb"CDF[\1\2\5]", "a NetCDF file", _TO_GEOTIFF),
    (rb"\x89HDF|\x0e\x03\x13\x01", "a NetCDF or HDF file", _TO_GEOTIFF),
    (rb"GRIB", "a GRIB file", _TO_GEOTIFF),
    (rb"\0\0\0\x0cjP  |\xffO\xffQ", "a JPEG 2000 image", _TO_GEOTIFF),
    (rb"DS[AB]B|DSAA|DSRB", "a Surfer grid", _TO_GEOTIFF),
    (rb"GRID1\.2", "part of an Esri binary grid", _TO_GEOTIFF),
    (rb"binterr", "a Binary Terrain file", _TO_GEOTIFF),
    (rb"msid", "a MrSID image", _TO_GEOTIFF),
    (rb"LASF", "a LAS or LAZ point cloud", "Make a raster of its heights, for example with QGIS."),
    (rb"\x89PNG", "a PNG picture", _PICTURE),
    (rb"\xff\xd8\xff", "a JPEG picture", _PICTURE),
    (rb"GIF8[79]a|RIFF....WEBP", "a picture", _PICTURE),
    (rb"%PDF", "a PDF document", _PICTURE),
    (rb"AC10\d\d", "an AutoCAD DWG drawing", _TO_GEOPACKAGE),
    (rb"AutoCAD Binary DXF|\s*(999\s.{,200})?0\s+SECTION\s", "an AutoCAD DXF drawing", _TO_GEOPACKAGE),
    (rb"....Standard (Jet|ACE) DB", "an Access database or personal geodatabase", _TO_GEOPACKAGE),
    (rb"EXP +[01] ", "an ArcInfo E00 export", _TO_GEOPACKAGE),
    (rb"\0\0\0.\n\tOSMHeader|.{,300}<osm\b", "an OpenStreetMap extract", _TO_GEOPACKAGE),
    (rb"PMTiles", "an archive of map tiles", _TO_GEOPACKAGE),
    (rb"ARROW1", "an Arrow (Feather) file", "Save it as Parquet."),
    (rb".{,300}<(OGRVRTDataSource|VRTDataset)", "a GDAL virtual file", _POINTS_ELSEWHERE),
    (rb".{,300}<(qgis|qlr)\b", "a QGIS project or layer file", _POINTS_ELSEWHERE),
    (rb".{,300}<(\w+:)?(WFS|WMS)_Capabilities", "a description of a web service", _POINTS_ELSEWHERE),
    (rb".{,300}<(\w+:)?(Service)?ExceptionReport", "a server's error message", _DOWNLOAD),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data", _DOWNLOAD),
)
# Formats that have no mark of their own in their first bytes.
_BY_SUFFIX = {
    ".dgn": ("a MicroStation drawing", _TO_GEOPACKAGE),
    ".ncz": ("a Netcad drawing", _TO_GEOPACKAGE),
    ".ecw": ("an ECW image", _TO_GEOTIFF),
    ".adf": ("part of an Esri binary grid or coverage", "Export it as a GeoTIFF or a GeoPackage."),
    ".sdat": ("a SAGA grid", _TO_GEOTIFF),
    ".rst": ("an Idrisi raster", _TO_GEOTIFF),
    ".doc": ("a Word document", "Copy its table into a spreadsheet."),
    ".mbtiles": ("an archive of map tiles", _TO_GEOPACKAGE),
    **dict.fromkeys((".mxd", ".lyr", ".lyrx"), ("an ArcGIS map or layer file", _POINTS_ELSEWHERE)),
}


def unread_format(member: Member) -> tuple[str, str] | None:
    """What a file of a known format that is not read is, and the way out."""
    head = member.head(1024)
    # A table's first heading may begin like a format's mark.
    if re.match(rb"[\w -]+[,;|\t]", head) and b"\0" not in head:
        return None
    found = ((what, way_out) for pattern, what, way_out in _BY_CONTENT if re.match(pattern, head, re.DOTALL))
    return next(found, _BY_SUFFIX.get(member.suffix))


def refusal(member: Member, wanted: str, way_out: str) -> NotALayer:
    """Says that the file is not what is `wanted`. `way_out` is for one whose format is not known."""
    # A web page may hold a table, so it is not among the formats that are never read.
    is_page = re.match(rb"(?i)\W*<(!doctype html|html)", member.head(200))
    what, way_out = unread_format(member) or (("a web page", _DOWNLOAD) if is_page else ("", way_out))
    return NotALayer(f"{member.name.name} is not {wanted}{what and ': it is '}{what}. {way_out}")
