"""Decide exactly whether some links, each with a number of slots, fit the frame under full SINR."""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import has_bit, hot, inner, ints
from wmnplan.solvers.elimination import eliminate
from wmnplan.solvers.links import FULL_POWER
from wmnplan.solvers.problem import Arc
from wmnplan.solvers.search.kernels.link_table import LinkTable, coupling

FITS, FAILS, UNDECIDED = 0, 1, 2
# Entries of `Colouring.tally`.
WANTED, WORK, CORES, TRAIL = range(4)
MOST_CORES, LARGEST_CORE = 4096, 24


class Colouring(NamedTuple):
    """The question is `need[link]` slots for each link in `wanted`; the answer is left in `table`."""

    wanted: Ints
    need: Ints
    tally: Ints
    halt: Ints  # set from outside to end a long call
    table: Ints  # each slot's links, kept from call to call since the next question is nearly the same
    size: Ints
    held: Ints
    trial: Ints  # the table of the exact search, as positions in `wanted`
    trial_size: Ints
    missing: Ints
    options: Ints
    is_open: Bools
    failures: Floats
    involved: Bools
    trail: Ints
    choices: Ints
    cores: Ints  # sets of links and slot counts known not to fit
    core_marks: Ints
    sharing: Ints
    system: Floats


def new_colouring(mesh: LinkTable, most_wanted: int) -> Colouring:
    links, slots, per_slot = len(mesh.sender), mesh.slots, len(mesh.demand) // 2 + 1
    return Colouring(
        wanted=ints(most_wanted),
        need=ints(links),
        tally=ints(4),
        halt=ints(1),
        table=ints(slots, per_slot),
        size=ints(slots),
        held=ints(links),
        trial=ints(slots, per_slot),
        trial_size=ints(slots),
        missing=ints(most_wanted),
        options=ints(most_wanted),
        is_open=np.zeros((slots, most_wanted), dtype=np.bool_),
        failures=np.ones(links),
        involved=np.zeros(most_wanted, dtype=np.bool_),
        trail=ints(slots * most_wanted, 2),
        choices=ints(slots * per_slot + 1, 3),
        cores=ints(MOST_CORES, LARGEST_CORE + 1, 2),
        core_marks=ints(MOST_CORES),
        sharing=ints(per_slot + 1),
        system=np.zeros((per_slot + 1, per_slot + 2)),
    )


def forget(state: Colouring) -> None:
    """Drop all that earlier questions have left behind."""
    state.size[:] = state.held[:] = state.tally[CORES] = 0
    state.failures[:] = 1


def slot_table(mesh: LinkTable, table: Ints, size: Ints) -> list[list[Arc]]:
    rows = (table[slot, :count] for slot, count in enumerate(size))
    return [list(zip(mesh.sender[row].tolist(), mesh.receiver[row].tolist(), strict=True)) for row in rows]


@hot
def can_share(mesh: LinkTable, links: Ints, count: int, system: Floats) -> bool:
    """Whether links that do not conflict in pairs have least powers within full power."""
    if count <= 2:
        return True
    for row in range(count):
        for column in range(count):
            system[row, column] = -coupling(mesh, links[column], links[row])
        system[row, row] = system[row, count] = 1.0
    fits = eliminate(system, count, 0.0)
    for row in range(count):
        fits = fits and system[row, count] * mesh.alone[links[row]] <= FULL_POWER
    return fits


@hot
def want_nothing(state: Colouring) -> None:
    for at in range(state.tally[WANTED]):
        state.need[state.wanted[at]] = 0
    state.tally[WANTED] = 0


@hot
def want(state: Colouring, link: int, slots: int) -> None:
    state.wanted[state.tally[WANTED]] = link
    state.tally[WANTED] += 1
    state.need[link] = slots


@inner
def colour(mesh: LinkTable, state: Colouring, most_work: int) -> int:
    """FITS, FAILS (a proof), or UNDECIDED after `most_work`."""
    if _extend(mesh, state):
        return FITS
    if _holds_core(state):
        return FAILS
    verdict = _search(mesh, state, state.tally[WORK] + most_work)
    if verdict == FAILS:
        _remember_core(state)
    elif verdict == FITS:
        for slot in range(mesh.slots):
            state.size[slot] = state.trial_size[slot]
            for at in range(state.size[slot]):
                state.table[slot, at] = state.wanted[state.trial[slot, at]]
        for at in range(state.tally[WANTED]):
            state.held[state.wanted[at]] = state.need[state.wanted[at]]
    return verdict


@hot
def _extend(mesh: LinkTable, state: Colouring) -> bool:
    """Drop what the last table has too much of, and add what it lacks to the first slots with room."""
    for slot in range(mesh.slots - 1, -1, -1):
        for at in range(state.size[slot] - 1, -1, -1):
            link = state.table[slot, at]
            if state.held[link] > state.need[link]:
                state.held[link] -= 1
                state.size[slot] -= 1
                state.table[slot, at] = state.table[slot, state.size[slot]]
    for position in range(state.tally[WANTED]):
        link = state.wanted[position]
        for slot in range(mesh.slots):
            if state.held[link] == state.need[link]:
                break
            size, clash = state.size[slot], False
            for at in range(size):
                other = state.table[slot, at]
                clash |= other == link or has_bit(mesh.conflict, link, other)
                state.sharing[at] = other
            state.sharing[size] = link
            state.tally[WORK] += size if clash else size**3 // 2
            if not clash and can_share(mesh, state.sharing, size + 1, state.system):
                state.table[slot, size] = link
                state.size[slot] += 1
                state.held[link] += 1
        if state.held[link] < state.need[link]:
            return False
    return True


