"""A forest whose links have channels that the radios allow, with each cell's airtime kept up to date.

A link is known by its child. Every change is journalled until `commit` or `roll_back`.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import flip_bit, hot, inner, ints, words_for
from wmnplan.common.numba_internals import bit_count
from wmnplan.solvers.links import Ends
from wmnplan.solvers.problem import Problem

# In place of a parent. A loose router has none yet, which the cost punishes.
GATEWAY, LOOSE = -1, -2
NOBODY = -1
MOST_NEIGHBOURS = 36
# Places in `Forest.counts` and `Forest.figures`.
EDITED, TOUCHED, QUEUED, LOOSE_ROUTERS, CELL_COUNT, NEW_CELL_COUNT = 0, 1, 2, 3, 4, 5
TARGET, SHARPNESS, AIRTIME, CROWDING, SHORTFALL = 0, 1, 2, 3, 4

_LINK = np.dtype(
    [
        *((name, np.int64) for name in ("parent", "channel", "old_parent", "old_channel")),
        *((name, np.int64) for name in ("first_child", "next_sibling", "previous_sibling", "hub_channels")),
        *((name, np.int64) for name in ("is_edited", "is_touched", "cells", "new_cells")),
        *((name, np.float64) for name in ("load", "time_per_load", "old_time_per_load", "airtime")),
        *((name, np.float64) for name in ("crowding", "new_crowding")),
    ]
)


class Rules(NamedTuple):
    """What the problem allows. `neighbours` lists each router's strongest links first.

    With `separates_radios`, two radios of one router are never on the same channel.
    """

    demand: Floats
    required: Bools
    allowed: Bools
    time_per_load: Floats
    sector: Ints
    neighbours: Ints
    neighbour_count: Ints
    channels: int
    radios: int
    has_client: bool
    has_sectors: bool
    separates_radios: bool
    slots: int
    downlink: float
    gateway_capacity: float


class Forest(NamedTuple):
    """`routers` holds a record for each router and its link. Airtimes are for the level `figures[TARGET]`.

    `below[router, channel]` is the airtime of the connected links on that channel beneath the router. It is
    a whole cell's unless the router's own link is on that channel too. `links_on[channel]` is a bit set.
    """

    routers: np.ndarray
    below: Floats
    channel_airtime: Floats
    links_on: Ints
    hub_links: Ints
    sector_links: Ints
    sector_channel: Ints
    edited: Ints
    touched: Ints
    queue: Ints
    counts: Ints
    figures: Floats


def rules_of(problem: Problem) -> Rules:
    network, kit, everyone = problem.network, problem.network.equipment, np.arange(problem.routers)
    nearest = np.argsort(np.where(problem.usable, -network.gain, np.inf), axis=1, kind="stable")
    return Rules(
        demand=network.demand.copy(),
        required=problem.required.copy(),
        allowed=problem.allowed.copy(),
        time_per_load=problem.time_per_load,
        sector=np.maximum(Ends(network, everyone[:, None], everyone[None, :], False).sector, 0),
        neighbours=np.ascontiguousarray(nearest[:, :MOST_NEIGHBOURS]),
        neighbour_count=np.minimum(problem.usable.sum(axis=1), MOST_NEIGHBOURS).astype(np.int64),
        channels=kit.channels,
        radios=kit.radios,
        has_client=kit.client is not None,
        has_sectors=kit.has_sectors,
        separates_radios=problem.clock == "none",
        slots=int(problem.slots),
        downlink=float(problem.downlink),
        gateway_capacity=float(network.gateway_capacity),
    )


def loose_forest(rules: Rules) -> Forest:
    size = len(rules.demand)
    routers = np.zeros(size, dtype=_LINK)
    routers["parent"], routers["first_child"], routers["load"] = LOOSE, NOBODY, rules.demand
    forest = Forest(
        routers=routers,
        below=np.zeros((size, rules.channels)),
        channel_airtime=np.zeros(rules.channels),
        links_on=ints(rules.channels, words_for(size)),
        hub_links=ints(size, rules.channels),
        sector_links=ints(size, rules.radios),
        sector_channel=ints(size, rules.radios),
        edited=ints(size),
        touched=ints(size),
        queue=ints(3 * size + 8, 4),
        counts=ints(6),
        figures=np.zeros(5),
    )
    forest.counts[LOOSE_ROUTERS], forest.figures[TARGET] = size, 1.0
    return forest


@hot
def open_channels(rules: Rules, forest: Forest, router: int, peer: int, is_child: bool) -> int:
    """As a mask, the channels on which the router can take one more link."""
    own = forest.routers[router]
    tuned: int = own["hub_channels"]
    everything = (1 << rules.channels) - 1
    taken = tuned if rules.separates_radios else 0
    if is_child and rules.has_client:
        return everything & ~taken
    client: int = (
        1 << own["channel"] if rules.has_client and own["parent"] >= 0 and rules.separates_radios else 0
    )
    if not rules.has_sectors:
        return tuned if bit_count(tuned) >= rules.radios else everything & ~client
    sector = rules.sector[router, peer]
    if forest.sector_links[router, sector]:
        return int(1 << forest.sector_channel[router, sector])
    return everything & ~taken & ~client


@hot
def _count_hub_end(rules: Rules, forest: Forest, router: int, peer: int, channel: int, step: int) -> None:
    forest.hub_links[router, channel] += step
    if forest.hub_links[router, channel] == (step > 0):
        forest.routers[router]["hub_channels"] ^= 1 << channel
    sector = rules.sector[router, peer]
    forest.sector_links[router, sector] += step
    forest.sector_channel[router, sector] = channel


@hot
def link_airtime(rules: Rules, forest: Forest, child: int) -> float:
    """With a clock it counts whole slots: half a slot extra on average, or with `SHARPNESS` 1 exactly."""
    link = forest.routers[child]
    airtime: float = forest.figures[TARGET] * link["load"] * link["time_per_load"]
    if not rules.slots:
        return airtime
    slots, sharpness = 0.0, forest.figures[SHARPNESS]
    for share in (1 - rules.downlink, rules.downlink):
        if share:
            exact = airtime * share * rules.slots
            slots += sharpness * max(1.0, np.ceil(exact - 1e-9)) + (1 - sharpness) * max(1.0, exact + 0.5)
    return slots / rules.slots


@hot
def touch(forest: Forest, router: int) -> None:
    if not forest.routers[router]["is_touched"]:
        forest.routers[router]["is_touched"] = 1
        forest.touched[forest.counts[TOUCHED]] = router
        forest.counts[TOUCHED] += 1


@hot
def _add_airtime(forest: Forest, channel: int, airtime: float) -> None:
    forest.figures[AIRTIME] += airtime
    forest.channel_airtime[channel] += airtime


@hot
def pass_up(rules: Rules, forest: Forest, child: int, airtime: float, load: float) -> None:
    """Add airtime to the cell of the child's link, and load to the path above it."""
    channel, router = forest.routers[child]["channel"], forest.routers[child]["parent"]
    while True:
        own = forest.routers[router]
        forest.below[router, channel] += airtime
        own["load"] += load
        touch(forest, router)
        if own["parent"] < 0 or (own["channel"] != channel and load == 0):
            return
        more = link_airtime(rules, forest, router) - own["airtime"]
        own["airtime"] += more
        _add_airtime(forest, own["channel"], more)
        airtime = more + (airtime if own["channel"] == channel else 0.0)
        channel, router = own["channel"], own["parent"]


