import pytest

from tests.files import text, workbook
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.counts import read_counts
from wmnplan.tables.names import find_name
from wmnplan.tables.notes import Notes
from wmnplan.tables.population import find_population
from wmnplan.tables.sheets import read_sheets

DECOYS = (
    "POP_ID;pop_rank;NUFUS_NO;POPDENS;POP00_SQMI;EW_KM2;人口密度;pop_moe;B01003_001M;POP_65;POP18;pop1619"
)
DECOYS += ";POP_0_4;Pop 65+;Erkek Nüfusu;POP_F;Population (%);Nüfus Yılı;PERSONS_PER_HH;Population growth"


def with_columns(headings):
    width = headings.count(";") + 1
    rows = (";".join(str(row * 1000 + place) for place in range(width)) for row in (3, 4))
    return read_sheets(text("\n".join([f"name;{headings}", *(f"Moda;{row}" for row in rows)])))[0]


def counts(table, decimal, notes):
    table = table.with_role("population", *find_population(table, None, notes))
    return read_counts(table, [[row] for row in range(len(table))], decimal, notes)[0]


@pytest.mark.parametrize(
    "heading",
    [
        *("population", "POP", "TotalPop", "POP1990", "POP20", "pop_est", "No. of people", "All Ages"),
        *("NÜFUS", "nufus_2024", "TOPLAM_NUF", "Einwohner am 31.12.2023", "POBTOT", "População", "AANT_INW"),
        *("Population au 1er janvier 2021", "Population (2020)[1]", "P20_POP", "B01003_001E", "Tot_P_P"),
        *("Sheet1_pop", "POP2020_1", "NUFUS_TOP", "Einw_ges", "nb_habitants", "Ständige Wohnbevölkerung"),
        *("JINKO", "2020年人口", "人口（人）", "Население", "총인구", "ประชากร", "जनसंख्या"),
    ],
)
def test_the_population_is_found_among_decoys(heading):
    assert find_population(with_columns(f"{DECOYS};{heading}"), None, Notes()) == [heading]


@pytest.mark.parametrize("heading", [*DECOYS.split(";"), "households", "Fläche"])
def test_a_decoy_is_never_taken_even_alone(heading):
    with pytest.raises(Ambiguous):
        find_population(with_columns(heading), None, Notes(), by_elimination=True)


def test_two_plausible_columns_are_asked_about():
    with pytest.raises(Ambiguous) as question:
        find_population(with_columns("id;POP2010;POP2020"), None, Notes())
    assert (question.value.option, question.value.choices) == ("population", ("POP2010", "POP2020"))


def test_a_total_is_the_population_only_beside_the_sexes():
    (table,) = read_sheets(text("name;Male;Female;Total\nModa;300;320;620\nRiva;40;50;90"))
    assert find_population(table, None, Notes()) == ["Total"]
    with pytest.raises(Ambiguous):
        find_population(with_columns("Owned;Rented;Total"), None, Notes())


def test_a_column_is_named_in_any_case():
    assert find_population(with_columns("Seçmen"), "SECMEN", Notes()) == ["Seçmen"]


@pytest.mark.parametrize(
    "heading", ["Population (thousands)", "Population ('000)", "Einwohner in 1000", "人口(千人)"]
)
def test_counts_in_thousands_are_multiplied(heading):
    table, notes = read_sheets(text(f"name,{heading}\nModa,12.345\nGöztepe,0.87"))[0], Notes()
    assert counts(table, None, notes) == [12345, 870]
    assert "multiplied" in notes.assumed[-1]


def test_thousands_that_a_spreadsheet_took_for_fractions_are_asked_about():
    (table,) = read_sheets(workbook(Sheet=[["name", "pop"], ["A", 12.345], ["B", 1.62], ["C", 870]]))
    with pytest.raises(Ambiguous, match=r"12\.345"):
        counts(table, None, Notes())
    assert counts(table, "comma", Notes()) == [12345, 1620, 870]
    assert counts(table, "point", Notes()) == [12.345, 1.62, 870]


def test_formulas_without_results_are_named():
    (table,) = read_sheets(workbook(Sheet=[["name", "men", "pop"], ["A", 5, "=2*B2"], ["B", 6, "=2*B3"]]))
    with pytest.raises(InputError, match="If it holds formulas"):
        find_population(table, None, Notes())


def test_the_name_is_the_column_that_tells_areas_apart_in_words():
    (table,) = read_sheets(text("code,il_adi,mah_adi,pop\nK1,İstanbul,Moda,5\nK2,İstanbul,Göztepe,6"))
    assert find_name(table, None) == "mah_adi"
