"""Tugs and boatmen as plain capacity rows, which solve far faster than their flow."""

import numpy as np

from ..columns.fleets import has_short_cuts, lags, on_timeline, teams
from ..columns.program import ProgramBuilder, Sense
from ..fields import DIRECTIONS
from .crews import Crew, Need
from .stays import Starts, Stays

MOST_LAGS = 9

Demand = tuple[Starts, Need]


def demands_on(crew: Crew, stays: Stays) -> list[Demand]:
    """List the starts of each movement that needs this crew, with what it needs."""
    return [
        (starts, need)
        for starts in stays.starts
        if starts.movement
        and (need := crew.need(starts.movement, starts.direction, starts.duration))
    ]


def has_plain_rows(horizon: int, crew: Crew, demands: list[Demand]) -> bool:
    """Say whether plain rows will do: they need one shift, no rest, and no short cut by a job."""
    gaps = crew.pool.repositioning
    shortest = min((need.length for _, need in demands), default=0)
    return (
        crew.name != "pilots"
        and not crew.differs
        and not has_short_cuts(gaps, shortest)
        and len(lags(gaps)) <= MOST_LAGS
        and abs(lags(gaps)[0]) <= horizon
    )


def jobs_within_the_fleet(
    builder: ProgramBuilder, horizon: int, crew: Crew, demands: list[Demand]
) -> None:
    """Jobs of which no two could follow one another need no more units than the fleet has.

    sum of floor(units[s] / k) * x[s] over the stays whose job counts at t <= floor(size / k),
    for each lag between the directions, each step t and each team size k

    The rows with k = 1 are the rule. Every plan keeps the others, which tighten the relaxation.
    """
    size, gaps = crew.pool.shifts[0].size, crew.pool.repositioning
    sizes = {1} | teams(size, (need.units for _, need in demands))
    margin = max(map(abs, lags(gaps)))
    steps = range(-margin, horizon + margin)
    for lag in lags(gaps):
        for team in sizes:
            subject = f"{crew.name}_lag{lag}_team{team}"
            sense = Sense.AT_MOST if team == 1 else Sense.CUT
            rows = builder.timeline(jobs_within_the_fleet, subject, steps, size // team, sense)
            for starts, need in demands:
                kind, begins = DIRECTIONS.index(starts.direction), starts.steps + need.offset
                first, last = on_timeline(gaps, lag, kind, begins, begins + need.length)
                span = rows.at(first), rows.at(np.maximum(first, last))
                starts.loads(builder).hold(starts.parts, *span, need.units // team)


def no_job_before_step_zero(builder: ProgramBuilder, crew: Crew, demands: list[Demand]) -> None:
    """No unit is ready before step 0.

    sum of x[s] over the stays whose job would begin before step 0 <= 0
    """
    row = builder.timeline(no_job_before_step_zero, crew.name, range(1), 0)
    for starts, need in demands:
        too_soon = starts.parts[starts.steps + need.offset < 0]
        starts.loads(builder).hold(too_soon, row.first, row.end)
