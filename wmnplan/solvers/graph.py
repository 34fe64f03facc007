"""Who reaches whom: hop counts, separate pieces and shortest-path forests."""

from collections.abc import Sequence

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints


def hop_counts(usable: Bools) -> Floats:
    """`hops[i, j]`: the fewest links from router i to router j; infinite where there is no way."""
    routers = len(usable)
    if routers > 64 and usable.mean() < 0.1:
        # Imported here because small networks are solved in less time than scipy takes to load.
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import shortest_path

        return np.asarray(shortest_path(csr_array(usable), method="D", unweighted=True), dtype=np.float64)
    hops = np.full((routers, routers), np.inf)
    step, frontier = usable.astype(np.float32), np.eye(routers, dtype=np.bool_)
    for count in range(routers):
        hops[frontier] = count
        frontier = (frontier.astype(np.float32) @ step > 0) & np.isinf(hops)
        if not frontier.any():
            break
    return hops


def closed_pieces(hops: Floats) -> list[Ints]:
    """The groups of routers that reach each other and nobody else. Each needs a gateway of its own."""
    reach = np.isfinite(hops)
    closed = ~(reach & ~reach.T).any(axis=1)
    return [np.flatnonzero(reach[first]) for first in np.unique(reach[closed].argmax(axis=1))]


def separate_pieces(hops: Floats) -> list[Ints]:
    """The groups of routers with no link between them in either direction."""
    touch = np.isfinite(hops)
    touch = touch | touch.T
    pieces, left = [], np.ones(len(hops), dtype=np.bool_)
    while left.any():
        piece = touch[left.argmax()]
        while ((grown := touch[piece].any(axis=0)) != piece).any():
            piece = grown
        pieces.append(np.flatnonzero(piece))
        left &= ~piece
    return pieces


def shortest_forest(cost: Floats, gateways: Sequence[int]) -> Ints:
    """Each router's parent on its cheapest way to a gateway; -1 at gateways and where there is no way."""
    into = np.ascontiguousarray(cost.T)
    parent = np.full(len(cost), -1, dtype=np.int64)
    distance, unsettled = np.full(len(cost), np.inf), np.ones(len(cost), dtype=np.bool_)
    distance[list(gateways)] = 0.0
    for _ in range(len(cost)):
        router = int(np.where(unsettled, distance, np.inf).argmin())
        unsettled[router] = False
        through = distance[router] + into[router]
        better = unsettled & (through < distance)
        distance[better], parent[better] = through[better], router
    return parent
