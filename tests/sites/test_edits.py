import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

from tests.districts import blocks, degrees, lonlat, one_to_a_block, scattered, seeds, site
from wmnplan import InputError, Settings, place_sites, solve
from wmnplan.common.projection import Projection
from wmnplan.sites import record_edits
from wmnplan.sites.connectivity import pieces_of, usable_links
from wmnplan.sites.draft import EMPTIED
from wmnplan.sites.edits import Move, Remove, Router, SetRole
from wmnplan.sites.layout import Layout, layout_from_dict, layout_to_dict
from wmnplan.sites.reconnect import longer_range_m, reconnecting_relays


class Desk:
    """A district that is edited as on the Sites page."""

    def __init__(self, district, layout):
        self.district, self.layout, self.sites = district, layout, place_sites(district, layout)

    def edit(self, edits):
        self.layout = record_edits.with_edits(self.layout, self.sites, edits)
        self.sites = place_sites(self.district, self.layout)

    def set(self, router, **fields):
        self.edit(record_edits.changes(self.sites, router, fields))

    def add(self, **fields):
        self.edit(record_edits.additions(self.sites, self.layout, [fields]))

    def remove(self, router):
        self.edit([record_edits.removal(self.sites, router)])

    def link(self, one, other, forbid=True):
        self.edit([record_edits.link_edit(self.sites, one, other, forbid=forbid)])

    def column(self, name):
        return self.sites.routers.set_index("id")[name].to_dict()


def desk_of(*rows):
    return Desk(blocks(*rows), one_to_a_block(*rows))


def at(east, north):
    return dict(zip(("lon", "lat"), lonlat(east, north), strict=True))


@pytest.fixture
def desk():
    return desk_of("123", "456")


def test_a_removed_sites_people_go_to_a_neighbour_and_the_others_keep_their_ids(desk):
    desk.remove("1")
    assert desk.column("population") == {"2": 3000, "3": 3000, "4": 4000, "5": 5000, "6": 6000}
    assert desk.sites.dropped["reason"].tolist().count(EMPTIED) == 1


def test_people_follow_a_moved_site(desk):
    desk.set("1", **at(-3, 0.5))
    assert desk.column("population")["1"] == 0
    assert sum(desk.column("population").values()) == 21_000
    assert any("Nothing reaches site 1" in warning for warning in desk.sites.warnings)


def test_an_added_site_takes_the_people_nearest_to_it(desk):
    desk.remove("1")
    desk.add(**at(-1, 0.5))
    assert desk.column("population")["N1"] == 1000
    assert EMPTIED not in set(desk.sites.dropped["reason"])


def test_a_demand_stays_until_it_is_cleared(desk):
    desk.set("2", demand=9.0)
    desk.remove("1")
    assert desk.column("demand")["2"] == 9
    assert record_edits.has_own_demand(record_edits.row_of(desk.sites, "2"), desk.layout)
    desk.set("2", demand=None)
    assert desk.column("demand")["2"] == 0.6
    assert not record_edits.has_own_demand(record_edits.row_of(desk.sites, "2"), desk.layout)


def test_a_forbidden_link_still_interferes_and_can_be_allowed_again(desk):
    gain = desk.sites.network().gain
    desk.link("2", "1")
    network = desk.sites.network()
    assert not network.usable[0, 1]
    assert not network.usable[1, 0]
    assert np.array_equal(network.gain, gain)
    desk.link("1", "2", forbid=False)
    assert desk.sites.network().usable[0, 1]


def test_removing_a_site_drops_its_forbidden_links(desk):
    desk.link("1", "2")
    desk.remove("1")
    assert not desk.sites.network().forbidden_links


def test_a_plan_honours_the_edits(desk):
    desk.set("1", role="gateway")
    desk.set("6", role="never")
    desk.link("5", "6")
    plan = solve(desk.sites.network(), Settings(gateways=2, slots=8, engine="search"))
    assert "1" in plan.gateways
    assert "6" not in plan.gateways
    assert list(plan.routes["6"][:2]) == ["6", "3"]


