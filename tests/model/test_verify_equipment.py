"""A plan worked out by hand, and one change to it for each rule of the equipment model."""

from dataclasses import replace

import pytest

from wmnplan import InvalidPlan, PhysicalRadio, Plan, Settings, Transmission, verify
from wmnplan.model.directions import cells, directions, radios_in_use, with_radio_settings
from wmnplan.model.interference import receptions
from wmnplan.model.network import fingerprint, without_routers
from wmnplan.model.plan import LinkSetting
from wmnplan.radio.networks import network_of_table

# The gateway g has a and b to its north and c to its south, and d is beyond a.
PLACES = {"g": (0, 0), "a": (-100, 500), "b": (100, 500), "c": (0, -500), "d": (-100, 1000)}
ROUTES = {"g": ("g",), "a": ("a", "g"), "b": ("b", "g"), "c": ("c", "g"), "d": ("d", "a", "g")}
CHANNELS = {"ag": 1, "bg": 1, "cg": 2, "da": 3}
RADIO = PhysicalRadio(
    rates=[[5, 20], [20, 40], [60, 80]],
    overhead=0,
    mast_m=50,
    channels=3,
    radios=2,
    antenna_dbi=14,
    beamwidth_deg=120,
    front_to_back_db=10,
    client={"power_dbm": 5, "antenna_dbi": 20, "beamwidth_deg": 10, "front_to_back_db": 20, "price": 7},
)
OMNI = replace(RADIO, beamwidth_deg=None, front_to_back_db=None, client=None)


def network(radio=RADIO):
    return network_of_table(list(PLACES), list(PLACES.values()), [1, 2, 4, 3, 2], radio)


def no_clock(channels=CHANNELS, **changes):
    links = [
        LinkSetting(*pair, channel, 1, 1.0)
        for ends, channel in channels.items()
        for pair in (ends, ends[::-1])
    ]
    # The cell of a and b carries 8 Mbit/s at 40.
    plan = Plan(status="feasible", service_level=5, upper_bound=9, gateways=("g",), routes=ROUTES)
    return replace(plan, **{"links": tuple(links), "downlink": 0.75, "clock": "none"} | changes)


def with_clock(*slots, channels=CHANNELS):
    slots = slots or ("ag cg da", "bg gc ad", "ga", "gb")
    table = tuple(tuple(Transmission(*pair, 1.0) for pair in slot.split()) for slot in slots)
    links = tuple(replace(each, power=None) for each in no_clock(channels).links)
    # The downlinks to a and b each carry 3 Mbit/s in a quarter of the time at 40.
    return no_clock(clock="shared", slots=table, links=links, service_level=10 / 3)


def with_link(plan, **changes):
    return replace(plan, links=(replace(plan.links[0], **changes), *plan.links[1:]))


def test_the_plans_deliver_what_was_worked_out_by_hand():
    assert verify(network(), no_clock()) == pytest.approx(5)
    assert verify(network(), with_clock()) == pytest.approx(10 / 3)
    assert [len(cell) for cell in cells(directions(network(), no_clock()))] == [4, 2, 2]


