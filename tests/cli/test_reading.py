import argparse

import pytest

from tests.files import (
    NAMES,
    PEOPLE,
    frame,
    geojson,
    geopackage,
    people_of,
    text,
)
from wmnplan.cli import main
from wmnplan.cli.flags.reading import add_district_arguments, district_from


@pytest.fixture
def saved(tmp_path):
    def save(file):
        (tmp_path / file.name).write_bytes(file.data)
        return str(tmp_path / file.name)

    return save


def test_flags_reach_the_reader_and_the_report_goes_to_standard_error(saved, capsys):
    outlines = saved(geojson(frame(name=NAMES, ilce=["A", "A", "B"]).to_crs(5254), crs=None))
    table = saved(text("name,voters,cars\nKoşuyolu,1200,1\nGöz,34500,2"))
    add_district_arguments(parser := argparse.ArgumentParser())
    flags = ["--crs", "5254", "--where", "ilce=A", "--population", "VOTERS", "--match", "Göztepe=3"]
    district = district_from(parser.parse_args([outlines, "--population-table", table, *flags]))
    assert people_of(district) == PEOPLE[:2]
    printed = capsys.readouterr()
    assert (printed.out, "Read: Matched 2 of 2" in printed.err) == ("", True)


@pytest.mark.parametrize(
    ("file", "advice"),
    [
        (geojson(frame().to_crs(5254), crs=None), "--crs"),
        (geojson(frame(pop2010=PEOPLE, pop2020=[1, 2, 3])), "--population, one of: pop2010, pop2020"),
        (geopackage(old=frame(), new=frame()), "--layer"),
        (geojson(frame(pop=["1.200", "1,200", "7"])), "--decimal"),
    ],
)
def test_a_question_names_the_flag_that_settles_it(file, advice, saved, tmp_path, capsys):
    assert main(["plan", saved(file), "--out", str(tmp_path / "out")]) == 2
    assert advice in capsys.readouterr().err
