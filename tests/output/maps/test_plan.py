import json
import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.projects import ODD_NAMES, example, grid_project, parting_paths, solved
from wmnplan import Plan
from wmnplan.model.traffic import link_loads
from wmnplan.output.charts.plan import progress_chart, slot_chart
from wmnplan.output.maps.basemap import Dot, Extent, Layer, map_page
from wmnplan.output.maps.plan import result_page, selection_of, tree_colours
from wmnplan.project.project import Result
from wmnplan.solvers.progress import Progress


def drawn(page, function):
    """The data of each call of a drawing function in a saved map."""
    starts = re.finditer(rf"wmnplan\.{function}\(\w+, ", page)
    return [json.JSONDecoder().raw_decode(page, start.end())[0] for start in starts]


@settings(max_examples=30)
@given(st.lists(st.sampled_from([*ODD_NAMES, "{#", "<!--", "\\", "`"]) | st.text(), min_size=1).map("".join))
def test_any_text_reaches_the_map_unchanged_and_inside_its_script(text):
    def page(words):
        layer = Layer().dots([Dot(at=(0, 0), colour="#000", tip=words, label=words)])
        return map_page(Extent(0, 0, 1, 1), [layer], words)

    assert drawn(page(text), "dots")[0][0]["tip"] == text
    assert page(text).count("<") == page("plain").count("<")


def test_a_saved_map_names_no_other_file():
    page = result_page(example().result)
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:"}


def test_the_map_has_each_slots_links_and_widths_that_follow_the_load():
    result = example().result
    (links,) = drawn(result_page(result), "slots")
    shown = [{selection_of(line["key"]) for line in slot} for slot in links["slots"]]
    assert shown == [{(sent.sender, sent.receiver) for sent in slot} for slot in result.plan.slots]
    assert all("Power" in line["tip"] and "SINR" in line["tip"] for slot in links["slots"] for line in slot)
    loads = link_loads(result.network, result.plan)
    widths = {selection_of(line["key"]): line["width"] for line in links["whole"] if line["key"]}
    assert [widths[link] for link in sorted(loads, key=loads.get)] == sorted(widths.values())


def test_the_map_marks_gateways_relays_and_where_paths_part():
    (dots,) = drawn(result_page(parting_paths().result), "dots")
    symbols = {dot["label"]: dot["symbol"] for dot in dots}
    assert symbols == {"g": "square", "a": "circle", "b": "ring", "c": "diamond", "d": "circle"}
    assert "Path: d → c → b → g" in next(dot["tip"] for dot in dots if dot["label"] == "d")


def test_without_a_plan_the_map_marks_the_routers_concerned():
    result = replace(parting_paths().result, plan=Plan(status="infeasible", concerned=("d",)))
    assert [dot["at"] for dot in drawn(result_page(result), "dots")[0]] == [[2, 1]]


def test_markers_shrink_by_the_usual_gap_between_routers_not_by_the_closest_pair():
    points = [(0, 0), (0.01, 0), (3, 0), (5, 0), (7, 0)]
    ((one, other),) = drawn(map_page(Extent(0, 0, 7, 1), [Layer().crowded(points)], ""), "crowded")
    assert math.dist(one, other) == 2


def test_a_network_of_gateways_only_has_a_map():
    result = solved(grid_project(2), gateways=4, slots=1).result
    assert drawn(result_page(result), "slots") == [{"whole": [], "slots": [[]]}]


def test_beyond_sixteen_trees_neighbours_still_differ_in_colour():
    project = grid_project(6)
    mesh = project.build_mesh()
    colours = tree_colours(Result(mesh, project.settings, Plan(status="feasible", gateways=mesh.network.ids)))
    ids = mesh.network.ids
    assert all(
        colours[ids[i]] != colours[ids[j]] for i, j in zip(*mesh.network.usable.nonzero(), strict=True)
    )


def test_a_frame_across_the_180th_meridian_stays_narrow():
    frame = Extent.around([179.9, -179.8], [-17, -16])
    assert (frame.west, frame.east) == pytest.approx((179.9, 180.2))


def test_the_slot_chart_has_a_cell_for_each_transmission_and_can_show_one_tree():
    result = example().result
    cells = {(cell["link"], cell["slot"]) for cell in slot_chart(result)["data"]["values"]}
    slots = enumerate(result.plan.slots, 1)
    assert cells == {(f"{sent.sender} → {sent.receiver}", number) for number, slot in slots for sent in slot}
    trees = [slot_chart(result, gateway)["data"]["values"] for gateway in result.plan.gateways]
    assert sum(map(len, trees)) == len(cells)
    assert [len({cell["colour"] for cell in tree}) for tree in trees] == [1, 1]


def test_the_progress_chart_has_only_the_moves_and_no_missing_values():
    steps = [(0, 0, float("inf")), (1, 0.5, 3), (2, 0.5, 3), (3, 0.8, 3), (4, 0.8, 2)]
    trace = [Progress(seconds=s, service_level=level, upper_bound=bound) for s, level, bound in steps]
    points = [(p["series"], p["seconds"], p["level"]) for p in progress_chart(trace)["data"]["values"]]
    best = [("Best plan", 1, 0.5), ("Best plan", 3, 0.8), ("Best plan", 4, 0.8)]
    assert points == [*best, ("Bound", 1, 3), ("Bound", 4, 2)]
