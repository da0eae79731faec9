"""Improving a plan by taking out a few neighbours and putting them back in another order."""

import random

from ...schemas.results.result import Progress
from ..search.deadline import Deadline
from .occupancy import Occupancy
from .plan import Plan
from .stays import ROUNDING, Stays

MOST_MOVED, NEIGHBOURS = 4, 8


def reshuffled(
    stays: Stays, plan: Plan, deadline: Deadline, progress: Progress, bound: float, patience: int
) -> Plan:
    """Until `patience` tries in a row gain nothing. A plan that costs the same is taken too."""
    vessels, rng, occupancy = stays.instance.vessels, random.Random(0), Occupancy(stays, plan)
    booked, value, failures = list(plan.stays), stays.value(plan), 0
    while failures < patience and value > bound + ROUNDING and deadline.left:
        failures += 1
        centre = rng.choice(booked).first_layday
        near = sorted(range(len(booked)), key=lambda at: abs(booked[at].first_layday - centre))
        moved = rng.sample(near[:NEIGHBOURS], min(len(near), rng.randint(2, MOST_MOVED)))
        for at in moved:
            occupancy.book(booked[at], -1)
        spare, placed = (
            sum(stays.cost(booked[at]) - stays.cheapest(vessels[at].id) for at in moved),
            {},
        )
        for at in moved:
            stay = occupancy.best_stay(vessels[at])
            if stay is None:
                break
            spare -= stays.cost(stay) - stays.cheapest(stay.vessel)
            if spare < -ROUNDING / len(vessels):
                break
            occupancy.book(stay)
            placed[at] = stay
        if len(placed) < len(moved):
            for stay in placed.values():
                occupancy.book(stay, -1)
            for at in moved:
                occupancy.book(booked[at])
            continue
        booked = [placed.get(at, stay) for at, stay in enumerate(booked)]
        if spare > ROUNDING:
            value, failures = sum(map(stays.cost, booked)), 0
            progress(value, bound)
    return Plan(tuple(booked), plan.maintenance)
