"""Checking what a backfill is asked for, before anything is started."""

from datetime import date
from importlib.util import find_spec

from ...schemas.errors import InputError
from ...warehouse.workspace import Workspace
from ..date_range import require_in_order
from ..plan.request import require_known_models
from .dates import Span


def checked_span(
    workspace: Workspace,
    first: date,
    last: date,
    dask: str | None,
    workers: int | None,
    time_limit_s: float | None,
) -> Span:
    require_known_models(workspace.port())
    require_in_order(first, last)
    if first.year < 1900 or last.year > 2200:
        raise InputError(f"{first} to {last} is not between 1900 and 2200. Check the years.")
    if workers is not None and (workers < 1 or dask is not None):
        raise InputError(
            f"--workers is {workers}. Give 1 or more, or leave it out with --dask, where the "
            "cluster decides."
        )
    if time_limit_s is not None and not time_limit_s > 0:
        raise InputError(f"The time limit is {time_limit_s:g}. Give a number of seconds above 0.")
    if dask is not None and not dask.strip():
        raise InputError("--dask is empty. Give the scheduler's address, as tcp://HOST:8786.")
    if dask and not find_spec("prefect_dask"):
        raise InputError(
            "--dask needs prefect-dask, which is not installed. Install Berthwise with its extra, "
            "`pip install '.[dask]'`, here and on each worker."
        )
    return Span(first, last)
