"""Random changes to a choice of sites. Each leaves a forest, in which any root counts as a gateway."""

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, random_below, random_fraction
from wmnplan.solvers.siting.candidates import GATEWAY, UNBUILT
from wmnplan.solvers.siting.kernels.state import JOURNAL, MEMBERS, People, Sites, State, put

LONGEST_CHAIN = 3


@inner
def make_move(sites: Sites, people: People, state: State, random: Ints) -> None:
    site, kind = _any_member(state, random), random_fraction(random)
    if kind < 0.14 or not state.counts[MEMBERS]:
        _add(sites, people, state, random)
    elif kind < 0.40:
        _remove(sites, people, state, random, site)
        if kind < 0.28:
            _add(sites, people, state, random)
    elif kind < 0.66:
        _relocate(sites, people, state, random, site, _neighbour(sites, random, site))
    elif kind < 0.86:
        _reroute(sites, people, state, random, site, kind > 0.81)
    elif kind < 0.96:
        # Move the gateway within its tree and, half of the time, join that tree to another.
        _make_root(sites, people, state, site)
        if kind > 0.91:
            _reroute(sites, people, state, random, site, kind > 0.945)
    else:
        # Open a gateway and, mostly, close another.
        other = _any_member(state, random)
        put(people, state, site, GATEWAY)
        _attract(sites, people, state, random, site)
        if kind > 0.97:
            _make_root(sites, people, state, other)
            _attach(sites, people, state, random, other)


@hot
def _any_member(state: State, random: Ints) -> int:
    return int(state.members[random_below(random, state.counts[MEMBERS])])


@hot
def _neighbour(sites: Sites, random: Ints, site: int) -> int:
    """Mostly one of the very nearest."""
    return int(sites.near[site, int(random_fraction(random) ** 2 * sites.near.shape[1])])


@hot
def _is_free(sites: Sites, state: State, site: int) -> bool:
    return bool(state.parent[site] == UNBUILT and sites.may_build[site])


@hot
def _hangs_on(state: State, site: int, above: int) -> bool:
    while site >= 0 and site != above:
        site = state.parent[site]
    return site == above


@inner
def _attach(sites: Sites, people: People, state: State, random: Ints, site: int) -> bool:
    """Hang a site on a parent with a quick route, or a near one. Radios in use are often preferred."""
    best, least, fresh = -1, np.inf, 5.0 if random_fraction(random) < 0.5 else 1.0
    by_length = random_fraction(random) < 0.4
    for at in range(state.counts[MEMBERS]):
        other = state.members[at]
        time = sites.airtime[site, other] + state.route_time[other]
        if by_length and time < np.inf:
            time = sites.length[site, other]
        if time < least and other != state.parent[site]:
            time *= (1 + 2 * random_fraction(random)) * (1.0 if state.children[other] else fresh)
            if time < least and not _hangs_on(state, other, site):
                best, least = other, time
    if best >= 0:
        put(people, state, site, best)
    return best >= 0


@inner
def _attract(sites: Sites, people: People, state: State, random: Ints, gateway: int) -> None:
    """Give a new gateway most of the sites to which it offers a quicker route."""
    for at in range(state.counts[MEMBERS]):
        site = state.members[at]
        is_quicker = sites.airtime[site, gateway] < state.route_time[site]
        if is_quicker and state.parent[site] >= 0 and random_fraction(random) < 0.8:
            put(people, state, site, gateway)


@inner
def _add(sites: Sites, people: People, state: State, random: Ints) -> None:
    site = sites.options[random_below(random, len(sites.options))]
    if state.counts[MEMBERS] and random_fraction(random) < 0.4:
        site = _neighbour(sites, random, _any_member(state, random))
    if _is_free(sites, state, site):
        put(people, state, site, GATEWAY)
        if random_fraction(random) < 0.9 and not _attach(sites, people, state, random, site):
            _build_chain(sites, people, state, random, site)


@inner
def _build_chain(sites: Sites, people: People, state: State, random: Ints, site: int) -> None:
    """Try to connect a site through new relays. If that fails, the last of them is a gateway."""
    for _ in range(random_below(random, LONGEST_CHAIN) + 1):
        relay = _neighbour(sites, random, site)
        if _is_free(sites, state, relay) and sites.airtime[site, relay] < np.inf:
            put(people, state, relay, GATEWAY)
            put(people, state, site, relay)
            if _attach(sites, people, state, random, relay):
                return
            site = relay


@inner
def _reroute(sites: Sites, people: People, state: State, random: Ints, site: int, by_relays: bool) -> None:
    before = state.parent[site]
    if by_relays:
        _build_chain(sites, people, state, random, site)
    else:
        _attach(sites, people, state, random, site)
    _prune(sites, people, state, before)


@inner
def _prune(sites: Sites, people: People, state: State, site: int) -> None:
    """Remove the relays that now lead nowhere."""
    while site >= 0 and not (state.children[site] or sites.must_build[site] or state.people[site] > 1e-6):
        above = state.parent[site]
        put(people, state, site, UNBUILT)
        site = above


@inner
def _lift_out(people: People, state: State, site: int) -> int:
    """Remove a site. Its children become roots, and are the journal's entries from the one returned."""
    put(people, state, site, UNBUILT)
    first = int(state.counts[JOURNAL])
    for at in range(state.counts[MEMBERS] if state.children[site] else 0):
        if state.parent[state.members[at]] == site:
            put(people, state, state.members[at], GATEWAY)
    return first


@inner
def _remove(sites: Sites, people: People, state: State, random: Ints, site: int) -> None:
    if sites.must_build[site]:
        return
    above = state.parent[site]
    first = _lift_out(people, state, site)
    for at in range(first, state.counts[JOURNAL]):
        _attach(sites, people, state, random, state.journal[at, 0])
    _prune(sites, people, state, above)


@inner
def _relocate(sites: Sites, people: People, state: State, random: Ints, site: int, to: int) -> None:
    """Build another site in this one's place, with the same links as far as they work."""
    if sites.must_build[site] or not _is_free(sites, state, to):
        return
    above = state.parent[site]
    first = _lift_out(people, state, site)
    last = state.counts[JOURNAL]
    keeps_parent = above >= 0 and sites.airtime[to, above] < np.inf
    put(people, state, to, above if keeps_parent else GATEWAY)
    if above >= 0 and not keeps_parent:
        _attach(sites, people, state, random, to)
    for at in range(first, last):
        child = state.journal[at, 0]
        if sites.airtime[child, to] < np.inf and not _hangs_on(state, to, child):
            put(people, state, child, to)
        else:
            _attach(sites, people, state, random, child)


@inner
def _make_root(sites: Sites, people: People, state: State, site: int) -> None:
    """Reverse the route from a site to its gateway. Where a link works one way only, the tree splits."""
    below = GATEWAY
    while site >= 0:
        above = state.parent[site]
        put(people, state, site, below if below >= 0 and sites.airtime[site, below] < np.inf else GATEWAY)
        below, site = site, above
