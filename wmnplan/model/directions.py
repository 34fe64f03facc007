"""The directions that a plan uses, the radios at their ends, and the cells that they form."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from wmnplan.model.equipment import SECTOR_OFFSET_DEG, Antenna, Rate
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import LinkSetting, Plan

RadioKind = Literal["omni", "sector", "steered", "client"]


class End(NamedTuple):
    """One end of a link. `facing` is in degrees from north, or None for an omnidirectional antenna."""

    router: str
    kind: RadioKind
    antenna: Antenna
    facing: float | None = None
    sector: int | None = None


class Direction(NamedTuple):
    """One direction of a link. `link` is (child, parent), and `share` this direction's part of its load."""

    sending: End
    receiving: End
    link: Link
    share: float
    channel: int
    mcs: int
    rate: Rate

    @property
    def is_uplink(self) -> bool:
        return self.sending.router == self.link[0]


@dataclass(frozen=True)
class RadioInUse:
    """A radio that the crew installs. `facing` is None unless its antenna is fixed in one direction."""

    router: str
    kind: RadioKind
    antenna: Antenna
    channel: int
    facing: float | None
    sector: int | None
    peers: tuple[str, ...]


def routed_links(plan: Plan) -> list[Link]:
    """Each (child, parent) pair on a route, once."""
    return list(dict.fromkeys(link for path in plan.routes.values() for link in pairwise(path)))


def shares_in_use(plan: Plan) -> dict[Link, tuple[Link, float]]:
    """For each (sender, receiver) in use: its link, and the share of that link's load which it carries."""
    links = routed_links(plan)
    up = {link: (link, 1 - plan.downlink) for link in links if plan.downlink < 1}
    return up | {(link[1], link[0]): (link, plan.downlink) for link in links if plan.downlink > 0}


def directions(network: Network, plan: Plan) -> dict[Link, Direction]:
    """By (sender, receiver). One that `plan.links` leaves out has the first channel and the slowest rate."""
    chosen = {(each.sender, each.receiver): (each.channel, each.mcs) for each in plan.links or ()}
    found = {}
    for key, (link, share) in shares_in_use(plan).items():
        channel, mcs = chosen.get(key, (1, 0))
        child, parent = link_ends(network, link)
        ends = (child, parent) if key == link else (parent, child)
        found[key] = Direction(*ends, link, share, channel, mcs, network.rates[mcs])
    return found


def link_ends(network: Network, link: Link) -> tuple[End, End]:
    """The child's end of a link, and the parent's."""
    child, parent = link
    client = network.equipment.client
    if client is None:
        return _hub_end(network, child, parent), _hub_end(network, parent, child)
    facing = None if client.beamwidth_deg is None else _bearing(network, child, parent)
    return End(child, "client", client, facing), _hub_end(network, parent, child)


def _hub_end(network: Network, router: str, peer: str) -> End:
    equipment = network.equipment
    if equipment.hub.beamwidth_deg is None:
        return End(router, "omni", equipment.hub)
    bearing = _bearing(network, router, peer)
    if equipment.steered:
        return End(router, "steered", equipment.hub, bearing)
    width = 360 / equipment.radios
    sector = math.floor((bearing + SECTOR_OFFSET_DEG) / width + 0.5) % equipment.radios
    return End(router, "sector", equipment.hub, sector * width, sector)


def _bearing(network: Network, router: str, peer: str) -> float:
    assert network.equipment.bearing is not None
    return float(network.equipment.bearing[network.index(router), network.index(peer)])


def radios_in_use(network: Network, plan: Plan) -> list[RadioInUse]:
    """Every radio that has a link, in the order of the routers."""
    peers: dict[tuple[End, int], dict[str, None]] = {}
    for each in directions(network, plan).values():
        for end, other in ((each.sending, each.receiving), (each.receiving, each.sending)):
            radio = end._replace(facing=None) if end.kind == "steered" else end
            peers.setdefault((radio, each.channel), {})[other.router] = None
    radios = [
        RadioInUse(end.router, end.kind, end.antenna, channel, end.facing, end.sector, tuple(others))
        for (end, channel), others in peers.items()
    ]
    return sorted(
        radios, key=lambda r: (network.index(r.router), r.kind != "client", r.sector or 0, r.channel)
    )


def cells(in_use: dict[Link, Direction]) -> list[list[Link]]:
    """The connected sets of directions on one channel, by channel. With no clock, those of one take turns."""
    leader: dict[tuple[str, int], tuple[str, int]] = {}

    def find(node: tuple[str, int]) -> tuple[str, int]:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for (sender, receiver), each in in_use.items():
        leader[find((sender, each.channel))] = find((receiver, each.channel))
    groups: dict[tuple[str, int], list[Link]] = {}
    for key, each in in_use.items():
        groups.setdefault(find((key[0], each.channel)), []).append(key)
    return sorted(groups.values(), key=lambda cell: in_use[cell[0]].channel)


def with_radio_settings(network: Network, plan: Plan) -> Plan:
    """The plan with every power also in dBm, and all its `links` listed, if its radio has units."""
    if not network.equipment.is_physical:
        return plan
    in_use = directions(network, plan)

    def dbm(key: Link, power: float | None) -> float | None:
        full = in_use[key].sending.antenna.full_power_dbm
        return None if power is None or full is None else full + 10 * math.log10(power)

    power = {(each.sender, each.receiver): each.power for each in plan.links or ()}
    links: Iterable[LinkSetting] = (
        LinkSetting(*key, each.channel, each.mcs, power.get(key), dbm(key, power.get(key)))
        for key, each in in_use.items()
    )
    slots = tuple(
        tuple(replace(sent, power_dbm=dbm((sent.sender, sent.receiver), sent.power)) for sent in slot)
        for slot in plan.slots
    )
    return replace(plan, links=tuple(links), slots=slots)
