"""The wind and the visibility at any moment, from the weather that was known at a plan's time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from ...warehouse.database import Connection
from .tide_table import Floats

LONGEST_GAP = timedelta(hours=6)
"""Between two values that lie further apart than this, the weather is unknown."""
HOLDS_FOR = timedelta(hours=1)
"""A value that no other follows, such as the latest observation, holds for this long."""

_VALUES = """
SELECT measure, list([epoch(valid_at), value] ORDER BY valid_at)
FROM internal.weather_as_of($as_of::TIMESTAMPTZ, $first::TIMESTAMPTZ) GROUP BY measure
"""


@dataclass(frozen=True)
class Weather:
    series: Mapping[str, Floats] = field(default_factory=dict)
    """For each measure that has any, rows of seconds since the epoch and a value, in order."""

    def at(
        self, measure: str, seconds: Floats, worse: Callable[[Floats, Floats], Floats]
    ) -> Floats:
        """Return the worse of the values before and after each moment, or NaN if none is near."""
        if measure not in self.series:
            return np.full(len(seconds), np.nan)
        times, values = self.series[measure].T
        before = np.searchsorted(times, seconds, side="right") - 1
        after = np.minimum(before + 1, len(times) - 1)
        joined = (before < after) & (times[after] - times[before] <= LONGEST_GAP.total_seconds())
        recent = seconds - times[before] <= HOLDS_FOR.total_seconds()
        found = np.where(joined, worse(values[before], values[after]), values[before])
        return np.where((before >= 0) & (joined | recent), found, np.nan)


def read_weather(connection: Connection, as_of: datetime, since: datetime | None = None) -> Weather:
    """Read what was known at one time, of the weather from then on or since an earlier time."""
    first = (since or as_of) - LONGEST_GAP
    rows = connection.execute(_VALUES, {"as_of": as_of, "first": first}).fetchall()
    return Weather({measure: np.array(values, float) for measure, values in rows})