@hot
def _holds_core(state: Colouring) -> bool:
    """Sound because asking for more links or more slots never makes a table easier."""
    absent = -1
    for at in range(state.tally[WANTED]):
        absent &= ~(1 << (state.wanted[at] & 63))
    for core in range(min(state.tally[CORES], MOST_CORES)):
        if state.core_marks[core] & absent == 0:
            at = 0
            while (
                state.cores[core, at, 1] and state.need[state.cores[core, at, 0]] >= state.cores[core, at, 1]
            ):
                at += 1
            if state.cores[core, at, 1] == 0:
                return True
    return False


@hot
def _remember_core(state: Colouring) -> None:
    """The links that the failed search never turned to played no part in its proof."""
    size = 0
    for at in range(state.tally[WANTED]):
        size += state.involved[at]
    if size > LARGEST_CORE:
        return
    core, size = state.tally[CORES] % MOST_CORES, 0
    state.tally[CORES] += 1
    state.core_marks[core] = 0
    for at in range(state.tally[WANTED]):
        if state.involved[at]:
            link = state.wanted[at]
            state.cores[core, size, 0], state.cores[core, size, 1] = link, state.need[link]
            state.core_marks[core] |= 1 << (link & 63)
            size += 1
    state.cores[core, size, 1] = 0


@inner
def _search(mesh: LinkTable, state: Colouring, work_limit: int) -> int:
    """Depth first: put the link with the least choice into a slot, or bar it from that slot."""
    for at in range(state.tally[WANTED]):
        state.missing[at], state.options[at] = state.need[state.wanted[at]], mesh.slots
        state.involved[at] = False
        for slot in range(mesh.slots):
            state.is_open[slot, at] = True
    for slot in range(mesh.slots):
        state.trial_size[slot] = 0
    depth = state.tally[TRAIL] = 0
    while state.tally[WORK] < work_limit and not state.halt[0]:
        at = _tightest(state)
        if at < 0:
            return FITS
        state.involved[at] = True
        if state.options[at] >= state.missing[at]:
            slot = _fullest_open_slot(mesh, state, at)
            state.choices[depth, 0], state.choices[depth, 1] = at, slot
            state.choices[depth, 2] = state.tally[TRAIL]
            depth += 1
            _put(mesh, state, at, slot)
            continue
        state.failures[state.wanted[at]] += 1
        if depth == 0:
            return FAILS
        depth -= 1
        _take_back(mesh, state, depth)
    return UNDECIDED


@hot
def _tightest(state: Colouring) -> int:
    tightest, least = -1, np.inf
    state.tally[WORK] += 20 + 2 * state.tally[WANTED]
    for at in range(state.tally[WANTED]):
        if state.missing[at]:
            spare = state.options[at] - state.missing[at]
            if spare < 0:
                return at
            score = (spare + 0.05) / (state.missing[at] * state.failures[state.wanted[at]] ** 0.5)
            if score < least:
                tightest, least = at, score
    return tightest


@hot
def _fullest_open_slot(mesh: LinkTable, state: Colouring, at: int) -> int:
    fullest = -1
    for slot in range(mesh.slots):
        if state.is_open[slot, at] and (fullest < 0 or state.trial_size[slot] > state.trial_size[fullest]):
            fullest = slot
    return fullest


@hot
def _close(state: Colouring, slot: int, at: int) -> None:
    state.is_open[slot, at] = False
    state.options[at] -= 1
    state.trail[state.tally[TRAIL], 0], state.trail[state.tally[TRAIL], 1] = slot, at
    state.tally[TRAIL] += 1


@hot
def _put(mesh: LinkTable, state: Colouring, at: int, slot: int) -> None:
    size = state.trial_size[slot] + 1
    state.trial[slot, size - 1], state.trial_size[slot] = at, size
    state.missing[at] -= 1
    _close(state, slot, at)
    for member in range(size):
        state.sharing[member] = state.wanted[state.trial[slot, member]]
    for other in range(state.tally[WANTED]):
        if state.missing[other] and state.is_open[slot, other]:
            state.sharing[size] = state.wanted[other]
            state.tally[WORK] += 5 + size**3
            clash = has_bit(mesh.conflict, state.wanted[at], state.wanted[other])
            if clash or not can_share(mesh, state.sharing, size + 1, state.system):
                _close(state, slot, other)


@hot
def _take_back(mesh: LinkTable, state: Colouring, depth: int) -> None:
    """Undo a choice, and bar the link from that slot and its twins, where it would fail the same way."""
    at, slot, mark = state.choices[depth, 0], state.choices[depth, 1], state.choices[depth, 2]
    for entry in range(mark, state.tally[TRAIL]):
        state.is_open[state.trail[entry, 0], state.trail[entry, 1]] = True
        state.options[state.trail[entry, 1]] += 1
    state.tally[TRAIL] = mark
    state.trial_size[slot] -= 1
    state.missing[at] += 1
    for twin in range(mesh.slots):
        if twin != slot and state.is_open[twin, at] and _are_twins(state, slot, twin):
            _close(state, twin, at)
    _close(state, slot, at)


@hot
def _are_twins(state: Colouring, slot: int, other: int) -> bool:
    if state.trial_size[slot] != state.trial_size[other]:
        return False
    for member in range(state.trial_size[slot]):
        shared = False
        for peer in range(state.trial_size[slot]):
            shared |= state.trial[slot, member] == state.trial[other, peer]
        if not shared:
            return False
    for at in range(state.tally[WANTED]):
        if state.missing[at] and state.is_open[slot, at] != state.is_open[other, at]:
            return False
    return True
