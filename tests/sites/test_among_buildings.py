from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.terrain.land import at
from tests.terrain.town import RADIO, buildings_of, square, town, town_project
from wmnplan import GridRadio, InputError, Layout, Site, place_sites
from wmnplan.radio.known_links import KnownLink
from wmnplan.radio.known_links_file import read_known_links
from wmnplan.radio.physical import decibels
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.sites.connectivity import links_in_range, profile_between
from wmnplan.sites.record_edits import removal
from wmnplan.sites.roofs import tallest_roofs
from wmnplan.sites.sightlines import link_tables, model_check
from wmnplan.sites.sites import positions_of, scene_of
from wmnplan.solvers.links import link_signals
from wmnplan.tables import Upload


def sites_with(*known, wall_m=60.0, **more):
    return town_project(wall_m, known_links=known, **more).build_mesh().sites


def signal_dbm(sites, one=0, other=2):
    return decibels(sites.network().gain[one, other]) + sites.radio.noise_dbm


def test_a_building_weakens_signal_and_interference_alike():
    low, high = sites_with(wall_m=5.0), sites_with()
    loss = link_tables(high, RADIO)["sightlines"]().set_index(["from", "to"])["diffraction_loss_db"]
    assert loss["A", "B"] == 0 and loss["A", "C"] > 30
    assert signal_dbm(high) == signal_dbm(high, 2, 0) == approx(signal_dbm(low) - loss["A", "C"])
    assert low.network().usable[0, 2] and not high.network().usable[0, 2]


def test_the_survey_list_has_the_links_that_a_few_metres_open():
    table = link_tables(sites_with(wall_m=26.0), RADIO)["surveys"]()
    assert table[["from", "to"]].to_numpy().tolist() == [["A", "C"], ["B", "C"]]
    assert sites_with(wall_m=26.0, radio=replace(RADIO, mast_m=table["to_mast_m"][0])).network().usable[0, 2]
    assert link_tables(sites_with(), RADIO)["surveys"]().empty


def test_a_link_that_works_is_clear_and_one_that_does_not_is_forbidden():
    sites = sites_with(KnownLink("C", "A"), KnownLink("A", "B", works=False))
    assert signal_dbm(sites) == approx(signal_dbm(sites_with(wall_m=5.0)))
    assert sites.network().usable[0].tolist() == [False, False, True]
    assert signal_dbm(sites, 0, 1) == signal_dbm(sites_with(), 0, 1)
    assert model_check(sites, RADIO) == [
        "Of 1 link known to work, the model agrees on 0.",
        "Of 1 link known not to work, the model agrees on 0.",
    ]


@pytest.mark.parametrize("radio", [RADIO, PRESETS[DEFAULT_KIT].radio])
def test_a_measured_link_arrives_at_its_signal_and_shows_the_models_error(radio):
    sites = sites_with(KnownLink("A", "B", signal_dbm=-75), radio=radio)
    modelled = profile_between(sites_with(radio=radio), "A", "B", radio).received_dbm
    link = profile_between(sites, "B", "A", radio)
    weaker = np.minimum(*link_signals(sites.network()))
    assert link.received_dbm == approx(-75)
    assert decibels(max(weaker[0, 1], weaker[1, 0])) + radio.noise_dbm == approx(-75, abs=0.05)
    terms = [line.value for line in link.budget() if not line.total and line.item != "Noise"]
    assert sum(terms) - radio.noise_dbm == approx(link.spare_db)
    assert f"the model is {modelled + 75:.1f} dB too strong" in " ".join(model_check(sites, radio))


@pytest.mark.parametrize(
    ("known", "radio", "warning"),
    [
        (KnownLink("A", "Z"), RADIO, "no site has the id Z"),
        (KnownLink("A", "B", signal_dbm=-95), RADIO, "too weak for this radio and its fade margin: A–B"),
        (KnownLink("A", "B"), GridRadio(), "grid radio ignores the links"),
    ],
)
def test_a_known_link_that_cannot_be_used_is_named(known, radio, warning):
    assert warning in " ".join(sites_with(known, radio=radio).warnings)


def test_a_known_link_to_a_site_that_is_not_built_is_no_mistake():
    built = sites_with(KnownLink("A", "C"))
    edits = [removal(built, "C")]
    assert "known link" not in " ".join(sites_with(KnownLink("A", "C"), edits=edits).warnings)