BROKEN = [
    (no_clock(links=no_clock().links[1:]), "each direction in use once"),
    (no_clock(links=None), "each direction in use once"),
    (no_clock(downlink=1.0), "each direction in use once"),
    (no_clock(downlink=1.5), "not between 0 and 1"),
    (with_link(no_clock(), channel=4), "no channel 4"),
    (with_link(no_clock(), mcs=3), "no rate 3"),
    (with_link(no_clock(), channel=2), "on two channels"),
    (with_link(no_clock(), mcs=2), "below the threshold"),
    (with_link(no_clock(), power=1e-4), "below the threshold"),
    (with_link(no_clock(), power=1.01), "at most full power"),
    (with_link(no_clock(), power=None), "at most full power"),
    (with_link(no_clock(), power_dbm=0.0), "is not 1.0 of full power"),
    (no_clock(CHANNELS | {"bg": 3}), "Sector 0 of router g is on 2 channels"),
    (no_clock(CHANNELS | {"cg": 1}), "two radios of router g share channel 1"),
    (no_clock(CHANNELS | {"da": 1}), "two radios of router a share channel 1"),
    (no_clock(CHANNELS | {"da": 2}), "below the threshold"),
    (no_clock(slots=with_clock().slots), "no clock cannot have slots"),
    (no_clock(service_level=5.1), "claims service level"),
    (no_clock(routes=ROUTES | {"d": ("d", "a", "b", "g")}), "leaves the tree"),
    (with_clock("ag cg da", "bg gc ad", "ga", ""), "g > b has no slot"),
    (with_clock("ag cg da", "bg gc ad", "ga gb", ""), "in two links on one channel"),
    (with_clock("ag cg da", "bg gc ad", "ga", "gb dc"), "on no route"),
    (with_clock("ag cg", "bg gc ad", "ga", "gb da", channels=CHANNELS | {"da": 2}), "below the threshold"),
]


@pytest.mark.parametrize(("plan", "rule"), BROKEN, ids=[rule for _, rule in BROKEN])
def test_each_broken_rule_is_named(plan, rule):
    with pytest.raises(InvalidPlan, match=rule):
        verify(network(), plan)


def test_omnidirectional_hubs_use_at_most_as_many_channels_as_there_are_radios():
    assert verify(network(OMNI), no_clock()) == pytest.approx(5)
    with pytest.raises(InvalidPlan, match="Router g uses 2 channels"):
        verify(network(replace(OMNI, radios=1)), no_clock())


@pytest.mark.parametrize(
    ("asked", "rule"), [({"clock": "none"}, "downlink share"), ({"downlink": 0.75}, "clock is none")]
)
def test_a_plan_must_have_the_downlink_and_clock_that_were_asked_for(asked, rule):
    with pytest.raises(InvalidPlan, match=rule):
        verify(network(), no_clock(), Settings(**asked))


def test_with_no_clock_only_the_loudest_sender_of_another_cell_counts():
    plan, mesh = no_clock({"ag": 1, "bg": 1, "cg": 2, "da": 2}), network(OMNI)
    heard = next(each for each in receptions(mesh, plan) if each.key == ("d", "a"))
    assert heard.interferer == ("g", "c")
    assert heard.interference == pytest.approx(mesh.gain[mesh.index("g"), mesh.index("a")])


def test_the_radios_in_use_face_as_the_crew_must_aim_them():
    radios = {(each.router, each.kind, each.sector): each for each in radios_in_use(network(), no_clock())}
    assert len(radios) == 7
    assert (radios["g", "sector", 0].peers, radios["g", "sector", 1].facing) == (("a", "b"), 180)
    assert (radios["d", "client", None].facing, radios["d", "client", None].antenna.price) == (180, 7)


def test_powers_in_dbm_are_those_of_the_sending_radio_and_survive_json():
    plan = with_radio_settings(network(), no_clock())
    entries = {(each["from"], each["to"]): each for each in plan.to_dict()["links"]}
    assert (entries["a", "g"]["power_dbm"], entries["g", "a"]["power_dbm"]) == (5, 16)
    assert Plan.from_dict(plan.to_dict()) == plan


def test_every_setting_of_the_equipment_changes_the_fingerprint():
    changes = [
        {},
        {"channels": 4},
        {"radios": 3},
        {"steered": True},
        {"front_to_back_db": 11},
        {"client": None},
    ]
    changes += [{"downlink": 0.5}, {"clock": "none"}, {"rates": [[5, 20], [20, 41]]}]
    assert len({fingerprint(network(replace(RADIO, **change))) for change in changes}) == len(changes)


def test_a_network_without_some_routers_keeps_its_bearings():
    assert without_routers(network(), ["a", "b"]).equipment.bearing[0].tolist() == [
        0,
        180,
        pytest.approx(354.29, abs=0.01),
    ]
