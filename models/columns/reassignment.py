"""Give fixed jobs to units that have names, so that as few as possible change hands.

No time moves, and the units that work cost what they did. In the docstrings, y[j, u] is 1 if unit
u does job j, and w[u] is 1 if it works.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import linear_sum_assignment

from ..search.deadline import Deadline
from .arrays import Floats, ints
from .matrices import membership, picks
from .named import named
from .pools import Job, Pool
from .scip import Scip, booleans

CHANGE, BEGUN, TOO_WEAK = 10, 10_000, 1000
"""What counts against a unit that is new to a job, one that is new to a job that has begun, and a
team that is short of horsepower. Each tug of a team whose size is free counts 1, so none is spare.
"""


@dataclass(frozen=True)
class NamedUnit:
    name: str
    shift: int = 0
    horsepower: int = 0


@dataclass(frozen=True)
class FixedJob:
    job: Job
    shifts: Collection[int]
    """A unit of any of these shifts may do it."""
    units: int = 1
    horsepower: int = 0
    may_grow: bool = False
    """Whether it takes more units to reach its horsepower. If not, it may fall short of that."""
    had: frozenset[str] = frozenset()
    """The units that had it in the earlier plan."""
    begun: bool = False

    def against(self, unit: NamedUnit) -> int:
        is_new = bool(self.had) and unit.name not in self.had
        return is_new * (BEGUN if self.begun else CHANGE) + self.may_grow


Routes = list[tuple[NamedUnit, list[int]]]
"""The units that work, each with the numbers of its jobs in order."""


def renamed(
    jobs: Sequence[FixedJob], units: Sequence[NamedUnit], routes: Sequence[tuple[int, list[int]]]
) -> Routes:
    """Keep the routes, each of which has a shift, and give each the best name of its shift."""
    names: dict[int, NamedUnit] = {}
    for shift in {shift for shift, _ in routes}:
        own = [number for number, route in enumerate(routes) if route[0] == shift]
        free = [unit for unit in units if unit.shift == shift]
        cost = [[sum(jobs[j].against(unit) for j in routes[n][1]) for unit in free] for n in own]
        names |= {own[row]: free[at] for row, at in zip(*linear_sum_assignment(cost), strict=True)}
    return [(names[number], route) for number, (_, route) in enumerate(routes)]


def reassigned(
    pool: Pool,
    jobs: Sequence[FixedJob],
    units: Sequence[NamedUnit],
    now: Routes,
    deadline: Deadline,
) -> Routes:
    """Return the routes with the fewest changes of hands, or `now` if none have fewer."""
    teams = [[unit for unit, route in now if number in route] for number in range(len(jobs))]
    pairs = list(zip(jobs, teams, strict=True))
    weak = sum(sum(unit.horsepower for unit in team) < job.horsepower for job, team in pairs)
    if not weak and all(job.against(unit) < CHANGE for job, team in pairs for unit in team):
        return now
    cost = TOO_WEAK * weak + sum(job.against(unit) for job, team in pairs for unit in team)
    program = _Reassignment(pool, jobs, units, sum(pool.shifts[unit.shift].cost for unit, _ in now))
    program.problem().solve(solver=Scip(deadline, cost - 0.5, granularity=1, cut_rounds=5))
    return now if program.y.value is None else program.routes()


class _Reassignment:
    def __init__(
        self, pool: Pool, jobs: Sequence[FixedJob], units: Sequence[NamedUnit], wages: float
    ) -> None:
        self.pool, self.jobs, self.units, self.wages = pool, jobs, units, wages
        self.allowed = np.array([[unit.shift in job.shifts for unit in units] for job in jobs])
        self.job, self.unit = np.nonzero(self.allowed)
        self.start, self.end, self.kind = np.array([each.job[:3] for each in jobs]).T
        self.y, self.w = booleans(len(self.job)), booleans(len(units))
        self.weak = booleans(len(jobs))

    def problem(self) -> cp.Problem:
        pairs = zip(self.job.tolist(), self.unit.tolist(), strict=True)
        against = np.array([self.jobs[job].against(self.units[unit]) for job, unit in pairs])
        rules = named(
            self.enough_units_a_job,
            self.no_more_units_than_it_takes,
            self.enough_horsepower_a_job,
            self.one_job_at_a_time,
            self.works_if_it_has_a_job,
            self.works_only_with_a_job,
            self.units_within_their_shift,
            self.wages_as_planned,
        )
        cost = against @ self.y + TOO_WEAK * cp.sum(self.weak)
        return cp.Problem(cp.Minimize(cost), [*rules, *self.rests_between_jobs()])

    def routes(self) -> Routes:
        chosen = np.asarray(self.y.value) > 0.5
        routes = (
            (unit, sorted(self.job[chosen & (self.unit == at)].tolist(), key=self._when))
            for at, unit in enumerate(self.units)
        )
        return [(unit, route) for unit, route in routes if route]

    def enough_units_a_job(self) -> Any:
        """sum of y[j, u] over u >= units[j], for each job j"""
        return self._by_job() >= np.array([job.units for job in self.jobs])

    def no_more_units_than_it_takes(self) -> Any:
        """sum of y[j, u] over u <= units[j], for each job j whose team may not grow"""
        most = [len(self.units) if job.may_grow else job.units for job in self.jobs]
        return self._by_job() <= np.array(most)

    def enough_horsepower_a_job(self) -> Any:
        """sum of horsepower[u] * y[j, u] over u >= horsepower[j] * (1 - weak[j]), for each job j"""
        needed = np.array([job.horsepower for job in self.jobs])
        excused = cp.multiply(needed * [not job.may_grow for job in self.jobs], self.weak)
        powers = np.array([unit.horsepower for unit in self.units])
        return self._by_job(powers[self.unit]) + excused >= needed

    def one_job_at_a_time(self) -> Any:
        """y[i, u] + y[j, u] <= 1, for each unit u and two jobs of which neither can follow"""
        gaps = self.pool.repositioning[np.ix_(self.kind, self.kind)]
        follows = self.end[:, None] + gaps <= self.start
        one, other = np.nonzero(np.triu(~follows & ~follows.T, 1))
        clash, unit = np.nonzero(self.allowed[one] & self.allowed[other])
        number = np.cumsum(self.allowed).reshape(self.allowed.shape) - 1
        first, second = (picks(number[j[clash], unit], len(self.job)) for j in (one, other))
        return (first + second) @ self.y <= 1 if len(clash) else None

    def works_if_it_has_a_job(self) -> Any:
        """y[j, u] <= w[u], for each job j and unit u"""
        return self.y <= picks(self.unit, len(self.units)) @ self.w

    def works_only_with_a_job(self) -> Any:
        """w[u] <= sum of y[j, u] over j, for each unit u"""
        return self.w <= membership(self.unit, len(self.units)) @ self.y

    def units_within_their_shift(self) -> Any:
        """sum of w[u] over the units of shift k <= size[k], for each shift k"""
        shifts, own = self.pool.shifts, ints([[unit.shift for unit in self.units]])
        return membership(own, len(shifts)) @ self.w <= np.array([each.size for each in shifts])

    def wages_as_planned(self) -> Any:
        """sum of cost[u] * w[u] over u == what the plan's units cost"""
        costs = np.array([self.pool.shifts[unit.shift].cost for unit in self.units])
        return costs @ self.w == self.wages if costs.any() else None

    def rests_between_jobs(self) -> list[cp.Constraint]:
        """sum of rest[u, t] over t == 1, and y[j, u] + rest[u, t] over the t that overlap j <= 1

        A rest that is possible at all can begin as soon as it may, or as a job ends.
        """
        rules = []
        for at, unit in enumerate(self.units):
            own = np.flatnonzero(self.unit == at)
            if (rest := self.pool.shifts[unit.shift].rest) and len(own):
                start, end = self.start[self.job[own], None], self.end[self.job[own], None]
                steps = np.unique(np.clip(np.r_[0, end.ravel()], rest.earliest, rest.latest))
                rests, overlaps = (
                    booleans(len(steps)),
                    (start < steps + rest.duration) & (steps < end),
                )
                rules += [cp.sum(rests) == 1, self.y[own] + overlaps.astype(float) @ rests <= 1]
        return [rule.set_label(self.rests_between_jobs.__name__) for rule in rules]

    def _by_job(self, weights: Floats | float = 1) -> Any:
        return membership(self.job, len(self.jobs), weights) @ self.y

    def _when(self, job: int) -> tuple[int, int]:
        return self.start[job], self.end[job]
