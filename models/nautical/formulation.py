"""The rules of `nautical`, each as rows over the possible starts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..columns.arrays import Bools, Ints
from ..columns.fleets import lags, on_timeline, teams
from ..columns.pools import Network, connect
from ..columns.program import Program, ProgramBuilder, Sense
from .crews import Crew, crews_of
from .earliest import windows_of
from .starts import Starts

MOST_LAGGED = 3_000_000
"""Columns times timelines, for one crew. More would take too much memory."""


def formulate(starts: Starts, lazily: bool = False) -> Program:
    """A pool is a flow, which is compact. Or, `lazily`, it is a great many plain rows, which is far
    quicker for a relaxation that takes in only the few that bind.
    """
    draft, stretch = ProgramBuilder(starts.choices), starts.stretch
    for at in np.flatnonzero(starts.starting != starts.resuming).tolist():
        resumed_after_the_start(draft, starts, at)
        resumed_in_the_same_window(draft, starts, at)
    one_movement_after_another(draft, starts)
    for crew in crews_of(stretch.instance):
        if stretch.short_cuts:
            units_flow_between_jobs(draft, starts, crew)
            continue
        # Jobs that cannot be one too many are left out: the others always leave units for them.
        contested = np.isin(np.arange(len(crew.units)), stretch.shortages(crew)[0])
        crew = replace(crew, units=crew.units * contested)
        gaps = crew.pool.repositioning
        every, sense = lags(gaps)[:: stretch.step], Sense.LAZY if lazily else Sense.AT_MOST
        few = crew.ticks == 1 and len(every) * len(starts.steps) <= MOST_LAGGED
        if (lazily and few) or not np.ptp(gaps):
            jobs_within_the_pool(draft, starts, crew, every, 1, sense)
        else:
            units_flow_between_jobs(draft, starts, crew)
        whole_teams_only(draft, starts, crew)
    return draft.program()


def resumed_after_the_start(draft: ProgramBuilder, starts: Starts, at: int) -> None:
    first, second = starts.of_group(starts.starting[at]), starts.of_group(starts.resuming[at])
    _hand_on(draft, first, starts.steps[first], second, starts.steps[second])


def resumed_in_the_same_window(draft: ProgramBuilder, starts: Starts, at: int) -> None:
    """For each closing: it starts in a window that closes by then, or resumes later, not both."""
    first, second = starts.of_group(starts.starting[at]), starts.of_group(starts.resuming[at])
    reach = steps = starts.steps[first]
    for opens, closes in windows_of(starts.stretch.instance.movements[at]):
        reach = np.where(steps >= opens, np.maximum(reach, closes), reach)
    closings = np.unique(reach[reach < starts.steps[second[-1]]])
    row = draft.timeline(len(closings), 1)
    draft.entries.hold(first, row + np.searchsorted(closings, reach), row + len(closings))
    draft.entries.hold(second, row, row + np.searchsorted(closings, starts.steps[second]))


def one_movement_after_another(draft: ProgramBuilder, starts: Starts) -> None:
    beyond = starts.beyond
    for earlier, later, steps in starts.stretch.instance.links():
        first = starts.of_group(starts.resuming[earlier])
        second = starts.of_group(starts.starting[later])
        passed = starts.steps[first] + steps
        second = second[~beyond[second] & (starts.steps[second] < passed[-1])]
        _hand_on(draft, first, passed, second, starts.steps[second])


def _hand_on(draft: ProgramBuilder, giving: Ints, given: Ints, taking: Ints, taken: Ints) -> None:
    """A baton flows forward in time, from where one column gives it to where another takes it."""
    rows = draft.timeline(len(taking), 0) + np.arange(len(taking))
    waits = draft.variables(len(rows[1:]), 1)
    draft.side.add(rows[:-1], waits, 1)
    draft.side.add(rows[1:], waits, -1)
    node = np.searchsorted(taken, given)
    in_time = node < len(rows)
    draft.entries.hold(giving[in_time], rows[node[in_time]], rows[node[in_time]] + 1, -1)
    draft.entries.hold(taking, rows, rows + 1)


def jobs_within_the_pool(
    draft: ProgramBuilder, starts: Starts, crew: Crew, every: Iterable[int], team: int, sense: Sense
) -> None:
    """The timelines of `fleets` for these lags. Where every way takes as long, one is enough."""
    columns = _served(starts, crew, _taking(starts, crew))
    kind, units, begins, ends = _jobs(starts, crew, columns)
    # A start holds its pilot until the latest end, and resuming gives back what is not needed.
    aboard = _aboard(starts, crew)
    latest = np.maximum.reduceat(starts.steps, starts.choices.group_starts)[starts.resuming]
    latest_end, own = latest * crew.ticks + crew.ends, starts.movement[columns]
    ends = np.where(aboard[own], latest_end[own], ends)
    resumed = np.flatnonzero(np.isin(starts.choices.group, starts.resuming[aboard]))
    early = _jobs(starts, crew, resumed)[3]
    spare = latest_end[starts.movement[resumed]] - early
    for lag in every:
        spans = on_timeline(crew.pool.repositioning, lag, kind, begins, ends)
        steps = np.unique(spans[0])
        row = draft.timeline(len(steps), crew.size // team, sense)
        first, last = row + np.searchsorted(steps, spans)
        draft.entries.hold(columns, first, last, units // team)
        _, free = on_timeline(crew.pool.repositioning, lag, 0, early, early)
        first, last = row + np.searchsorted(steps, (free, free + spare))
        draft.entries.hold(resumed, first, last, -1)


def whole_teams_only(draft: ProgramBuilder, starts: Starts, crew: Crew) -> None:
    """Any plan keeps these rows, but the relaxation would not."""
    every = lags(crew.pool.repositioning)
    for team in teams(crew.size, crew.units[crew.units > 0].tolist()) if crew.ticks == 1 else ():
        some = {every[0], every[len(every) // 2], every[-1]}
        jobs_within_the_pool(draft, starts, crew, some, team, Sense.CUT)


def units_flow_between_jobs(draft: ProgramBuilder, starts: Starts, crew: Crew) -> None:
    """Units leave the network where a job begins, and come back to it where the job ends."""
    taking = _served(starts, crew, _taking(starts, crew))
    freeing = _served(starts, crew, starts.resuming)
    # A pilot who is aboard comes back even if the vessel is resumed beyond its cap, unless it
    # also starts beyond. Then no pilot was taken, so the start cancels the return.
    late = np.flatnonzero(starts.beyond & _aboard(starts, crew)[starts.movement])
    resumes = np.isin(starts.choices.group[late], starts.resuming)
    columns = np.r_[taking, freeing, late]
    kind, units, begins, ends = _jobs(starts, crew, columns)
    network = Network(draft, crew.size, kind, begins, ends)
    connect(draft, crew.pool, crew.pool.shifts[0], [network])
    rows = np.r_[network.leaves[: len(taking)], network.reaches[len(taking) :]]
    sign = np.r_[np.ones(len(taking)), -np.ones(len(freeing)), np.where(resumes, -1, 1)]
    draft.entries.hold(columns, rows, rows + 1, sign * units)


def _taking(starts: Starts, crew: Crew) -> Ints:
    """Each movement's group whose time says when this crew begins."""
    return starts.starting if crew.name == "pilots" else starts.resuming


def _aboard(starts: Starts, crew: Crew) -> Bools:
    """The movements that hold this crew while they wait."""
    return (_taking(starts, crew) != starts.resuming) & (crew.units > 0)


def _served(starts: Starts, crew: Crew, groups: Ints) -> Ints:
    """The columns of these groups that need this crew."""
    return np.flatnonzero(np.isin(starts.choices.group, groups[crew.units > 0]) & ~starts.beyond)


def _jobs(starts: Starts, crew: Crew, columns: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The kind, units, beginning and end of the job that each column would give the crew."""
    own, at = starts.movement[columns], starts.steps[columns] * crew.ticks
    return crew.kind[own], crew.units[own], at + crew.begins[own], at + crew.ends[own]
