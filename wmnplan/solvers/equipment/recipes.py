"""The ways in which an annealing run can go. Which suits a network shows only by trying."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.problem import Problem


class Recipe(NamedTuple):
    """A run spends the share `shaping` of its time in clear air, and then skips `skipped` of the cooling.

    In clear air it starts at `heat` times the usual temperature, and if it `shares_channels`, all the links
    on a channel take turns. If it `is_crowded`, it expects that few links can be on the air together.
    """

    start: Callable[[Problem, np.random.Generator], Start]
    keeps_gateways: bool = False
    shaping: float = 0.08
    skipped: float = 0.0
    heat: float = 1.0
    shares_channels: bool = False
    is_crowded: bool = False


PLAIN = Recipe(starts.balanced)
# In clear air gateways drift to places where they disturb each other.
_PINNED = Recipe(starts.balanced, keeps_gateways=True)
_UNEVEN = Recipe(starts.spread_out, keeps_gateways=True)
# Where interference is slight, the best forest of clear air is nearly right, and must not be melted again.
_QUIET = Recipe(starts.balanced, shaping=0.4, skipped=0.55)
# Where nearly all links conflict, only each channel's total airtime counts.
_TAKING_TURNS = Recipe(starts.least_airtime, shaping=0.65, skipped=0.55, heat=4.0, shares_channels=True)
_SHARING_A_LITTLE = Recipe(starts.least_airtime, keeps_gateways=True, shares_channels=True, is_crowded=True)
_ONE_CELL_EACH = Recipe(
    starts.one_cell_each, shaping=0.6, skipped=0.55, heat=0.65, shares_channels=True, is_crowded=True
)
_EVEN_CHANNELS = Recipe(starts.balanced, shares_channels=True)


def recipes_for(problem: Problem) -> list[Recipe]:
    """The likeliest to give a plan at once come first."""
    kit, general = problem.network.equipment, [_PINNED, PLAIN, _UNEVEN]
    if problem.slots and kit.is_directional:
        return [*general, _QUIET, _TAKING_TURNS]
    if problem.slots:
        return [_SHARING_A_LITTLE, _TAKING_TURNS, *general]
    # A relay with a client radio or sectors needs a second channel, so its cells cannot be few.
    if kit.client or kit.has_sectors:
        return [*general, _EVEN_CHANNELS]
    return [*general, _ONE_CELL_EACH] if kit.is_directional else [_ONE_CELL_EACH, *general]
