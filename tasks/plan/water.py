"""When the channel is open and deep enough."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Channel, Port
from ...warehouse.database import Connection
from .grid import Grid

SERIES_GAP = timedelta(minutes=75)
EXTREMES_GAP = timedelta(hours=18)
"""High and low water lie this far apart at most, where there is one tide a day."""

Floats = NDArray[np.float64]
Windows = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Tide:
    seconds: Floats
    height_m: Floats
    turn: Floats
    """1 at high water, -1 at low water, and 0 in a series."""

    def heights(self, seconds: Floats) -> Floats:
        """Straight lines through a series, half a cosine between high and low water, else NaN."""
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


def read_tide(connection: Connection, grid: Grid) -> Tide:
    rows = connection.execute(
        "SELECT epoch(level_at), height_m, CASE extreme WHEN 'high' THEN 1 WHEN 'low' THEN -1 "
        "ELSE 0 END FROM tide_levels WHERE level_at >= ? ORDER BY level_at",
        [grid.origin - EXTREMES_GAP],
    ).fetchall()
    return Tide(*np.array(rows, float).reshape(-1, 3).T)


@dataclass(frozen=True)
class Passage:
    windows: Windows
    lacks_tide_data: bool
    """Some starts were ruled out only because the height of the tide is not known."""


@dataclass(frozen=True)
class Water:
    port: Port
    grid: Grid
    tide: Tide

    def closed(self, place: Berth | Channel) -> list[tuple[int, int]]:
        return [self.grid.covering(*closure.span(self.port.zone)) for closure in place.closures]

    def passage(self, draught_m: float, first: int, last: int, duration: int) -> Passage:
        """The starts from `first` to `last` at which a whole transit is possible."""
        channel, grid = self.port.channel, self.grid
        steps = np.arange(first, last + duration)
        barred, unknown = np.zeros(len(steps), bool), np.zeros(len(steps), bool)
        for start, end in self.closed(channel):
            barred |= (start <= steps) & (steps < end)
        if channel.depth_m is not None:
            needed = round(draught_m + channel.under_keel_clearance_m - channel.depth_m, 6)
            minutes = np.linspace(0, 1, grid.step_minutes + 1)
            seconds = (
                grid.origin.timestamp() + (steps[:, None] + minutes) * grid.step.total_seconds()
            )
            heights = self.tide.heights(seconds.ravel()).reshape(seconds.shape)
            barred |= (heights < needed).any(axis=1)
            # Without data the water is taken to be at the datum, and never above it.
            unknown = np.isnan(heights).any(axis=1) & (needed > 0)
        possible = _clear_for(barred, duration, last - first + 1)
        sure = _clear_for(barred | unknown, duration, last - first + 1)
        windows = tuple((start, end) for start, end in (stretches(sure) + first).tolist())
        return Passage(windows, bool((possible & ~sure).any()))

    def why_not(self, draught_m: float, passage: Passage) -> str:
        """Of a passage with no window."""
        if passage.lacks_tide_data:
            return (
                f"its draught of {draught_m:g} m needs the tide, and there is no tide data for "
                "that time: load some with `berthwise ingest tides`"
            )
        return f"the channel is never open and deep enough for its draught of {draught_m:g} m"


def is_closed(berth: Berth, zone: ZoneInfo, first: datetime, last: datetime | None) -> bool:
    """At any time between two, or from the first on."""
    spans = (closure.span(zone) for closure in berth.closures)
    return any(first < end and start < (last or end) for start, end in spans)


def stretches(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first and the last index of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2) - [0, 1]


def _clear_for(barred: NDArray[np.bool_], duration: int, count: int) -> NDArray[np.bool_]:
    so_far = np.r_[0, np.cumsum(barred)]
    return so_far[duration : duration + count] == so_far[:count]
