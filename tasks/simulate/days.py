"""The days of a range that the data covers."""

import logging
from dataclasses import replace

from ...schemas.errors import InputError
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from .request import SimulationRequest

log = logging.getLogger(__name__)


def within_the_data(
    workspace: Workspace, request: SimulationRequest, with_jobs: bool = False
) -> SimulationRequest:
    """Leave out the days before the first stay and after the last. Logged jobs may count too."""
    with reading(workspace) as connection:
        ((earliest, latest),) = connection.execute(
            "SELECT min(least(arrived_at, departed_at)), max(greatest(arrived_at, departed_at)) "
            "FROM (SELECT arrived_at, departed_at FROM berth_stays UNION ALL "
            "SELECT started_at, ended_at FROM job_records WHERE ?)",
            [with_jobs],
        ).fetchall()
    if earliest is None:
        raise InputError("No arrival or departure is known yet. See `berthwise ingest`.")
    zone, first, last = workspace.port().zone, request.first, request.last
    earliest, latest = (moment.astimezone(zone).date() for moment in (earliest, latest))
    if first > latest or last < earliest:
        raise InputError(
            f"Nothing happened from {first} to {last}. Choose days from {earliest} to {latest}."
        )
    if first < earliest or last > latest:
        log.warning(
            "Days outside the data, which runs from %s to %s, are left out.", earliest, latest
        )
    return replace(request, first=max(first, earliest), last=min(last, latest))
