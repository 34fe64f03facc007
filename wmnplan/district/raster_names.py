"""Tell from a raster's name what it holds."""

import re
from itertools import pairwise

from wmnplan.tables.folding import heading_words, vocabulary
from wmnplan.tables.population_headings import mentions_people

ELEVATION, POPULATION = "elevation", "population"

# The words of file names, mostly the codes of the Copernicus, SRTM, ASTER, ALOS and GHSL products.
_KINDS_BY_WORD = {
    "a mask": "mask masks msk maske wbm swb wbd flm edm watermask",
    "a quality layer": "hem acm stk num qa qc quality err error accuracy uncertainty",
    "a preview": "ql quicklook preview thumb thumbnail browse",
    "a hillshade": "hillshade hillshading hillsh hs shade shaded shading schummerung ombrage sombreado",
    "a map of slopes": "slope slopes aspect",
    "a map of land cover": "landcover landuse lulc worldcover corine clc nlcd smod built",
    POPULATION: "ppp pph pd landscan hrsl worldpop gpw popdens",
    ELEVATION: "dem dtm dsm dgm dom mnt mns mdt mde srtm elev elevation altitude terrain ground",
}
_WORDS = {kind: vocabulary(words) for kind, words in _KINDS_BY_WORD.items()}


def kind_by_name(name: str) -> str | None:
    """What a file's name says that it holds, such as "a mask", ELEVATION or POPULATION."""
    stem = re.sub(r"\.\w+$", "", name)
    words = heading_words(stem)
    said = {*words, *map("".join, pairwise(words))}
    kind = next((kind for kind, known in _WORDS.items() if not known.isdisjoint(said)), None)
    return POPULATION if kind in (None, ELEVATION) and mentions_people(stem) else kind
