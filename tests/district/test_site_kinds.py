"""Site lists with the quirks of faults/, in other languages and layouts."""

from functools import partial

import numpy as np
import pytest

from tests.district.asking import is_read_rightly
from tests.files import frame, geojson, said, squares, text
from wmnplan import read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district.own_sites import SitesElsewhere, read_own_sites

EAST, WEST = (29.01, 41.005), (-70.61, -33.405)


def sites(headings, *rows):
    lines = (f"S{at};41,00{at};29,01;{row}" for at, row in enumerate(rows))
    return partial(read_own_sites, text("\n".join([f"site;lat;lon;{headings}", *lines])))


def values(own, field):
    return [None if value != value else round(value, 3) for value in own.table[field]]


@pytest.mark.parametrize(
    ("headings", "row", "place"),
    [
        ("lat;lon", "41d00m18s;29d00m36s", EAST),
        ("lat;lon", "41-00-18.0N;029-00-36.0E", EAST),
        ("lat;lon", "410018N;0290036E", EAST),
        ("lat;lon", "41.00.18;29.00.36", EAST),
        ("lat;lon", "N 41° 00.300';E 029° 00.600'", EAST),
        ("lat;lon", "41 deg 0' 18.00\" N;29 deg 0' 36.00\" E", EAST),
        ("lat;lon", "41º00´18´´ North;29º00´36´´ East", EAST),
        ("lat;lon", "41°00′18,0″ с. ш.;29°00′36″ в. д.", EAST),
        ("纬度;经度", "北纬41度00分18秒;东经29度0分36秒", EAST),
        ("Breite;Länge", "41°00'18''N;29°00'36''O", EAST),
        ("latitud;longitud", "33°24'18\" Sur;70°36'36\" Oeste", WEST),
        ("latitude;longitude", "33d24m18sS;70d36m36sW", WEST),
        ("lat;lon", "-33° 24' 18\";−70° 36' 36\"", WEST),
        ("Lat (S);Long (W)", "33,405;70,61", WEST),
        ("a;b", "70°36'36\"W;33°24'18\"S", WEST),
        ("where", "33°24'18\"S 70°36'36\"W", WEST),
        ("Latitude;N/S;Longitude;E/W", "33.405;S;70.61;W", WEST),
        ("LATD;LATM;LATS;LATH;LOND;LONM;LONS;LONH", "33;24;18;S;70;36;36;W", WEST),
        ("lat_deg;lon_deg;lat_min;lon_min", "-33;-70;24,3;36,6", WEST),
        ("lat;lon", "4100.300N;02900.600E", EAST),
        ("lat;lon", "41 degrees 0 minutes 18 seconds N;29 degrees 0 minutes 36 seconds E", EAST),
        ("lat;lon;hemisphere", "33.405;70.61;SW", WEST),
        ("lat;lon;facing", "41.005;29.01;SW", EAST),
        ("lat_sec;lat_min;lat_deg;lon_sec;lon_min;lon_deg", "18;0;41;36;0;29", EAST),
        ("N deg;N min;N sec;E deg;E min;E sec", "41;0;18;29;0;36", EAST),
        ("lat;lat_sign;lon;lon_sign", "33.405;-;70.61;-", WEST),
        ("lat;lon;note", "41.005;29.01;-", EAST),
        ("lat_d;lat_m;lat_s;lon_d;lon_m;lon_s", "41;0;18;29;0;36", EAST),
        ("lat_deg;lat_min;lon_deg;lon_min;lat_dd;lon_dd", "41;0;29;1;41.005;29.01", EAST),
        ("Latitude;;;Longitude;;", "41;0;18;29;0;36", EAST),
        ("Enlem;Dakika;Saniye;Boylam;Dakika;Saniye", "41;0;18;29;0;36", EAST),
        (
            "Latitud grados;Latitud minutos;Latitud segs;Longitud grados;Longitud minutos;Longitud segs",
            "41;0;18;29;0;36",
            EAST,
        ),
        ("Latitude;;;;Longitude;;;\n;Deg;Min;Sec;Dir;Deg;Min;Sec;Dir", "33;24;18;South;70;36;36;West", WEST),
        ("lat_degrees;lat_minutes;lon_degrees;lon_minutes", "-0;30;-0;6", (-0.1, -0.5)),
    ],
)
def test_positions(headings, row, place):
    own = read_own_sites(text(f"site;{headings}\nA;{row}"))
    assert own.table.loc[0, ["lon", "lat"]].tolist() == pytest.approx(place)


def test_the_district_shows_a_sign_that_was_left_out():
    district = read_district(geojson(frame(squares(3, -70.62, -33.41))))
    own = read_own_sites(text("lat,lon\n33.405,70.61"), district=district)
    assert own.table.loc[0, ["lon", "lat"]].tolist() == pytest.approx(WEST)
    with pytest.raises(SitesElsewhere):
        read_own_sites(text("lat,lon\n41,29"), district=district)


def test_rows_on_one_position_and_unnamed_degrees_are_asked_about():
    with pytest.raises(Ambiguous, match=r"all 3 rows .* fall on one position"):
        read_own_sites(text("lat,lon\n41.5,29.5\n41.5,29.5\n41.5,29.5"))
    read = partial(read_own_sites, text("site,p,q\nA,29.0100,41.0050"))
    assert is_read_rightly(read, lambda own: np.allclose(own.table[["lon", "lat"]], [EAST]), may_ask=True)


