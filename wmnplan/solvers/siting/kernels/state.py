"""A choice of sites with its routes, changed one site at a time, and an estimate of whether it holds.

The estimate is airtime: each radio's links must fit into its time and, where links disturb each other, so
must each link together with those around it. Only the real solver can confirm a design.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import hot, inner
from wmnplan.solvers.siting.candidates import GATEWAY, UNBUILT

# Places in `State.counts`.
MEMBERS, JOURNAL, GATEWAYS, COUNTED = 0, 1, 2, 3
# Places in `State.totals`.
COVERED, COST, OVERLOAD, PEAK, LENGTH = range(5)


class Sites(NamedTuple):
    """The arrays of `Candidates`. `options` are the sites that may be built, and `near` the nearest.

    `length` is that of each link, as a multiple of the usual distance between nearby sites.
    """

    router_price: Floats
    gateway_price: Floats
    must_build: Bools
    may_build: Bools
    must_gateway: Bools
    may_gateway: Bools
    fixed_demand: Floats
    per_person: Floats
    airtime: Floats
    length: Floats
    sector: Ints
    near: Ints
    options: Ints


class People(NamedTuple):
    """`Reach`, with the entries of site s in `entries[first[s]:first[s + 1]]`."""

    people: Floats
    start: Ints
    sites: Ints
    groups: Ints
    first: Ints
    entries: Ints


class Radios(NamedTuple):
    """`slots` is 0 with no clock. `amplitude` is the root of the gain, and `crowding` the share of the
    interference between omnidirectional radios on one channel that channels and antennas leave.
    """

    per_sector: int
    channels: int
    has_client: bool
    hub_price: float
    client_price: float
    gateway_capacity: float
    slots: int
    directions: int
    threshold: float
    crowding: float
    amplitude: Floats


class State(NamedTuple):
    """`members` lists the built sites, and `place` where each stands in that list. `serving` is the entry
    of each group's nearest built site. `journal` holds the changes of the present move, to take it back.
    """

    parent: Ints
    members: Ints
    place: Ints
    children: Ints
    serving: Ints
    people: Floats
    load: Floats
    air: Floats
    route_time: Floats
    sector_air: Floats
    sector_links: Ints
    journal: Ints
    counts: Ints
    totals: Floats


class Crowd(NamedTuple):
    """For each link, named by its child: its airtime plus that of the others, as far as they disturb it.

    The sums are for the parents and airtimes noted here, of the sites in `counted`.
    """

    counted: Ints
    parent: Ints
    air: Floats
    weight: Floats
    total: Floats


@inner
def place_site(people: People, state: State, site: int, parent: int) -> None:
    """Give a site this parent, which builds it or, as UNBUILT, removes it. Its people follow."""
    before = state.parent[site]
    state.parent[site] = parent
    if before >= 0:
        state.children[before] -= 1
    if parent >= 0:
        state.children[parent] += 1
    state.counts[GATEWAYS] += int(parent == GATEWAY) - int(before == GATEWAY)
    if (before == UNBUILT) == (parent == UNBUILT):
        return
    if before == UNBUILT:
        state.place[site] = state.counts[MEMBERS]
        state.members[state.counts[MEMBERS]] = site
        state.counts[MEMBERS] += 1
    else:
        state.counts[MEMBERS] -= 1
        last = state.members[state.counts[MEMBERS]]
        state.members[state.place[site]] = last
        state.place[last] = state.place[site]
    for at in range(people.first[site], people.first[site + 1]):
        entry = people.entries[at]
        group = people.groups[entry]
        old = state.serving[group]
        if entry > old:
            continue
        new, end, count = entry, people.start[group + 1], people.people[group]
        while new < end and state.parent[people.sites[new]] == UNBUILT:
            new += 1
        state.serving[group] = new
        if old < end:
            state.people[people.sites[old]] -= count
        if new < end:
            state.people[people.sites[new]] += count
        state.totals[COVERED] += count * (int(new < end) - int(old < end))


@hot
def put(people: People, state: State, site: int, parent: int) -> None:
    """`place_site`, noted so that `take_back` can undo it."""
    at = state.counts[JOURNAL]
    state.journal[at, 0], state.journal[at, 1] = site, state.parent[site]
    state.counts[JOURNAL] += 1
    place_site(people, state, site, parent)


@hot
def take_back(people: People, state: State) -> None:
    for at in range(state.counts[JOURNAL] - 1, -1, -1):
        place_site(people, state, state.journal[at, 0], state.journal[at, 1])


@inner
def evaluate(sites: Sites, radios: Radios, state: State, limit: float) -> bool:
    """Work out cost, airtimes and the excess over `limit`. False if a gateway is missing or not allowed."""
    count, cost, length = state.counts[MEMBERS], 0.0, 0.0
    for at in range(count):
        site = state.members[at]
        is_gateway = state.parent[site] == GATEWAY
        if (is_gateway and not sites.may_gateway[site]) or (sites.must_gateway[site] and not is_gateway):
            return False
        state.load[site] = 0.0
        for sector in range(state.sector_air.shape[1]):
            state.sector_air[site, sector], state.sector_links[site, sector] = 0.0, 0
    for at in range(count):
        site = hop = state.members[at]
        demand, time = sites.fixed_demand[site] + sites.per_person[site] * state.people[site], 0.0
        state.load[site] += demand
        while state.parent[hop] >= 0:
            time += sites.airtime[hop, state.parent[hop]]
            hop = state.parent[hop]
            state.load[hop] += demand
        state.route_time[site] = time
    for at in range(count):
        site = state.members[at]
        parent, air = state.parent[site], 0.0
        if parent >= 0:
            air = state.load[site] * sites.airtime[site, parent]
            length += sites.length[site, parent]
            if radios.slots:
                air = max(radios.directions, np.ceil(air * radios.slots - 1e-9)) / radios.slots
            _use_hub(sites, state, parent, site, air)
            if not radios.has_client:
                _use_hub(sites, state, site, parent, air)
        state.air[site] = air
    overload = peak = 0.0
    for at in range(count):
        site = state.members[at]
        if state.parent[site] == GATEWAY:
            cost += sites.router_price[site] + sites.gateway_price[site]
            use = state.load[site] / radios.gateway_capacity
        else:
            cost += sites.router_price[site] + radios.client_price
            use = state.air[site]
        on_air = state.air[site] if radios.has_client else 0.0
        for sector in range(state.sector_air.shape[1]):
            cost += radios.hub_price * min(radios.per_sector, state.sector_links[site, sector])
            share = state.sector_air[site, sector] / radios.per_sector
            overload, peak = overload + max(0.0, share - limit), max(peak, share)
            on_air += state.sector_air[site, sector]
        use = max(use, on_air / radios.channels)
        overload, peak = overload + max(0.0, use - limit), max(peak, use)
    state.totals[COST], state.totals[OVERLOAD], state.totals[PEAK] = cost, overload, peak
    state.totals[LENGTH] = length
    return bool(count > 0)


@hot
def _use_hub(sites: Sites, state: State, site: int, peer: int, air: float) -> None:
    sector = sites.sector[site, peer] if state.sector_air.shape[1] > 1 else 0
    state.sector_air[site, sector] += air
    state.sector_links[site, sector] += 1


@inner
def add_crowding(radios: Radios, state: State, crowd: Crowd, limit: float) -> None:
    """Add the links' crowding beyond `limit` to the overload. Only links that changed are counted again."""
    for at in range(state.counts[COUNTED] - 1, -1, -1):
        site = crowd.counted[at]
        moved = state.parent[site] != crowd.parent[site]
        air = 0.0 if moved else state.air[site]
        if moved or air != crowd.air[site]:
            _spread(radios, state, crowd, site, air)
        if moved:
            state.counts[COUNTED] -= 1
            crowd.counted[at], crowd.parent[site] = crowd.counted[state.counts[COUNTED]], UNBUILT
    for at in range(state.counts[MEMBERS]):
        site = state.members[at]
        if state.parent[site] >= 0 and crowd.parent[site] == UNBUILT:
            crowd.parent[site] = state.parent[site]
            signal = radios.amplitude[site, state.parent[site]] ** 2
            # A link near the limit of its range has little power to spare against interference.
            needed = min(radios.threshold, 0.8 * signal)
            crowd.weight[site] = np.sqrt(needed / (signal - needed))
            crowd.counted[state.counts[COUNTED]] = site
            state.counts[COUNTED] += 1
            _spread(radios, state, crowd, site, state.air[site])
    excess = worst = 0.0
    for at in range(state.counts[COUNTED]):
        share = radios.crowding * crowd.total[crowd.counted[at]]
        excess, worst = excess + max(0.0, share - limit), max(worst, share)
    # The links of one crowded place all count the same excess.
    state.totals[OVERLOAD] += 0.5 * max(0.0, worst - limit) + 0.1 * excess
    state.totals[PEAK] = max(state.totals[PEAK], worst)


@inner
def _spread(radios: Radios, state: State, crowd: Crowd, site: int, air: float) -> None:
    """Set a link's airtime, and correct every link's sum for it."""
    change, parent, total = air - crowd.air[site], crowd.parent[site], 0.0
    crowd.air[site] = air
    for at in range(state.counts[COUNTED]):
        other = crowd.counted[at]
        # Links can share a slot while these terms add up to less than about 1, whatever their powers.
        coupling = 1.0
        if crowd.parent[other] != parent:
            across = radios.amplitude[site, crowd.parent[other]] * radios.amplitude[parent, other]
            coupling = min(1.0, across * crowd.weight[site] * crowd.weight[other])
        crowd.total[other] += coupling * change
        total += coupling * crowd.air[other]
    crowd.total[site] = total