@hot
def set_time_per_load(rules: Rules, forest: Forest, child: int, time: float) -> None:
    link = forest.routers[child]
    link["time_per_load"] = time
    more = link_airtime(rules, forest, child) - link["airtime"]
    link["airtime"] += more
    _add_airtime(forest, link["channel"], more)
    pass_up(rules, forest, child, more, 0.0)


@hot
def _account(rules: Rules, forest: Forest, child: int, step: int) -> None:
    link = forest.routers[child]
    parent, channel = link["parent"], link["channel"]
    _count_hub_end(rules, forest, parent, child, channel, step)
    if not rules.has_client:
        _count_hub_end(rules, forest, child, parent, channel, step)
    flip_bit(forest.links_on, channel, child)
    _add_airtime(forest, channel, step * link["airtime"])
    pass_up(
        rules, forest, child, step * (link["airtime"] + forest.below[child, channel]), step * link["load"]
    )


@inner
def detach(rules: Rules, forest: Forest, child: int) -> None:
    """Make the router loose, with all that is beneath it."""
    link = forest.routers[child]
    if not link["is_edited"]:
        link["is_edited"], link["old_parent"], link["old_channel"] = 1, link["parent"], link["channel"]
        link["old_time_per_load"] = link["time_per_load"]
        forest.edited[forest.counts[EDITED]] = child
        forest.counts[EDITED] += 1
    touch(forest, child)
    if link["parent"] >= 0:
        _account(rules, forest, child, -1)
        before, after = link["previous_sibling"], link["next_sibling"]
        if before == NOBODY:
            forest.routers[link["parent"]]["first_child"] = after
        else:
            forest.routers[before]["next_sibling"] = after
        if after != NOBODY:
            forest.routers[after]["previous_sibling"] = before
    forest.counts[LOOSE_ROUTERS] += link["parent"] != LOOSE
    link["parent"] = LOOSE


