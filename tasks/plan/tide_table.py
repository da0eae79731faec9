"""The height of the tide at any moment, from the levels in the warehouse."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ...schemas.tides import LOW_WATER_SHARE, ONE_TIDE
from ...warehouse.database import Connection
from .grid import Grid
from .movement import true_runs

SERIES_GAP = timedelta(minutes=75)
"""Between two levels of a series that lie further apart than this, the height is unknown."""
EXTREMES_GAP = timedelta(hours=18)
"""High and low water lie this far apart at most, where there is one tide a day."""
SAMPLE_S, PEAK_SAMPLES = 300, 49
"""In a series, high water is the highest point for two hours on either side."""

# A stored table of high waters alone may have its lesser ones marked low. Those marks are dropped,
# since a curve through them would put deep water where the low tide is.
_LEVELS = """
WITH levels AS (
    SELECT *, epoch(level_at - lag(level_at) OVER (PARTITION BY load_id ORDER BY level_at)) AS gap
    FROM tide_levels
),
without_lows AS (
    SELECT load_id FROM levels GROUP BY load_id
    HAVING median(gap) >= $one_tide AND median(height_m) FILTER (extreme = 'low')
        > $share * median(height_m) FILTER (extreme = 'high')
)
SELECT epoch(level_at), height_m, CASE
    WHEN extreme = 'high' THEN 1
    WHEN extreme = 'low' AND load_id NOT IN (FROM without_lows) THEN -1
    ELSE 0
END
FROM levels WHERE level_at >= $first ORDER BY level_at
"""

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Tide:
    """A tide table: heights above the datum, at moments given in seconds since the epoch."""

    seconds: Floats
    height_m: Floats
    turn: Floats
    """This is 1 at high water, -1 at low water, and 0 in a series."""

    def heights(self, seconds: Floats) -> Floats:
        """Interpolate the heights at some moments, giving NaN where the table does not reach.

        A series is joined by straight lines, and high and low water by half a cosine.
        """
        if len(self.seconds) < 2:
            return np.full(len(seconds), np.nan)
        after = np.clip(np.searchsorted(self.seconds, seconds), 1, len(self.seconds) - 1)
        before = after - 1
        gap = self.seconds[after] - self.seconds[before]
        share = (seconds - self.seconds[before]) / gap
        turning = (self.turn[before] * self.turn[after] < 0) & (gap <= EXTREMES_GAP.total_seconds())
        known = (share >= 0) & (share <= 1) & (turning | (gap <= SERIES_GAP.total_seconds()))
        share = np.where(turning, (1 - np.cos(np.pi * share)) / 2, share)
        rise = self.height_m[after] - self.height_m[before]
        return np.where(known, self.height_m[before] + share * rise, np.nan)

    def turns(self, sign: int, first: float, last: float) -> Floats:
        """Return the moments of high water, or with `sign` -1 of low water, in order.

        A series is searched from `first` to `last`. Those that a table marks are all given.
        """
        seconds = np.arange(first - first % SAMPLE_S, last, SAMPLE_S, dtype=float)
        series = Tide(*(each[self.turn == 0] for each in (self.seconds, self.height_m, self.turn)))
        # Next to a gap in the series, no point is known to be the highest.
        heights = np.nan_to_num(sign * series.heights(seconds), nan=np.inf)
        peaks = (heights == maximum_filter1d(heights, PEAK_SAMPLES)) & np.isfinite(heights)
        peaks &= heights > minimum_filter1d(heights, PEAK_SAMPLES)
        # Heights are rounded, so high water may be a plateau. Its middle counts.
        found = seconds[true_runs(peaks)].mean(axis=1)
        return np.sort(np.r_[self.seconds[self.turn == sign], found])


def read_tide(connection: Connection, grid: Grid) -> Tide:
    rows = connection.execute(
        _LEVELS,
        {
            "first": grid.origin - EXTREMES_GAP,
            "one_tide": ONE_TIDE.total_seconds(),
            "share": LOW_WATER_SHARE,
        },
    ).fetchall()
    return Tide(*np.array(rows, float).reshape(-1, 3).T)
