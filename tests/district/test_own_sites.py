import pytest
import shapely

from tests.files import (
    frame,
    geojson,
    said,
    shapefile,
    text,
    workbook,
)
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district.reading import read_own_sites

TOWN = read_district(geojson(frame()))
ROWS = [
    ["id", "lon", "lat", "role", "demand", "height"],
    ["A", 29.0, 41.0, "gateway", 1.5, 12],
    ["B", 29.01, 41.0, "never", 0, 6],
]


def column(heading, *cells):
    rows = "".join(f"\n{29 + row / 100};41;{cell}" for row, cell in enumerate(cells))
    return read_own_sites(text(f"lon;lat;{heading}{rows}"))


@pytest.mark.parametrize(
    "file",
    [
        text("\n".join(",".join(map(str, row)) for row in ROWS)),
        text("Ad;Boylam;Enlem;Rol;Talep;Yükseklik\nA;29,0;41,0;Ağ geçidi;1,5;12\nB;29,01;41,0;asla;0;6"),
        workbook(Notes=[["About"], ["Our roofs"]], Sites=ROWS),
        shapefile(
            frame(
                shapely.points([(29, 41), (29.01, 41)]),
                id=["A", "B"],
                role=["GATEWAY", "never"],
                demand=[1.5, 0],
                height=[12, 6],
            ).to_crs(32635)
        ),
    ],
)
def test_sites_from_tables_and_layers(file):
    assert read_own_sites(file, district=TOWN).table.to_numpy().tolist() == ROWS[1:]


def test_only_the_position_is_needed():
    sites = read_own_sites(text("lat,lon,owner\n41,29,Ada"))
    assert sites.table.loc[0, ["id", "role"]].tolist() == ["S1", "may"]
    assert sites.table[["demand", "height_m"]].isna().all(axis=None)
    assert "not an id, role, demand or height: “owner”" in said(sites)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("role", ["Gateway (fibre)", "may be a gateway", "never a gateway"]),
        ("Role", ["must_be_gateway", "router", "may not be a gateway"]),
        ("gateway", ["TRUE", "", "FALSE"]),
        ("is_gateway", ["1.0", "-", "0.0"]),
        ("Type", ["gateway", "rooftop", "no gateway"]),
    ],
)
def test_roles_as_people_write_them(heading, cells):
    assert list(column(heading, *cells).table["role"]) == ["gateway", "may", "never"]


def test_yes_in_a_column_of_candidates_forces_no_gateway():
    assert list(column("Can be gateway", "yes", "no").table["role"]) == ["may", "never"]


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Demand (Gbit/s)", "1,5", "demand", 1500),
        ("traffic_kbps", "500", "demand", 0.5),
        ("demand", "20 Mbit/s", "demand", 20),
        ("Antenna height above ground (ft)", "100", "height_m", 30.48),
        ("height", "30ft", "height_m", 9.144),
    ],
)
def test_units_are_converted(heading, cell, field, value):
    assert column(heading, cell).table[field][0] == pytest.approx(value)


@pytest.mark.parametrize(("heading", "cell"), [("role", "hub"), ("demand", "-2"), ("height", "tall")])
def test_a_bad_value_is_named_with_its_row(heading, cell):
    with pytest.raises(InputError, match=f"Row 2 .*{cell}"):
        column(heading, cell)


def test_sites_at_one_position_are_merged():
    sites = read_own_sites(text("id,lon,lat,role,demand,height\nA,29,41,may,1,5\nB,29,41,gateway,2,9"))
    assert sites.table.to_numpy().tolist() == [["A", 29, 41, "gateway", 3, 9]]
    assert "Merged 1 site" in said(sites)


def test_opposite_roles_at_one_position_are_refused():
    with pytest.raises(InputError, match="A, B stand at one position"):
        read_own_sites(text("id,lon,lat,role\nA,29,41,never\nB,29,41,gateway"))


def test_repeated_ids_are_told_apart_and_rows_without_a_position_are_listed():
    sites = read_own_sites(text("id,lon,lat\nA,29,41\nB,,\nC,0,0\nA,29.1,41"))
    assert list(sites.table["id"]) == ["A", "A (2)"]
    assert "2 rows without a position: row 3, 4" in said(sites)


@pytest.mark.parametrize("header", ["x,y", "y,x"])
def test_metres_are_tried_in_the_districts_system_with_either_axis_first(header):
    district = read_district(shapefile(frame().to_crs(5254)))
    point = frame().to_crs(5254).geometry[0].centroid
    sites = read_own_sites(text(f"{header}\n{point.x},{point.y}"), district=district)
    assert sites.table.loc[0, ["lon", "lat"]].tolist() == pytest.approx([29.005, 41.005], abs=1e-5)


def test_sites_far_from_the_district_are_asked_about():
    with pytest.raises(Ambiguous, match="far from the district"):
        read_own_sites(text("lon,lat\n-74,40.7"), district=TOWN)


@pytest.mark.parametrize(
    ("heading", "height"),
    [("Ant. Height", 12), ("Direk Boyu (m)", 12), ("Height (m a.s.l.)", None), ("Höhe (m ü. NN)", None)],
)
def test_a_height_above_the_sea_is_not_a_masts(heading, height):
    (found,) = read_own_sites(text(f"lat,lon,{heading}\n41,29,12")).table["height_m"]
    assert (None if found != found else found) == height


def test_names_under_any_heading_are_ids_and_a_swapped_row_is_put_right():
    table = text(
        "Standort,lat,lon,role\nSchule,41,29,✓\nTurm,29.02,41,router only\nAmt,41,29.01,can't be one"
    )
    sites = read_own_sites(table, district=TOWN)
    assert sites.table[["id", "lon", "role"]].to_numpy().tolist() == [
        ["Schule", 29, "gateway"],
        ["Turm", 29.02, "never"],
        ["Amt", 29.01, "never"],
    ]
    assert "Row 3 had latitude where longitude belongs" in said(sites)
