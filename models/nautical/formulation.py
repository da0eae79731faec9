"""The rules of `nautical`, each as named rows over the possible starts.

In the docstrings, start[m, t] is 1 if movement m starts at step t, and resume[m, t] is 1 if it goes
on as if it had started at t and never waited. They are one variable unless m may wait.
docs/formulations/nautical.md gives the whole program.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..columns.arrays import Bools, Ints
from ..columns.fleets import lags, on_timeline, teams
from ..columns.pools import Network, connect
from ..columns.program import Program, ProgramBuilder, Rule, Sense, Timeline
from .crews import Crew, crews_of
from .earliest import windows_of
from .shifts import pilots_by_shift
from .starts import Starts

MOST_LAGGED = 3_000_000
"""The most columns times timelines for one crew. More would take too much memory."""


def formulate(starts: Starts, lazily: bool = False, minimax: bool = False) -> Program:
    """Add every rule's rows. The column solver adds the rule that each group takes one column.

    A pool is a flow, which is compact. With `lazily` it is a great many plain rows instead, which
    is far quicker for a relaxation that takes in only the few that bind. With `minimax`, the
    largest delay is added to the cost.
    """
    builder, stretch = ProgramBuilder(starts.choices), starts.stretch
    resumed_after_the_start(builder, starts)
    resumed_in_the_same_window(builder, starts)
    one_movement_after_another(builder, starts)
    for crew in crews_of(stretch.instance):
        if crew.licensed is not None:
            pilots_by_shift(builder, starts, crew)
            continue
        if stretch.short_cuts:
            units_flow_between_jobs(builder, starts, crew)
            continue
        # Jobs that cannot be one too many are left out: the others always leave units for them.
        contested = np.isin(np.arange(len(crew.units)), stretch.shortages(crew)[0])
        crew = replace(crew, units=crew.units * contested)
        gaps = crew.pool.repositioning
        every, sense = lags(gaps)[:: stretch.step], Sense.LAZY if lazily else Sense.AT_MOST
        few = crew.ticks == 1 and len(every) * len(starts.steps) <= MOST_LAGGED
        if (lazily and few) or not np.ptp(gaps):
            jobs_within_the_pool(builder, starts, crew, every, sense)
        else:
            units_flow_between_jobs(builder, starts, crew)
        whole_teams_only(builder, starts, crew)
    if minimax:
        delay_within_the_largest(builder, starts)
    return builder.program()


def resumed_after_the_start(builder: ProgramBuilder, starts: Starts) -> None:
    """A movement that may wait resumes no sooner than it starts.

    sum of resume[m, u] over u <= t  <=  sum of start[m, u] over u <= t, for each such m and t
    """
    for at, first, second in _waiting_movements(starts):
        subject = starts.stretch.instance.movements[at].id
        rows = builder.timeline(resumed_after_the_start, subject, starts.steps[second], 0)
        _hand_on(builder, rows, first, starts.steps[first], second)


def resumed_in_the_same_window(builder: ProgramBuilder, starts: Starts) -> None:
    """A movement that may wait resumes within the window in which it starts.

    sum of start[m, u] over the u whose window closes by t + sum of resume[m, u] over u > t <= 1,
    for each such m and each step t at which one of its windows closes
    """
    for at, first, second in _waiting_movements(starts):
        movement = starts.stretch.instance.movements[at]
        reach = steps = starts.steps[first]
        for opens, closes in windows_of(movement):
            reach = np.where(steps >= opens, np.maximum(reach, closes), reach)
        closings = np.unique(reach[reach < starts.steps[second[-1]]])
        rows = builder.timeline(resumed_in_the_same_window, movement.id, closings, 1)
        builder.entries.hold(first, rows.at(reach), rows.end)
        builder.entries.hold(second, rows.first, rows.at(starts.steps[second]))


def one_movement_after_another(builder: ProgramBuilder, starts: Starts) -> None:
    """A movement n that follows m starts no sooner than a lag after m has ended.

    sum of start[n, u] over u <= t  <=  sum of resume[m, u] over u <= t - duration[m] - lag,
    for each such pair and each step t
    """
    beyond, instance = starts.beyond, starts.stretch.instance
    for earlier, later, steps in instance.links():
        first = starts.of_group(starts.resuming[earlier])
        second = starts.of_group(starts.starting[later])
        passed = starts.steps[first] + steps
        second = second[~beyond[second] & (starts.steps[second] < passed[-1])]
        subject = f"{instance.movements[earlier].id}_{instance.movements[later].id}"
        rows = builder.timeline(one_movement_after_another, subject, starts.steps[second], 0)
        _hand_on(builder, rows, first, passed, second)


def jobs_within_the_pool(
    builder: ProgramBuilder, starts: Starts, crew: Crew, every: Iterable[int], sense: Sense
) -> None:
    """Jobs of which no two could follow one another need no more units than the pool has.

    sum of units[m] * start[m, u] over the jobs that count at t <= size, for each lag and step t

    `columns.fleets` explains the lags. Where all repositioning takes as long, there is only one.
    """
    _count_teams(builder, jobs_within_the_pool, starts, crew, every, 1, sense)


def whole_teams_only(builder: ProgramBuilder, starts: Starts, crew: Crew) -> None:
    """A pool makes only whole teams. Every plan keeps these rows, but the relaxation would not.

    sum of floor(units[m] / k) * start[m, u] over the jobs that count at t <= floor(size / k),
    for each team size k that does not divide the pool, up to three lags and each step t
    """
    every = lags(crew.pool.repositioning)
    for team in teams(crew.size, crew.units[crew.units > 0].tolist()) if crew.ticks == 1 else ():
        some = {every[0], every[len(every) // 2], every[-1]}
        _count_teams(builder, whole_teams_only, starts, crew, some, team, Sense.CUT)


def units_flow_between_jobs(builder: ProgramBuilder, starts: Starts, crew: Crew) -> None:
    """Units leave the crew's network where a job begins, and come back to it where the job ends.

    flow out of v + units of the chosen jobs that begin at v
    <= flow into v + units of the chosen jobs that end at v, for each node v
    """
    taking = _served(starts, crew, _taking(starts, crew))
    freeing = _served(starts, crew, starts.resuming)
    # A pilot who is aboard comes back even if the vessel is resumed beyond its cap, unless it
    # also starts beyond. Then no pilot was taken, so the start cancels the return.
    late = np.flatnonzero(starts.beyond & _aboard(starts, crew)[starts.movement])
    resumes = np.isin(starts.choices.group[late], starts.resuming)
    columns = np.r_[taking, freeing, late]
    kind, units, begins, ends = _jobs(starts, crew, columns)
    network = Network(builder, units_flow_between_jobs, crew.name, crew.size, kind, begins, ends)
    connect(crew.pool, crew.pool.shifts[0], [network])
    rows = np.r_[network.leaves[: len(taking)], network.reaches[len(taking) :]]
    sign = np.r_[np.ones(len(taking)), -np.ones(len(freeing)), np.where(resumes, -1, 1)]
    builder.entries.hold(columns, rows, rows + 1, sign * units)


def delay_within_the_largest(builder: ProgramBuilder, starts: Starts) -> None:
    """No movement is delayed by more than the largest delay.

    sum of (t - requested[m]) * resume[m, t] over t <= largest, for each movement m

    Only a written program has these rows. The search tries one limit on the delays after another.
    """
    delays = starts.steps - starts.stretch.requested[starts.movement]
    largest = builder.variables("largest", "delay", range(1), delays.max(), cost=1, integer=True)
    for movement, group in zip(starts.stretch.instance.movements, starts.resuming, strict=True):
        row = builder.timeline(delay_within_the_largest, movement.id, range(1), 0)
        columns = starts.of_group(group)
        builder.entries.hold(columns, row.first, row.end, delays[columns])
        builder.side.add(row.first, largest, -1)


def _waiting_movements(starts: Starts) -> list[tuple[int, Ints, Ints]]:
    """List each movement that may wait, with its columns for starting and for resuming."""
    return [
        (at, starts.of_group(starts.starting[at]), starts.of_group(starts.resuming[at]))
        for at in np.flatnonzero(starts.starting != starts.resuming).tolist()
    ]


def _hand_on(
    builder: ProgramBuilder, rows: Timeline, giving: Ints, given: Ints, taking: Ints
) -> None:
    """State an order as a token that flows from the column that gives it to the one that takes it.

    Adding up the rows to a step gives the rule's inequality, with far fewer coefficients.
    """
    nodes = rows.numbers
    waits = builder.variables("token", rows.subject, rows.steps[:-1], 1)
    builder.side.add(nodes[:-1], waits, 1)
    builder.side.add(nodes[1:], waits, -1)
    node = rows.at(given)
    in_time = node < rows.end
    builder.entries.hold(giving[in_time], node[in_time], node[in_time] + 1, -1)
    builder.entries.hold(taking, nodes, nodes + 1)


def _count_teams(
    builder: ProgramBuilder,
    rule: Rule,
    starts: Starts,
    crew: Crew,
    every: Iterable[int],
    team: int,
    sense: Sense,
) -> None:
    """Add a timeline for each of these lags, which counts the teams of this size that are busy."""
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
        first, last = on_timeline(crew.pool.repositioning, lag, kind, begins, ends)
        subject = f"{crew.name}_lag{lag}_team{team}"
        rows = builder.timeline(rule, subject, np.unique(first), crew.size // team, sense)
        builder.entries.hold(columns, rows.at(first), rows.at(last), units // team)
        _, free = on_timeline(crew.pool.repositioning, lag, 0, early, early)
        builder.entries.hold(resumed, rows.at(free), rows.at(free + spare), -1)


def _taking(starts: Starts, crew: Crew) -> Ints:
    """Return each movement's group whose time says when this crew begins."""
    return starts.starting if crew.name == "pilots" else starts.resuming


def _aboard(starts: Starts, crew: Crew) -> Bools:
    """Mark the movements that hold this crew while they wait."""
    return (_taking(starts, crew) != starts.resuming) & (crew.units > 0)


def _served(starts: Starts, crew: Crew, groups: Ints) -> Ints:
    """Return the columns of these groups that need this crew."""
    return np.flatnonzero(np.isin(starts.choices.group, groups[crew.units > 0]) & ~starts.beyond)


def _jobs(starts: Starts, crew: Crew, columns: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Return the kind, units, beginning and end of the job that each column gives the crew."""
    own, at = starts.movement[columns], starts.steps[columns] * crew.ticks
    return crew.kind[own], crew.units[own], at + crew.begins[own], at + crew.ends[own]
