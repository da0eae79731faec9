"""The rules of `port-call`, each as rows over the possible stays."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..columns.arrays import Ints, ints
from ..columns.integer import Solution
from ..columns.pools import Flow, Jobs, add_flow
from ..columns.program import Program, ProgramBuilder, Sense
from ..fields import DIRECTIONS, Direction
from .crews import Crew, crews_of, staffed
from .fleets import Demand, has_plain_rows, jobs_within_the_fleet
from .plan import Plan
from .stays import Starts, Stays

CONVOY_LAGS = 4


@dataclass(frozen=True)
class Formulation:
    stays: Stays
    program: Program
    flows: list[Flow | None]

    def plan(self, solution: Solution) -> Plan:
        assert solution.side is not None
        duties = [flow and flow.duties(solution.side) for flow in self.flows]
        return staffed(self.stays.instance, self.stays.decode(solution.columns), duties)


def formulate(stays: Stays) -> Formulation:
    draft = ProgramBuilder(stays.choices)
    vessels_within_slots(draft, stays)
    starts_a_headway_apart(draft, stays)
    no_meeting_in_the_channel(draft, stays)
    one_call_after_another(draft, stays)
    flows = [crew_for_every_movement(draft, stays, crew) for crew in crews_of(stays.instance)]
    return Formulation(stays, draft.program(), flows)


def vessels_within_slots(draft: ProgramBuilder, stays: Stays) -> None:
    rows = {berth.id: draft.timeline(stays.horizon, berth.slots) for berth in stays.instance.berths}
    for starts in stays.starts:
        at = rows[starts.berth.id] + starts.steps
        if starts.direction == "in":
            draft.takes.add(starts.parts, at + starts.duration, 1)
        else:
            draft.releases.add(starts.parts, at, 1)


def starts_a_headway_apart(draft: ProgramBuilder, stays: Stays) -> None:
    channel = stays.instance.channel
    if channel is None or channel.headway == 0:
        return
    rows = {direction: draft.timeline(stays.horizon, 1) for direction in DIRECTIONS}
    for starts in stays.starts:
        if starts.duration:
            row, until = rows[starts.direction], starts.steps + channel.headway
            starts.of(draft).hold(
                starts.parts, row + starts.steps, row + np.minimum(until, stays.horizon)
            )


def no_meeting_in_the_channel(draft: ProgramBuilder, stays: Stays) -> None:
    """At each step the channel belongs to one direction, for the vessels that cannot meet."""
    channel = stays.instance.channel
    if channel is None:
        return
    movements: dict[tuple[str, Direction], list[Starts]] = defaultdict(list)
    for starts in stays.starts:
        if starts.duration and (channel.one_way or starts.call.wide):
            movements[starts.call.id, starts.direction].append(starts)
    if not movements:
        return
    is_inbound = draft.variables(stays.horizon, 1)
    for (_, direction), own in movements.items():
        first = min(int(starts.steps[0]) for starts in own)
        last = max(int(starts.steps[-1]) + starts.duration for starts in own)
        inbound = direction == "in"
        row = draft.timeline(last - first, 0 if inbound else 1, Sense.LAZY) - first
        draft.side.add(row + np.arange(first, last), is_inbound[first:last], -1 if inbound else 1)
        for starts in own:
            at = row + starts.steps
            starts.of(draft).hold(starts.parts, at, at + starts.duration)
    everyone = [starts for own in movements.values() for starts in own]
    _no_meeting_with_a_convoy(draft, stays, everyone, is_inbound)


def _no_meeting_with_a_convoy(
    draft: ProgramBuilder, stays: Stays, everyone: list[Starts], is_inbound: Ints
) -> None:
    """Only one vessel starts within a headway, so all such starts can share a direction's row.

    Without these rows, the relaxation lets many vessels each take half of the channel.
    """
    channel, horizon = stays.instance.channel, stays.horizon
    if channel is None or not channel.headway:
        return
    longest = max(starts.duration for starts in everyone)
    for lag in np.unique(
        np.linspace(0, max(0, longest - channel.headway), CONVOY_LAGS).round().astype(int)
    ):
        for direction, inbound in (("in", True), ("out", False)):
            row = draft.timeline(horizon, 0 if inbound else 1, Sense.CUT)
            draft.side.add(row + np.arange(horizon), is_inbound, -1 if inbound else 1)
            for starts in everyone:
                if starts.direction == direction and lag < starts.duration:
                    at, until = row + starts.steps, min(lag + channel.headway, starts.duration)
                    starts.of(draft).hold(starts.parts, at + lag, at + until)


def one_call_after_another(draft: ProgramBuilder, stays: Stays) -> None:
    """The vessel is one resource: the first call holds it until it has left, the second from then.

    In a shift it is never free between the two.
    """
    for call in stays.instance.calls:
        if call.after is None:
            continue
        if call.shift:
            row = draft.timeline(stays.horizon, 0, Sense.EQUAL)
            for _, leaves in stays.options[call.after]:
                at = row + leaves.steps + leaves.duration
                draft.exits.hold(leaves.parts, at, at + 1)
            for comes, _ in stays.options[call.id]:
                draft.entries.hold(comes.parts, row + comes.steps, row + comes.steps + 1, -1)
        else:
            row = draft.timeline(stays.horizon, 1)
            for _, leaves in stays.options[call.after]:
                draft.exits.hold(leaves.parts, row, row + leaves.steps + leaves.duration)
            for comes, _ in stays.options[call.id]:
                draft.entries.hold(comes.parts, row + comes.steps, row + stays.horizon)


def crew_for_every_movement(draft: ProgramBuilder, stays: Stays, crew: Crew) -> Flow | None:
    """One row for each (direction, length, start) of a job equates units needed and supplied."""
    demands = [
        (starts, need)
        for starts in stays.starts
        if starts.movement
        and (need := crew.need(starts.movement, starts.direction, starts.duration))
    ]
    if has_plain_rows(stays.horizon, crew, demands):
        return jobs_within_the_fleet(draft, stays.horizon, crew, demands)
    alike: dict[tuple[Direction, int], list[Demand]] = defaultdict(list)
    for starts, need in demands:
        alike[starts.direction, need.length].append((starts, need))
    jobs: list[tuple[Ints, Ints, Ints, Ints]] = []
    for (direction, length), own in alike.items():
        steps = np.unique(ints(starts.steps + need.offset for starts, need in own))
        row = draft.timeline(len(steps), 0, Sense.COVERED)
        kind = np.full_like(steps, DIRECTIONS.index(direction))
        jobs.append((kind, steps, steps + length, row + np.arange(len(steps))))
        for starts, need in own:
            at = row + np.searchsorted(steps, starts.steps + need.offset)
            starts.of(draft).hold(starts.parts, at, at + 1, need.units)
    return add_flow(draft, crew.pool, Jobs(*(ints(job[n] for job in jobs) for n in range(4))))
