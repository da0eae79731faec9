"""The small results that the steps of a derivation hand on, and the counts that it reports."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class StagedDerivation:
    """New derived tables that wait in the staging file, where no reader sees them."""

    inputs_sha256: str
    """The digest of the loads and settings from which they were derived."""
    cutoff: datetime
    """The time up to which things count as having happened."""
    changed: bool
    """It is False if the stored tables were up to date, and so nothing was staged."""
    ais_days_read: int = 0

    @property
    def staging_id(self) -> str:
        """The name by which these tables are told from others that are staged later."""
        return f"{self.inputs_sha256} {self.cutoff.isoformat()}"


@dataclass(frozen=True)
class Derivation:
    """Derived tables that are checked and committed. Their estimates may be still to come."""

    inputs_sha256: str
    cutoff: datetime
    changed: bool
    """It is False if the stored tables were up to date, and so nothing was committed."""
    staging_id: str


@dataclass(frozen=True)
class DerivedCounts:
    """The counts that `berthwise derive` reports."""

    ais_days_read: int
    ais_vessels: int
    ais_vessels_followed: int
    berth_stays: int
    arrivals: int
    departures: int
    stays_at_unlisted_berths: int
    anchorage_waits: int
    port_calls: int
    timed_transits: int
    tug_jobs: int
    disagreements: int
    estimates: int
    ignored_positions: int
    shared_mmsis: int
