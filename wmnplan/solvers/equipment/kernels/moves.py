"""Random changes to the forest and its channels. A move that the radios do not allow fails."""

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, lowest_bit, random_below, random_fraction
from wmnplan.common.numba_internals import bit_count
from wmnplan.solvers.equipment.kernels.forest import (
    GATEWAY,
    LOOSE,
    MOST_NEIGHBOURS,
    NOBODY,
    QUEUED,
    Forest,
    Rules,
    attach,
    cell_head,
    cells_headed,
    detach,
    open_channels,
)
from wmnplan.solvers.equipment.starts import ANY_CHANNEL

# How often each move is tried, as running sums.
NEW_PARENT, JOIN_HUB, TRADE, SWAP, PROMOTE, GATHER = 0.39, 0.65, 0.76, 0.935, 0.955, 0.985
# The share of the moves that change only channels.
RETUNING = 0.035
# Routers trade parents or places with no more than so many of their nearest.
NEAR = 20


@inner
def request(rules: Rules, forest: Forest, child: int, parent: int, channel: int, insists: bool) -> None:
    """Detach a router, to be attached by `fulfil`. If it `insists` on the channel, its children make way."""
    detach(rules, forest, child)
    place = min(forest.counts[QUEUED], len(forest.queue) - 1)
    forest.queue[place, 0], forest.queue[place, 1] = child, parent
    forest.queue[place, 2], forest.queue[place, 3] = channel, insists
    forest.counts[QUEUED] += 1


@hot
def _random_bit(random: Ints, mask: int) -> int:
    for _ in range(random_below(random, bit_count(mask))):
        mask &= mask - 1
    return lowest_bit(mask)


@hot
def _may_attach(rules: Rules, forest: Forest, child: int, parent: int) -> bool:
    if parent < 0:
        return bool(rules.allowed[child] if parent == GATEWAY else not rules.required[child])
    if rules.required[child] or rules.time_per_load[child, parent] > 1e300:
        return False
    while parent >= 0 and parent != child:
        parent = forest.routers[parent]["parent"]
    return parent != child


@inner
def fulfil(rules: Rules, forest: Forest, random: Ints) -> bool:
    """Attach the requested routers in order. Where a router's radios clash, its children are retuned."""
    place = 0
    while place < forest.counts[QUEUED]:
        child, parent, channel = forest.queue[place, 0], forest.queue[place, 1], forest.queue[place, 2]
        if forest.counts[QUEUED] > len(forest.queue) or forest.routers[child]["parent"] != LOOSE:
            return False
        if not _may_attach(rules, forest, child, parent):
            return False
        if parent >= 0:
            above = open_channels(rules, forest, parent, child, False)
            own = open_channels(rules, forest, child, parent, True)
            options = above & own if above & own and not forest.queue[place, 3] else above
            if not options:
                return False
            if channel < 0 or not options >> channel & 1:
                tuned = options & forest.routers[parent]["hub_channels"]
                channel = _random_bit(random, tuned if tuned and random_fraction(random) < 0.6 else options)
            if not own >> channel & 1:
                _retune_children(rules, forest, child, forest.routers[child]["channel"], channel)
        attach(rules, forest, child, parent, max(channel, 0))
        place += 1
    return True


@inner
def _retune_children(rules: Rules, forest: Forest, router: int, one: int, other: int) -> None:
    """The children on these two channels trade them; the rest keep theirs if they can."""
    while forest.routers[router]["first_child"] != NOBODY:
        child = forest.routers[router]["first_child"]
        channel = forest.routers[child]["channel"]
        traded = other if channel == one else one if channel == other else channel
        request(rules, forest, child, router, traded, False)


@hot
def _neighbour(rules: Rules, router: int, most: int, random: Ints) -> int:
    """One of the `most` nearest, and mostly a near one."""
    rank = int(random_fraction(random) ** 2 * min(most, rules.neighbour_count[router]))
    return int(rules.neighbours[router, rank])


@inner
def _swap(rules: Rules, forest: Forest, one: int, other: int) -> None:
    """The two routers trade their places in the forest."""
    start = forest.counts[QUEUED]
    for router in (one, other):
        request(
            rules, forest, router, forest.routers[router]["parent"], forest.routers[router]["channel"], False
        )
    for router in (one, other):
        _retune_children(rules, forest, router, 0, 0)
    for place in range(start, forest.counts[QUEUED]):
        for column in range(2):
            named = forest.queue[place, column]
            forest.queue[place, column] = other if named == one else one if named == other else named


