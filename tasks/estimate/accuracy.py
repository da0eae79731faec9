"""Measure how near estimates came to the durations that followed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean, median

KINDS = ("handling", "inbound", "outbound")


@dataclass(frozen=True)
class Trial:
    """One estimate, and what then happened."""

    kind: str
    quantiles_h: tuple[float, ...]
    """The estimated quantiles, of which there are none if a setting or a default was used."""
    observed_h: float
    vessel: str | None = None
    arrived_at: datetime | None = None
    """When the stay or the movement began, or when the vessel arrived."""
    basis: str | None = None
    """What the estimate rests on."""
    fixed_h: float | None = None
    """The setting or the default, if there are no quantiles."""


@dataclass(frozen=True)
class Accuracy:
    """The errors of one kind's median, and the share of durations that each quantile covered."""

    kind: str
    tested: int
    without_history: int
    """The number of durations left out because their estimate was a setting or a default."""
    mean_error_h: float | None = None
    median_error_h: float | None = None
    p50_coverage: float | None = None
    p80_coverage: float | None = None
    p95_coverage: float | None = None


def accuracies(trials: Sequence[Trial]) -> list[Accuracy]:
    kinds = dict.fromkeys((*KINDS, *(each.kind for each in trials)))
    return [_accuracy(kind, [each for each in trials if each.kind == kind]) for kind in kinds]


def _accuracy(kind: str, trials: Sequence[Trial]) -> Accuracy:
    tested = [each for each in trials if each.quantiles_h]
    if not tested:
        return Accuracy(kind, 0, len(trials))
    errors = [abs(each.quantiles_h[0] - each.observed_h) for each in tested]
    covered = (fmean(each.observed_h <= each.quantiles_h[n] for each in tested) for n in range(3))
    untested = len(trials) - len(tested)
    return Accuracy(kind, len(tested), untested, fmean(errors), median(errors), *covered)
