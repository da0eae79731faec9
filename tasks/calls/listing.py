"""List the port's calls as they were known at a time."""

from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from typing import Literal

from ...schemas.settings.port import Port
from ...warehouse.database import Connection, reading
from ...warehouse.records import records
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..derive.stages import make_tables

_LATEST = """SELECT
    (SELECT max(as_of) FROM schedules SEMI JOIN internal.published USING (schedule_id)),
    greatest(
        (SELECT max(greatest(eta, etd, ata, atd)) FROM internal.live_rows),
        (SELECT max(last_seen_at) FROM internal.ais_vessels)
    )"""


@dataclass(frozen=True)
class ListedCall:
    """One call at one berth, from the records, from AIS, or from both."""

    stay_id: str
    call_ref: str | None
    vessel_id: str
    vessel_name: str
    status: Literal["expected", "arrived", "sailed", "cancelled", "withdrawn"]
    berth: str | None
    terminal: str | None
    eta: datetime | None
    etd: datetime | None
    ata: datetime | None
    atd: datetime | None
    length_m: float | None
    draught_m: float | None
    note: str | None
    source: str
    """The name of the file with the latest word on it, or else "by hand" or "AIS"."""
    load_id: int
    known_at: datetime | None


@dataclass(frozen=True)
class KnownCall(ListedCall):
    """A call, with what it takes to find it and to address a correction to it."""

    record_stay_id: str | None
    known_as: tuple[str, ...]
    stated_name: str | None
    imo: int | None
    mmsi: int | None
    call_sign: str | None
    happens_at: datetime
    was_seen: bool
    """Its arrival is an actual one, and not a scheduled time that has passed."""
    announced: bool
    at_anchor: bool
    shifted_in: bool
    about: Literal["record", "stay", "new"]
    listed_at: datetime
    """Its time before any correction, which a correction is filed under with `listed_berth`."""
    listed_berth: str | None

    def is_current(self, port: Port, as_of: datetime) -> bool:
        """Say whether it is still to come, or is recent enough to matter to a plan."""
        if self.status == "sailed":
            return False
        if self.status == "arrived" and self.was_seen:
            return True
        patience = port.planning.overdue_after + port.planning.stale_after
        return max(self.happens_at, self.etd or self.happens_at) >= as_of - patience


def list_calls(workspace: Workspace, as_of: datetime) -> list[KnownCall]:
    """Return every call that was known at `as_of`, in order of time."""
    port = workspace.port()
    with reading(workspace) as connection:
        has_positions = bool(connection.execute("FROM internal.ais_files LIMIT 1").fetchall())
    if has_positions:
        # Only a derivation reads new positions.
        derive_if_stale(workspace)
    with reading(workspace) as connection:
        return read_calls(connection, port, as_of)


def read_calls(connection: Connection, port: Port, as_of: datetime) -> list[KnownCall]:
    make_tables(connection, port, as_of, ["stays"])
    query = files(__package__ or "").joinpath("listing.sql").read_text("utf-8")
    return records(connection, KnownCall, query)


def present_time(workspace: Workspace) -> datetime:
    """Return now, unless both the data and the published plan lie in the past, as the demo's do.

    Then the present is that plan's time, since no plan of that data would see anything later.
    """
    with reading(workspace) as connection:
        return present_in(connection, workspace.port())


def present_in(connection: Connection, port: Port) -> datetime:
    """Return `present_time`, for a warehouse that is open."""
    now = datetime.now(UTC).replace(microsecond=0)
    ((planned, latest),) = connection.execute(_LATEST).fetchall()
    if planned and latest and max(planned, latest) < now - port.planning.horizon:
        return planned
    return now
