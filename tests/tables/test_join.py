from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files import (
    NAMES,
    PEOPLE,
    frame,
    geojson,
    people_of,
    said,
    shapefile,
    text,
    workbook,
    zipped,
)
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.tables.keys import place_key

CODES = ["06075010100", "06075010200", "06075010301"]


def joined(table, areas=None, **options):
    outlines = geojson(frame(**areas or {"name": NAMES}))
    return read_district(
        outlines, population_table=text(table) if isinstance(table, str) else table, **options
    )


def rows(form):
    """A line for each area, with its name, code, people and half of its people."""
    return "".join(
        "\n" + form.format(name=name, code=code, tract=code[5:], people=people, half=people // 2)
        for name, code, people in zip(NAMES, CODES, PEOPLE, strict=True)
    )


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Sahrayı Cedit Mh.", "SAHRAYICEDİT MAHALLESİ"),
        ("IŞIKLAR", "ışıklar mah"),
        ("Yenimahalle", "Yeni Mah."),
        ("Saint-Étienne", "saint etienne"),
        ("1400000US06075010100", "6075010100.0"),
        ("Moda[a]", "Moda¹"),
        ("Ward 07", "ward 7"),
        ("Sankt Peter und Paul", "St. Peter & Paul"),
        ("Havre (Le)", "Le Havre"),
        ("Rozas, Las", "Las Rozas"),
        ("本町二十一丁目", "本町２１丁目"),
        ("霞ヶ関十丁目", "霞ケ関10丁目"),
        ('="0401"', "401"),
    ],
)
def test_one_place_has_one_key(one, other):
    assert place_key(one) == place_key(other)


@pytest.mark.parametrize(
    ("one", "other"), [("Tract 1.11", "Tract 11.1"), ("कमल", "कोमल"), ("Ada 1", "Ada 2")]
)
def test_two_places_have_two_keys(one, other):
    assert place_key(one) != place_key(other)


@pytest.mark.parametrize(
    "table",
    [
        rows("{name},{people}").strip(),
        "Census 2024\n\nName|Count"
        + rows("{name} Mah.|{people}.0")
        + "\n||\nTotal|36570\nSource: the office",
        "Mahalle;Toplam;Erkek;Kadın"
        + rows("{name};{people};{half};{half}")
        + "\nTOPLAM;36.570;18.285;18.285",
        "Name,Population,,,Homes\n,Male,Female,Total," + rows("{name},{half},{half},{people},9"),
        "Name,Population,\n,0-14,Total" + rows("{name},{half},{people}"),
        "Name;Einwohner am 31.12.2023;Fläche" + rows("{name};{people};1,5"),
        "Estimates\n\nArea code,Area name,All Ages,0,1,2,90+"
        + rows('E{tract},{name},"{people:,}",11,12,13,4'),
        "Tabelle 1\n;;Insgesamt;männlich;weiblich\n;;Anzahl;Anzahl;Anzahl"
        + rows("31.12.2022;  {name}, Stadt;{people};{half};{half}")
        + "\n______\n© Amt",
        "KEY,NAME,T001081001,T001081002\n,,人口総数,男" + rows("{code},{name},{people},{half}"),
        '"region","2023"' + rows('"{tract} {name}",{people}'),
        "area,Total: All usual residents,Households" + rows("E{tract} : {name},{people},7"),
        "name,population\nÜsküdar,\nGöztepe,5\nSalacak,7\nKadıköy," + rows("{name},{people}"),
        "No.,name,value\n1,Koşuyolu,1200\n2,Göztepe,34500\n3,Acıbadem,870",
        "name,pop" + rows("{name},{people}") + "\nKaynak TÜİK, 2024, ADNKS",
        "name,pop" + rows('".{name} County, California",{people}'),
        "name,pop" + rows("Kel. {name},{people}"),
        "name,pop" + rows("{name}Mah.,{people}"),
        "name,pop" + rows("{name} (2),{people}").encode().decode("cp1252"),
        "name,pop" + rows("{name},{people}").encode("cp1254").decode("cp1252"),
        "Ad,Nüfus,,Ad,Nüfus\nKoşuyolu,1200,,Acıbadem,870\nGöztepe,34500,,,",
        "id,Topic,Figure,City,Koşuyolu,Göztepe,Acıbadem\n1,All,Population,36570,1200,34500,870\n2,All,Homes,9,2,3,4",
        "Label,"
        + ",".join(f"{name}!!Estimate,{name}!!Margin of Error" for name in NAMES)
        + "\nTotal,"
        + ",".join(f'"{people:,}",±12' for people in PEOPLE),
        workbook(Cover=[["About"], ["Census"]], Data=[["Ad", "Nüfus"], *zip(NAMES, PEOPLE, strict=True)]),
    ],
)
def test_tables_as_offices_publish_them_join_by_name(table):
    assert people_of(joined(table)) == PEOPLE


