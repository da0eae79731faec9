"""The rules of `port-call`, each as named rows over the possible stays.

In the docstrings, x[s] is 1 if stay s is chosen. A stay is a call, a berth, an inbound start and an
outbound start. docs/formulations/port-call.md gives the whole program.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..columns.arrays import Ints, ints
from ..columns.integer import Solution
from ..columns.pools import Flow, Jobs, units_flow_between_jobs
from ..columns.program import Program, ProgramBuilder, Sense
from ..fields import DIRECTIONS, Direction
from .crews import Crew, crews_of, staffed
from .fleets import (
    Demand,
    demands_on,
    has_plain_rows,
    jobs_within_the_fleet,
    no_job_before_step_zero,
)
from .instance import Channel, NamedChannel
from .plan import Plan
from .stays import Starts, Stays
from .teams import Choice, TeamFlow, team_flow

CONVOY_LAGS = 4


@dataclass(frozen=True)
class Formulation:
    """An instance's program, with what is needed to read a plan from a solution."""

    stays: Stays
    program: Program
    flows: list[Flow | TeamFlow | None]

    def plan(self, solution: Solution) -> Plan:
        if solution.side is None:
            return solution.plan
        instance, stays = self.stays.instance, self.stays.decode(solution.columns)
        duties = [
            flow.duties(solution.side, instance, stays)
            if isinstance(flow, TeamFlow)
            else flow and flow.duties(solution.side)
            for flow in self.flows
        ]
        return staffed(instance, stays, duties)


def formulate(stays: Stays) -> Formulation:
    """Add every rule's rows. The column solver adds the rule that each call takes one column."""
    builder = ProgramBuilder(stays.choices)
    vessels_within_slots(builder, stays)
    for channel in filter(None, (stays.instance.channel, *stays.instance.channels)):
        starts_a_headway_apart(builder, stays, channel)
        is_inbound = no_meeting_in_the_channel(builder, stays, channel)
        no_meeting_with_a_convoy(builder, stays, channel, is_inbound)
    one_call_after_another(builder, stays)
    flows: list[Flow | TeamFlow | None] = []
    for crew in crews_of(stays.instance):
        demands = demands_on(crew, stays)
        if has_plain_rows(stays.horizon, crew, demands):
            jobs_within_the_fleet(builder, stays.horizon, crew, demands)
            no_job_before_step_zero(builder, crew, demands)
            flows.append(None)
        else:
            jobs, choices = crew_for_every_movement(builder, crew, demands)
            flows.append(
                team_flow(builder, crew, jobs, choices)
                if crew.differs
                else units_flow_between_jobs(builder, crew.name, crew.pool, jobs)
            )
    return Formulation(stays, builder.program(), flows)


def vessels_within_slots(builder: ProgramBuilder, stays: Stays) -> None:
    """A berth holds no more vessels than it has slots.

    sum of x[s] over the stays that hold b at t <= slots[b], for each berth b and step t
    """
    rows = {
        berth.id: builder.timeline(vessels_within_slots, berth.id, stays.steps, berth.slots)
        for berth in stays.instance.berths
    }
    for starts in stays.starts:
        berth = rows[starts.berth.id]
        if starts.direction == "in":
            builder.takes.add(starts.parts, berth.at(starts.steps + starts.duration), 1)
        else:
            builder.releases.add(starts.parts, berth.at(starts.steps), 1)


def starts_a_headway_apart(builder: ProgramBuilder, stays: Stays, channel: Channel) -> None:
    """Movements through one channel in the same direction start at least a headway apart.

    sum of x[s] over the stays that start in direction d in (t - headway, t] <= 1, for each d and t
    """
    if channel.headway == 0:
        return
    rows = {
        way: builder.timeline(starts_a_headway_apart, _in(channel, way), stays.steps, 1)
        for way in DIRECTIONS
    }
    for starts in stays.starts:
        if starts.duration and starts.channel is channel:
            starts.hold(builder, rows[starts.direction], 0, channel.headway)


def no_meeting_in_the_channel(
    builder: ProgramBuilder, stays: Stays, channel: Channel
) -> Ints | None:
    """At each step the channel belongs to one direction, for the vessels that cannot meet.

    sum of x[s] over the stays of c that sail in at t  <= inbound[t], and
    sum of x[s] over the stays of c that sail out at t <= 1 - inbound[t], for each such c and t

    Returns the numbers of the variables inbound[t], or None if all vessels may meet.
    """
    movements = _exclusive_movements(stays, channel)
    if not movements:
        return None
    is_inbound = builder.variables("inbound", channel.name, stays.steps, 1)
    for (call, direction), own in movements.items():
        first = min(int(starts.steps[0]) for starts in own)
        last = max(int(starts.steps[-1]) + starts.duration for starts in own)
        inbound, subject = direction == "in", _in(channel, f"{call}_{direction}")
        rows = builder.timeline(
            no_meeting_in_the_channel, subject, range(first, last), int(not inbound), Sense.LAZY
        )
        builder.side.add(rows.numbers, is_inbound[first:last], -1 if inbound else 1)
        for starts in own:
            starts.hold(builder, rows, 0, starts.duration)
    return is_inbound


