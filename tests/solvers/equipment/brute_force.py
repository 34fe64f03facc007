"""The optimum of a tiny case with equipment, by trying everything. It works in metres and dB from the radio's
settings, and uses nothing of the product's model or solvers."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from functools import cache

from hypothesis import strategies as st

from wmnplan import PhysicalRadio, Settings
from wmnplan.radio.networks import network_of_table

ANTENNAS = [
    {},
    {"antenna_dbi": 14, "beamwidth_deg": 100, "front_to_back_db": 20},
    {"antenna_dbi": 12, "beamwidth_deg": 40, "front_to_back_db": 18, "steered": True},
]
CLIENTS = [
    None,
    {"power_dbm": 10, "antenna_dbi": 18, "beamwidth_deg": 15, "front_to_back_db": 25},
    {"power_dbm": 14, "antenna_dbi": 6},
]


@dataclass(frozen=True)
class Tiny:
    places: tuple
    demands: tuple
    radio: PhysicalRadio
    gateways: int
    slots: int | None

    def network(self):
        return network_of_table(
            [f"r{i}" for i in range(len(self.places))], self.places, self.demands, self.radio
        )

    def settings(self, **changes):
        return Settings(gateways=self.gateways, slots=self.slots, **changes)


@st.composite
def tiny_cases(draw, clock):
    random = draw(st.randoms(use_true_random=True))
    downlink = random.choice([0, 0.7, 1])
    links = 2 if clock == "shared" and downlink == 0.7 else 3
    gateways = random.choice([1, 2])
    radio = PhysicalRadio(
        mast_m=100,
        rates=random.choice([[[5, 6], [15, 30]], [[3, 10], [9, 20]], [[8, 12]]]),
        channels=random.choice([1, 1, 2, 3]),
        radios=random.choice([1, 2, 3]),
        gateway_capacity=random.choice([1000, 25]),
        downlink=downlink,
        clock=clock,
        client=random.choice(CLIENTS),
        **random.choice(ANTENNAS),
    )
    extent = random.choice([800, 2500, 4000])
    places = tuple((random.uniform(0, extent), random.uniform(0, extent)) for _ in range(links + gateways))
    demands = (random.uniform(1, 9), *(random.choice([0, random.uniform(1, 9), 3]) for _ in places[1:]))
    return Tiny(places, demands, radio, gateways, random.randint(2, 5) if clock == "shared" else None)


def optimum(case):
    """0 if there is no plan."""
    return _Search(case).optimum()


class _Search:
    def __init__(self, case):
        self.case, self.radio = case, case.radio
        self.channel_level, self.heard = cache(self._channel_level), cache(self._heard)

    def bearing(self, one, other):
        (x1, y1), (x2, y2) = self.case.places[one], self.case.places[other]
        return math.degrees(math.atan2(x2 - x1, y2 - y1))

    def end(self, router, peer, is_child):
        """The router, its radio's name, and where that faces."""
        if is_child and self.radio.client:
            return router, "client", self.bearing(router, peer)
        if self.radio.beamwidth_deg is None or self.radio.steered:
            return router, "hub", self.bearing(router, peer)
        faces = [360 * k / self.radio.radios for k in range(self.radio.radios)]
        facing = min(faces, key=lambda face: _angle(face, self.bearing(router, peer) + 1))
        return router, f"sector {facing}", facing

    def antenna(self, end):
        return self.radio.client if end[1] == "client" else self.radio

    def dbi(self, end, toward):
        antenna = self.antenna(end)
        if antenna.beamwidth_deg is None:
            return antenna.antenna_dbi
        angle = _angle(end[2], self.bearing(end[0], toward))
        return antenna.antenna_dbi - min(12 * (angle / antenna.beamwidth_deg) ** 2, antenna.front_to_back_db)

    def _heard(self, sender, receiver):
        metres = math.dist(self.case.places[sender[0]], self.case.places[receiver[0]])
        loss = 20 * math.log10(4 * math.pi * metres * 5500 / 299.792458)
        power = min(self.antenna(sender).power_dbm, 30 - self.antenna(sender).antenna_dbi)
        noise = -174 + 10 * math.log10(20e6) + 6
        return 10 ** (
            (power + self.dbi(sender, receiver[0]) + self.dbi(receiver, sender[0]) - loss - noise) / 10
        )

    def optimum(self):
        size, best = len(self.case.places), 0.0
        for parents in itertools.product([None, *range(size)], repeat=size):
            if parents.count(None) != self.case.gateways or (loads := self.loads(parents)) is None:
                continue
            links = [(i, parent, loads[i]) for i, parent in enumerate(parents) if parent is not None]
            for channels in itertools.product(range(self.radio.channels), repeat=len(links)):
                if self.radios_suffice(links, channels):
                    groups = [
                        tuple(k for k, c in zip(links, channels, strict=True) if c == on)
                        for on in set(channels)
                    ]
                    best = max(
                        best, min(self.radio.gateway_capacity / max(loads), *map(self.channel_level, groups))
                    )
        return best

    def loads(self, parents):
        loads = [0.0] * len(parents)
        for start, demand in enumerate(self.case.demands):
            router, seen = start, set()
            while router is not None:
                if router in seen:
                    return None
                seen.add(router)
                loads[router] += demand
                router = parents[router]
        return loads

    def radios_suffice(self, links, channels):
        tuned = {
            (*end[:2], channel)
            for (child, parent, _), channel in zip(links, channels, strict=True)
            for end in (self.end(child, parent, True), self.end(parent, child, False))
        }
        for (_, name), count in Counter(radio[:2] for radio in tuned).items():
            if count > (self.radio.radios if name == "hub" else 1):
                return False
        return self.radio.clock == "shared" or len({(r, c) for r, _, c in tuned}) == len(tuned)

    def _channel_level(self, links):
        directions = []
        for child, parent, load in links:
            low, high = self.end(child, parent, True), self.end(parent, child, False)
            directions += [(low, high, load * (1 - self.radio.downlink))] * (self.radio.downlink < 1)
            directions += [(high, low, load * self.radio.downlink)] * (self.radio.downlink > 0)
        level = self.with_clock if self.radio.clock == "shared" else self.with_no_clock
        return max(
            level(directions, rates) for rates in itertools.product(self.radio.rates, repeat=len(directions))
        )

    def has_powers(self, directions, rates, cells):
        """Raise the powers from zero until they settle, or one passes full power."""
        powers = dict.fromkeys(itertools.chain(*cells), 0.0)
        for _ in range(5000):
            before = dict(powers)
            for cell in cells:
                for d in cell:
                    receiver = directions[d][1]
                    others = (c for c in cells if c is not cell)
                    noise = 1 + sum(
                        max(powers[e] * self.heard(directions[e][0], receiver) for e in c) for c in others
                    )
                    powers[d] = 10 ** ((rates[d][0] + 6) / 10) * noise / self.heard(*directions[d][:2])
            if max(powers.values()) > 1:
                return False
            if all(math.isclose(powers[d], before[d], rel_tol=1e-11) for d in powers):
                return True
        return False

    def with_no_clock(self, directions, rates):
        cells = []
        for d in range(len(directions)):
            touching = [c for c in cells if any(_routers(directions[d]) & _routers(directions[e]) for e in c)]
            cells = [c for c in cells if c not in touching] + [[d, *itertools.chain(*touching)]]
        if not self.has_powers(directions, rates, cells):
            return 0.0
        busiest = max(sum(directions[d][2] / (0.75 * rates[d][1]) for d in cell) for cell in cells)
        return 1 / busiest if busiest else math.inf

    def with_clock(self, directions, rates):
        rows, frame, best = range(len(directions)), self.case.slots, 0.0
        groups = [
            group
            for size in (1, 2)
            for group in itertools.combinations(rows, size)
            if len(set().union(*(_routers(directions[d]) for d in group))) == 2 * size
            and self.has_powers(directions, rates, [[d] for d in group])
        ]
        for table in itertools.combinations_with_replacement(groups, frame):
            turns = Counter(itertools.chain(*table))
            if len(turns) == len(directions):
                levels = [
                    turns[d] / frame * 0.75 * rates[d][1] / directions[d][2] for d in rows if directions[d][2]
                ]
                best = max(best, min(levels, default=math.inf))
        return best


def _routers(direction):
    return {direction[0][0], direction[1][0]}


def _angle(one, other):
    return abs((one - other + 180) % 360 - 180)
