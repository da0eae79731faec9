"""Learn the quantiles of a number of hours from the features of past cases.

One set of boosted trees gives a case's median, and a second its usual error. Recent errors, in
units of the usual one, then give the quantiles. The trees are fitted every few weeks and cached,
whereas the errors are those known at the cutoff, so the quantiles follow drift from day to day.

A frame of cases has a learner's features and three more columns: `hours`; `whole`, which is false
if the case lasted at least that long; and `known_at`, when that became known.
"""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .calibration import Errors
from .fits import cached, digest
from .quantiles import Floats
from .trees import Growth, Trees

METHOD = 2
"""Raise this with any change to how trees are fitted, so that cached fits are made again."""
HELD_OUT, MOST_HELD_OUT = 0.25, 1500
"""The latest share of the cases, and the most of them, on which the trees are validated."""
CLEAR_WIN = 2
"""The trees must beat the plain estimate by so many standard errors."""
HALF_WEIGHT_ERRORS = 250
"""An error counts half as much once this many later ones are known."""
YOUNG = timedelta(weeks=26)
A_MONDAY = datetime(2001, 1, 1, tzinfo=UTC)

MEDIAN = Growth(250, {"objective": "l1", "learning_rate": 0.06, "min_data_per_group": 20})
SPREAD = Growth(60, {"objective": "l1", "num_leaves": 5, "min_data_in_leaf": 40})

Plain = Callable[[pl.DataFrame, pl.DataFrame], Floats]
"""The estimate to beat: from past cases and later ones to the later ones' median hours."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Learner:
    """What to learn from. A feature that holds text is a category, and any may be null."""

    kind: str
    features: tuple[str, ...]
    positive: bool = True
    """Whether the hours are a duration, whose errors are ratios. If not, they may be negative."""
    fewest_cases: int = 400
    most_cases: int = 12_000
    growth: Growth = field(default_factory=lambda: MEDIAN)

    def scaled(self, hours: Floats) -> Floats:
        return np.log(np.maximum(hours, 1e-3)) if self.positive else hours

    def hours(self, scaled: Floats) -> Floats:
        return np.exp(scaled) if self.positive else scaled


@dataclass(frozen=True)
class Fit:
    """The trees of one fit, and how they did on the cases that were held out."""

    median: Trees
    spread: Trees
    least_spread: float
    errors: list[float]
    whole: list[bool]
    error_h: float
    plain_error_h: float

    def predict(self, cases: pl.DataFrame) -> tuple[Floats, Floats]:
        return self.median.predict(cases), np.maximum(self.spread.predict(cases), self.least_spread)


@dataclass(frozen=True)
class Forecaster:
    """Trees that beat the plain estimate, with the errors that were known at one cutoff."""

    learner: Learner
    fit: Fit
    errors: Errors
    sample_size: int

    def quantiles(self, cases: pl.DataFrame, beyond_h: Floats | None = None) -> Floats:
        """Return a row of 50, 80 and 95% quantiles, in hours, for each row of features.

        With `beyond_h`, each case is known to exceed those hours. Its row is NaN if hardly any past
        case exceeded its own estimate by so much.
        """
        median, spread = self.fit.predict(cases)
        beyond = None if beyond_h is None else (self.learner.scaled(beyond_h) - median) / spread
        return self.learner.hours(median[:, None] + spread[:, None] * self.errors.quantiles(beyond))


def learn(
    learner: Learner, cases: pl.DataFrame, cutoff: datetime, plain: Plain, folder: Path | None
) -> Forecaster | None:
    """Learn from the cases known at the cutoff. `folder` is the cache, from `fits_folder`.

    Return None if they are too few, or if the trees did not clearly beat `plain` on the latest.
    """
    cases = cases.filter(pl.col("known_at") <= cutoff)
    if cases["whole"].sum() < learner.fewest_cases:
        return None
    cases = cases.sort("known_at", "hours", *learner.features)
    since = _last_refit(cases)
    past = cases.filter(pl.col("known_at") < since).tail(learner.most_cases)
    if (sample_size := int(past["whole"].sum())) < learner.fewest_cases:
        return None
    key = digest((METHOD, learner), past.select(*learner.features, "hours", "whole", "known_at"))
    try:
        stored = cached(folder, learner.kind, key, lambda: _fit(learner, past, plain))
        if stored is None:
            return None
        fit = Fit(**stored | {name: Trees(**stored[name]) for name in ("median", "spread")})
        recent = cases.filter(pl.col("known_at") >= since)
        median, spread = fit.predict(recent)
    except OSError as error:  # LightGBM needs the system's OpenMP library.
        log.warning("LightGBM cannot be loaded, so plain estimates are used: %s", error)
        return None
    errors = (learner.scaled(recent["hours"].to_numpy()) - median) / spread
    errors = np.concatenate((fit.errors, errors))
    whole = np.concatenate((fit.whole, recent["whole"].to_numpy()))
    weight = 0.5 ** np.minimum(np.arange(len(errors))[::-1] / HALF_WEIGHT_ERRORS, 50)
    return Forecaster(learner, fit, Errors.of(errors, whole, weight), sample_size)


def _last_refit(cases: pl.DataFrame) -> datetime:
    """Return the start of the latest case's four weeks, or of its week if the history is young."""
    first, last = cases["known_at"][0], cases["known_at"][-1]
    period = timedelta(weeks=1 if last - first < YOUNG else 4)
    return last - (last - A_MONDAY) % period


