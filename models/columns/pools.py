"""Pilots, tugs and boatmen as a flow through time, which has no symmetry and no big M.

Units are not told apart while solving. Named routes are found afterwards, in `rosters`.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..fields import DIRECTIONS
from .arrays import Bools, Ints, ints
from .program import ProgramBuilder, Rule, Timeline

ALWAYS = 2**60
"""A shift that never ends has this as its end."""


@dataclass(frozen=True)
class Rest:
    earliest: int
    latest: int
    duration: int


@dataclass(frozen=True)
class Shift:
    """Jobs start within `[start, end)`; each working unit costs `cost` and rests once."""

    start: int
    end: int
    size: int
    cost: float = 0.0
    rest: Rest | None = None


@dataclass(frozen=True)
class Pool:
    """Units that are alike, such as the pilots. A job's kind is 0 inbound and 1 outbound."""

    repositioning: Ints
    """The steps between jobs are indexed by the kind of the last job, then of the next."""
    shifts: tuple[Shift, ...]
    first_start: tuple[int, ...] = (0, 0)
    """A unit can start its first job of each kind no sooner than this step."""


class Job(NamedTuple):
    start: int
    end: int
    kind: int
    owner: tuple[str, ...] = ()
    """This tells jobs apart where not every unit will do for each."""


class Duty(NamedTuple):
    """A job given to one unit of a shift, before or after its rest."""

    job: Job
    shift: int
    rested: bool


@dataclass(frozen=True)
class Jobs:
    """Every job that a plan might need, and the row that counts the units it needs."""

    kind: Ints
    start: Ints
    end: Ints
    row: Ints
    allowed: Bools | None = None
    """This says, by job and shift, whether the shift's units may do the job. None means all may."""

    def job(self, index: int) -> Job:
        return Job(int(self.start[index]), int(self.end[index]), int(self.kind[index]))


@dataclass(frozen=True)
class Flow:
    """The arcs that perform jobs."""

    jobs: Jobs
    variable: Ints
    job: Ints
    shift: Ints
    rested: Ints

    def duties(self, side_values: np.ndarray) -> list[Duty]:
        return [self.duty(arc) for arc in self.taken(side_values)]

    def taken(self, side_values: np.ndarray) -> list[int]:
        """List the arcs, once for each unit on them."""
        units = np.rint(side_values[self.variable]).astype(np.int64)
        return np.repeat(np.arange(len(units)), units).tolist()

    def duty(self, arc: int) -> Duty:
        return Duty(self.jobs.job(self.job[arc]), int(self.shift[arc]), bool(self.rested[arc]))


def units_flow_between_jobs(builder: ProgramBuilder, crew: str, pool: Pool, jobs: Jobs) -> Flow:
    """In each shift's network, no more units leave a node than reach it. The others go home.

    sum of flow[a] over the arcs that leave v <= sum of flow[a] over those that reach v, for each v

    The head count reaches the shift's first node. The job arcs supply the rows of `jobs`.
    """
    arcs: list[tuple[Ints, Ints, Ints, Ints]] = []
    payrolls = _shared_payrolls(builder, crew, pool)
    for number, shift in enumerate(pool.shifts):
        within = (shift.start <= jobs.start) & (jobs.start < shift.end)
        if jobs.allowed is not None:
            within &= jobs.allowed[:, number]
        if shift.rest is None:
            masks = [within]
        else:
            rested = jobs.start >= shift.rest.earliest + shift.rest.duration
            masks = [within & (jobs.end <= shift.rest.latest), within & rested]
        if not np.any(masks):
            continue
        phases = []
        for rested, mask in enumerate(masks):
            job = np.flatnonzero(mask)
            subject = f"{crew}_shift{number}{'_rested' * rested}"
            variable = ints(
                builder.variables(
                    f"job_{DIRECTIONS[jobs.kind[run[0]]]}",
                    subject,
                    jobs.start[run],
                    shift.size,
                    integer=True,
                )
                for run in np.split(job, np.flatnonzero(np.diff(jobs.kind[job])) + 1)
                if len(run)
            )
            times = jobs.kind[job], jobs.start[job], jobs.end[job]
            phase = Network(builder, units_flow_between_jobs, subject, shift.size, *times)
            for rows, sign in ((jobs.row[job], -1), (phase.leaves, 1), (phase.reaches, -1)):
                builder.side.add(rows, variable, sign)
            phases.append(phase)
            arcs.append((variable, job, np.full_like(job, number), np.full_like(job, rested)))
        if number in payrolls:
            builder.side.add(payrolls[number], connect(pool, replace(shift, cost=0), phases), 1)
        else:
            connect(pool, shift, phases)
    return Flow(jobs, *(ints(arc[field] for arc in arcs) for field in range(4)))


