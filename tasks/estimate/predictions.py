"""Test every kind of estimate on past cases, and write each prediction beside its outcome."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import IO
from zoneinfo import ZoneInfo

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ..export.tables import write_csv
from .accuracy import Trial
from .lateness import arrival_trials
from .trials import duration_trials, job_trials

Predictor = Callable[[Connection, Port, datetime, datetime], Iterable[Trial]]
"""Gives a trial for each case that began between two times, from what was known before it began.

It may call `look_back_from` as it likes.
"""

PREDICTORS: tuple[Predictor, ...] = (duration_trials, job_trials, arrival_trials)
COLUMNS = ("kind", "vessel", "arrived_at", "actual_h", "p50_h", "p80_h", "p95_h", "basis")


def predictions_between(
    connection: Connection, port: Port, start: datetime, end: datetime
) -> list[Trial]:
    return [trial for predict in PREDICTORS for trial in predict(connection, port, start, end)]


def write_predictions(file: IO[bytes], trials: Sequence[Trial], zone: ZoneInfo) -> None:
    """Write a CSV file. A setting or a default stands for all three of its quantiles."""

    def row(trial: Trial) -> tuple[object, ...]:
        hours = (trial.observed_h, *(trial.quantiles_h or [trial.fixed_h] * 3))
        rounded = (None if each is None else round(each, 4) for each in hours)
        moment = trial.arrived_at and trial.arrived_at.astimezone(zone)
        return trial.kind, trial.vessel, moment, *rounded, trial.basis

    write_csv(file, COLUMNS, map(row, trials))
