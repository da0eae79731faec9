"""The rules of `nautical`, each as rows over the possible starts."""

import numpy as np

from ..engine.arrays import Ints
from ..engine.pools import Network, connect
from ..engine.program import Draft, Program
from .crews import Crew, crews_of
from .earliest import windows_of
from .starts import Starts


def formulate(starts: Starts) -> Program:
    draft, stretch = Draft(starts.choices), starts.stretch
    for at in np.flatnonzero(starts.starting != starts.resuming):
        resumed_after_the_start(draft, starts, at)
        resumed_in_the_same_window(draft, starts, at)
    one_movement_after_another(draft, starts)
    for crew in crews_of(stretch.instance):
        if not (stretch.short_cuts or len(stretch.shortages(crew)[0])):
            continue
        aboard = stretch.waiting and crew.name == "pilots"
        if aboard or stretch.short_cuts or np.ptp(crew.pool.repositioning):
            units_flow_between_jobs(draft, starts, crew)
        else:
            jobs_within_the_pool(draft, starts, crew)
    return draft.program()


def resumed_after_the_start(draft: Draft, starts: Starts, at: int) -> None:
    """The vessel is a flow of one, forward in time, from its start to where it is resumed."""
    first, second = starts.of_group(starts.starting[at]), starts.of_group(starts.resuming[at])
    rows = draft.timeline(len(first), 0) + np.arange(len(first))
    waits = draft.variables(len(first) - 1, 1)
    draft.side.add(rows[:-1], waits, 1)
    draft.side.add(rows[1:], waits, -1)
    draft.entries.hold(first, rows, rows + 1, -1)
    draft.entries.hold(second, rows[-len(second) :], rows[-len(second) :] + 1)


def resumed_in_the_same_window(draft: Draft, starts: Starts, at: int) -> None:
    """For each closing: it starts in a window that closes by then, or resumes later, not both."""
    first, second = starts.of_group(starts.starting[at]), starts.of_group(starts.resuming[at])
    reach = steps = starts.steps[first]
    for opens, closes in windows_of(starts.stretch.instance.movements[at]):
        reach = np.where(steps >= opens, np.maximum(reach, closes), reach)
    closings = np.unique(reach[reach < steps[-1]])
    row = draft.timeline(len(closings), 1)
    draft.entries.hold(first, row + np.searchsorted(closings, reach), row + len(closings))
    draft.entries.hold(second, row, row + np.searchsorted(closings, starts.steps[second]))


def one_movement_after_another(draft: Draft, starts: Starts) -> None:
    """For each start of the later: it has begun by then, or the earlier bars it, not both."""
    beyond = starts.beyond
    for earlier, later, steps in starts.stretch.instance.links():
        first = starts.of_group(starts.resuming[earlier])
        second = starts.of_group(starts.starting[later])
        second = second[~beyond[second]]
        barred = np.searchsorted(starts.steps[second], starts.steps[first] + steps)
        row = draft.timeline(int(barred[-1]), 1)
        draft.entries.hold(first, row, row + barred)
        draft.entries.hold(second[: barred[-1]], row + np.arange(barred[-1]), row + barred[-1])


def jobs_within_the_pool(draft: Draft, starts: Starts, crew: Crew) -> None:
    """Where every way takes as long, it is enough to count the units at work or on their way."""
    columns = _served(starts, crew, starts.resuming)
    _, units, begins, ends = _jobs(starts, crew, columns)
    steps = np.unique(begins)
    first, last = np.searchsorted(steps, (begins, ends + crew.pool.repositioning[0, 0]))
    row = draft.timeline(len(steps), crew.size)
    draft.entries.hold(columns, row + first, row + last, units)


def units_flow_between_jobs(draft: Draft, starts: Starts, crew: Crew) -> None:
    """Units leave the network where a job begins, and come back to it where the job ends."""
    taking = _served(starts, crew, starts.starting if crew.name == "pilots" else starts.resuming)
    freeing = _served(starts, crew, starts.resuming)
    # A pilot who is aboard comes back even if the vessel is resumed beyond its cap, unless it
    # also starts beyond. Then no pilot was taken, so the start cancels the return.
    aboard = (starts.starting != starts.resuming) & (crew.units > 0) & (crew.name == "pilots")
    late = np.flatnonzero(starts.beyond & aboard[starts.movement])
    resumes = np.isin(starts.choices.group[late], starts.resuming)
    columns = np.r_[taking, freeing, late]
    kind, units, begins, ends = _jobs(starts, crew, columns)
    network = Network(draft, crew.size, kind, begins, ends)
    connect(draft, crew.pool, crew.pool.shifts[0], [network])
    rows = np.r_[network.leaves[: len(taking)], network.reaches[len(taking) :]]
    sign = np.r_[np.ones(len(taking)), -np.ones(len(freeing)), np.where(resumes, -1, 1)]
    draft.entries.hold(columns, rows, rows + 1, sign * units)


def _served(starts: Starts, crew: Crew, groups: Ints) -> Ints:
    """The columns of these groups that need this crew."""
    return np.flatnonzero(np.isin(starts.choices.group, groups[crew.units > 0]) & ~starts.beyond)


def _jobs(starts: Starts, crew: Crew, columns: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The kind, units, beginning and end of the job that each column would give the crew."""
    own, at = starts.movement[columns], starts.steps[columns] * crew.ticks
    return crew.kind[own], crew.units[own], at + crew.begins[own], at + crew.ends[own]
