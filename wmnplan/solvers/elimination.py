"""The least powers of links that share a slot, for the kernels: the twin of `links.slot_powers`."""

from wmnplan.common.arrays import Floats
from wmnplan.common.jit import hot


@hot
def eliminate(system: Floats, count: int, least_pivot: float) -> bool:
    """Solve `count` rows in place, with the right side in column `count`. False if there are no such powers.

    No pivoting is needed: a positive solution exists exactly when every pivot is positive.
    """
    for pivot in range(count):
        if system[pivot, pivot] <= least_pivot:
            return False
        for row in range(pivot + 1, count):
            factor = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot + 1, count + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(count - 1, -1, -1):
        for column in range(row + 1, count):
            system[row, count] -= system[row, column] * system[column, count]
        system[row, count] /= system[row, row]
    return True
