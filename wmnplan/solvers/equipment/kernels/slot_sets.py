"""Sets of slots as four words of bits, which covers the longest frame."""

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, lowest_bit
from wmnplan.common.numba_internals import bit_count, signed, unsigned

WORDS = 4
Slots = tuple[int, int, int, int]
NO_SLOTS: Slots = (0, 0, 0, 0)


@hot
def load(sets: Ints, row: int) -> Slots:
    place = unsigned(row)
    return sets[place, 0], sets[place, 1], sets[place, 2], sets[place, 3]


@hot
def store(sets: Ints, row: int, slots: Slots) -> None:
    place = unsigned(row)
    sets[place, 0], sets[place, 1], sets[place, 2], sets[place, 3] = slots


@hot
def common(a: Slots, b: Slots) -> Slots:
    return a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3]


@hot
def union(a: Slots, b: Slots) -> Slots:
    return a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]


@hot
def without(a: Slots, b: Slots) -> Slots:
    return a[0] & ~b[0], a[1] & ~b[1], a[2] & ~b[2], a[3] & ~b[3]


@hot
def differing(a: Slots, b: Slots) -> Slots:
    return a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2], a[3] ^ b[3]


@hot
def only_if(condition: bool, slots: Slots) -> Slots:
    """The set, or else the empty one, without a branch that the processor would have to guess."""
    keep = -signed(condition)
    return common(slots, (keep, keep, keep, keep))


@hot
def has_any(slots: Slots) -> bool:
    return (slots[0] | slots[1] | slots[2] | slots[3]) != 0


@hot
def size_of(slots: Slots) -> int:
    return bit_count(slots[0]) + bit_count(slots[1]) + bit_count(slots[2]) + bit_count(slots[3])


@hot
def lowest(slots: Slots) -> int:
    """The first slot of a set that has any."""
    if slots[0] or slots[1]:
        return lowest_bit(slots[0]) if slots[0] else 64 + lowest_bit(slots[1])
    return 128 + lowest_bit(slots[2]) if slots[2] else 192 + lowest_bit(slots[3])


@hot
def _low_bits(count: int) -> int:
    return -1 if count >= 64 else (1 << max(count, 0)) - 1


@hot
def before(slot: int) -> Slots:
    return _low_bits(slot), _low_bits(slot - 64), _low_bits(slot - 128), _low_bits(slot - 192)


@hot
def _first_bits(word: int, count: int) -> int:
    if bit_count(word) <= count:
        return word
    rest = word
    for _ in range(count):
        rest &= rest - 1
    return word ^ rest


@hot
def first(slots: Slots, count: int) -> Slots:
    """The first `count` slots, or all if there are no more."""
    a = _first_bits(slots[0], count)
    b = _first_bits(slots[1], count - bit_count(a))
    c = _first_bits(slots[2], count - bit_count(a) - bit_count(b))
    return a, b, c, _first_bits(slots[3], count - bit_count(a) - bit_count(b) - bit_count(c))


@hot
def next_around(slots: Slots, start: int) -> int:
    """The first slot from `start` on, going round the frame if need be."""
    later = without(slots, before(start))
    return lowest(later if has_any(later) else slots)