@pytest.mark.parametrize(
    "table",
    [
        "GEO_ID,NAME,B01003_001E,B01003_001M,\n"
        "Geography,Geographic Area Name,Estimate!!Total,Margin of Error,"
        + rows("1400000US{code},Tract {tract}; California,{people},12,"),
        "P1_001N,state,county,tract" + rows("{people},06,075,{tract}"),
        "id,pop" + rows("{code},{people}").replace("\n0", "\n"),
        "Secciones;Periodo;Total" + rows("{code} Madrid;2023;{people}"),
    ],
)
def test_tables_join_by_code(table):
    assert people_of(joined(table, {"GEOID": CODES})) == PEOPLE


@pytest.mark.parametrize(
    ("areas", "keys"),
    [
        ({"name": [f"{name}, Kadıköy" for name in NAMES]}, NAMES),
        ({"name": [f"{code} - {name}" for code, name in zip(CODES, NAMES, strict=True)]}, NAMES),
        ({"name": ["Mülheim", "Köln-Süd", "Deutz"]}, ["Muelheim", "Koeln Sued", "Deutz"]),
        ({"STATE": ["06"] * 3, "COUNTY": ["075"] * 3, "TRACT": [code[5:] for code in CODES]}, CODES),
        ({"kode": ["317101", "317102", "317203"]}, ["31.71.01", "31.71.02", "31.72.03"]),
        ({"kod": ["40139", "40140", "40150"]}, ["TR40139", "TR40140", "TR40150"]),
        ({"WARD": [3, 1, 2]}, ["Ward 3", "Ward 1", "Ward 2"]),
        ({"name": ["Ova Mh.", "Ova Köyü", "Moda Mh."]}, ["Ova Mah.", "Ova Köy.", "Moda Mah."]),
        ({"name": ["Salem city", "Salem township", "Avon"]}, ["Salem city", "Salem township", "Avon"]),
    ],
)
def test_each_office_writes_its_keys_its_own_way(areas, keys):
    lines = [f"{key};{people}" for key, people in zip(keys, PEOPLE, strict=True)]
    assert people_of(joined("\n".join(["area;pop", *reversed(lines)]), areas)) == PEOPLE


def test_a_respelling_is_reported():
    assert "as “Koşuyolu” is with “Koşuyolu town”" in said(joined("name,pop" + rows("{name} town,{people}")))


def test_places_of_another_kind_or_side_are_not_joined():
    table = "name,pop\nSalem city,5\nAvon town,6\nBath town,7"
    assert people_of(joined(table, {"name": ["Salem township", "Avon town", "Bath town"]})) == [None, 6, 7]
    with pytest.raises(Ambiguous, match="No names or codes"):
        joined("name,pop" + rows("North {name},{people}"))


def test_running_numbers_join_only_where_the_headings_agree_and_no_names_disagree():
    assert people_of(joined("Ward No,pop\n2,7\n1,5\n3,9", {"WARD": [1, 2, 3]})) == [5, 7, 9]
    for table, areas in [
        ("id,pop\n2,7\n1,5\n3,9", {"OBJECTID": [1, 2, 3]}),
        ("ward,name,pop\n1,Riva,7\n2,Konak,5\n3,Buca,9", {"ward": [1, 2, 3], "name": NAMES}),
    ]:
        with pytest.raises(Ambiguous, match="No names or codes"):
            joined(table, areas)


def test_a_table_packed_with_the_outlines_is_joined_unless_they_have_people():
    table = text("name,pop" + rows("{name},{half}"))
    district = read_district(zipped([*shapefile(frame(name=NAMES)), table, text("Read me", "notes.txt")]))
    assert people_of(district) == [600, 17250, 435]
    assert "taken from table.csv, which came with the areas" in said(district)
    assert people_of(read_district(zipped([*shapefile(frame()), table]))) == PEOPLE


def test_a_table_may_cover_a_part_of_the_areas():
    areas = {"GEOID": [*CODES, *(f"0600101010{digit}" for digit in range(5))]}
    assert people_of(joined("code,pop" + rows("{code},{people}"), areas)) == PEOPLE + [None] * 5


def test_a_row_of_withheld_figures_is_not_the_header():
    table = "Gebiet,Gesamt,Männer,Frauen\nInsel,X,X,X" + rows("{name},{people},{half},{half}")
    assert people_of(joined(table)) == PEOPLE


