import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from tests.output.exports.samples import (
    KINDS,
    NAMES,
    TITLE,
    district,
    named_sites,
    planned,
    sample,
    shortest_paths,
)
from tests.projects import grid_project, table_project
from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.tables.cached import tables_of
from wmnplan.project.project import Project
from wmnplan.studies.failures import Replan, replans_to_dict


class Report(HTMLParser):
    """`sections` has each heading's text, and `rows` each heading's table rows."""

    def __init__(self, exports):
        super().__init__()
        self.tags, self.sections, self.rows, self._heading, self._open = set(), {"": ""}, {}, "", ""
        self.feed(exports.content("report.html").decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = tag
        if tag == "tr":
            self.rows.setdefault(self._heading, []).append([])
        if tag in ("td", "th"):
            self.rows[self._heading][-1].append("")

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, text):
        if self._open in ("h1", "h2", "h3"):
            self._heading, self.sections[text] = text, ""
        self.sections[self._heading] += text + " "
        if self._open in ("td", "th"):
            self.rows[self._heading][-1][-1] += text


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_has_a_report_that_loads_nothing(kind):
    exports = sample(kind)
    report, plan = Report(exports), exports.result.plan
    assert plan.summary() in report.sections[f"Mesh plan for {exports.result.mesh.title}"]
    assert {"Result", "Inputs", "Assumptions", "Sites"} <= report.sections.keys()
    assert ("Schedule" in report.sections) == bool(plan.slots)
    assert "Failure study" not in report.sections
    assert "svg" in report.tags and not report.tags & {"script", "link", "img", "i"}


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("names", "Not proven best"),
        ("impossible", "Proven impossible"),
        ("unknown", "Nothing is proven"),
        ("bound", "Only an upper bound"),
    ],
)
def test_the_proof_status_is_stated(kind, words):
    assert words in Report(sample(kind)).sections["Result"]


def test_a_proof_for_fixed_gateways_says_so():
    def proven(network):
        plan = shortest_paths(network, [2])
        return replace(plan, status="optimal", upper_bound=plan.service_level, fixed_gateways=plan.gateways)

    text = Report(Exports(planned(Project(bare=sample("bare").project.bare), proven))).sections["Result"]
    assert "Proven best" in text and "only with gateways at 3" in text


def test_names_stay_text():
    report = Report(sample("names"))
    assert f"Mesh plan for {TITLE}" in report.sections
    assert [row[0] for row in report.rows["Sites"][1:]] == NAMES


def test_the_schedule_marks_each_link_in_its_slots():
    exports = sample("physical")
    report = Report(exports)
    marked = {
        (row[0], slot, power)
        for row in report.rows["Schedule"][1:]
        for slot, power in enumerate(row[1:])
        if power
    }
    slots = exports.result.plan.slots
    assert marked == {(f"{t.sender} → {t.receiver}", n, "22") for n, slot in enumerate(slots) for t in slot}
    assert "dBm" in report.sections["Schedule"] and "5500 MHz" in report.sections["Assumptions"]


def test_a_long_frame_is_listed_link_by_link():
    def repeated(network):
        plan = shortest_paths(network, [0, 9])
        return replace(plan, slots=tuple(slot for slot in plan.slots for _ in range(3)) + plan.slots)

    exports = Exports(planned(Project(bare=sample("bare").project.bare), repeated))
    first = exports.result.plan.slots[0][0]
    assert [f"{first.sender} → {first.receiver}", "100", "1–3, 25"] in Report(exports).rows["Schedule"]


def test_flexible_routing_says_whose_path_goes_where():
    report = Report(sample("flexible"))
    assert report.rows["Routes"][1][:3] == ["a", "5", "a > b > d > e > c > f"]
    assert report.rows["Where paths part"][1:3] == [["b", "d", "a"], ["b", "c", "b"]]