def test_a_table_of_changes_becomes_edits_and_unchanged_cells_do_not(desk):
    edited = {
        0: {"role": "gateway", **at(-1.02, 0.5)},
        1: {"demand": 0.4},
        2: {"demand": 5},
        5: {"demand": 1},
    }
    added = [{"role": "may"}, {"role": "never", "demand": 2, **at(2, 0.5)}]
    desk.edit(record_edits.table_edits(desk.sites, desk.layout, edited, added, [5]))
    assert [str(edit).split()[0] for edit in desk.layout.edits] == ["Remove", "Require", "Move", "Set", "Add"]
    assert desk.column("role") == {
        "1": "gateway",
        "2": "may",
        "3": "may",
        "4": "may",
        "5": "may",
        "N1": "never",
    }


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda desk: desk.set("1", lat=91.0), "latitude of site 1 .* not 91"),
        (lambda desk: desk.set("1", lon=None), "Site 1 needs both"),
        (lambda desk: desk.set("1", demand=-1.0), "demand of site 1 .* not -1"),
        (lambda desk: desk.set("1", height_m=-3.0), "height of site 1 .* not -3"),
        (lambda desk: desk.set("1", **at(0, 0.5)), "1 and 2 stand at the same position"),
        (lambda desk: desk.add(id="2", **at(3, 0)), "already a site 2"),
        (lambda desk: desk.add(lon=29.0), "new site needs both"),
        (lambda desk: desk.add(lon=-70.0, lat=-30.0), "Check its position"),
        (lambda desk: desk.link("1", "1"), "two different sites"),
        (lambda desk: desk.edit([Remove(Router("7"))]), "no site '7'"),
        (lambda desk: desk.edit(Remove(Router(str(n))) for n in range(1, 7)), "No site is left"),
    ],
)
def test_a_bad_edit_names_the_cause(desk, act, message):
    with pytest.raises(InputError, match=message):
        act(desk)


def test_an_edit_never_lands_on_another_grids_site_of_the_same_id(desk):
    desk.set("1", role="gateway")
    finer = place_sites(desk.district, replace(desk.layout, spacing_m=700))
    assert set(finer.routers["role"]) == {"may"}
    assert any("Left out 1 edit" in warning for warning in finer.warnings)


def test_an_edit_follows_its_site_when_the_numbers_shift(desk):
    desk.set("6", role="gateway")
    pond = degrees(shapely.Point(-1, 0.5).buffer(0.1))
    routers = place_sites(desk.district, replace(desk.layout, exclusion=pond)).routers
    (gateway,) = routers.query("role == 'gateway'").to_dict("records")
    assert (gateway["lon"], gateway["lat"]) == pytest.approx(lonlat(1, -0.5))


def test_a_broken_mesh_is_mended_without_the_site_that_was_removed():
    desk = desk_of("1100011", "1100011")
    relay = desk.sites.routers.query("kind == 'relay'").iloc[1]
    desk.remove(relay["id"])
    assert longer_range_m(desk.sites) == 2100
    desk.edit(reconnecting_relays(desk.district, desk.layout, desk.sites))
    assert len(pieces_of(usable_links(desk.sites))) == 1
    assert EMPTIED in set(desk.sites.dropped["reason"])
    assert longer_range_m(desk.sites) is None


def test_the_open_sea_cannot_be_mended():
    desk = desk_of("11.....11", "11.....11")
    assert reconnecting_relays(desk.district, desk.layout, desk.sites) == []


def test_another_district_keeps_only_what_lies_there():
    town = blocks("11", "11")
    layout = Layout(spacing_m=500, offset=(0, 0), own_sites=[site("a", 0, 0)], edits=[Remove(Router("G1"))])
    assert record_edits.carried_over(layout, town, blocks("22", "22")) == layout
    assert record_edits.carried_over(layout, town, blocks("1111")) == replace(layout, offset=None, edits=())
    elsewhere = blocks("11", origin=Projection(10, 50))
    assert record_edits.carried_over(layout, town, elsewhere) == Layout(spacing_m=500)


@settings(max_examples=8)
@given(seeds)
def test_any_edits_lose_nobody_and_give_the_same_sites_after_saving(seed):
    random = np.random.default_rng(seed)
    desk = Desk(scattered(seed), Layout(spacing_m=700, split_by_area=seed % 3 == 0))
    desk.add(id="kept", demand=1.0, **at(*random.uniform(-1, 1, 2)))
    for _ in range(6):
        ids = [router for router in desk.column("role") if router != "kept"]
        one = str(random.choice(ids)) if ids else None
        match random.integers(5) if one else 0:
            case 0:
                desk.add(**at(*random.uniform(-2, 2, 2)))
            case 1:
                desk.set(one, **at(*random.uniform(-2, 2, 2)), role="never")
            case 2:
                desk.set(one, demand=3.0, height_m=20.0, role="gateway")
            case 3:
                desk.remove(one)
            case 4:
                desk.link(one, "kept")
    assert desk.sites.routers["population"].sum() == pytest.approx(desk.district.population)
    assert not any("Left out" in warning for warning in desk.sites.warnings)
    reopened = layout_from_dict(json.loads(json.dumps(layout_to_dict(desk.layout))))
    assert reopened == desk.layout
    again = place_sites(scattered(seed), reopened)
    assert again.routers.equals(desk.sites.routers)
    assert again.forbidden_links == desk.sites.forbidden_links


def test_edits_by_id_alone_serve_scripts():
    edits = [Move(Router("1"), *lonlat(-1.01, 0.5)), SetRole(Router("1"), "gateway")]
    sites = place_sites(blocks("12", "34"), one_to_a_block("12", "34", edits=edits))
    assert sites.network().required_gateways == {"1"}
