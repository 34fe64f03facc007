"""What the headings of positions, ids and a site's properties mean, in several languages."""

import re
from collections.abc import Collection, Iterable

from wmnplan.tables.folding import fold, heading_words, vocabulary


def _in_order(words: str) -> tuple[str, ...]:
    return tuple(fold(words).split())


# Each is in order of preference.
LONGITUDE = _in_order(
    "lon longitude lng long boylam longitud longitudine längengrad länge lengtegraad долгота 経度 经度 경도 "
    "intptlon intptlong longtitude bujur długość"
)
LATITUDE = _in_order(
    "lat latitude enlem latitud latitudine breitengrad breite breedtegraad широта 緯度 纬度 위도 intptlat "
    "lattitude lintang szerokość"
)
X = _in_order(
    "x easting east eastings xcoord coordx pointx utmx utme posx rechtswert ostwert sağa sağadeğer doğu "
    "xcentroid x座標"
)
Y = _in_order(
    "y northing north northings ycoord coordy pointy utmy utmn posy hochwert nordwert yukarı yukarıdeğer "
    "kuzey ycentroid y座標"
)
# Single letters mean an axis only as a pair, and a row and a column only on a grid.
EAST, NORTH = ("e",), ("n",)
GRID_COLUMN, GRID_ROW = _in_order("col column sütun"), _in_order("row satır")
# Both coordinates in one cell, latitude first unless the heading says otherwise.
LON_LAT = _in_order("lonlat lnglat longlat longitudelatitude")
LAT_LON = _in_order(
    "latlon latlng latlong latitudelongitude coordinates coords coordinate geopoint geopoint2d gps position "
    "location koordinat koordinatlar konum koordinaten coordonnées coordenadas"
)
ID = _in_order(
    "id siteid routerid nodeid site router node name sitename label code kod ad adı isim nombre nom no nr"
)
DEMAND = _in_order(
    "demand traffic load mbps talep talebi trafik demanda demande bedarf 需要 需求 bandwidth throughput"
)
HEIGHT = _in_order(
    "mastheight antennaheight antennenhöhe masthöhe height mast agl yükseklik yüksekliği altura altezza "
    "hauteur höhe hoogte 高さ ht boyu"
)
ROLE = _in_order("role gatewayrole gateway isgateway gw rol rolle görev ağgeçidi 役割")
MAY_BE_GATEWAY = _in_order("canbegateway canbeagateway maybegateway maybeagateway gatewaycandidate candidate")
BUILT = _in_order("required built existing alreadybuilt installed inservice mevcut vorhanden existente")
PRICE = _in_order("routerprice routercost price cost fiyat maliyet preis kosten precio costo prix coût")
GATEWAY_PRICE = _in_order("gatewayprice gatewaycost pricegateway costgateway gwprice gwcost")
# Columns that hold roles in some files, and something else in others.
KIND = _in_order("type kind sitetype nodetype category tür tip typ tipo")

NAME_WORDS = vocabulary(
    "name names nom nombre nome naam navn namn nazwa nazev ad adi isim label moji mahalle neighbourhood "
    "neighborhood quarter quartier barrio bairro stadtteil ortsteil ward village bezeichnung namelsad "
    "名称 名前 町名 地名 название наименование"
)
PLACE_WORDS = NAME_WORDS | vocabulary(
    "area district region tract block ilce il koy belediye city town geography municipality commune gemeinde"
)
CODE_WORDS = vocabulary(
    "id fid gid oid objectid geoid code codigo cod kod kodu key no nr sira zip fips index rank year jahr "
    "yil yili"
)

UNITS = vocabulary(
    "m metres meters metre meter ft feet foot kbit kbps mbit mbits mbps mb gbit gbps s deg degrees dd grid "
    "spacings spacing unit units"
)
# Words that may stand beside a heading without changing its meaning, as in "GPS latitude, WGS 84".
_QUALIFIERS = UNITS | vocabulary(
    "in of wgs 84 4326 gps geo decimal dec coord coordinate coordinates koordinat koordinati koordinate pos "
    "position site router node point centroid center centre antenna anten mast direk tower pole roof above "
    "ground level agl peak total expected required estimated ant antena antenne building bina"
)
_COMPASS = frozenset("nsew")


def is_qualifier(word: str) -> bool:
    return word.isdigit() or (word in _QUALIFIERS and word not in UNITS)


def _without_brackets(heading: str) -> str:
    return re.sub(r"(?<=.)[(\[].*", "", heading)


def _meanings(heading: str) -> tuple[str, str]:
    """The heading without its unit, and without its qualifiers too: 'Site demand (Mbit/s)' is 'demand'."""
    words = heading_words(_without_brackets(heading))
    exact = "".join(words[:1] + [word for word in words[1:] if word not in UNITS])
    return exact, "".join(word for word in words if word not in _QUALIFIERS)


def find_heading(headings: Iterable[str], names: tuple[str, ...]) -> str | None:
    meanings = {heading: _meanings(heading) for heading in headings}
    for form in (0, 1):
        for name in names:
            if found := [heading for heading, meant in meanings.items() if meant[form] == name]:
                return found[0]
    # Two words for one thing, as in "Traffic demand".
    known = _QUALIFIERS.union(names)
    for heading in meanings:
        words = heading_words(_without_brackets(heading))
        if known.issuperset(words) and not set(words).isdisjoint(set(names) - _QUALIFIERS):
            return heading
    return None


def find_axes(
    headings: Collection[str], across: tuple[str, ...], up: tuple[str, ...]
) -> tuple[str, str] | None:
    """The two columns of a position: by their usual names, or as a pair such as stop_lon and stop_lat."""
    x, y = find_heading(headings, across), find_heading(headings, up)
    if x and y:
        return x, y

    def by_rest(names: tuple[str, ...]) -> dict[tuple[str, ...], str]:
        worded = ((heading, heading_words(heading)) for heading in headings)
        return {
            tuple(word for word in words if word not in names and word not in _COMPASS): heading
            for heading, words in worded
            if any(word in names for word in words)
        }

    xs, ys = by_rest(across), by_rest(up)
    pairs = [(xs[rest], ys[rest]) for rest in xs if rest in ys and xs[rest] != ys[rest]]
    return pairs[0] if len(pairs) == 1 else None


_KNOWN = (
    PLACE_WORDS
    | CODE_WORDS
    | {*LONGITUDE, *LATITUDE, *X, *Y, "wkt", "geometry", *ID, *DEMAND, *HEIGHT, *ROLE}
)


def is_usual_heading(text: str) -> bool:
    return not _KNOWN.isdisjoint(_meanings(text))