def _shared_payrolls(builder: ProgramBuilder, crew: str, pool: Pool) -> dict[int, Ints]:
    """Pay the shifts that have the same hours and cost by one head count, and return their rows.

    A branch on one licence's count settles little, since the others' units step in.
    """
    alike: dict[tuple[int, int, float], list[int]] = defaultdict(list)
    for number, shift in enumerate(pool.shifts):
        alike[shift.start, shift.end, shift.cost].append(number)
    rows = {}
    for (start, _, cost), own in alike.items():
        if len(own) > 1 and cost:
            subject, step = f"{crew}_shift{own[0]}_all", np.array([start])
            size = sum(pool.shifts[number].size for number in own)
            row = builder.timeline(units_flow_between_jobs, subject, step, 0).numbers
            builder.side.add(row, builder.variables("heads", subject, step, size, cost, True), -1)
            rows |= dict.fromkeys(own, row)
    return rows


class Network:
    """The nodes of a shift, or of the part of it before or after its rest, with a row for each.

    A node is a kind of job and a step: a unit there is ready for such a job, or just done with one.
    """

    def __init__(
        self,
        builder: ProgramBuilder,
        rule: Rule,
        subject: str,
        size: int,
        kind: Ints,
        start: Ints,
        end: Ints,
    ) -> None:
        self.builder, self.rule, self.subject, self.size = builder, rule, subject, size
        self.leaves, self.reaches = np.zeros_like(kind), np.zeros_like(kind)
        """For each job, the row of the node that its units leave, and of that which they reach."""
        self.ready: list[Timeline] = []
        self.done: list[Timeline] = []
        for own, direction in enumerate(DIRECTIONS):
            of_kind = kind == own
            for state, nodes, times, rows in (
                ("ready", self.ready, start[of_kind], self.leaves),
                ("done", self.done, end[of_kind], self.reaches),
            ):
                name = f"{subject}_{state}_{direction}"
                nodes.append(builder.timeline(rule, name, np.unique(times), 0))
                rows[of_kind] = nodes[-1].at(times)
            ready = self.ready[own]
            self.make_ready("wait", ready.numbers, own, np.add(ready.steps, 1))

    def make_ready(self, name: str, tails: Ints, kind: int, from_step: Ints) -> None:
        """Add arcs from these nodes to the first job of this kind at or after each step."""
        ready = self.ready[kind]
        heads = ready.at(from_step)
        reached = heads < ready.end
        arcs = self.builder.variables(name, ready.subject, from_step[reached], self.size)
        self.builder.side.add(tails[reached], arcs, 1)
        self.builder.side.add(heads[reached], arcs, -1)


def connect(pool: Pool, shift: Shift, phases: list[Network]) -> Ints:
    """Add the arcs to a unit's first job and from each job to the next. Return the head count."""
    heads = _start_work(pool, shift, phases)
    _reposition(pool, shift, phases)
    return heads


def _start_work(pool: Pool, shift: Shift, phases: list[Network]) -> Ints:
    builder, subject, start = phases[0].builder, phases[0].subject, np.array([shift.start])
    source = builder.timeline(phases[0].rule, f"{subject}_source", start, 0).numbers
    heads = builder.variables("heads", subject, start, shift.size, shift.cost, integer=True)
    builder.side.add(source, heads, -1)
    for phase in phases:
        for kind, step in enumerate(pool.first_start):
            phase.make_ready("set_out", source, kind, np.maximum(start, step))
    return heads


def _reposition(pool: Pool, shift: Shift, phases: list[Network]) -> None:
    for phase in phases:
        for last, done in enumerate(phase.done):
            nodes, ends, after = done.numbers, np.asarray(done.steps), DIRECTIONS[last]
            for kind, gap in enumerate(pool.repositioning[last]):
                phase.make_ready(f"move_after_{after}", nodes, kind, ends + gap)
                if shift.rest and phase is phases[0]:
                    # The rest begins as soon as it may, and overlaps the repositioning.
                    rested = np.maximum(ends, shift.rest.earliest) + shift.rest.duration
                    ready = np.maximum(ends + gap, rested)
                    phases[1].make_ready(f"rest_after_{after}", nodes, kind, ready)