def _fit(learner: Learner, cases: pl.DataFrame, plain: Plain) -> dict[str, Any] | None:
    """Validate trees on the latest cases, and if they win, fit them to all."""
    held_out = min(int(HELD_OUT * cases.height), MOST_HELD_OUT)
    earlier, later = cases[:-held_out], cases[-held_out:]
    hours, whole = later["hours"].to_numpy(), later["whole"].to_numpy()
    if min(whole.sum(), earlier["whole"].sum()) < learner.fewest_cases / 8:
        return None
    trial = _median_trees(learner, earlier.filter("whole"))
    median = trial.predict(later)
    guesses = np.array([learner.hours(median), plain(earlier, later)])
    errors_h = np.abs(guesses - hours)[:, whole]
    gains = errors_h[1] - errors_h[0]
    if gains.mean() <= CLEAR_WIN * gains.std() / np.sqrt(len(gains)):
        return None
    error_h, plain_error_h = errors_h.mean(axis=1).tolist()
    misses = learner.scaled(hours) - median
    spread, spreads = _spread_trees(later.select(learner.features), np.abs(misses), whole)
    least = max(float(np.median(np.abs(misses[whole]))) / 4, 1e-3)
    errors = misses / np.maximum(spreads, least)
    usual = Errors.of(errors, whole)
    fit = Fit(trial, spread, least, errors.tolist(), whole.tolist(), error_h, plain_error_h)
    completed = _completed(Forecaster(learner, fit, usual, 0), cases)
    return asdict(fit) | {"median": asdict(_median_trees(learner, completed))}


def _spread_trees(
    features: pl.DataFrame, sizes: Floats, whole: NDArray[np.bool_]
) -> tuple[Trees, Floats]:
    """Fit the sizes of errors, and predict each from the other half, which does not flatter it."""

    def fitted(rows: NDArray[np.bool_]) -> Trees:
        return Trees.fit(features.filter(rows & whole), sizes[rows & whole], None, SPREAD)

    odd = np.cumsum(whole) % 2 == 1
    others = np.where(odd, fitted(~odd).predict(features), fitted(odd).predict(features))
    return fitted(whole), others


def _completed(forecaster: Forecaster, cases: pl.DataFrame) -> pl.DataFrame:
    """Give each case that was cut off the median of those that lasted at least as long."""
    hours, cut = cases["hours"].to_numpy().copy(), ~cases["whole"].to_numpy()
    hours[cut] = np.fmax(hours[cut], forecaster.quantiles(cases.filter(cut), hours[cut])[:, 0])
    return cases.with_columns(hours=hours)


def _median_trees(learner: Learner, cases: pl.DataFrame) -> Trees:
    target = learner.scaled(cases["hours"].to_numpy())
    return Trees.fit(cases.select(learner.features), target, None, learner.growth)
