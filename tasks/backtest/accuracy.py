"""How near estimates came to the durations that followed."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import Self

from ..plan.durations import Estimate


@dataclass(frozen=True)
class Accuracy:
    """Errors are those of the median. A coverage is the share that took no longer."""

    kind: str
    tested: int
    without_history: int
    """Left out, because their estimate was a setting or a default."""
    mean_error_h: float | None = None
    median_error_h: float | None = None
    p50_coverage: float | None = None
    p80_coverage: float | None = None
    p95_coverage: float | None = None

    @classmethod
    def of(cls, kind: str, trials: Sequence[tuple[Estimate, float]]) -> Self:
        """From each estimate and the hours that were then observed."""
        tested = [(each.quantiles_h, hours) for each, hours in trials if each.quantiles_h]
        if not tested:
            return cls(kind, 0, len(trials))
        errors = [abs(quantiles[0] - hours) for quantiles, hours in tested]
        covered = (fmean(hours <= quantiles[n] for quantiles, hours in tested) for n in range(3))
        untested = len(trials) - len(tested)
        return cls(kind, len(tested), untested, fmean(errors), median(errors), *covered)