def no_meeting_with_a_convoy(
    builder: ProgramBuilder, stays: Stays, channel: Channel, is_inbound: Ints | None
) -> None:
    """Only one vessel starts within a headway, so all such starts can share a direction's row.

    sum of x[s] over the stays that sail in at t, having started in (t - lag - headway, t - lag],
    <= inbound[t], for each t and a few lags; outbound, the sum is at most 1 - inbound[t]

    Every plan keeps these rows. Without them, the relaxation lets many vessels each take half of
    the channel.
    """
    if is_inbound is None or not channel.headway:
        return
    everyone = [starts for own in _exclusive_movements(stays, channel).values() for starts in own]
    longest = max(starts.duration for starts in everyone)
    for lag in np.unique(
        np.linspace(0, max(0, longest - channel.headway), CONVOY_LAGS).round().astype(int)
    ):
        for direction in DIRECTIONS:
            inbound, subject = direction == "in", _in(channel, f"{direction}_lag{lag}")
            rows = builder.timeline(
                no_meeting_with_a_convoy, subject, stays.steps, int(not inbound), Sense.CUT
            )
            builder.side.add(rows.numbers, is_inbound, -1 if inbound else 1)
            for starts in everyone:
                if starts.direction == direction and lag < starts.duration:
                    starts.hold(builder, rows, lag, min(lag + channel.headway, starts.duration))


def one_call_after_another(builder: ProgramBuilder, stays: Stays) -> None:
    """A vessel's later call comes in only once its earlier call has gone out.

    sum of x[s] over the earlier call's stays that are not yet out at t
    + sum of x[s] over the later call's stays that have started in by t <= 1, for each step t

    In a shift between berths the vessel is never free between the two calls, so instead
    sum of x[s] over the stays that are out at t == sum of x[s] over those that start in at t
    """
    for call in stays.instance.calls:
        if call.after is None:
            continue
        capacity, sense = (0, Sense.EQUAL) if call.shift else (1, Sense.AT_MOST)
        rows = builder.timeline(one_call_after_another, call.id, stays.steps, capacity, sense)
        for _, leaves in stays.options[call.after]:
            if call.shift:
                leaves.hold(builder, rows, leaves.duration, leaves.duration + 1)
            else:
                builder.exits.hold(
                    leaves.parts, rows.first, rows.at(leaves.steps + leaves.duration)
                )
        for comes, _ in stays.options[call.id]:
            if call.shift:
                comes.hold(builder, rows, 0, 1, amount=-1)
            else:
                builder.entries.hold(comes.parts, rows.at(comes.steps), rows.end)


def crew_for_every_movement(
    builder: ProgramBuilder, crew: Crew, demands: list[Demand]
) -> tuple[Jobs, list[Choice]]:
    """The crew's networks supply exactly the units that the chosen movements need.

    sum of units[s] * x[s] over the stays that make job j == sum of flow[a] over the arcs of j,
    for each job j, which is a direction, a length and a start

    Where the units differ, a job also has the teams that will do, and the row counts teams.
    """
    alike: dict[tuple[Direction, int, Choice], list[Demand]] = defaultdict(list)
    for starts, need in demands:
        alike[starts.direction, need.length, need.teams or ()].append((starts, need))
    jobs: list[tuple[Ints, Ints, Ints, Ints]] = []
    choices: list[Choice] = []
    for number, ((direction, length, choice), own) in enumerate(alike.items()):
        steps = np.unique(ints(starts.steps + need.offset for starts, need in own))
        subject = f"{crew.name}_{direction}_length{length}{f'_need{number}' * crew.differs}"
        rows = builder.timeline(crew_for_every_movement, subject, steps, 0, Sense.COVERED)
        kind = np.full_like(steps, DIRECTIONS.index(direction))
        jobs.append((kind, steps, steps + length, rows.numbers))
        choices += [choice] * len(steps)
        for starts, need in own:
            units = 1 if crew.differs else need.units
            starts.hold(builder, rows, need.offset, need.offset + 1, units)
    kind, start, end, row = (ints(job[n] for job in jobs) for n in range(4))
    return Jobs(kind, start, end, row), choices


def _exclusive_movements(
    stays: Stays, channel: Channel
) -> dict[tuple[str, Direction], list[Starts]]:
    """Return, by call and direction, the starts in a channel that may not meet another there."""
    movements: dict[tuple[str, Direction], list[Starts]] = defaultdict(list)
    for starts in stays.starts:
        if starts.channel is channel and starts.duration and (channel.one_way or starts.wide):
            movements[starts.call.id, starts.direction].append(starts)
    return movements


def _in(channel: Channel, subject: str) -> str:
    return f"{channel.id}_{subject}" if isinstance(channel, NamedChannel) else subject