def test_a_tall_mast_on_a_roof_is_doubted():
    said = " ".join(sites_with(radio=replace(RADIO, mast_m=15)).warnings)
    assert "mast of 15 m stands on top of the building at 3 sites" in said


def test_a_mast_that_looks_measured_from_the_street_is_doubted():
    own = [replace(site, height_m=22.0) for site in town_project().layout.own_sites[:2]]
    assert "about as high as the building or higher: A, B" in " ".join(sites_with(own_sites=own).warnings)


def test_with_sectors_the_links_shown_are_those_that_the_solver_may_use():
    radio, places = PRESETS[DEFAULT_KIT].radio, np.random.default_rng(0).uniform(0, 4000, (25, 2))
    own = [Site(str(n), *place, demand=1.0) for n, place in enumerate(at(*places).tolist())]
    sites = sites_with(wall_m=None, radio=radio, own_sites=own)
    usable = np.minimum(*link_signals(sites.network())) >= radio.sinr_threshold
    assert (links_in_range(sites) == usable | usable.T).all()
    assert sites.network().usable.sum() < links_in_range(sites).sum() < 25 * 24


def known(text):
    return read_known_links(Upload("links.csv", text.encode()))


def test_the_table_of_known_links():
    assert known("from,to\nMill,Inn\nInn,007\n") == (KnownLink("Mill", "Inn"), KnownLink("Inn", "007"))
    assert known("From;To;Works;Signal (dBm)\n1;2;;-61,5\n2;1;yes;−63 dBm\n2;3;No;\n") == (
        KnownLink("1", "2", True, -63),
        KnownLink("2", "3", False),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site,peer\n1,2\n", "needs the columns from and to"),
        ("from,to\n1,2\n3,3\n", "Row 3 of links.csv needs two different"),
        ("from,to,works\n1,2,maybe\n", "Write yes or no"),
        ("from,to,signal_dbm\n1,2,60\n", "a negative number"),
        ("from,to,works\n1,2,yes\n2,1,no\n", "contradicts"),
    ],
)
def test_a_bad_table_of_known_links_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        known(text)


def blocks():
    """A building every 100 m, of which none is as high as another."""
    places = [(50 + 100 * (n % 30), 50 + 100 * (n // 30)) for n in range(900)]
    heights = np.random.default_rng(0).permutation(900) / 20 + 5
    return np.array(places), heights, buildings_of(*zip((square(*p) for p in places), heights, strict=True))


def test_grid_sites_move_to_the_highest_roof_nearby_and_own_roofs_stay():
    places, heights, buildings = blocks()
    own = Site("Home", *at(places[heights.argmin()])[0])
    layout = Layout(spacing_m=1000, offset=(0.5, 0.5), split_by_area=True, buildings=buildings)
    before, after = (place_sites(town(), replace(layout, high_ground_m=m), radio=RADIO) for m in (0, 250))
    homes = positions_of(before)[before.routers["population"] > 0]
    near = np.linalg.norm((at(*places) - homes[:, None]) * [84_000, 111_000], axis=2) <= 250
    assert scene_of(after).roof_m(positions_of(after)) == approx([heights[row].max() for row in near])
    layout = replace(layout, own_sites=[own], high_ground_m=250)
    assert positions_of(place_sites(town(), layout, radio=RADIO))[0].tolist() == [own.lon, own.lat]


def test_the_tallest_roofs_are_free_allowed_and_spread_out():
    places, heights, buildings = blocks()
    first, second, third = np.argsort(-heights)[:3]
    own = [Site("R1", *at(places[first])[0])]
    layout = Layout(buildings=buildings, own_sites=own, exclusion=square(*places[second], 50))
    roofs = tallest_roofs(town(), layout, 20)
    assert [site.id for site in roofs] == [f"R{n}" for n in range(2, 22)]
    assert [roofs[0].lon, roofs[0].lat] == approx(at(places[third])[0], abs=1e-5)
    xy = np.array([(site.lon * 84_000, site.lat * 111_000) for site in roofs])
    assert np.sort(np.linalg.norm(xy - xy[:, None], axis=2))[:, 1].min() > 300
    assert len(tallest_roofs(town(), layout, 2000)) == 898
