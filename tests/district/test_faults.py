"""One small input for each kind of misreading, in faults/, read through the flags of `wmnplan plan`."""

import argparse
import json
from pathlib import Path

import numpy as np
import pytest

from tests.district.asking import is_read_rightly
from wmnplan.cli import plan

FOLDER = Path(__file__).parent / "faults"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_kind_gives_its_right_values(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    plan.register((parser := argparse.ArgumentParser()).add_subparsers())

    def read(**answers):
        flags = [
            f"--{option.replace('_', '-')}={each}"
            for option, value in answers.items()
            for each in (value if isinstance(value, list) else [value])
        ]
        return plan.project_from(parser.parse_args(["plan", *case["args"], *flags, "--out", "unused"]))

    def is_right(project):
        district, layout = project.district, project.layout
        sites = layout.own_sites
        checks = {
            "people": lambda people: district.population == pytest.approx(people, abs=0.01),
            "sites": lambda count: len(sites) == count,
            "height_m": lambda heights: [site.height_m for site in sites] == heights,
            "demand_not": lambda wrong: sites and [site.demand for site in sites] != wrong,
            "lon_lat": lambda places: np.allclose([(site.lon, site.lat) for site in sites], places),
            "ground_m": lambda span: (
                span[0] <= np.nanmin(layout.terrain.heights) < np.nanmax(layout.terrain.heights) <= span[1]
            ),
        }
        return all(
            checks[key](value)
            for key, value in case.items()
            if key not in ("name", "fault", "args", "may_ask")
        )

    assert is_read_rightly(read, is_right, may_ask=case["may_ask"])
