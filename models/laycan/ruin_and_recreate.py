"""Anneal a plan by taking out a few neighbours and putting them back in another order.

A vessel that finds no room stays out at a penalty, which grows for as long as it does. So the same
moves find a crowded terminal's first plan.
"""

import math
from random import Random

import numpy as np

from ..columns.arrays import Floats
from ..search.annealing import anneal
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.solver_params import LaycanParams
from .fcfs import book_in_turn
from .occupancy import Occupancy
from .plan import Plan, Stay
from .relaxation import Relaxation
from .stays import ROUNDING

Booked = tuple[Stay | None, ...]
"""Each of the instance's vessels has its stay here, or None if it has found no room."""


def ruin_and_recreate(
    relaxation: Relaxation,
    incumbent: Incumbent[Plan],
    tries: int,
    deadline: Deadline,
    params: LaycanParams,
    random: Random,
) -> None:
    """Improve the incumbent's plan. If it has none, stop at the first that is found."""
    if incumbent.settled or not deadline.left or not relaxation.pricings:
        return
    plan, occupancy = incumbent.plan, Occupancy(relaxation.stays, incumbent.plan)
    start = (plan.stays, plan.maintenance) if plan else _as_many_as_fit(occupancy, deadline)
    if start is None:
        return
    moves = _Rebooking(relaxation, incumbent, occupancy, *start, params, random)
    goal = incumbent.bound + ROUNDING if plan else math.inf
    anneal(
        moves,
        start[0],
        deadline,
        random,
        tries=tries,
        heat=moves.heat,
        cooling=params.cooling,
        goal=goal,
    )


def _as_many_as_fit(
    occupancy: Occupancy, deadline: Deadline
) -> tuple[Booked, tuple[int, ...]] | None:
    """Book the jobs, and then the vessels that are hardest to place. No job may be left out."""
    jobs, vessels = occupancy.stays.instance.maintenance, occupancy.stays.instance.vessels
    urgent = sorted(range(len(jobs)), key=lambda at: jobs[at].latest)
    hardest = sorted(vessels, key=lambda v: (v.status != "berthed", -v.laydays, v.arrival))
    booked, slots, _ = book_in_turn(occupancy, [*urgent, *hardest], deadline)
    return (booked, slots) if len(slots) == len(jobs) else None


class _Rebooking:
    """The annealer's moves. The occupancy and the losses are those of the last state returned."""

    def __init__(
        self,
        relaxation: Relaxation,
        incumbent: Incumbent[Plan],
        occupancy: Occupancy,
        booked: Booked,
        maintenance: tuple[int, ...],
        params: LaycanParams,
        random: Random,
    ) -> None:
        self.incumbent, self.occupancy, self.maintenance = incumbent, occupancy, maintenance
        self.pricings, self.charges = relaxation.pricings, relaxation.charges
        self.stays, self.random, self.most_ruined = relaxation.stays, random, params.most_ruined
        self.cheapest = [float(each.cost.min()) for each in self.pricings]
        self.penalty = 2 * max(float(np.ptp(each.cost)) for each in self.pricings) + 1
        self.penalties = [self.penalty] * len(booked)
        self.losses = [self._loss(*each) for each in enumerate(booked)]
        self.heat = params.heat * sum(self.losses) / len(booked)
        self._offer(booked)

    def rank(self, state: Booked) -> tuple[float, float]:
        return sum(stay is None for stay in state), sum(self.cheapest) + sum(self.losses)

    def neighbour(self, state: Booked, allowed: float) -> Booked | None:
        (moved, forced), placed = self._ruined(state), {}
        before = [stay for at in moved if (stay := state[at])]
        for stay in before:
            self.occupancy.book(stay, -1)
        spare = allowed + ROUNDING + sum(self.losses[at] for at in moved)
        # One move in three heeds the prices, and so leaves room for others.
        weight = self.random.choice((0, 0, 2)) * self.random.random()
        for at in moved:
            costs = self._costs(at, spare, weight, None if placed else forced)
            placed[at] = stay = self.occupancy.best_stay(self.stays.instance.vessels[at], costs)
            if stay:
                self.occupancy.book(stay)
            if (spare := spare - self._loss(at, stay)) < 0:
                for stay in filter(None, placed.values()):
                    self.occupancy.book(stay, -1)
                for stay in before:
                    self.occupancy.book(stay)
                return None
        for at, stay in placed.items():
            self.losses[at] = self._loss(at, stay)
        self._offer(state := tuple(placed.get(*each) for each in enumerate(state)))
        return state

    def _offer(self, state: Booked) -> None:
        if self.rank(state) < (0, self.incumbent.value - ROUNDING):
            self.incumbent.offer(Plan(tuple(filter(None, state)), self.maintenance))

    def _loss(self, at: int, stay: Stay | None) -> float:
        """Return how much more the vessel pays than it would with the port to itself."""
        return self.penalties[at] if stay is None else self.stays.cost(stay) - self.cheapest[at]

    def _ruined(self, state: Booked) -> tuple[list[int], int | None]:
        """Draw the vessels to move, in order, and perhaps the stay that the first must take."""
        random, out = self.random, [at for at, stay in enumerate(state) if stay is None]
        first = random.choice(out if out and random.random() < 0.7 else range(len(state)))
        own, pricing = state[first], self.pricings[first]
        others = {at: stay for at, stay in enumerate(state) if stay and at != first}
        if own is None:
            self.losses[first] = self.penalties[first] = self.penalties[first] + self.penalty / 10
        elif random.random() < 0.7:
            step = random.uniform(pricing.origin, own.end)
            away = {at: max(s.first_layday - step, step - s.end) for at, s in others.items()}
            near = sorted(away, key=away.__getitem__)[: 2 * self.most_ruined]
            count = min(len(near), random.randint(1, self.most_ruined - 1))
            return random.sample([first, *random.sample(near, count)], count + 1), None
        # It takes a stay by force, and all that lie at the quay meanwhile are placed again.
        loss = pricing.cost - self.cheapest[first]
        forced = int(random.choice(np.flatnonzero(loss <= self.losses[first] + 3 * self.heat)))
        start, end = pricing.spans[forced]
        met = [at for at, stay in others.items() if stay.first_layday < end and start < stay.end]
        random.shuffle(met)
        if random.random() < 0.5:
            met.sort(key=lambda at: others[at].first_layday - others[at].end)
        return [first, *met, *(at for at in out if at != first)], forced

    def _costs(self, at: int, spare: float, weight: float, forced: int | None) -> list[Floats]:
        """Weigh in the charges, and bar the stays that are too dear or that surely do not fit."""
        pricing = self.pricings[at]
        barred = pricing.cost > self.cheapest[at] + spare
        barred |= pricing.charges(self.occupancy.free <= 0) > 0
        if forced is not None:
            barred |= np.arange(len(barred)) != forced
        return pricing.by_way(np.where(barred, np.inf, pricing.cost + weight * self.charges[at]))
