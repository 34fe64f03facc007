import io
import json
import pickle
import zipfile
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.projects import ODD_NAMES, blocks, example, parting_paths, solved, thesis
from wmnplan import GridRadio, InputError, verify
from wmnplan.output.maps.plan import result_page
from wmnplan.project.comparison import Prices
from wmnplan.project.project import Project
from wmnplan.project.project_file import FORMAT, project_bytes, read_project
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.edits import ForbidLink, Move, Router, SetDemand, SetRole, Site
from wmnplan.sites.layout import Layout
from wmnplan.studies.design.bill import cost_of

# Saved by the first release. It is never written again: every later version must open it.
FORMAT_1 = Path(__file__).parent / "format-1.wmnplan"
# Likewise: five hamlets in a row, with a kit and a design.
FORMAT_2 = Path(__file__).parent / "format-2.wmnplan"


def assert_same(saved, opened, where="project"):
    """Compare every field, so that one added later cannot be forgotten by the file."""
    if isinstance(saved, pd.DataFrame):
        pd.testing.assert_frame_equal(saved, opened, check_dtype=False, check_exact=True, obj=where)
    elif isinstance(saved, np.ndarray):
        np.testing.assert_array_equal(saved, opened, where)
    elif is_dataclass(saved):
        assert type(saved) is type(opened), where
        for name in (each.name for each in fields(saved) if each.init):
            assert_same(getattr(saved, name), getattr(opened, name), f"{where}.{name}")
    elif isinstance(saved, tuple):
        assert isinstance(opened, tuple) and len(saved) == len(opened), where
        for one, other in zip(saved, opened, strict=True):
            assert_same(one, other, where)
    else:
        assert saved == opened, where


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def rewritten(content, start, change):
    """The file with `change` applied to the JSON of its first member whose name starts so."""
    files = members(content)
    name = next(name for name in files if name.startswith(start))
    data = json.loads(files[name])
    change(data)
    return zipped(files | {name: json.dumps(data)})


@cache
def saved_example():
    return project_bytes(example())


texts = st.sampled_from(ODD_NAMES) | st.text(max_size=8)
lons, lats = st.floats(29.0, 29.05), st.floats(41.0, 41.02)
routers = st.builds(Router, st.sampled_from("123"))
edits = st.one_of(
    st.builds(Move, routers, lons, lats),
    st.builds(SetDemand, routers, st.none() | st.floats(0.1, 50)),
    st.builds(SetRole, routers, st.sampled_from(["gateway", "may", "never"])),
    st.builds(ForbidLink, st.just(Router("1")), st.just(Router("2"))),
    st.builds(Site, st.sampled_from(ODD_NAMES), lons, lats),
)
layouts = st.builds(
    Layout,
    spacing_m=st.floats(1500, 2200),
    people_per_mbps=st.floats(100, 10_000),
    split_by_area=st.booleans(),
    offset=st.tuples(st.floats(0, 0.99), st.floats(0, 0.99)),
    exclusion=st.none() | st.just(shapely.Point(29.01, 41.01).buffer(0.004)),
)


@st.composite
def projects(draw):
    names = draw(st.lists(texts, min_size=4, max_size=6))
    people = [draw(st.floats(1, 1e5)) for _ in names[1:]] + [draw(st.sampled_from([np.nan, 0.0, 7.0]))]
    radio = GridRadio(link_capacity=draw(st.floats(1, 500)))
    project = Project(district=blocks(names, people, draw(texts)), layout=draw(layouts), radio=radio)
    for step in draw(st.lists(st.sampled_from(["edit", "undo", "solve", "keep"]), max_size=5)):
        try:
            if step == "edit":
                layout = replace(project.layout, edits=(*project.layout.edits, draw(edits)))
                project = project.changed(layout=layout)
            elif step == "undo":
                project = project.undone()
            elif step == "solve":
                project = solved(project, slots=draw(st.integers(1, 6)), seed=draw(st.integers(0, 2**62)))
            elif project.result:
                project = project.changed(scenarios=(*project.scenarios, project.result))
        except InputError:
            continue  # Edits may contradict each other, and such a project is saved too.
    return project


@settings(max_examples=25)
@given(projects())
def test_saving_and_opening_changes_nothing(project):
    content = project_bytes(project)
    opened = read_project(content)
    assert_same(project, opened)
    assert (opened.current_result is None) == (project.current_result is None)
    if project.result:
        assert opened.result.mesh.fingerprint == project.result.mesh.fingerprint


@pytest.mark.parametrize(
    "make", [example, parting_paths, thesis, lambda: read_project(FORMAT_1.read_bytes())]
)
def test_an_opened_project_saves_to_the_same_bytes(make):
    content = project_bytes(make())
    assert_same(make(), read_project(content))
    assert project_bytes(read_project(content)) == content


