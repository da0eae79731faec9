"""Tugs and boatmen as plain capacity rows, which solve far faster than their flow."""

import numpy as np

from ..columns.fleets import has_short_cuts, lags, on_timeline, teams
from ..columns.program import ProgramBuilder, Sense
from ..fields import DIRECTIONS
from .crews import Crew, Need
from .stays import Starts

MOST_LAGS = 9

Demand = tuple[Starts, Need]


def has_plain_rows(horizon: int, crew: Crew, demands: list[Demand]) -> bool:
    """The rows need one shift with no rest, and no job that is a short cut between others."""
    gaps = crew.pool.repositioning
    shortest = min((need.length for _, need in demands), default=0)
    return (
        crew.name != "pilots"
        and not has_short_cuts(gaps, shortest)
        and len(lags(gaps)) <= MOST_LAGS
        and abs(lags(gaps)[0]) <= horizon
    )


def jobs_within_the_fleet(
    draft: ProgramBuilder, horizon: int, crew: Crew, demands: list[Demand]
) -> None:
    size, gaps = crew.pool.shifts[0].size, crew.pool.repositioning
    sizes = {1} | teams(size, (need.units for _, need in demands))
    margin = max(map(abs, lags(gaps)))
    for lag in lags(gaps):
        for team in sizes:
            row = margin + draft.timeline(
                horizon + 2 * margin, size // team, Sense.AT_MOST if team == 1 else Sense.CUT
            )
            for starts, need in demands:
                kind, begins = DIRECTIONS.index(starts.direction), starts.steps + need.offset
                first, last = on_timeline(gaps, lag, kind, begins, begins + need.length)
                first = np.clip(first, -margin, horizon + margin)
                last = np.clip(last, first, horizon + margin)
                starts.of(draft).hold(starts.parts, row + first, row + last, need.units // team)
    never = draft.timeline(1, 0)
    for starts, need in demands:
        starts.of(draft).hold(starts.parts[starts.steps + need.offset < 0], never, never + 1)
