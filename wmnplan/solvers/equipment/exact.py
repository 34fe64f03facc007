"""Prove small cases by branch and bound over forests, then channels, then each channel's rates and slots."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wmnplan.solvers.equipment.channel_search import Channel, ChannelPlan, Search
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.links import NO_SECTOR, Ends, fastest_rates, link_signals
from wmnplan.solvers.problem import PROOF_GAP, Arc, Solution, tree_solution

NAME = "exact search"
MOST_ROUTERS = 14
STEPS_PER_SLICE = 50
GATEWAY, OPEN = -1, -2
CLIENT = -2
# A router and one of its radios: a sector, its client radio, or NO_SECTOR for all its other hub radios.
Radio = tuple[int, int]


class ExactSearch:
    """Looks only for plans above the incumbent's, so whatever it has ruled out stays ruled out."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.problem = incumbent, incumbent.problem
        network, routers = self.problem.network, np.arange(self.problem.routers)
        self.kit, self.demand = network.equipment, network.demand.tolist()
        self.sector: list[list[int]] = Ends(
            network, routers[:, None], routers[None, :], False
        ).sector.tolist()
        capacity = np.array([rate.capacity for rate in network.rates])
        self.times: list[list[list[float]]] = [
            (share / capacity[fastest_rates(network, signal)]).tolist()
            for share, signal in zip(self.problem.shares, link_signals(network), strict=True)
            if share
        ]
        self.order: list[int] = np.argsort(-network.demand, kind="stable").tolist()
        self.choices = [
            [j for j in np.argsort(row, kind="stable").tolist() if math.isfinite(row[j])]
            for row in self.problem.time_per_load
        ]
        self.parent = [OPEN] * len(routers)
        self.load = list(self.demand)
        self._is_sound = True
        self._channel = lru_cache(20_000)(lambda links: Channel(self.problem, links))
        self._refuted: set[tuple[tuple[Arc, float], ...]] = set()

    @property
    def target(self) -> float:
        return self.incumbent.level * (1 + PROOF_GAP / 5)

    def steps(self) -> Iterator[None]:
        yield from self._grow(0, self.problem.gateways)
        if self._is_sound:
            self.incumbent.prove(self.target, NAME)

    def slices(self) -> Iterator[None]:
        """As `steps`, in pieces that are worth a turn among other tasks."""
        return itertools.islice(self.steps(), 0, None, STEPS_PER_SLICE)

    def _grow(self, place: int, gateways: int) -> Iterator[None]:
        """Give the next router a parent, or make it a gateway."""
        if gateways > len(self.order) - place or not self._may_reach():
            return
        yield
        if place == len(self.order):
            yield from self._settle()
            return
        router, required = self.order[place], self.problem.required
        if self.problem.allowed[router] and gateways > required[self.order[place + 1 :]].sum():
            self.parent[router] = GATEWAY
            yield from self._grow(place + 1, gateways - 1)
        for parent in () if required[router] else self.choices[router]:
            path = [parent]
            while path[-1] != router and self.parent[path[-1]] >= 0:
                path.append(self.parent[path[-1]])
            if path[-1] != router:
                before, self.parent[router] = list(self.load), parent
                for above in path:
                    self.load[above] += before[router]
                yield from self._grow(place + 1, gateways)
                self.load = before
        self.parent[router] = OPEN

    def _airtime(self, child: int, parent: int) -> float:
        """The least share of the time that the link needs for the target."""
        times: list[float] = [self.target * self.load[child] * each[child][parent] for each in self.times]
        frame = self.problem.slots
        return sum(max(1, math.ceil(time * frame - 1e-9)) for time in times) / frame if frame else sum(times)

    def _radios(self, child: int, parent: int) -> tuple[Radio, Radio]:
        own = CLIENT if self.kit.client else self.sector[child][parent]
        return (child, own), (parent, self.sector[parent][child])

    def _may_reach(self) -> bool:
        """Without interference, can every radio carry its links so far? Loads only grow with more links."""
        if self.target * max(self.load) > self.problem.network.gateway_capacity:
            return False
        busy: dict[Radio, float] = {}
        total = [0.0] * len(self.parent)
        for child, parent in enumerate(self.parent):
            if parent >= 0:
                if (airtime := self._airtime(child, parent)) > 1 + 1e-9:
                    return False
                for radio in self._radios(child, parent):
                    busy[radio] = busy.get(radio, 0.0) + airtime
                    total[radio[0]] += airtime
        most = self.kit.radios
        return max(total) <= self.kit.channels + 1e-9 and all(
            time <= (most if radio == NO_SECTOR else 1) + 1e-9 for (_, radio), time in busy.items()
        )

    def _settle(self) -> Iterator[None]:
        """Raise the incumbent to the best that this forest allows."""
        forest = tree_solution(self.parent)
        links = [(child, parent) for child, parent in enumerate(self.parent) if parent >= 0]
        links.sort(key=lambda link: -self._airtime(*link))
        while self._may_reach():
            target = self.target
            channels = yield from self._tune(links, [])
            if channels is None:
                return
            if self.incumbent.offer(_joined(forest, channels), NAME) < max(target * (1 - 1e-7), 1e-300):
                # `verify` disagrees, so this forest stays unsettled and nothing is proven.
                self._is_sound = False
                return

    def _tune(self, links: list[Arc], channels: list[list[Arc]]) -> Search[list[ChannelPlan]]:
        """Give the next link a channel. Channels are alike, so only one unused channel is tried."""
        yield
        if not links:
            plans = []
            for group in channels:
                if (plan := (yield from self._reach(group))) is None:
                    return None
                plans.append(plan)
            return plans
        fresh: list[list[Arc]] = [[]] if len(channels) < self.kit.channels else []
        for place, group in reversed(list(enumerate([*channels, *fresh]))):
            tuned = [*channels[:place], [*group, links[0]], *channels[place + 1 :]]
            if self._fits_radios(tuned, place) and (found := (yield from self._tune(links[1:], tuned))):
                return found
        return None

    def _fits_radios(self, channels: list[list[Arc]], changed: int) -> bool:
        """Whether the newest link of this channel keeps its routers within their radios and their time."""
        for router, radio in self._radios(*channels[changed][-1]):
            at = [
                [r for link in group for end, r in self._radios(*link) if end == router] for group in channels
            ]
            if sum(radio in radios for radios in at) > (self.kit.radios if radio == NO_SECTOR else 1):
                return False
            if self.problem.clock == "none" and len(set(at[changed])) > 1:
                return False
            if sum(self._airtime(*link) for link in channels[changed] if router in link) > 1 + 1e-9:
                return False
        return True

    def _reach(self, links: list[Arc]) -> Search[ChannelPlan]:
        loads, target = {link: self.load[link[0]] for link in sorted(links)}, self.target
        key = tuple(loads.items())
        if key in self._refuted:
            return None
        plan: ChannelPlan | None = yield from self._channel(tuple(loads)).reach(loads, target)
        if plan is None and len(self._refuted) < 500_000:
            self._refuted.add(key)
        return plan


def _joined(forest: Solution, channels: list[ChannelPlan]) -> Solution:
    links = {arc: (number, rate) for number, plan in enumerate(channels) for arc, rate in plan.rates.items()}
    length = max((len(plan.slots) for plan in channels), default=0)
    slots = tuple(
        tuple(arc for plan in channels if slot < len(plan.slots) for arc in plan.slots[slot])
        for slot in range(length)
    )
    return replace(forest, slots=slots, links=links)
