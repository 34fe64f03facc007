"""The thesis's radio, which has no units: distance is in grid spacings, noise and full power are 1."""

from dataclasses import dataclass

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import require_positive


@dataclass(frozen=True, kw_only=True)
class GridRadio:
    """With the defaults, exactly the four nearest grid neighbours are in range. Capacities are in Mbit/s."""

    sinr_threshold: float = 0.8
    path_loss_exponent: float = 3.0
    link_capacity: float = 100.0
    gateway_capacity: float = 1000.0

    def __post_init__(self) -> None:
        require_positive("SINR threshold", self.sinr_threshold)
        require_positive("path-loss exponent", self.path_loss_exponent)
        require_positive("link capacity", self.link_capacity)
        require_positive("gateway capacity", self.gateway_capacity)

    @property
    def reach(self) -> float:
        """The longest link, in grid spacings."""
        with np.errstate(over="ignore"):
            return float(np.float64(self.sinr_threshold) ** (-1 / self.path_loss_exponent))

    def gain(self, positions: Floats) -> Floats:
        """Signal over noise at full power for each pair of positions; infinite where two coincide."""
        x, y = positions[:, 0], positions[:, 1]
        with np.errstate(divide="ignore", over="ignore"):
            gain: Floats = np.hypot(x[:, None] - x, y[:, None] - y) ** -float(self.path_loss_exponent)
        np.fill_diagonal(gain, 0.0)
        return gain
