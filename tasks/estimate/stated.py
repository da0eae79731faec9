"""Learn how stated handling times and departures really turn out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...warehouse.database import Connection
from .calibration import Errors
from .stay_facts import hours_between

FEWEST, LATEST = 30, 500
"""The fewest past stays that correct a stated time, and the number of the latest that are used."""
WORTH = 0.95
"""A stated time is moved only if that would have cut the past errors to this share."""

_BY_HAND = """
SELECT DISTINCT stay_id FROM stays s JOIN identified_rows r USING (vessel_id)
WHERE _about IS NOT NULL AND _visible_at <= getvariable('cutoff')
    AND (r.etd = s.etd OR r.handling_h = s.stated_handling_h)
"""


@dataclass(frozen=True)
class Outcomes:
    """How far past stays ran over what was stated."""

    errors: Errors
    sample_size: int
    biased: bool
    """Whether the usual error is large enough to move a stated time by."""

    @classmethod
    def of(cls, errors: pl.Series) -> Self | None:
        values = errors.drop_nulls().tail(LATEST).to_numpy()
        if len(values) < FEWEST:
            return None
        # The earlier half must have predicted the later, or the bias may be chance.
        earlier, later = np.array_split(values, 2)
        biased = np.abs(later - np.median(earlier)).mean() < WORTH * np.abs(later).mean()
        return cls(Errors.of(values, np.ones(len(values), bool)), len(values), bool(biased))

    def quantiles(self, beyond: float) -> tuple[float, ...] | None:
        """Return the error's quantiles, given that it exceeds `beyond`, unless too few did."""
        (row,) = self.errors.quantiles(np.array([beyond]))
        if np.isnan(row[0]):
            return None
        if not self.biased and beyond < 0:
            return 0.0, *np.maximum(row[1:], 0).tolist()
        return tuple(row.tolist())


@dataclass(frozen=True)
class StatedTimes:
    handling: Outcomes | None
    """Its errors are the logarithm of the real length over the stated one."""
    departures: Outcomes | None
    """Its errors are the hours by which a ship left after the time stated while she lay there."""
    by_hand: frozenset[str]
    """The stays whose time a planner has set, which is taken at its word."""

    @classmethod
    def read(cls, connection: Connection, facts: pl.DataFrame) -> Self:
        hours = hours_between("arrived_at", "departed_at")
        over = facts.filter(~pl.col("scheduled"), hours > 0).sort("departed_at", "stay_id")
        errors = over.select(
            handling=(hours / pl.col("stated_h")).log(),
            departures=hours_between("midway_etd", "departed_at"),
        )
        handling, departures = map(Outcomes.of, errors.get_columns())
        by_hand = connection.execute(_BY_HAND).fetchall() if handling or departures else []
        return cls(handling, departures, frozenset(stay_id for (stay_id,) in by_hand))
