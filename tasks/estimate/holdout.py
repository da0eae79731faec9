"""Measure the estimates' error on the latest days, which they were not fitted to."""

from dataclasses import asdict
from datetime import datetime, timedelta

import polars as pl

from ...warehouse.database import reading
from ...warehouse.history import span_of_stays
from ...warehouse.shortfalls import ExpiredError
from ...warehouse.workspace import Workspace
from .accuracy import KINDS, accuracies
from .trials import trials_from

LONGEST = timedelta(days=14)


def holdout(workspace: Workspace) -> tuple[datetime, pl.DataFrame] | None:
    """Return the cutoff and a frame of `Accuracy` rows, or None if the history does not allow it.

    The last quarter of the history is held out, up to `LONGEST`. The warehouse is only read.
    """
    port = workspace.port()
    with reading(workspace) as connection:
        if (span := span_of_stays(connection)) is None:
            return None
        first, last = span
        cutoff = last - min(LONGEST, (last - first) / 4)
        try:
            trials = [t for t in trials_from(connection, port, [cutoff, last]) if t.kind in KINDS]
        except ExpiredError:
            return None
    return cutoff, pl.DataFrame(list(map(asdict, accuracies(trials))))
