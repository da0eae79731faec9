"""A pool of units can be stated as plain capacity rows.

By Dilworth's theorem a fleet copes exactly when no set of jobs, of which no two could follow one
another, needs more units than it has. Such a set is fixed by its last inbound start and its last
outbound start. So there is one timeline for each lag between those two that can matter.
"""

from collections.abc import Iterable

import numpy as np

from .arrays import Ints


def lags(gaps: Ints) -> range:
    """Return the lags that matter. Beyond them, one direction's jobs only drop out of the set."""
    low, high = sorted((int(gaps[0, 1] - gaps[0, 0]), int(gaps[1, 1] - gaps[1, 0])))
    return range(low, high + 1)


def on_timeline(
    gaps: Ints, lag: int, kind: int | Ints, begins: Ints, ends: Ints
) -> tuple[Ints, Ints]:
    """Return the span for which each job counts on the timeline of this lag."""
    return begins - kind * lag, ends + np.minimum(gaps[kind, 0], gaps[kind, 1] - lag)


def teams(size: int, needs: Iterable[int]) -> set[int]:
    """Return the team sizes that do not divide the pool.

    Three tugs make one team of two at a time, though a relaxation would make one and a half.
    """
    return {units for units in needs if size % units}


def has_short_cuts(gaps: Ints, shortest_job: int) -> bool:
    """Say whether a job can be a quicker way between two others than repositioning is."""
    return bool((gaps > (gaps[:, :, None] + shortest_job + gaps).min(axis=1)).any())
