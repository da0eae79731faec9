"""Estimate the quantiles of a duration from ever narrower groups of past ones.

Each group gives a Kaplan-Meier estimate, to which the estimate so far adds a few imaginary
observations (Susarla and Van Ryzin's estimator). So a thin group barely moves it and a large one
replaces it. A stay that was cut off counts as going on up to its length, and says nothing after.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

SHARES = (50, 80, 95)
NOMINAL = np.array(SHARES) / 100
GRID_POINTS = 400
CALIBRATED_ON = range(100, 301)
"""How many of the latest samples calibrate an estimate. They are at most a third of all."""

Floats = NDArray[np.float64]
Facts = Mapping[str, Hashable]
"""What is known of a stay or a movement, by the names of the columns of `samples`."""


@dataclass(frozen=True)
class Level:
    scope: str | None
    """The name that an estimate gives as its source. A level that only refines one has none."""
    keys: tuple[str, ...]
    prior_weight: float
    """The number of observations that the estimate so far is worth."""
    berths_count_alike: bool = False
    """A berth with little history is like the other berths, not like the busiest of them."""


@dataclass(frozen=True)
class Group:
    scope: str | None
    rows: NDArray[np.int64]
    sample_size: int
    censored: int
    source: str
    latest_at: datetime


class Quantiles:
    def __init__(
        self,
        samples: pl.DataFrame,
        levels: Sequence[Level],
        surprise: float = 0,
        calibrated: bool = False,
    ) -> None:
        """Group samples that have `hours`, `whole`, `weight`, `source`, `ended_at` and the keys.

        `surprise` is the chance that a duration is like any other, whatever its groups. If
        `calibrated`, the upper quantiles are moved to cover their share of recent samples.
        """
        hours = samples["hours"].to_numpy()
        self._levels, self._surprise = levels, surprise
        self._grid = _grid(hours)
        self._step = np.searchsorted((self._grid[1:] + self._grid[:-1]) / 2, hours)
        self._whole, self._weight = samples["whole"].to_numpy(), samples["weight"].to_numpy()
        at_berth = (
            pl.when(pl.col("berth_id").is_null()).then(1).otherwise(pl.len().over("berth_id"))
        )
        self._at_berth = samples.select(at_berth).to_series().to_numpy()
        self.groups = {level: _groups(samples, level) for level in levels}
        self._samples, self._is_calibrated = samples, calibrated
        self._masses: dict[tuple[Hashable, ...], Floats] = {}

    @cached_property
    def _shares(self) -> Floats:
        if not self._is_calibrated:
            return NOMINAL
        return _calibrated(self._samples, self._levels, self._surprise)

    def hours(self, facts: Facts, beyond_h: float = 0) -> dict[int, float]:
        """Return the duration for each percentage in `SHARES`, given that it exceeds `beyond_h`.

        Some sample must be longer than that.
        """
        reached = np.cumsum(self._mass(facts) * (self._grid > beyond_h))
        steps = np.searchsorted(reached, reached[-1] * (self._shares - 1e-9))
        return dict(zip(SHARES, self._grid[steps].tolist(), strict=True))

    def share_below(self, facts: Facts, hours: float) -> float:
        return float(self._mass(facts)[self._grid < hours].sum())

    def longer_than(self, hours: float) -> int:
        """Count the durations that were seen whole and exceed this one."""
        return int((self._whole & (self._grid[self._step] > hours)).sum())

    def narrowest(self, facts: Facts) -> Group | None:
        """Return the last named group in which a duration was seen whole."""
        for level in reversed(self._levels):
            group = self.groups[level].get(tuple(facts.get(name) for name in level.keys))
            if group and group.scope and group.sample_size:
                return group
        return None

    def _mass(self, facts: Facts) -> Floats:
        mass, path = np.zeros(len(self._grid)), ()
        for level in self._levels:
            key = tuple(facts.get(name) for name in level.keys)
            if group := self.groups[level].get(key):
                path += (level.keys, key)
                if path not in self._masses:
                    self._masses[path] = self._narrowed(mass, level, group)
                mass = self._masses[path]
        return (1 - self._surprise) * mass + self._surprise * self._masses[path[:2]]

    def _narrowed(self, mass: Floats, level: Level, group: Group) -> Floats:
        rows, prior = group.rows, level.prior_weight * mass
        weight = self._weight[rows] / (self._at_berth[rows] if level.berths_count_alike else 1)
        ended = np.bincount(self._step[rows], weight * self._whole[rows], len(mass)) + prior
        left = np.bincount(self._step[rows], weight, len(mass)) + prior
        going_on = np.cumsum(left[::-1])[::-1]
        hazard = ended / np.maximum(going_on, 1e-300)
        hazard[-1] = 1  # What outlasts every observation is put at the longest.
        return hazard * np.concatenate(([1], np.cumprod(1 - hazard[:-1])))


def _calibrated(samples: pl.DataFrame, levels: Sequence[Level], surprise: float) -> Floats:
    """Return the shares at which the earlier samples' quantiles would have been right since."""
    latest = min(samples.height // 3, CALIBRATED_ON[-1])
    if latest not in CALIBRATED_ON:
        return NOMINAL
    hours, ended_h = pl.col("hours"), pl.col("ended_at").dt.epoch("s") / 3600
    samples = samples.with_columns(began_h=ended_h - hours)
    since_h = samples["began_h"].sort()[-latest] - pl.col("began_h")
    # What was going on at that time was cut off, just as the latest samples are now.
    known = samples.filter(since_h > 0).with_columns(
        hours=pl.min_horizontal(hours, since_h), whole=pl.col("whole") & (hours <= since_h)
    )
    if known["whole"].sum() < latest:
        return NOMINAL
    earlier, later = Quantiles(known, levels, surprise), samples.filter(since_h <= 0)
    below = [earlier.share_below(facts, facts["hours"]) for facts in later.to_dicts()]
    right = np.quantile(below, NOMINAL) + 1e-6
    # So few samples are a standard error off by chance, and a share moves only by the rest.
    chance = np.sqrt(NOMINAL * (1 - NOMINAL) / len(below))
    upper = NOMINAL.clip(right - chance, right + chance)[1:]
    return np.concatenate((NOMINAL[:1], upper.clip(NOMINAL[0], 0.995)))


def _grid(hours: Floats) -> Floats:
    """Return the durations themselves if they are few, or else evenly spaced ranks of them."""
    distinct = np.unique(hours)
    if len(distinct) <= GRID_POINTS:
        return distinct
    return np.unique(np.quantile(hours, np.linspace(0, 1, GRID_POINTS), method="nearest"))


def _groups(samples: pl.DataFrame, level: Level) -> dict[tuple[Hashable, ...], Group]:
    if samples.is_empty():
        return {}
    source, whole = pl.col("source"), pl.col("whole")
    mixed = source.str.starts_with("ais").any() & source.str.ends_with("records").any()
    keys = ("all", *level.keys)
    groups = (
        samples.lazy()
        .with_row_index("row")
        .with_columns(all=True)
        .drop_nulls(keys)
        .group_by(keys, maintain_order=True)
        .agg(
            "row",
            whole.sum().alias("sample_size"),
            (~whole).sum().alias("censored"),
            pl.when(mixed).then(pl.lit("ais+records")).otherwise(source.first()).alias("source"),
            pl.col("ended_at").max(),
        )
        .collect()
    )
    return {
        row[1:-5]: Group(level.scope, np.array(row[-5]), *row[-4:]) for row in groups.iter_rows()
    }
