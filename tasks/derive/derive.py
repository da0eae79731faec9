"""Derive stays, waits, movements, port calls and estimates from all that is loaded.

`derive` does it all in one commit. A flow takes it in three steps: `stage_derivation`,
`commit_derivation` and `estimate_durations`. Until the last of them has committed, the derived
tables count as stale, so whatever runs after a crash derives them again. They never
hold the changes of a planner's draft.
"""

from datetime import UTC, datetime

from ...schemas.settings.port import Port
from ...warehouse.database import Connection, drafting, locked, reading, writing
from ...warehouse.derived import (
    NEW_ROWS,
    discard_staged,
    is_derived_from,
    load_staged,
    mark_derived_from,
    replace_rows,
    save_staged,
)
from ...warehouse.workspace import Workspace
from ..estimate.estimates import store_estimates
from .results import Derivation, DerivedCounts, StagedDerivation
from .stages import make_tables
from .thresholds import inputs_digest

_OUTPUTS = (*NEW_ROWS.values(), "samples")

_COUNTS = """
SELECT
    (SELECT count(*) FROM internal.vessel_spans),
    (SELECT count(*) FROM internal.ais_followed WHERE role = 'ship'),
    count(*), count(arrived_at), count(departed_at),
    count(*) FILTER (NOT list_contains(?::VARCHAR[], berth_id)),
    (SELECT count(*) FROM anchorage_waits), (SELECT count(*) FROM port_calls),
    (SELECT count(transit_h) FROM movements), (SELECT count(*) FROM tug_jobs),
    (SELECT count(*) FROM disagreements), (SELECT count(*) FROM duration_estimates),
    (SELECT coalesce(sum(positions), 0) FROM ignored_positions),
    (SELECT count(DISTINCT mmsi) FROM internal.ais_followed WHERE shared)
FROM berth_stays
"""


@drafting(False)
def derive(workspace: Workspace) -> DerivedCounts:
    """Derive, check and commit every derived table, stale or not, and count what was found."""
    with writing(workspace) as connection:
        port = workspace.port()
        made = _derive_all(connection, workspace, port)
        (counts,) = connection.execute(_COUNTS, [[berth.id for berth in port.berths]]).fetchall()
        return DerivedCounts(made.ais_days_read, *counts)


@drafting(False)
def derive_if_stale(workspace: Workspace) -> None:
    """Derive again if a load or a setting that matters has changed since the last time."""
    if not _inputs_if_current(workspace):
        with writing(workspace) as connection:
            _derive_all(connection, workspace, workspace.port())


def stage_derivation(workspace: Workspace) -> StagedDerivation:
    """Derive into the staging file, if the derived tables are stale. Nothing becomes visible."""
    with locked(workspace):
        if inputs := _inputs_if_current(workspace):
            discard_staged(workspace)
            return StagedDerivation(inputs, datetime.now(UTC), changed=False)
        with reading(workspace) as connection:
            staged = _make_new_rows(connection, workspace.port())
            save_staged(connection, workspace, staged.staging_id, _OUTPUTS)
        return staged


def commit_derivation(workspace: Workspace, staged: StagedDerivation) -> Derivation:
    """Check the staged tables, and commit them if they pass. It is safe to retry.

    If a load or a setting has changed since they were staged, or they are gone, they are derived
    again first. A `TableCheckError` leaves the warehouse as it was.
    """
    with locked(workspace):
        if inputs := _inputs_if_current(workspace):
            discard_staged(workspace)
            return Derivation(inputs, staged.cutoff, False, staged.staging_id)
        with writing(workspace) as connection:
            port = workspace.port()
            if inputs_digest(connection, port) != staged.inputs_sha256 or not load_staged(
                connection, workspace, staged.staging_id, NEW_ROWS.values()
            ):
                staged = _make_new_rows(connection, port)
            _store_new_rows(connection, staged)
        return Derivation(staged.inputs_sha256, staged.cutoff, True, staged.staging_id)


def _inputs_if_current(workspace: Workspace) -> str | None:
    """Return the digest of the inputs if every derived table is up to date, and otherwise None."""
    with reading(workspace) as connection:
        inputs = inputs_digest(connection, workspace.port())
        return inputs if is_derived_from(connection, inputs, estimated=True) else None


def _derive_all(connection: Connection, workspace: Workspace, port: Port) -> StagedDerivation:
    made = _make_new_rows(connection, port)
    _store_new_rows(connection, made)
    store_estimates(connection, port, made.inputs_sha256)
    discard_staged(workspace)
    return made


def _make_new_rows(connection: Connection, port: Port) -> StagedDerivation:
    now = datetime.now(UTC)
    make_tables(connection, port, now, (*_OUTPUTS, "changed_days"), read_changed_days=True)
    ((days_read,),) = connection.execute("SELECT count(*) FROM changed_days").fetchall()
    return StagedDerivation(inputs_digest(connection, port), now, True, days_read)


def _store_new_rows(connection: Connection, made: StagedDerivation) -> None:
    for table, new_rows in NEW_ROWS.items():
        replace_rows(connection, table, new_rows)
    mark_derived_from(connection, made.inputs_sha256, estimated=False)
