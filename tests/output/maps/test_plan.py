import json
import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.kit_projects import star
from tests.projects import ODD_NAMES, example, grid_project, parting_paths, solved, table_project
from wmnplan import Plan
from wmnplan.model.traffic import link_loads
from wmnplan.output.charts.plan import progress_chart, slot_chart
from wmnplan.output.maps.basemap import Dot, Extent, Layer, map_page
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.maps.plan import mesh_frame, plan_layer, result_page, selection_of
from wmnplan.output.palette import DEMAND_MET
from wmnplan.project.project import Result
from wmnplan.solvers.progress import Progress


def drawn(page, function):
    """The data of each call of a drawing function in a saved map."""
    starts = re.finditer(rf"wmnplan\.{function}\(\w+, ", page)
    return [json.JSONDecoder().raw_decode(page, start.end())[0] for start in starts]


def links_by_step(drawing):
    ends = [selection_of(line["key"]) for line in drawing["links"]]
    return [
        {ends[n][:: -1 if backward else 1] for n, backward, _ in step["links"]} for step in drawing["steps"]
    ]


def coloured(result, name, function):
    return drawn(map_page(mesh_frame(result.mesh), [plan_layer(result, name)], ""), function)[0]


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
    (drawing,) = drawn(result_page(result), "steps")
    assert links_by_step(drawing) == [
        {(sent.sender, sent.receiver) for sent in slot} for slot in result.plan.slots
    ]
    assert all("Power" in tip and "SINR" in tip for slot in drawing["steps"] for *_, tip in slot["links"])
    loads = link_loads(result.network, result.plan)
    widths = {selection_of(line["key"]): line["width"] for line in drawing["links"]}
    assert [widths[link] for link in sorted(loads, key=loads.get)] == sorted(widths.values())


def test_the_map_marks_gateways_relays_and_where_paths_part():
    (dots,) = drawn(result_page(parting_paths().result), "dots")
    symbols = {dot["label"]: dot["symbol"] for dot in dots}
    assert symbols == {"g": "square", "a": "circle", "b": "ring", "c": "diamond", "d": "circle"}
    assert "Path: d → c → b → g" in next(dot["tip"] for dot in dots if dot["label"] == "d")


def test_a_plan_that_falls_short_opens_on_who_falls_short_and_marks_idle_relays():
    project = table_project("abc", [(0, 0), (1, 0), (2, 0)], [10, 200, 0])
    (dots,) = drawn(result_page(solved(project, fixed_gateways=("a",), slots=4).result), "dots")
    labels = {colour: label for _, colour, label in DEMAND_MET}
    shown = {dot["label"]: labels.get(dot["colour"], dot["symbol"]) for dot in dots}
    assert shown == {"a": "All of it", "b": "25 to 50%", "c": "cross"}


def test_with_no_clock_the_map_steps_through_cells_and_draws_antennas_as_they_face():
    page = result_page(star().result)
    (drawing,), (beams,) = drawn(page, "steps"), drawn(page, "antennas")
    assert drawing["noun"] == "cell" and all("% airtime" in step["caption"] for step in drawing["steps"])
    assert sorted(map(sorted, links_by_step(drawing))) == [[(router, "hub")] for router in "enw"]
    facing = sorted((*selection_of(beam["key"]), round(beam["facing"])) for beam in beams)
    assert facing == [("e", 288), ("hub", 0), ("hub", 120), ("hub", 240), ("n", 180), ("w", 76)]


def test_downlink_slots_run_from_parent_to_child():
    result = star("shared").result
    (drawing,) = drawn(result_page(result), "steps")
    assert links_by_step(drawing) == [
        {(sent.sender, sent.receiver) for sent in slot} for slot in result.plan.slots
    ]
    assert len(slot_chart(result)["data"]["values"]) == sum(map(len, result.plan.slots))


def test_links_take_the_colour_that_the_legend_gives_their_channel():
    result = star().result
    legend = {colour: label for _, colour, label in coloured(result, "Channel", "legend")["entries"]}
    shown = {
        selection_of(line["key"]): legend[line["colour"]]
        for line in coloured(result, "Channel", "steps")["links"]
    }
    up = [each for each in result.plan.links if each.receiver == "hub"]
    assert shown == {(each.sender, "hub"): star().radio.channel_name(each.channel) for each in up}


def test_links_take_the_colour_that_the_legend_gives_their_rate():
    result = star().result
    legend = {colour: label for _, colour, label in coloured(result, "Rate", "legend")["entries"]}
    rates = {each.receiver: star().radio.rate_table[each.mcs].mbps for each in result.plan.links}
    for line in coloured(result, "Rate", "steps")["links"]:
        ends = [float(number) for number in re.findall(r"[\d.]+", legend[line["colour"]])]
        assert ends[0] <= rates[selection_of(line["key"])[0]] <= ends[-1]


def test_without_a_plan_the_map_marks_the_routers_concerned():
    result = replace(parting_paths().result, plan=Plan(status="infeasible", concerned=("d",)))
    assert [dot["at"] for dot in drawn(result_page(result), "dots")[0]] == [[2, 1]]


def test_markers_shrink_by_the_usual_gap_between_routers_not_by_the_closest_pair():
    points = [(0, 0), (0.01, 0), (3, 0), (5, 0), (7, 0)]
    ((one, other),) = drawn(map_page(Extent(0, 0, 7, 1), [Layer().crowded(points)], ""), "crowded")
    assert math.dist(one, other) == 2


def test_a_network_of_gateways_only_has_a_map():
    result = solved(grid_project(2), gateways=4, slots=1).result
    assert links_by_step(*drawn(result_page(result), "steps")) == [set()]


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
