"""A network as the solvers see it: routers, demands, gains and the planner's choices."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.errors import InputError, require_positive
from wmnplan.common.wording import listed
from wmnplan.model.equipment import Equipment, Rate
from wmnplan.model.grid_radio import GridRadio

MAX_ROUTERS = 2000
# Lets a link that meets the threshold exactly survive rounding.
RANGE_TOLERANCE = 1e-9

Link = tuple[str, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Routers and what they hear of each other.

    `gain[i, j]` is router i's signal at router j, at full power, as a multiple of the noise. Demands and
    capacities are in Mbit/s. A forbidden link is forbidden in both directions, and its ends still
    interfere with each other. `positions` serves drawing only. `equipment` adds faster rates, channels and
    antennas; `sinr_threshold` and `link_capacity` are then those of the slowest rate.
    """

    ids: tuple[str, ...]
    demand: Floats
    gain: Floats
    sinr_threshold: float = GridRadio.sinr_threshold
    link_capacity: float = GridRadio.link_capacity
    gateway_capacity: float = GridRadio.gateway_capacity
    required_gateways: frozenset[str] = frozenset()
    forbidden_gateways: frozenset[str] = frozenset()
    forbidden_links: frozenset[Link] = frozenset()
    positions: Floats | None = None
    equipment: Equipment = field(default_factory=Equipment)

    def __post_init__(self) -> None:
        _check_size(len(self.ids))
        normalised = {
            "ids": tuple(map(str, self.ids)),
            "demand": np.array(self.demand, dtype=np.float64),
            "gain": np.array(self.gain, dtype=np.float64, order="C"),
            "required_gateways": frozenset(map(str, self.required_gateways)),
            "forbidden_gateways": frozenset(map(str, self.forbidden_gateways)),
            "forbidden_links": frozenset((str(a), str(b)) for a, b in self.forbidden_links),
        }
        for name, value in normalised.items():
            object.__setattr__(self, name, value)
        require_positive("SINR threshold", self.sinr_threshold)
        require_positive("link capacity", self.link_capacity)
        require_positive("gateway capacity", self.gateway_capacity)
        self._check_routers()
        self._check_gain()
        self._check_choices()
        self.demand.flags.writeable = self.gain.flags.writeable = False

    @classmethod
    def from_positions(
        cls, ids: Sequence[str], positions: ArrayLike, demand: ArrayLike, radio: GridRadio | None = None
    ) -> "Network":
        """Build a network under the grid radio, from (x, y) positions in grid spacings."""
        radio, points = radio or GridRadio(), checked_positions(positions, len(ids))
        return cls(
            ids=tuple(ids),
            demand=np.asarray(demand, dtype=np.float64),
            gain=radio.gain(points),
            sinr_threshold=radio.sinr_threshold,
            link_capacity=radio.link_capacity,
            gateway_capacity=radio.gateway_capacity,
            positions=points,
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __getstate__(self) -> dict[str, object]:
        # Another thread may cache a property while this one pickles the network for a worker.
        return dict(self.__dict__)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {router: number for number, router in enumerate(self.ids)}

    def index(self, router: str) -> int:
        """The router's row in `demand` and `gain`."""
        if router not in self._index:
            raise InputError(f"There is no router {router!r}. The routers are {listed(self.ids)}.")
        return self._index[router]

    @cached_property
    def rates(self) -> tuple[Rate, ...]:
        """Slowest first."""
        return (Rate(self.sinr_threshold, self.link_capacity), *self.equipment.faster_rates)

    @cached_property
    def usable(self) -> Bools:
        """`usable[i, j]`: router i reaches router j when nobody else sends, and the link is allowed.

        Directional antennas may allow more; the solvers' `link_signals` is exact.
        """
        usable = self.gain >= self.sinr_threshold * (1 - RANGE_TOLERANCE)
        for one, other in self.forbidden_links:
            i, j = self.index(one), self.index(other)
            usable[i, j] = usable[j, i] = False
        usable.flags.writeable = False
        return usable

    def _check_routers(self) -> None:
        repeated = [router for router, count in Counter(self.ids).items() if count > 1]
        if repeated:
            raise InputError(f"Router ids must differ, but these repeat: {listed(repeated)}.")
        if self.demand.shape != (len(self),):
            raise InputError(f"Give one demand for each of the {len(self)} routers, not {self.demand.size}.")
        for i in np.flatnonzero(~np.isfinite(self.demand) | (self.demand < 0)):
            raise InputError(f"Router {self.ids[i]} has demand {self.demand[i]:g}. Give 0 or more Mbit/s.")
        if not self.demand.any():
            raise InputError("Every demand is 0, so there is nothing to plan. Give some router a demand.")

    def _check_gain(self) -> None:
        if self.gain.shape != (len(self), len(self)):
            raise InputError(f"The gain matrix must be {len(self)} by {len(self)}, not {self.gain.shape}.")
        np.fill_diagonal(self.gain, 0.0)
        for i, j in np.argwhere(~np.isfinite(self.gain) | (self.gain < 0))[:1]:
            raise InputError(
                f"The gain from router {self.ids[i]} to {self.ids[j]} is {self.gain[i, j]:g}; it must be "
                "finite and not negative. If the two stand at the same position, merge or move them."
            )

    def _check_choices(self) -> None:
        ends = {end for link in self.forbidden_links for end in link}
        for router in sorted(self.required_gateways | self.forbidden_gateways | ends):
            self.index(router)
        both = self.required_gateways & self.forbidden_gateways
        if both:
            raise InputError(
                f"A gateway is both required and forbidden at {listed(sorted(both))}. Choose one."
            )


def checked_positions(positions: ArrayLike, routers: int) -> Floats:
    _check_size(routers)
    points = np.array(positions, dtype=np.float64)
    if points.shape != (routers, 2) or not np.isfinite(points).all():
        raise InputError(f"Give one finite (x, y) position for each of the {routers} routers.")
    return points


def _check_size(routers: int) -> None:
    if routers == 0:
        raise InputError("The network has no routers. Give at least one.")
    if routers > MAX_ROUTERS:
        raise InputError(
            f"{routers:,} routers are more than the limit of {MAX_ROUTERS:,}. "
            "Use a larger spacing, or plan the district in parts."
        )


def without_routers(network: Network, routers: Iterable[str]) -> Network:
    """The network that is left when these routers are gone."""
    gone = set(routers)
    kept: Ints = np.array([i for i, router in enumerate(network.ids) if router not in gone], dtype=np.int64)
    bearing = network.equipment.bearing
    return replace(
        network,
        ids=tuple(network.ids[i] for i in kept),
        demand=network.demand[kept],
        gain=network.gain[np.ix_(kept, kept)],
        required_gateways=network.required_gateways - gone,
        forbidden_gateways=network.forbidden_gateways - gone,
        forbidden_links=frozenset(link for link in network.forbidden_links if gone.isdisjoint(link)),
        positions=None if network.positions is None else network.positions[kept],
        equipment=replace(
            network.equipment, bearing=None if bearing is None else bearing[np.ix_(kept, kept)]
        ),
    )


def fingerprint(network: Network) -> str:
    """A digest of everything that a solver sees, so that a result is never reused for other inputs."""
    rest = (
        network.ids,
        [float(v) for v in (network.sinr_threshold, network.link_capacity, network.gateway_capacity)],
        sorted(network.required_gateways),
        sorted(network.forbidden_gateways),
        sorted(sorted(link) for link in network.forbidden_links),
    )
    digest = hashlib.sha256(network.demand.tobytes() + network.gain.tobytes() + repr(rest).encode())
    kit = network.equipment
    # The thesis's model keeps the digest under which saved sweeps know it.
    if not kit.is_basic or kit.downlink or kit.clock != "shared":
        digest.update(repr(replace(kit, bearing=None)).encode())
        digest.update(b"" if kit.bearing is None else kit.bearing.tobytes())
    return digest.hexdigest()


def link_name(link: Link) -> str:
    return f"{link[0]} → {link[1]}"
