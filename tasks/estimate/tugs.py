"""Learn how many tugs a ship of each size takes, from AIS, the calls and the job logs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import median_high

import polars as pl

from ...warehouse.database import Connection
from .estimates import SIZE_CLASS_M

_COUNTS = """
SELECT length_m, NULL AS gross_tonnage, tugs FROM transits
UNION ALL
SELECT length_m, gross_tonnage, tugs_in FROM record_stays WHERE arrived_at IS NOT NULL
UNION ALL
SELECT length_m, gross_tonnage, tugs_out FROM record_stays WHERE departed_at IS NOT NULL
"""
_CLASSES: tuple[Callable[[float], int], ...] = (
    lambda length_m: int(length_m // SIZE_CLASS_M),
    lambda tonnage: math.floor(math.log2(max(tonnage, 1) / 1000)),
)

Count = tuple[float | None, float | None, int]
"""A ship's length, her gross tonnage, and the tugs of one of her movements."""


class TugCounts:
    def __init__(self, connection: Connection, jobs: pl.DataFrame, enough: int) -> None:
        movements = connection.execute(f"FROM ({_COUNTS}) WHERE tugs IS NOT NULL").fetchall()
        tugs = pl.when("piloted").then(0).otherwise("tugs").alias("tugs")
        logged = jobs.select("length_m", "gross_tonnage", tugs).drop_nulls("tugs").rows()
        # A log of tows is silent on the ships that took none, so it comes second.
        self._usual = [_by_class(movements, enough), _by_class(logged, enough)]

    def usual(self, length_m: float | None, gross_tonnage: float | None) -> int | None:
        """Return the usual number for the nearest class of length, or else of tonnage.

        A ship far smaller than any that a log has towed takes none.
        """
        for from_log, scales in enumerate(self._usual):
            for size, class_of, usual in zip(
                (length_m, gross_tonnage), _CLASSES, scales, strict=True
            ):
                if size is not None and usual:
                    own = class_of(size)
                    nearest = min((abs(each - own), -each) for each in usual)
                    return 0 if from_log and own < min(usual) - 1 else usual[-nearest[1]]
        return None


def _by_class(counts: Iterable[Count], enough: int) -> list[dict[int, int]]:
    """Return the median count of each class with enough history, by length and by tonnage."""
    scales: list[dict[int, list[int]]] = [defaultdict(list) for _ in _CLASSES]
    for *sizes, tugs in counts:
        for size, class_of, seen in zip(sizes, _CLASSES, scales, strict=True):
            if size is not None:
                seen[class_of(size)].append(tugs)
    return [
        {size: median_high(tugs) for size, tugs in seen.items() if len(tugs) >= enough}
        for seen in scales
    ]
