"""The Benders subproblem finds the cheapest fractional pilots by column generation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....columns.arrays import Floats, Ints, ints
from ....columns.fleets import has_short_cuts
from ....columns.highs import TOLERANCE
from ....search.deadline import Deadline
from ..vessel_service import Duty, VesselService
from .jobs import Jobs, jobs_by_shift, jobs_of, shift_groups
from .labelling import best_routes, network_of
from .linear_program import LinearProgram, Optimum, Stopped
from .node import PilotRules, Succession

NEW_PER_SHIFT = 10
NUDGE = 1e-4


@dataclass(frozen=True)
class Cut:
    """A shift group's pilots cost at least `worth` times `top_wage` for each start made."""

    group: int
    worth: Floats
    rules: PilotRules
    """It holds wherever these do."""
    feasibility: bool
    """The starts made may be worth nothing, or the rules leave one without a pilot."""


def top_wage(service: VesselService) -> float:
    return max((shift.cost for shift in service.shifts), default=0) or 1.0


class PilotSubproblem:
    """The subproblem for the given starts. With `apart`, no two movements share a job."""

    def __init__(
        self,
        service: VesselService,
        starts: Ints,
        rules: PilotRules,
        deadline: Deadline,
        apart: bool = False,
    ) -> None:
        named = [rule.movement for rule in rules]
        named += [rule.then for rule in rules if isinstance(rule, Succession)]
        self.rules = rules
        self.jobs = jobs_of(service, starts, np.array(range(2 * service.calls) if apart else named))
        short_cuts = has_short_cuts(service.repositioning, service.duration.min())
        may_skip = not (rules or apart or short_cuts)
        served = jobs_by_shift(service, self.jobs)
        self._shift_groups = {
            number: ShiftGroup(service, self.jobs, among, shifts, rules, may_skip, deadline)
            for number, shifts in enumerate(shift_groups(service))
            if len(among := np.unique(ints(served[shift] for shift in shifts)))
        }

    def cuts(self, made: Floats, allowed: Floats, nudged: bool) -> tuple[list[Cut], float]:
        """Return the cuts that the starts break, given each group's allowance, and by how much.

        Most jobs are idle, and any worth would do for them. A little demand in each makes the
        cut as high there as it can be, though it may then fall just short at the starts made.
        """
        demand = np.bincount(self.jobs.of_start, made, len(self.jobs)).astype(float)
        cuts, short = [], 0.0
        for number, group in self._shift_groups.items():
            own = demand[group.among]
            worth = np.zeros(len(demand))
            worth[group.among], possible = group.worth(own, nudged)
            excess = float(np.dot(worth, demand) - (allowed[number] if possible else 0))
            if excess > TOLERANCE:
                cuts.append(Cut(number, worth[self.jobs.of_start], self.rules, not possible))
                short += excess if possible else np.inf
        return cuts, short

    def duties(self) -> dict[Duty, float]:
        """Return each duty's share when every start is made. This needs `apart`."""
        shares = {}
        for group in self._shift_groups.values():
            if not group.worth(np.ones(len(group.among)), nudged=False)[1]:
                raise Stopped
            for (shift, route), share in group.shares().items():
                shares[shift, tuple(self.jobs.movement[group.among[list(route)]].tolist())] = share
        return shares


class ShiftGroup:
    """One run of overlapping shifts. Its first columns leave a job unserved, at a penalty."""

    def __init__(
        self,
        service: VesselService,
        jobs: Jobs,
        among: Ints,
        shifts: list[int],
        rules: PilotRules,
        may_skip: bool,
        deadline: Deadline,
    ) -> None:
        self.among, self._may_skip, self._ruled = among, may_skip, bool(rules)
        self._networks = [network_of(service, jobs, among, shift, rules) for shift in shifts]
        self._wages = np.array([shift.cost for shift in service.shifts]) / top_wage(service)
        self._routes: dict[Duty, None] = {}
        self._penalty = 2.0
        self._last: tuple[Floats, Optimum] | None = None
        self._lp, nothing = LinearProgram(deadline), np.zeros(len(among))
        self._lp.add_rows(nothing, nothing, (len(among), 0))
        self._lp.add_columns(nothing + self._penalty, sparse.eye_array(len(among)))

    def worth(self, demand: Floats, nudged: bool) -> tuple[Floats, bool]:
        """Return the duals and True or, if no pilots can meet the demand, a proof and False."""
        while not nudged and self._ruled and self._unserved(self._solve(demand)):
            self._charge(1, 0)
            proof = self._generate(0)
            if proof.value <= TOLERANCE:
                self._penalty *= 10
            self._charge(self._penalty, 1)
            if proof.value > TOLERANCE:
                return proof.duals, False
        return self._solve(demand + NUDGE * nudged).duals, True

    def shares(self) -> dict[Duty, float]:
        amounts = self._last[1].amounts[len(self.among) :] if self._last else ()
        pairs = zip(self._routes, amounts, strict=True)
        return {duty: float(amount) for duty, amount in pairs if amount > TOLERANCE}

    def _unserved(self, optimum: Optimum) -> bool:
        return optimum.amounts[: len(self.among)].sum() > TOLERANCE

    def _charge(self, penalty: float, pay: float) -> None:
        wages = pay * self._wages[[shift for shift, _ in self._routes]]
        self._lp.set_costs(np.r_[np.full(len(self.among), penalty), wages])
        self._last = None

    def _solve(self, demand: Floats) -> Optimum:
        if self._last is None or np.abs(self._last[0] - demand).max() > 1e-10:
            upper = demand + np.inf if self._may_skip else demand
            self._lp.bound_rows(np.arange(len(demand)), demand, upper)
            self._last = demand, self._generate(1)
        return self._last[1]

    def _generate(self, pay: float) -> Optimum:
        while True:
            optimum = self._lp.solve()
            fresh = [
                (network.shift, route)
                for network in self._networks
                for route in best_routes(
                    network,
                    optimum.duals,
                    pay * self._wages[network.shift] + 1e-9,
                    NEW_PER_SHIFT,
                    self._may_skip,
                )
                if (network.shift, route) not in self._routes
            ]
            if not fresh:
                return optimum
            self._routes |= dict.fromkeys(fresh)
            rows = [job for _, route in fresh for job in route]
            bounds = np.cumsum([0, *(len(route) for _, route in fresh)])
            matrix = sparse.csc_array(
                (np.ones(len(rows)), rows, bounds), (len(self.among), len(fresh))
            )
            self._lp.add_columns(pay * self._wages[[shift for shift, _ in fresh]], matrix)
