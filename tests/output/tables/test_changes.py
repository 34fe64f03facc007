from dataclasses import replace

from tests.output.exports.samples import sample
from tests.projects import parting_paths, solved, table_project
from wmnplan import verify
from wmnplan.output.tables.changes import changes, starting_plan

LINE = [(0, 0), (1, 0), (2, 0)]


def line(ids, positions=LINE, **settings):
    return solved(table_project(ids, positions, [10] * len(ids)), gateways=1, **settings).result


def test_a_moved_gateway_is_named_with_its_effect():
    before, after = line("abc", slots=6, fixed_gateways=["a"]), line("abc", slots=4, fixed_gateways=["b"])
    found = changes(before, after)
    assert found.sentences == [
        "The service level went from 333% to 500%.",
        "The frame went from 6 to 4 slots.",
        "New gateways: b.",
        "No longer gateways: a.",
        "Routers with a new next hop: a.",
    ]
    assert (found.routers, found.links) == (["b"], [("a", "b")])


def test_routers_are_matched_by_position_since_ids_shift_with_the_sites():
    before, after = line("abc", slots=4), line("bca", slots=4)
    assert changes(before, after).sentences[-1] == "The routers, gateways and links are the same."
    start = starting_plan(before, after.mesh)
    assert start.gateways == ("c",)
    assert verify(after.network, start) == before.plan.service_level


def test_a_start_keeps_channels_and_rates_under_new_ids():
    before = sample("metres")
    table = replace(before.project.bare.table, ids=tuple("rstuvwxyz"))
    mesh = before.project.changed(bare=replace(before.project.bare, table=table)).build_mesh()
    assert verify(mesh.network, starting_plan(before.result, mesh)) == before.result.plan.service_level
    assert (
        "The plan now has a shared clock." in changes(before.result, sample("metres_clock").result).sentences
    )


def test_a_start_keeps_only_what_avoids_a_removed_router():
    smaller = table_project("gacd", [(0, 0), (1, 0), (1, 1), (2, 1)], [1, 2, 3, 4]).build_mesh()
    start = starting_plan(parting_paths().result, smaller)
    assert set(start.routes) == {"g", "a", "c"}
    assert {sent.sender + sent.receiver for slot in start.slots for sent in slot} == {"ag", "ca", "dc"}
