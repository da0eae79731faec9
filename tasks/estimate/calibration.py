"""Turn recent errors into quantiles. An error that was cut off counts as at least that large."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .quantiles import SHARES, Floats

FEWEST_BEYOND = 5
"""The number of past errors that must lie beyond a point, for them to say what follows it."""


@dataclass(frozen=True)
class Errors:
    """The Kaplan-Meier distribution of some errors."""

    values: Floats
    reached: Floats
    """The share of errors that are at most each of the ascending `values`."""

    @classmethod
    def of(cls, errors: Floats, whole: NDArray[np.bool_], weight: Floats | None = None) -> Self:
        order = np.lexsort((~whole, errors))
        weight = np.ones(len(errors)) if weight is None else weight[order]
        hazard = whole[order] * weight / np.cumsum(weight[::-1])[::-1]
        hazard[-1] = 1  # What outlasts every observation is put at the longest.
        return cls(errors[order], 1 - np.cumprod(1 - hazard, dtype=np.float64))

    def quantiles(self, beyond: Floats | None = None) -> Floats:
        """Return a row of the `SHARES`, or one for each error that is known to exceed `beyond`.

        A row is NaN where too few past errors went that far.
        """
        passed = np.searchsorted(self.values, [-np.inf] if beyond is None else beyond, "right")
        below = np.concatenate(([0], self.reached))[passed, None]
        steps = np.searchsorted(self.reached, below + (1 - below) * np.array(SHARES) / 100 - 1e-9)
        rows = self.values[np.minimum(steps, len(self.values) - 1)]
        return np.where((passed <= len(self.values) - FEWEST_BEYOND)[:, None], rows, np.nan)
