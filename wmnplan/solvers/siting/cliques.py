"""Sets of links of which no two can ever send together. Their airtimes add up to at most 1."""

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.slot_sharing import BasicLinks, pair_conflicts

MOST_LINKS, MOST_CLIQUES = 3000, 300


def conflict_cliques(problem: Problem, arcs: Ints) -> list[Ints]:
    """Rows of `arcs`. Each clique grows from one link, taking the most strongly coupled links first.

    There are none for other equipment, where channels and slower rates resolve most conflicts.
    """
    if not problem.is_basic or not 0 < len(arcs) <= MOST_LINKS:
        return []
    links = BasicLinks(problem.network, arcs)
    coupling = links.matrix()
    meets = (arcs[:, None, :, None] == arcs[None, :, None, :]).any(axis=(2, 3))
    conflicts = meets | pair_conflicts(links.alone[:, None], links.alone, coupling, coupling.T)
    np.fill_diagonal(conflicts, False)
    cliques: dict[bytes, Ints] = {}
    for seed in np.random.default_rng(0).permutation(len(arcs))[:MOST_CLIQUES]:
        clique, possible = [seed], conflicts[seed].copy()
        strength = np.where(meets[seed], np.inf, coupling[seed] * coupling[:, seed] * links.alone)
        order = np.argsort(-strength, kind="stable")
        for link in order[possible[order]].tolist():
            if possible[link]:
                clique.append(link)
                possible &= conflicts[link]
        cliques[np.sort(clique).tobytes()] = np.array(clique)
    return list(cliques.values())
