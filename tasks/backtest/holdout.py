"""The estimates' error on the latest days, which they were not fitted to. Nothing is written."""

from collections import defaultdict
from dataclasses import asdict
from datetime import datetime, timedelta

import polars as pl

from ...warehouse.database import reading
from ...warehouse.history import span_of_stays
from ...warehouse.workspace import Workspace
from ..derive.stages import look_back_from
from ..plan.durations import Durations, Estimate
from .accuracy import Accuracy
from .backtest import KINDS, trials_between

LONGEST = timedelta(days=14)


def holdout(workspace: Workspace) -> tuple[datetime, pl.DataFrame] | None:
    """The cutoff, and an `Accuracy` in each row. The last quarter of the history is held out."""
    port = workspace.port()
    trials: dict[str, list[tuple[Estimate, float]]] = defaultdict(list)
    with reading(workspace) as connection:
        if (span := span_of_stays(connection)) is None:
            return None
        first, last = span
        cutoff = last - min(LONGEST, (last - first) / 4)
        look_back_from(connection, port, cutoff)
        durations = Durations(connection, port)
        for kind, estimate, hours in trials_between(connection, port, durations, cutoff, last):
            trials[kind].append((estimate, hours))
    return cutoff, pl.DataFrame([asdict(Accuracy.of(kind, trials[kind])) for kind in KINDS])
