"""The rules for pilots who have shifts and licences. Each shift has a network of its own.

In the docstrings, boards[m, k, t] is 1 if movement m starts at t with a pilot of shift k. For a
movement that may wait, lands[m, k, t] is 1 if it is resumed at t with such a pilot. Both exist only
where the shift's licence covers m, and t is within the shift.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..columns.arrays import Floats, Ints, ints
from ..columns.pools import Network, connect, units_flow_between_jobs
from ..columns.program import Program, ProgramBuilder, Sense
from .crews import Crew
from .instance import Instance
from .starts import Starts


class _Arcs(NamedTuple):
    """Variables that each take a pilot for a column, or give one back, or both."""

    variables: Ints
    columns: Ints
    takes: bool
    frees: bool


def pilots_by_shift(builder: ProgramBuilder, starts: Starts, crew: Crew) -> None:
    """Add the rules of this module, and each shift's network."""
    arcs: dict[int, list[_Arcs]] = defaultdict(list)
    for at in np.flatnonzero(crew.units).tolist():
        for shift, boards in (every := pilot_from_one_shift(builder, starts, crew, at)).items():
            arcs[shift].append(boards)
        if starts.starting[at] != starts.resuming[at]:
            for shift, lands in resumed_within_the_shift(builder, starts, at, every).items():
                arcs[shift].append(lands)
    movement = starts.movement
    for number, own in arcs.items():
        shift, sizes = crew.pool.shifts[number], [len(each.columns) for each in own]
        variables, columns = ints(a.variables for a in own), ints(a.columns for a in own)
        takes = np.repeat([each.takes for each in own], sizes)
        frees = np.repeat([each.frees for each in own], sizes)
        at, tick = movement[columns], starts.steps[columns] * crew.ticks
        jobs = crew.kind[at], tick + crew.begins[at], tick + crew.ends[at]
        subject = f"{crew.name}_shift{number}"
        network = Network(builder, units_flow_between_jobs, subject, shift.size, *jobs)
        builder.side.add(network.leaves[takes], variables[takes], 1)
        builder.side.add(network.reaches[frees], variables[frees], -1)
        connect(crew.pool, shift, [network])


def pilot_from_one_shift(
    builder: ProgramBuilder, starts: Starts, crew: Crew, at: int
) -> dict[int, _Arcs]:
    """A movement takes its pilot from one shift that is on duty, and whose licence covers it.

    start[m, t] == sum of boards[m, k, t] over the shifts k, for each piloted m and each step t
    """
    assert crew.licensed is not None
    instance, columns = starts.stretch.instance, starts.of_group(starts.starting[at])
    columns = columns[starts.steps[columns] <= starts.stretch.caps[at]]
    name, steps = instance.movements[at].id, starts.steps[columns]
    rows = builder.timeline(pilot_from_one_shift, name, steps, 0, Sense.COVERED).numbers
    builder.entries.hold(columns, rows, rows + 1)
    arcs, waits = {}, starts.starting[at] != starts.resuming[at]
    for number in np.flatnonzero(crew.licensed[at]).tolist():
        shift = instance.pilot_shifts[number]
        if (own := (shift.start <= steps) & (steps < shift.end)).any():
            boards = builder.variables("boards", _subject(name, number), steps[own], 1, 0, True)
            builder.side.add(rows[own], boards, -1)
            arcs[number] = _Arcs(boards, columns[own], takes=True, frees=not waits)
    return arcs


def resumed_within_the_shift(
    builder: ProgramBuilder, starts: Starts, at: int, boards: dict[int, _Arcs]
) -> dict[int, _Arcs]:
    """A movement that may wait keeps its pilot, and is resumed within that pilot's shift.

    sum of lands[m, k, t] over k <= resume[m, t], for each such m and each step t, and
    sum of lands[m, k, t] over t == sum of boards[m, k, t] over t, for each such m and shift k
    """
    instance, columns = starts.stretch.instance, starts.of_group(starts.resuming[at])
    name, steps = instance.movements[at].id, starts.steps[columns]
    rows = builder.timeline(resumed_within_the_shift, name, steps, 0).numbers
    builder.entries.hold(columns, rows, rows + 1, -1)
    arcs = {}
    for number, taken in boards.items():
        shift, subject = instance.pilot_shifts[number], _subject(name, number)
        own = (shift.start <= steps) & (steps < shift.end)
        lands = builder.variables("lands", subject, steps[own], 1)
        builder.side.add(rows[own], lands, 1)
        both_ways = builder.timeline(resumed_within_the_shift, subject, range(2), 0).numbers
        for row, sign in zip(both_ways, (1, -1), strict=True):
            builder.side.add(row, lands, sign)
            builder.side.add(row, taken.variables, -sign)
        arcs[number] = _Arcs(lands, columns[own], takes=False, frees=True)
    return arcs


def shifts_taken(instance: Instance, program: Program, side_values: Floats) -> Ints:
    """Read from a solution the shift of each movement's pilot."""
    taken = {
        each.subject
        for each in program.side_timelines
        if each.name == "boards" and side_values[each.numbers].sum() > 0.5
    }
    numbers = range(len(instance.pilot_shifts))
    return ints(
        [next((number for number in numbers if _subject(movement.id, number) in taken), 0)]
        for movement in instance.movements
    )


def _subject(movement: str, shift: int) -> str:
    return f"{movement}_shift{shift}"
