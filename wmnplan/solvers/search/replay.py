"""Find a proven level's plan again in a fixed order of work, so that it does not depend on who won a race."""

import itertools
from collections.abc import Iterator

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.search.exact import FIRST_WORK, Searcher, new_searcher
from wmnplan.solvers.search.proving import LARGEST_BATCH, Proof
from wmnplan.solvers.search.tasks import SearchTasks
from wmnplan.solvers.workers import Steps


def replay(incumbent: Incumbent, searches: list[SearchTasks], seed: int) -> Steps:
    """`incumbent` is empty, and has the proven level as its bound, so a plan of that level ends it."""
    level = incumbent.bound * (1 - 1e-9)
    proofs = [(search.proof, new_searcher(search.prepared, incumbent)) for search in searches if search.proof]
    annealing = None
    for turn in itertools.count():
        for proof, searcher in proofs:
            # A set that is known to fall short would yield nothing, so leaving it out changes nothing.
            numbers = np.flatnonzero(proof.ceiling[: 16 * 8**turn] >= level)
            for number in _sifted(proof, searcher, numbers, level):
                searcher.forget()
                gateways = proof.sets[number].tolist()
                outcome = yield from searcher.attempt(gateways, level, FIRST_WORK * 4**turn)
                if outcome.refuted is not None:
                    proof.ceiling[number] = 0.0
                yield
        # The larger the network, the likelier that the annealer finds the plan first.
        if slices := 4**turn * incumbent.problem.routers**2 // 4000:
            annealing = annealing or searches[0].annealing(
                incumbent.narrowed(searches[0].prepared.problem), seed, 0
            )
            yield from itertools.islice(annealing, slices)
        yield


def _sifted(proof: Proof, searcher: Searcher, numbers: Ints, level: float) -> Iterator[int]:
    for first in range(0, len(numbers), LARGEST_BATCH):
        batch = numbers[first : first + LARGEST_BATCH]
        refuted = searcher.sift(proof.sets[batch], level)
        proof.ceiling[batch[refuted]] = 0.0
        yield from batch[~refuted].tolist()