@pytest.mark.parametrize(
    ("headings", "rows", "heights"),
    [
        ("Geländehöhe;Masthöhe", ["12;18", "9;25"], [18, 25]),
        ("Altura del terreno (m);Altura de la torre (m)", ["2240;18", "2251;25"], [18, 25]),
        ("Height;Tower (m)", ["412;18", "388;25"], [18, 25]),
        ("Site height;Structure height", ["412;18", "388;25"], [18, 25]),
        ("Zemin yüksekliği;Kule yüksekliği", ["40;18", "35;25"], [18, 25]),
        ("Ground elevation (ft);Height AGL (ft)", ["300;100", "280;50"], [30.48, 15.24]),
        ("ground_height;height", ["8;18", "11;25"], [18, 25]),
        ("Hauteur sol;Hauteur pylône", ["120;18", "110;25"], [18, 25]),
        ("Site height;Structure height", ["95;18", "110;25"], [18, 25]),
        ("Altitude;Tower", ["95;18", "110;25"], [18, 25]),
        ("Yükseklik", ["850", "910"], [None, None]),
        ("Ground height (m)", ["14", "22"], [None, None]),
    ],
)
def test_the_mast_is_told_from_the_ground(headings, rows, heights):
    assert values(sites(headings, *rows)(), "height_m") == heights


def test_doubtful_heights_are_asked_about_and_may_be_added():
    read = sites("Mast height;Roof", "412;3", "388;4")
    with pytest.raises(Ambiguous, match="masts of about 400 m"):
        read()
    assert values(read(sites_column="Mast height=ignore"), "height_m") == [None, None]
    assert values(read(sites_column=["Mast height=height:ft", "roof=height"]), "height_m") == [
        128.578,
        122.262,
    ]


@pytest.mark.parametrize(
    ("headings", "rows", "demands"),
    [
        ("Traffic (GB/month)", ["300", "450"], [None, None]),
        ("traffic_gb", ["300", "450"], [None, None]),
        ("Load (%)", ["30", "45"], [None, None]),
        ("Demand [kWh]", ["30", "45"], [None, None]),
        ("Bandwidth", ["20 MHz", "40 MHz"], [None, None]),
        ("Traffic;Unit", ["300;GB per month", "450;GB per month"], [None, None]),
        ("Bandwidth (MHz);Throughput (Mbps)", ["20;35", "40;70"], [35, 70]),
        ("Demand (MB/s)", ["2", "3"], [16, 24]),
        ("Demand (Mb/s)", ["2", "3"], [2, 3]),
        ("Demand (peak)", ["2", "3"], [2, 3]),
        ("demand;unit", ["500;kbit/s", "2;Mbit/s"], [0.5, 2]),
        ("Busy hour traffic in Gbps", ["2", "3"], [2000, 3000]),
    ],
)
def test_only_a_bit_rate_is_a_demand(headings, rows, demands):
    assert values(sites(headings, *rows)(), "demand") == demands


@pytest.mark.parametrize("heading", ["Bandwidth", "Traffic (vehicles)", "Traffic MB"])
def test_a_doubtful_demand_is_asked_about(heading):
    with pytest.raises(Ambiguous) as question:
        sites(heading, "20", "40")()
    assert question.value.choices[:2] == (f"{heading}=ignore", f"{heading}=demand:Mbit/s")


def test_one_demand_fills_the_gaps():
    assert values(sites("demand", "", "7")(sites_demand="2.5"), "demand") == [2.5, 7]


@pytest.mark.parametrize(
    "cells", [("GW1", "GW2"), ("S1", "S1"), ("10.0.0.1", "10.0.0.1"), ("fe80::1", "fe80::1")]
)
def test_a_column_that_names_each_sites_gateway_gives_no_roles(cells):
    own = sites("Gateway", *cells)()
    assert list(own.table["role"]) == ["may", "may"]
    assert "names or addresses" in said(own)


def test_roles_in_other_words_are_asked_about():
    read = sites("role", "CPE", "backhaul hub", "CPE", "sector")
    assert is_read_rightly(
        read, lambda own: list(own.table["role"]) == ["may", "gateway", "may", "may"], may_ask=True
    )
    assert set(read(sites_column="role=ignore").table["role"]) == {"may"}


def test_sites_repeated_by_year_are_not_added_up():
    table = text("id,lat,lon,year,demand\nA,41,29,2023,1\nA,41,29,2024,2\nB,41.1,29,2023,3\nB,41.1,29,2024,4")
    with pytest.raises(Ambiguous) as question:
        read_own_sites(table)
    assert values(read_own_sites(table, sites_where=question.value.choices[0]), "demand") == [2, 4]


def test_built_sites_and_prices():
    own = sites("Existing;Cost (EUR);Gateway price", "yes;€ 1.200,50;1.900", "no;;")()
    assert list(own.table["required"]) == [True, False]
    assert (values(own, "router_price"), values(own, "gateway_price")) == ([1200.5, None], [1900, None])
