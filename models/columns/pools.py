"""Pilots, tugs and boatmen as a flow through time, which has no symmetry and no big M.

Units are not told apart while solving. Named routes are found afterwards, in `rosters`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Ints, ints
from .program import ProgramBuilder

KINDS = 2
"""Of job: inbound and outbound."""
ALWAYS = 2**60
"""The end of a shift that has none."""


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
    repositioning: Ints
    """By the kind of the last job, then of the next."""
    shifts: tuple[Shift, ...]
    first_start: tuple[int, ...] = (0, 0)
    """By kind, the earliest step at which a unit can start its first job."""


class Job(NamedTuple):
    start: int
    end: int
    kind: int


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


@dataclass(frozen=True)
class Flow:
    """The arcs that perform jobs."""

    jobs: Jobs
    variable: Ints
    job: Ints
    shift: Ints
    rested: Ints

    def duties(self, side_values: np.ndarray) -> list[Duty]:
        units = np.rint(side_values[self.variable]).astype(np.int64)
        return [
            Duty(self._job(self.job[arc]), int(self.shift[arc]), bool(self.rested[arc]))
            for arc in np.repeat(np.arange(len(units)), units)
        ]

    def _job(self, index: int) -> Job:
        jobs = self.jobs
        return Job(int(jobs.start[index]), int(jobs.end[index]), int(jobs.kind[index]))


def add_flow(draft: ProgramBuilder, pool: Pool, jobs: Jobs) -> Flow:
    """Add each shift's network, whose job arcs supply the rows of `jobs`."""
    arcs: list[tuple[Ints, Ints, Ints, Ints]] = []
    for number, shift in enumerate(pool.shifts):
        within = (shift.start <= jobs.start) & (jobs.start < shift.end)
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
            variable = draft.variables(len(job), shift.size, integer=True)
            phase = Network(draft, shift.size, jobs.kind[job], jobs.start[job], jobs.end[job])
            for rows, sign in ((jobs.row[job], -1), (phase.leaves, 1), (phase.reaches, -1)):
                draft.side.add(rows, variable, sign)
            phases.append(phase)
            arcs.append((variable, job, np.full_like(job, number), np.full_like(job, rested)))
        connect(draft, pool, shift, phases)
    return Flow(jobs, *(ints(arc[field] for arc in arcs) for field in range(4)))


class Network:
    """A shift, or the part of it before its rest, or after.

    Nodes are (kind, step): ready for a job of that kind, or just done with one. No more units
    leave a node than reach it; the others go home.
    """

    def __init__(
        self, draft: ProgramBuilder, size: int, kind: Ints, start: Ints, end: Ints
    ) -> None:
        self.draft, self.size = draft, size
        self.leaves, self.reaches = np.zeros_like(kind), np.zeros_like(kind)
        """For each job, the row of the node that its units leave, and of that which they reach."""
        self.ready: list[tuple[Ints, int]] = []
        self.done: list[tuple[Ints, int]] = []
        for own in range(KINDS):
            of_kind = kind == own
            for nodes, times, rows in (
                (self.ready, start, self.leaves),
                (self.done, end, self.reaches),
            ):
                steps, node = np.unique(times[of_kind], return_inverse=True)
                first = draft.timeline(len(steps), 0)
                rows[of_kind] = first + node
                nodes.append((steps, first))
            steps, first = self.ready[own]
            self.make_ready(first + np.arange(len(steps)), own, steps + 1)

    def make_ready(self, tails: Ints, kind: int, from_step: Ints) -> None:
        """Add arcs from these nodes to the first job of this kind at or after each step."""
        steps, first = self.ready[kind]
        node = np.searchsorted(steps, from_step)
        reached = node < len(steps)
        arcs = self.draft.variables(int(reached.sum()), self.size)
        self.draft.side.add(tails[reached], arcs, 1)
        self.draft.side.add(first + node[reached], arcs, -1)


def connect(draft: ProgramBuilder, pool: Pool, shift: Shift, phases: list[Network]) -> None:
    """Add the ways to a first job, and from each job to the next."""
    _start_work(draft, pool, shift, phases)
    _reposition(pool, shift, phases)


def _start_work(draft: ProgramBuilder, pool: Pool, shift: Shift, phases: list[Network]) -> None:
    source = draft.timeline(1, 0)
    draft.side.add(source, draft.variables(1, shift.size, shift.cost, integer=True), -1)
    for phase in phases:
        for kind, step in enumerate(pool.first_start):
            phase.make_ready(np.array([source]), kind, np.array([max(shift.start, step)]))


def _reposition(pool: Pool, shift: Shift, phases: list[Network]) -> None:
    for phase in phases:
        for last, (ends, first) in enumerate(phase.done):
            nodes = first + np.arange(len(ends))
            for kind, gap in enumerate(pool.repositioning[last]):
                phase.make_ready(nodes, kind, ends + gap)
                if shift.rest and phase is phases[0]:
                    # The rest begins as soon as it may, and overlaps the repositioning.
                    rested = np.maximum(ends, shift.rest.earliest) + shift.rest.duration
                    phases[1].make_ready(nodes, kind, np.maximum(ends + gap, rested))