@inner
def _retune_cell(rules: Rules, forest: Forest, head: int, old: int, new: int) -> None:
    """Move a whole cell to another channel. A cell that the head has there already takes the old one."""
    place, router = forest.counts[QUEUED], head
    while True:
        child = forest.routers[router]["first_child"]
        while child != NOBODY:
            following, channel = forest.routers[child]["next_sibling"], forest.routers[child]["channel"]
            if channel in (old, new):
                request(rules, forest, child, router, old + new - channel, True)
            child = following
        if place == forest.counts[QUEUED]:
            return
        router, place = forest.queue[place, 0], place + 1


@inner
def _retune(rules: Rules, forest: Forest, child: int, random: Ints) -> None:
    """Give the link's cell another channel, perhaps in exchange with some other cell."""
    old, head = forest.routers[child]["channel"], cell_head(forest, child)
    other = random_below(random, len(forest.routers))
    if random_fraction(random) < 0.6 or not cells_headed(forest, other) & ~(1 << old):
        new = (old + 1 + random_below(random, rules.channels - 1)) % rules.channels
        _retune_cell(rules, forest, head, old, new)
        return
    new = _random_bit(random, cells_headed(forest, other) & ~(1 << old))
    _retune_cell(rules, forest, head, old, new)
    if not forest.routers[other]["is_edited"] and other != head:
        _retune_cell(rules, forest, other, new, old)


@inner
def _gather(rules: Rules, forest: Forest, hub: int, random: Ints) -> None:
    """Some siblings near the router become its children, which one at a time would rarely pay."""
    parent = forest.routers[hub]["parent"]
    for rank in range(min(rules.neighbour_count[hub], 2 + random_below(random, 8))):
        other = rules.neighbours[hub, rank]
        if forest.routers[other]["parent"] == parent and random_fraction(random) < 0.8:
            request(rules, forest, other, hub, ANY_CHANNEL, False)


@inner
def _move_gateway(rules: Rules, forest: Forest, router: int, random: Ints) -> None:
    """The router becomes a gateway, and a gateway, its own or any other, finds a parent."""
    gateway = router if random_fraction(random) < 0.5 else random_below(random, len(forest.routers))
    if random_fraction(random) < 0.5:
        # Every tree gets the same chance, however small it is.
        while forest.routers[gateway]["parent"] != GATEWAY:
            gateway = (gateway + 1) % len(forest.routers)
    while forest.routers[gateway]["parent"] >= 0:
        gateway = forest.routers[gateway]["parent"]
    if forest.routers[gateway]["parent"] == GATEWAY and rules.neighbour_count[gateway]:
        request(rules, forest, router, GATEWAY, ANY_CHANNEL, False)
        request(
            rules, forest, gateway, _neighbour(rules, gateway, MOST_NEIGHBOURS, random), ANY_CHANNEL, False
        )


@inner
def make_move(rules: Rules, forest: Forest, random: Ints) -> bool:
    """Change the forest at random. If that fails, the caller rolls back what was done."""
    router, kind = random_below(random, len(forest.routers)), random_fraction(random)
    parent, channel = forest.routers[router]["parent"], forest.routers[router]["channel"]
    if not rules.neighbour_count[router]:
        return False
    other = _neighbour(rules, router, MOST_NEIGHBOURS if kind < JOIN_HUB else NEAR, random)
    if random_fraction(random) < RETUNING:
        if parent >= 0 and rules.channels > 1:
            # A relay's link is in a busier cell than most, so it gets more turns.
            is_higher = forest.routers[parent]["parent"] >= 0 and random_fraction(random) < 0.3
            _retune(rules, forest, parent if is_higher else router, random)
    elif kind < JOIN_HUB:
        if kind >= NEW_PARENT:
            other = forest.routers[
                other if random_fraction(random) < 0.6 else random_below(random, len(forest.routers))
            ]["parent"]
        if parent != GATEWAY and other >= 0 and (other != parent or rules.radios > 1):
            keeps = other != parent and random_fraction(random) < 0.3
            request(rules, forest, router, other, channel if keeps else ANY_CHANNEL, False)
    elif kind < TRADE:
        theirs, their_channel = forest.routers[other]["parent"], forest.routers[other]["channel"]
        if parent >= 0 and theirs >= 0 and (theirs != parent or their_channel != channel):
            request(rules, forest, router, theirs, their_channel, False)
            request(rules, forest, other, parent, channel, False)
    elif kind < SWAP:
        _swap(rules, forest, router, parent if parent >= 0 and random_fraction(random) < 0.2 else other)
    elif kind < PROMOTE:
        if parent >= 0:
            request(
                rules,
                forest,
                router,
                forest.routers[parent]["parent"],
                forest.routers[parent]["channel"],
                False,
            )
            request(rules, forest, parent, router, channel, False)
    elif kind < GATHER:
        if parent >= 0:
            _gather(rules, forest, router, random)
    elif parent != GATEWAY:
        _move_gateway(rules, forest, router, random)
    return forest.counts[QUEUED] > 0 and fulfil(rules, forest, random)