def test_format_1_opens_with_everything_in_it():
    project = read_project(FORMAT_1.read_bytes())
    result = project.current_result
    assert (project.district.title, project.district.population) == ("Sample", 63_000)
    assert project.district.areas["name"].tolist()[:2] == ["Çınarlı", "渋谷"]
    assert project.radio == PhysicalRadio(mast_m=20, mcs=1)
    assert (project.layout.terrain.heights.shape, project.layout.high_ground_m) == ((12, 16), 50)
    assert project.layout.exclusion.contains(shapely.Point(29.056, 41.028))
    assert [site.id for site in project.layout.own_sites] == ["Tower"]
    assert len({type(edit) for edit in project.layout.edits}) == 8
    assert (project.settings.gateways, project.settings.slots, project.slot_ms) == (2, 10, 2.0)
    assert verify(result.network, result.plan, result.settings) == pytest.approx(1.21875)
    assert [len(scenario.plan.gateways) for scenario in project.scenarios] == [1, 2]
    assert project.failures
    assert isinstance(project.undone().current_result.mesh.radio, GridRadio)


def test_the_file_holds_only_open_formats():
    files = members(project_bytes(read_project(FORMAT_1.read_bytes())))
    assert {Path(name).suffix for name in files} == {".json", ".geojson", ".npy"}


def test_a_shared_file_carries_no_district_that_was_left_behind():
    project = solved(example().changed(district=blocks("abcd")), gateways=1, slots=4)
    assert sum(name.startswith("district") for name in members(project_bytes(project))) == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: b"", "is not a wmnplan project"),
        (lambda content: b"id,x,y\n", "is not a wmnplan project"),
        (lambda content: content[: len(content) // 2], "damaged: it was cut short"),
        (lambda content: zipped({"a.shp": b""}), "zip file but not a wmnplan project"),
        (lambda content: zipped({"project.json": members(content)["project.json"]}), "a part is missing"),
        (
            lambda content: rewritten(content, "project", lambda d: d.update(format=FORMAT + 1)),
            "newer wmnplan",
        ),
        (lambda content: rewritten(content, "plan", lambda d: d["slots"][0].clear()), "breaks a rule"),
        (lambda content: rewritten(content, "plan", lambda d: d.update(service_level=9)), "breaks a rule"),
    ],
)
def test_a_bad_file_gets_a_message_with_its_name_and_the_cause(spoil, message):
    with pytest.raises(InputError, match=rf"mine\.wmnplan .*{message}"):
        read_project(spoil(saved_example()), "mine.wmnplan")


def test_a_pickle_in_place_of_the_terrain_is_refused():
    files = members(FORMAT_1.read_bytes())
    name = next(name for name in files if name.endswith(".npy"))
    with pytest.raises(InputError, match="damaged"):
        read_project(zipped(files | {name: pickle.dumps(np.zeros((12, 16)))}))


@settings(max_examples=60)
@given(st.data())
def test_any_wrong_value_gives_a_message_or_a_project_that_works(data):
    def spoil(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5)):
            spoil(node[key])
        else:
            node[key] = data.draw(st.sampled_from([None, -1, 99, 1e400, "x", [], {}, [[1]], True]))

    try:
        project = read_project(
            rewritten(saved_example(), data.draw(st.sampled_from(["project", "plan"])), spoil)
        )
    except InputError as error:
        assert str(error).startswith("project.wmnplan ")
    else:
        assert project.result is None or "<title>" in result_page(project.result)
        assert_same(project, read_project(project_bytes(project)))


def test_a_project_of_format_2_opens_with_its_kit_its_access_range_and_its_design():
    project = read_project(FORMAT_2.read_bytes())
    assert (project.radio.client.antenna_dbi, project.radio.channels) == (23, 11)
    assert (project.layout.access_range_m, project.layout.households.mbps) == (300, 10)
    assert project.prices == Prices(router=100, gateway=1000)
    design = project.design
    assert design.fits(project) and design.best.result is project.current_result
    assert (design.goal.budget, design.best.people_covered, len(design.best.plan.routes)) == (1600, 900, 3)
    assert cost_of(project.result) == design.best.cost and len(design.curve) > 1
    assert_same(project, read_project(project_bytes(project)))


def test_the_prices_of_the_compare_page_in_format_1_become_the_projects():
    files = members(FORMAT_1.read_bytes())
    index = json.loads(files["project.json"])
    index["comparison"]["prices"] = {"router": 7, "gateway": 90}
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in (files | {"project.json": json.dumps(index)}).items():
            archive.writestr(name, data)
    project = read_project(content.getvalue())
    assert project.prices == project.undone().prices == Prices(router=7, gateway=90)
    plan = project.current_result.plan
    assert cost_of(project.result) == 7 * len(plan.routes) + 90 * len(plan.gateways)
