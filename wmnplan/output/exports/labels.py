"""Find room on a map for the names of routers and areas."""

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.output.exports import fonts
from wmnplan.output.exports.drawing import Label

Box = tuple[slice, slice]

# Corners first: links on a grid run along the axes.
_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (0, -1), (0, 1), (-1, 0))
_CAPITAL_HEIGHT = 0.75


class Room:
    """Which pixels of a map are taken. A router's name may cross a link, but covers nothing else."""

    def __init__(self, box: tuple[int, int, int, int]) -> None:
        left, top, width, height = box
        self._taken = np.ones((top + height, left + width), dtype=np.bool_)
        self._taken[top + 2 :, left + 2 :] = False
        self._taken[-2:] = self._taken[:, -2:] = True
        self._crossed = np.zeros_like(self._taken)

    def take(self, centre: Floats, half_width: float, half_height: float) -> None:
        self._taken[_box(centre, half_width, half_height)] = True

    def cross(self, start: Floats, end: Floats, width: float) -> None:
        for at in np.linspace(start, end, int(np.hypot(*(end - start)) / 4) + 2):
            self._crossed[_box(at, width / 2 + 1, width / 2 + 1)] = True

    def beside(self, text: str, at: Floats, radius: float, size: float, *, bold: bool) -> list[Label]:
        """A name beside a symbol, where it crosses the least; nothing if there is no room."""
        half = np.array([fonts.width(text, size, bold=bold), size * _CAPITAL_HEIGHT]) / 2
        spots = [at + np.multiply(side, half + radius + (1.5 if all(side) else 3.5)) for side in _SIDES]
        boxes = [_box(spot, half[0] + 1, half[1] + 1) for spot in spots]
        free = [(self._crossed[box].sum(), side) for side, box in enumerate(boxes) if self._is_free(box)]
        if not free:
            return []
        side = min(free)[1]
        self._taken[boxes[side]] = True
        x, y = spots[side]
        return [Label(text, (x, y + half[1]), size, anchor="middle", bold=bold, halo=True)]

    def among(self, text: str, spots: Floats, size: float, colour: str) -> list[Label]:
        """A name at the first spot where it touches nothing."""
        half_width = fonts.width(text, size) / 2
        for spot in spots:
            box = _box(spot, half_width + 4, size / 2 + 2)
            if self._is_free(box) and not self._crossed[box].any():
                self._taken[box] = True
                return [Label(text, (spot[0], spot[1] + size * _CAPITAL_HEIGHT / 2), size, colour, "middle")]
        return []

    def _is_free(self, box: Box) -> bool:
        return self._taken[box].size > 0 and not self._taken[box].any()


def _box(centre: Floats, half_width: float, half_height: float) -> Box:
    x, y = centre.tolist()
    half_width, half_height = float(half_width), float(half_height)
    rows = slice(max(0, round(y - half_height)), max(0, round(y + half_height)))
    return rows, slice(max(0, round(x - half_width)), max(0, round(x + half_width)))
