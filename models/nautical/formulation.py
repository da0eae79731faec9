"""The rules of `nautical`, each as rows over the possible starts.

The order of operations and the windows need none: no choice breaks them.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Bools, Ints
from ..engine.pools import Network, connect
from ..engine.program import Draft, Program
from .crews import Crew, crews_of
from .starts import Starts


def formulate(starts: Starts) -> Program:
    draft, stretch = Draft(starts.choices), starts.stretch
    one_movement_after_another(draft, starts)
    for crew in crews_of(stretch.instance):
        if stretch.short_cuts:
            units_flow_between_jobs(draft, crew, _jobs(starts, crew))
        elif len(stretch.shortages(crew)[0]):
            rule = units_flow_between_jobs if np.ptp(crew.pool.repositioning) else jobs_within_pool
            rule(draft, crew, _jobs(starts, crew))
    return draft.program()


def one_movement_after_another(draft: Draft, starts: Starts) -> None:
    """One row for each start of the later: it has begun by then, or the earlier bars it, not both."""
    parts = np.arange(len(starts.steps))
    for earlier, later, steps in starts.stretch.instance.links():
        first, second = (parts[starts.choices.entries_of(at)] for at in (earlier, later))
        second = second[~starts.beyond[second]]
        barred = np.searchsorted(starts.steps[second], starts.steps[first] + steps)
        row = draft.timeline(int(barred[-1]), 1)
        draft.exits.hold(first, row, row + barred)
        draft.entries.hold(second[: barred[-1]], row + np.arange(barred[-1]), row + barred[-1])


class _Jobs(NamedTuple):
    """The job that each listed time would give a crew."""

    parts: Ints
    kind: Ints
    units: Ints
    begins: Ints
    ends: Ints
    aboard: Bools
    """The unit is taken by the entry, not the exit, and stays while the vessel waits."""
    beyond: Bools
    """Only a unit that is already aboard has such a job, and only its end."""


def jobs_within_pool(draft: Draft, crew: Crew, jobs: _Jobs) -> None:
    """Where every way takes as long, it is enough to count the units at work or on their way."""
    steps = np.unique(jobs.begins)
    row = draft.timeline(len(steps), crew.size)
    last = row + np.searchsorted(steps, jobs.ends + crew.pool.repositioning[0, 0])
    first = np.where(jobs.beyond, last, row + np.searchsorted(steps, jobs.begins))
    aboard, whole = jobs.aboard, ~jobs.aboard
    draft.exits.hold(jobs.parts[whole], first[whole], last[whole], jobs.units[whole])
    draft.takes.add(jobs.parts[aboard], first[aboard], jobs.units[aboard])
    draft.releases.add(jobs.parts[aboard], last[aboard], jobs.units[aboard])


def units_flow_between_jobs(draft: Draft, crew: Crew, jobs: _Jobs) -> None:
    network = Network(draft, crew.size, jobs.kind, jobs.begins, jobs.ends)
    connect(draft, crew.pool, crew.pool.shifts[0], [network])
    leaves = np.where(jobs.beyond, network.reaches, network.leaves)
    for steps, own in ((draft.entries, jobs.aboard), (draft.exits, ~jobs.aboard)):
        steps.hold(jobs.parts[own], leaves[own], leaves[own] + 1, jobs.units[own])
    draft.exits.hold(jobs.parts, network.reaches, network.reaches + 1, -jobs.units)


def _jobs(starts: Starts, crew: Crew) -> _Jobs:
    aboard = (starts.choices.exit_step >= 0) & (crew.name == "pilots")
    parts = np.flatnonzero((crew.units[starts.choices.group] > 0) & (aboard | ~starts.beyond))
    own, at = starts.choices.group[parts], starts.steps[parts] * crew.ticks
    spans = at + crew.begins[own], at + crew.ends[own]
    return _Jobs(
        parts, crew.kind[own], crew.units[own], *spans, aboard[parts], starts.beyond[parts]
    )
