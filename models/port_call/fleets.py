"""Tugs and boatmen as plain capacity rows, which solve far faster than their flow.

By Dilworth's theorem a fleet copes exactly when no set of jobs, of which no two could follow one
another, needs more units than it has. Such a set is fixed by its last inbound start and its last
outbound start. So there is one timeline for each lag between those two that can matter.
"""

import numpy as np

from ..engine.arrays import Ints
from ..engine.program import Draft, Sense
from .crews import Crew, Need
from .instance import DIRECTIONS
from .stays import Starts

MOST_LAGS = 9

Demand = tuple[Starts, Need]


def has_plain_rows(crew: Crew, demands: list[Demand]) -> bool:
    """The theorem needs one shift with no rest, and no job that is a short cut between others."""
    gaps = crew.pool.repositioning
    shortest = min((need.length for _, need in demands), default=0)
    by_way_of_a_job = (gaps[:, :, None] + shortest + gaps[None, :, :]).min(axis=1)
    return (
        crew.name != "pilots"
        and bool((gaps <= by_way_of_a_job).all())
        and len(_lags(gaps)) <= MOST_LAGS
    )


def jobs_within_the_fleet(draft: Draft, horizon: int, crew: Crew, demands: list[Demand]) -> None:
    size, gaps = crew.pool.shifts[0].size, crew.pool.repositioning
    # Three tugs make one team of two at a time, though the relaxation would make one and a half.
    teams = {1} | {need.units for _, need in demands if size % need.units}
    margin = max(map(abs, _lags(gaps)))
    for lag in _lags(gaps):
        for team in teams:
            row = margin + draft.timeline(
                horizon + 2 * margin, size // team, Sense.AT_MOST if team == 1 else Sense.CUT
            )
            for starts, need in demands:
                kind, begins = DIRECTIONS.index(starts.direction), starts.steps + need.offset
                ends = begins + need.length + min(gaps[kind, 0], gaps[kind, 1] - lag)
                first = np.clip(begins - kind * lag, -margin, horizon + margin)
                last = np.clip(ends, first, horizon + margin)
                starts.of(draft).hold(starts.parts, row + first, row + last, need.units // team)
    never = draft.timeline(1, 0)
    for starts, need in demands:
        starts.of(draft).hold(starts.parts[starts.steps + need.offset < 0], never, never + 1)


def _lags(gaps: Ints) -> range:
    """Beyond these, one direction's jobs only drop out of the set."""
    low, high = sorted((int(gaps[0, 1] - gaps[0, 0]), int(gaps[1, 1] - gaps[1, 0])))
    return range(low, high + 1)