@inner
def attach(rules: Rules, forest: Forest, child: int, parent: int, channel: int) -> None:
    """Give a loose router its place. A new link starts at its fastest rates."""
    link = forest.routers[child]
    link["parent"], link["channel"] = parent, channel
    forest.counts[LOOSE_ROUTERS] -= parent != LOOSE
    if parent < 0:
        return
    link["time_per_load"] = (
        rules.time_per_load[child, parent] if has_moved(forest, child) else link["old_time_per_load"]
    )
    link["airtime"] = link_airtime(rules, forest, child)
    after = forest.routers[parent]["first_child"]
    link["previous_sibling"], link["next_sibling"], forest.routers[parent]["first_child"] = (
        NOBODY,
        after,
        child,
    )
    if after != NOBODY:
        forest.routers[after]["previous_sibling"] = child
    _account(rules, forest, child, 1)


@hot
def has_moved(forest: Forest, child: int) -> bool:
    """Whether the link has another parent or channel than at the last commit."""
    link = forest.routers[child]
    return bool(
        link["is_edited"] and (link["parent"] != link["old_parent"] or link["channel"] != link["old_channel"])
    )


@inner
def roll_back(rules: Rules, forest: Forest) -> None:
    """Restore the links. `close_journal` must follow."""
    for place in range(forest.counts[EDITED] - 1, -1, -1):
        detach(rules, forest, forest.edited[place])
    for place in range(forest.counts[EDITED]):
        link = forest.routers[forest.edited[place]]
        attach(rules, forest, forest.edited[place], link["old_parent"], link["old_channel"])


@hot
def close_journal(forest: Forest) -> None:
    for place in range(forest.counts[EDITED]):
        forest.routers[forest.edited[place]]["is_edited"] = 0
    for place in range(forest.counts[TOUCHED]):
        forest.routers[forest.touched[place]]["is_touched"] = 0
    forest.counts[EDITED] = forest.counts[TOUCHED] = forest.counts[QUEUED] = 0


@inner
def recount(rules: Rules, forest: Forest) -> None:
    """Work out every airtime anew, after a change of target or of sharpness. It touches every router."""
    forest.figures[AIRTIME] = 0.0
    for channel in range(rules.channels):
        forest.channel_airtime[channel] = 0.0
    for router in range(len(forest.routers)):
        touch(forest, router)
        forest.routers[router]["airtime"] = 0.0
        for channel in range(rules.channels):
            forest.below[router, channel] = 0.0
    for child in range(len(forest.routers)):
        link = forest.routers[child]
        if link["parent"] >= 0:
            link["airtime"] = link_airtime(rules, forest, child)
            _add_airtime(forest, link["channel"], link["airtime"])
            router = child
            while (
                forest.routers[router]["parent"] >= 0 and forest.routers[router]["channel"] == link["channel"]
            ):
                router = forest.routers[router]["parent"]
                forest.below[router, link["channel"]] += link["airtime"]


@hot
def cell_head(forest: Forest, child: int) -> int:
    channel = forest.routers[child]["channel"]
    while forest.routers[child]["parent"] >= 0 and forest.routers[child]["channel"] == channel:
        child = forest.routers[child]["parent"]
    return child


@hot
def cells_headed(forest: Forest, router: int) -> int:
    """As a mask, the channels of the cells whose topmost router this is."""
    own = forest.routers[router]
    return int(own["hub_channels"] & ~(1 << own["channel"]) if own["parent"] >= 0 else own["hub_channels"])
