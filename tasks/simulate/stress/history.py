"""What the port's past says of each call's arrival and time alongside."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from ....schemas.results.schedule import Schedule, ScheduledCall
from ....schemas.settings.port import HOUR, Port
from ....warehouse.database import Connection
from ....warehouse.identities import identify_calls
from ....warehouse.records import records
from ...derive.stages import look_back_from
from ...estimate.estimates import History, size_class_m
from ...estimate.quantiles import Floats
from ...plan.durations import STATED

ENOUGH = 10
"""Fewer observations than this say too little of a spread to draw from."""
GROUPS = {
    "vessel at berth": ("vessel_id", "berth_id"),
    "size at berth": ("size_class_m", "berth_id"),
    "size at terminal": ("size_class_m", "terminal"),
    "berth": ("berth_id",),
    "terminal": ("terminal",),
    "size": ("size_class_m",),
    "port": (),
}

# A scheduled time that was taken as kept says nothing of how well times are kept.
_PROMISES = """
SELECT
    CASE WHEN NOT shifted_in AND (waiting_h IS NOT NULL OR waited_from IS NULL)
        THEN internal.hours(eta, arrived_at) - coalesce(waiting_h, 0) END AS late_h,
    waiting_h,
    internal.hours(arrived_at, departed_at)
        / nullif(greatest(0, coalesce(stated_handling_h, internal.hours(eta, etd))), 0) AS overrun
FROM stays WHERE kind = 'berth' AND begun AND NOT scheduled
"""
_SHIPS = """
WITH anchored AS (
    SELECT vessel_id FROM stays
    WHERE kind = 'anchorage' AND begun AND departed_at IS NULL AND NOT seen_elsewhere
        AND epoch(getvariable('cutoff')) - epoch(last_at) <= getvariable('silence')
)
SELECT
    vessel, c.vessel_id, vessel_type, coalesce(s.length_m, c.length_m) AS length_m,
    coalesce(s.beam_m, c.beam_m) AS beam_m, s.draught_m, s.first_at,
    coalesce(c.vessel_id IN (FROM anchored), false) AS at_anchor
FROM known_calls c LEFT JOIN stays s ON s.vessel_id = c.vessel_id AND kind = 'berth'
    AND (s.stay_id = c.stay_id OR begun = (status = 'alongside'))
QUALIFY row_number() OVER (
    PARTITION BY vessel
    ORDER BY s.stay_id = c.stay_id DESC, abs(epoch(sorts_at - coalesce(requested_at, as_of)))
) = 1
"""


@dataclass(frozen=True)
class Ship:
    """A call's vessel, as it was known when the plan was made."""

    vessel: str
    vessel_id: str | None
    vessel_type: str | None
    length_m: float | None
    beam_m: float | None
    draught_m: float | None
    first_at: datetime | None
    at_anchor: bool


@dataclass(frozen=True)
class Distribution:
    source: str
    sample_size: int
    hours: Floats
    """The observed hours, in rising order."""
    shares: Floats
    """For each of `hours`, the chance of no more."""

    def draw(self, uniforms: Floats) -> Floats:
        """Turn numbers between 0 and 1 into hours, never more than the longest observed."""
        return self.hours[np.searchsorted(self.shares, uniforms).clip(max=len(self.hours) - 1)]


class Past:
    """What was known at a version's as-of time. A spread is None where history is too thin."""

    def __init__(self, connection: Connection, port: Port, schedule: Schedule) -> None:
        version = schedule.version
        look_back_from(connection, port, version.summary.as_of)
        identify_calls(connection, version.schedule_id)
        self.ships = {ship.vessel: ship for ship in records(connection, Ship, _SHIPS)}
        self._share = port.planning.quantile / 100
        self._starts_at = version.summary.starts_at
        self._terminals = {berth.id: berth.terminal for berth in port.berths}
        self._stays = History.read(connection, port).samples.filter(kind="handling")
        promises = connection.sql(_PROMISES).pl()
        late_h = promises["late_h"].drop_nulls().to_numpy()
        self._overruns = promises["overrun"].drop_nulls().to_numpy()
        self.sees_waits = promises["waiting_h"].count() > 0
        self.arrivals = len(late_h)
        self.lateness = _spread("announced times", late_h)
        """How much later than announced a ship could have been at its berth."""

    def handling(self, call: ScheduledCall, planned_h: float, worked: bool) -> Distribution | None:
        """Return the spread of a call's time alongside, or of what is left of it if it has begun.

        If `worked`, the plan's cargo work sets the time.
        """
        ship, source = self.ships[call.vessel], call.handling_source or ""
        since = ship.first_at if call.status == "alongside" and not worked else None
        done_h = (self._starts_at - since) / HOUR if since else 0
        if worked or (source.startswith(STATED) and "outstayed" not in source):
            overruns = self._overruns
            if not worked and source != STATED and len(overruns):
                # The plan has allowed for some of the overrun already.
                overruns = overruns / np.quantile(overruns, self._share)
            left_h = overruns * (done_h + planned_h) - done_h
            spread = _spread("stated times", left_h[left_h > 0] if done_h else left_h)
            if spread or not worked:
                return spread
        facts = {
            "vessel_id": ship.vessel_id,
            "berth_id": call.berth_id,
            "terminal": self._terminals.get(call.berth_id or ""),
            "size_class_m": size_class_m(ship.length_m),
        }
        for name, keys in GROUPS.items():
            if any(facts[key] is None for key in keys):
                continue
            alike = self._stays.filter(pl.col("hours") > done_h, **{k: facts[k] for k in keys})
            left_h, whole = alike["hours"].to_numpy() - done_h, alike["whole"].to_numpy()
            if spread := _spread(name, left_h, whole):
                # The groups know nothing of the cargo, which the plan's own time allows for.
                share = 0.5 if worked else self._share if source.startswith("learned") else None
                scale = planned_h / spread.draw(np.array([share]))[0] if share else 1
                return Distribution(name, spread.sample_size, spread.hours * scale, spread.shares)
        return None


def _spread(source: str, hours: Floats, whole: np.ndarray | None = None) -> Distribution | None:
    """Return the Kaplan-Meier estimate, in which a cut-off stay lasted at least as long."""
    whole = np.ones(len(hours), bool) if whole is None else whole
    if whole.sum() < ENOUGH:
        return None
    order = np.lexsort((~whole, hours))
    going_on = np.cumprod(1 - whole[order] / np.arange(len(hours), 0, -1))
    return Distribution(source, int(whole.sum()), hours[order], 1 - going_on.astype(np.float64))