def test_row_numbers_are_not_mistaken_for_codes():
    table = "id,name,pop\n1,Acıbadem,870\n2,Göztepe,34500\n3,Koşuyolu,1200"
    assert people_of(joined(table, {"id": [1, 2, 3], "name": NAMES})) == PEOPLE


def test_of_rows_for_each_sex_the_total_is_taken_or_made():
    halves = "name,sex,pop" + rows("{name},M,{half}") + rows("{name},F,{half}")
    assert people_of(joined(halves)) == people_of(joined(halves + rows("{name},Total,{people}"))) == PEOPLE
    assert "are added up" in said(joined(halves))


def test_of_rows_for_each_year_one_is_asked_for():
    table = "name,year,pop" + rows("{name},2023,{half}") + rows("{name},2024,{people}")
    with pytest.raises(Ambiguous) as question:
        joined(table)
    assert (question.value.option, question.value.choices) == ("where", ("year=2024", "year=2023"))
    assert people_of(joined(table, where="year=2024")) == PEOPLE


def test_two_years_under_one_merged_heading_are_asked_about():
    with pytest.raises(Ambiguous) as question:
        joined("Name,Population,\n,2010,2020" + rows("{name},{half},{people}"))
    assert question.value.choices == ("Population 2010", "Population 2020")


@pytest.mark.parametrize("areas", [{"name": NAMES, "ilce": ["KADIKÖY"] * 3}, {"name": NAMES}])
def test_the_district_settles_a_repeated_name(areas):
    table = "district,name,pop\nBeykoz,Göztepe,5\nBeykoz,Kanlıca,6\nBeykoz,Riva,7" + rows(
        "Kadıköy,{name},{people}"
    )
    assert people_of(joined(table, areas)) == PEOPLE


def test_a_repeated_name_that_nothing_settles_is_asked_about():
    table = "name,pop" + rows("{name},{people}") + "\nGöztepe,5"
    with pytest.raises(Ambiguous) as question:
        joined(table)
    assert question.value.choices == ("Göztepe=3", "Göztepe=5", "Göztepe=none")
    assert people_of(joined(table, match=["Göztepe=3"])) == PEOPLE
    assert people_of(joined(table, match=["Göztepe=none"])) == [1200, None, 870]


def test_two_areas_of_one_name_are_told_apart_by_a_neighbour():
    areas = {"name": ["Yalı", "Moda", "Riva", "Yalı"]}
    table = "name,pop\nYalı,5\nYalı,6\nModa,7\nRiva,8"
    with pytest.raises(Ambiguous, match=r"Yalı \(#4, near Riva\)"):
        joined(table, areas, match=["#1=2"])
    assert people_of(joined(table, areas, match=["#1=2", "#4=3"])) == [5, 7, 8, 6]


def test_a_near_match_is_only_suggested():
    table = "name,pop" + rows("{name},{people}").replace("Göztepe", "Gözetepe")
    district = joined(table)
    assert people_of(district) == [1200, None, 870]
    assert "Göztepe (perhaps row 3 “Gözetepe” (34500))" in said(district)
    assert people_of(joined(table, match={"Göztepe": "Gözetepe"})) == PEOPLE


def test_parts_of_one_area_share_its_people():
    district = joined("name,pop\nModa,101\nGöztepe,7", {"name": ["Moda", "Moda", "Göztepe"]})
    assert sorted(people_of(district)) == [7, 50, 51]


def test_a_table_of_another_place_is_not_joined_on_one_namesake():
    table = "name,pop\nGöztepe,5\nAlsancak,6\nKonak,7\nBornova,8"
    with pytest.raises(Ambiguous, match="Only 1 of the 3 areas"):
        joined(table)
    assert people_of(joined(table, key="name")) == [None, 5, None]


def test_codes_that_a_spreadsheet_has_rounded_are_named():
    with pytest.raises(Ambiguous, match=r"cut its codes short, to 6\.07501E\+10"):
        joined("GEOID,pop" + rows("6.07501E+10,{people}"), {"GEOID": CODES})


CELLS = st.sampled_from(
    [*NAMES, *CODES, "", "Total", "pop", "name", "2024", "1.200", "7", "-", "M", "F", "²"]
)


@settings(max_examples=100)
@given(st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=7))
def test_any_table_gives_people_or_a_message(cells):
    with suppress(InputError):
        district = joined("\n".join(map(";".join, cells)), {"name": NAMES, "code": CODES})
        assert district.population > 0
        assert "Matched" in said(district)
