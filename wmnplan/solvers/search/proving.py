"""Prove bounds by searching every gateway set: briefly at first, then the undecided ones for longer."""

import heapq
import math
import threading
import time
from collections import deque

import numpy as np

from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.search.exact import FIRST_WORK, NAME, Searcher, new_searcher
from wmnplan.solvers.search.gateway_sets import gateway_sets
from wmnplan.solvers.search.prepared import PreparedProblem
from wmnplan.solvers.workers import Steps

LARGEST_BATCH = 1024
# The part of the gap that a step of the bound tries to close. Work rises steeply toward the best plan.
SHORT_STRIDE, LONG_STRIDE = 0.12, 0.3
EASY_WORK, EASY_WORK_A_SET = 100_000_000, 1000
# Reading every ceiling takes a millisecond for a million sets.
SECONDS_BETWEEN_NEWS = 0.02


class Proof:
    """`ceiling[s]` is a level that no plan with gateway set s is above. Threads share one proof."""

    def __init__(self, prepared: PreparedProblem, incumbent: Incumbent) -> None:
        self.prepared, self.incumbent = prepared, incumbent
        # No other part's bound goes into the ceilings, so they stand if that bound is refuted.
        self.sets, self.ceiling = gateway_sets(prepared.problem)
        self._whole = _Pass(self, 0.0)

    def settle(self) -> Steps:
        """Search for anything better than the best plan. Several threads may each run this."""
        yield from self._whole.work(new_searcher(self.prepared, self.incumbent))

    def lower_bound_stepwise(self) -> Steps:
        """Refute levels well above the best plan, which is quicker, so that the bound moves meanwhile."""
        searcher, failed, stride = new_searcher(self.prepared, self.incumbent), False, SHORT_STRIDE
        while not failed and self.incumbent.level and self.incumbent.bound > 1.02 * self.incumbent.level:
            bound, began = self.incumbent.bound, searcher.work
            yield from _Pass(self, bound * (self.incumbent.level / bound) ** stride).work(searcher)
            failed = self.incumbent.bound == bound
            is_easy = searcher.work - began < EASY_WORK + EASY_WORK_A_SET * len(self.sets)
            stride = LONG_STRIDE if is_easy else SHORT_STRIDE

    def publish(self) -> None:
        if self.prepared.has_every_link:
            self.incumbent.prove(float(self.ceiling.max(initial=0.0)), NAME)


class _Pass:
    """Brings every set's ceiling down to `floor`, or to the best plan where that is higher."""

    def __init__(self, proof: Proof, floor: float) -> None:
        self.proof, self.floor = proof, floor
        self._fresh = 0
        self._sifted: deque[int] = deque()
        # A heap of urgency, set and allowance. The lower a set's rank and allowance, the sooner its turn.
        self._undecided: list[tuple[float, int, int]] = []
        self._lead = 0
        self._lock = threading.Lock()

    def work(self, searcher: Searcher) -> Steps:
        published = time.monotonic()
        while turn := self._take():
            if isinstance(turn, range):
                self._sift(searcher, turn)
            else:
                yield from self._attempt(searcher, *turn)
            if self._has_seen_all() and time.monotonic() > published + SECONDS_BETWEEN_NEWS:
                self.proof.publish()
                published = time.monotonic()
            yield
        self.proof.publish()

    @property
    def _level(self) -> float:
        return max(self.floor, self.proof.incumbent.next_level)

    def _sift(self, searcher: Searcher, batch: range) -> None:
        proof, level, began = self.proof, self._level, searcher.work
        numbers = batch.start + np.flatnonzero(proof.ceiling[batch.start : batch.stop] > level)
        refuted = searcher.sift(proof.sets[numbers], level)
        with self._lock:
            self._lead += searcher.work - began
            proof.ceiling[numbers[refuted]] = np.minimum(proof.ceiling[numbers[refuted]], level)
            self._sifted.extend(numbers[~refuted].tolist())

    def _attempt(self, searcher: Searcher, number: int, allowance: int) -> Steps:
        proof = self.proof
        if proof.ceiling[number] <= self._level:
            return
        began, gateways = searcher.work, proof.sets[number].tolist()
        outcome = yield from searcher.attempt(gateways, self.floor, allowance, linger=self._is_idle)
        spent = searcher.work - began
        with self._lock:
            self._lead += spent if allowance == FIRST_WORK else -spent
            if outcome.refuted is not None:
                proof.ceiling[number] = min(proof.ceiling[number], outcome.refuted)
            elif outcome.worth_more_work:
                more = 4 * max(spent, allowance)
                heapq.heappush(self._undecided, (more * math.sqrt(number + 4), number, more))

    def _has_seen_all(self) -> bool:
        return self._fresh == len(self.proof.sets) and not self._sifted

    def _is_idle(self) -> bool:
        return self._has_seen_all() and not self._undecided

    def _take(self) -> tuple[int, int] | range | None:
        """A set with its allowance, or a batch to sift.

        Sets that a brief search leaves undecided hold the best plans, so they get as much work as new ones.
        """
        with self._lock:
            if self._undecided and (self._has_seen_all() or self._lead > 0):
                return heapq.heappop(self._undecided)[1:]
            if self._sifted:
                return self._sifted.popleft(), FIRST_WORK
            # Batches grow, since the first sets raise the level that sifts the rest.
            batch = range(self._fresh, len(self.proof.sets))[: min(LARGEST_BATCH, 1 + self._fresh // 2)]
            self._fresh += len(batch)
            return batch or None