def test_a_failure_study_is_reported_and_exported():
    project = sample("names").project
    replans = [
        Replan(router=name, outcome="optimal", service_level=0.1 + n, slots=7) for n, name in enumerate(NAMES)
    ]
    exports = Exports(project.changed(failures=replans_to_dict(replans)))
    headings, worst, *rest = Report(exports).rows["Failure study"]
    assert (worst[0], worst[headings.index("New service level (%)")]) == (NAMES[0], "10.0")
    assert len(rest) == len(NAMES) - 1
    assert "failures.csv" in exports.names


def test_a_report_of_an_edited_project_says_so():
    project = sample("names").project
    edited = project.changed(layout=replace(project.layout, people_per_mbps=10.0))
    report = Report(Exports(edited))
    assert "was edited" in report.sections[f"Mesh plan for {TITLE}"]
    assert "Every 5,000 people" in report.sections["Inputs"]


def test_the_report_leads_with_what_a_decision_needs_and_ends_with_the_schedule():
    title, *sections = list(Report(sample("partly")).sections)[1:]
    assert [name for name in sections if name != "Warnings"][:5] == [
        "Coverage",
        "Demand met",
        "Cost",
        "Gateways",
        "Sites",
    ]
    assert sections[-1] == "Schedule"
    assert Report(sample("partly")).sections[title].split("✓")[1].startswith(" This plan meets demand.")


def test_a_plan_that_falls_short_names_the_routers_and_areas_that_do():
    project = sample("names").project
    exports = Exports(planned(project.changed(layout=replace(project.layout, people_per_mbps=1000.0))))
    report, routers = Report(exports), tables_of(exports.result).routers
    assert "✕ This plan does not meet demand." in report.sections[f"Mesh plan for {TITLE}"]
    short = routers[routers["fair_mbps"] < routers["demand_mbps"]]["id"]
    assert 0 < len(short) < len(routers)
    assert {(row[0], row[-1]) for row in report.rows["Demand met"][1:]} == {(name, name) for name in short}


def test_only_the_grid_radio_is_called_idealised():
    assert "idealised radio" in Report(sample("names")).sections[f"Mesh plan for {TITLE}"]
    assert "idealised" not in sample("kit").content("report.html").decode()


def test_long_routes_and_idle_relays_are_warned_of():
    line = table_project("abcdefghijkl", [(x, 0) for x in range(12)], [1] * 11 + [0])
    report = Report(Exports(planned(line, lambda network: shortest_paths(network, [0]))))
    assert "10 hops" in report.sections["Warnings"] and "1 idle relay" in report.sections["Warnings"]
    assert report.rows["Sites"][-1][:2] == ["l", "idle relay"]


def test_the_warnings_of_earlier_steps_are_carried():
    layout = named_sites(district(NAMES[:2], west=29.2))
    exports = Exports(
        planned(Project(district=district(), layout=layout), lambda net: shortest_paths(net, [0]))
    )
    warnings = exports.result.mesh.sites.warnings
    assert warnings and all(warning in Report(exports).sections["Warnings"] for warning in warnings)


@pytest.mark.parametrize("side", [4, 16])
def test_every_router_is_named_at_a_size_that_can_be_read_in_print(side):
    gateways = list(range(0, side**2, 2))
    exports = Exports(planned(grid_project(side), lambda network: shortest_paths(network, gateways)))
    page = exports.content("report.html").decode().split("<h2>Result</h2>")[0]
    maps = [ET.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", page, re.DOTALL)]
    assert (len(maps) > 1) == (side == 16)
    # An A4 page has room for 688 by 1,000 pixels, and 10.5 pixels are about 8 points.
    assert all(int(svg.get("width")) <= 688 and int(svg.get("height")) < 950 for svg in maps)
    named = set()
    for svg in maps:
        zoom = re.search(r"scale\(([\d.]+)", ET.tostring(svg).decode())
        for text in svg.iter("{http://www.w3.org/2000/svg}text"):
            assert float(text.get("font-size")) * (float(zoom[1]) if zoom else 1) > 10.4
            named.add(text.text)
    assert named >= set(exports.result.network.ids)
