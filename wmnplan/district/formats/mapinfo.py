"""Read a MapInfo table: .tab with .dat, .map and .id, or .mif with .mid."""

import re
from collections.abc import Mapping
from dataclasses import replace

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.district.formats.gdal import TextOptions, read_layer, refers_elsewhere
from wmnplan.district.layer import Layer, NotALayer
from wmnplan.tables.archives import Member

MAPINFO_PARTS = (".tab", ".dat", ".map", ".id", ".mif", ".mid")
_CHARSET = re.compile(rb'(?i)(charset)\s+"?([\w-]+)"?')
_CODE_PAGES = {
    "windowslatin1": "1252",
    "windowslatin2": "1250",
    "windowscyrillic": "1251",
    "windowsgreek": "1253",
    "windowsturkish": "1254",
    "windowshebrew": "1255",
    "windowsarabic": "1256",
    "windowsbalticrim": "1257",
    "windowsvietnamese": "1258",
    "windowsthai": "874",
    "windowsjapanese": "932",
    "windowssimpchinese": "936",
    "windowskorean": "949",
    "windowstradchinese": "950",
}


def is_mapinfo(member: Member) -> bool:
    """A .tab may also be a text table with tabs."""
    return member.suffix == ".mif" or (member.suffix == ".tab" and b"!table" in member.head(200).lower())


def read_mapinfo(main: Member, parts: Mapping[str, Member], text: TextOptions) -> Layer:
    """`parts` maps suffixes to the files that share the name of `main`, which is the .tab or the .mif."""
    name, content = main.name.name, main.load().data.removeprefix(b"\xef\xbb\xbf")
    needed = [".mid"] if main.suffix == ".mif" else _parts_of_table(name, content)
    has_columns = not re.search(rb"(?im)^\s*columns\s+0\b", content)
    if missing := [suffix for suffix in needed if suffix not in parts and has_columns]:
        raise InputError(
            f"{name} came without its {listed(missing)}. A MapInfo table is several files: "
            "give them all, loose or in a zip."
        )
    # GDAL would recode the text as declared. Left as bytes, it is judged and can be overruled like any other.
    charset = _CHARSET.search(content)
    declared = charset and _CODE_PAGES.get(charset[2].decode().lower())
    path = main.moved("table" + main.suffix)
    path.write_bytes(_CHARSET.sub(rb'\1 "Neutral"', content, count=1 if main.suffix == ".mif" else 0))
    for suffix in needed:
        if suffix in parts:
            parts[suffix].moved("table" + (".dat" if suffix == ".dbf" else suffix), beside=main)
    return replace(read_layer(name, path, replace(text, declared=declared)), title=main.name.stem)


def _parts_of_table(name: str, definition: bytes) -> list[str]:
    # Views and seamless tables are made of other tables, which they name by their paths.
    if re.search(rb"(?i)create\s+view|open\s+table|IsSeamless", definition):
        raise refers_elsewhere(name)
    kind = re.search(rb'(?im)^\s*type\s+"?(\w+)', definition)
    if kind is None or kind[1].upper() not in (b"NATIVE", b"LINKED", b"DBF"):
        raise NotALayer(
            f"{name} is not a native MapInfo table, but stands for a raster, a sheet or a newer "
            "kind of table. Export it as MIF or as a GeoPackage."
        )
    return [".dbf" if kind[1].upper() == b"DBF" else ".dat", ".map", ".id"]
