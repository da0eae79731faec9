"""Compare past durations with the estimates that were known before they began."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from math import ceil

import polars as pl

from ...schemas.settings.places import Berth
from ...schemas.settings.port import HOUR, Port
from ...warehouse.database import Connection
from ..derive.stages import look_back_from
from ..plan.durations import STATED, Durations, Estimate
from .accuracy import Trial
from .fits import fits_folder
from .handling import Stay
from .jobs import JobTimes, read_jobs
from .stay_facts import read_stay_facts

MOST_CUTOFFS = 26
"""Each look back takes a second or so, so a long range is not estimated anew for every day."""

_STAYS = """
SELECT stay_id, coalesce(vessel_name, vessel_id) AS vessel, handling_h AS hours
FROM berth_stays WHERE handling_h > 0 AND departed_at > $start AND arrived_at < $end
"""
_TRANSITS = """
SELECT direction || 'bound', berth_id, coalesce(v.vessel_name, vessel_id), started_at, transit_h
FROM movements JOIN fleet v USING (vessel_id)
WHERE transit_h > 0 AND started_at >= $start AND started_at < $end
    AND (other_end = 'pilot_boarding' OR (other_end = 'anchorage' AND $no_boarding_place))
ORDER BY started_at, vessel_id
"""


def cutoffs(port: Port, start: datetime, end: datetime) -> list[datetime]:
    """Return the starts of evenly spaced local days, and then the end."""
    days = max(1, round((end - start) / timedelta(days=1)))
    first, step = start.astimezone(port.zone), ceil(days / MOST_CUTOFFS)
    return [*((first + timedelta(n)).astimezone(UTC) for n in range(0, days, step)), end]


def duration_trials(
    connection: Connection, port: Port, start: datetime, end: datetime
) -> Iterator[Trial]:
    """Test the estimates of the stays and transits that were seen whole."""
    return trials_from(connection, port, cutoffs(port, start, end))


def trials_from(connection: Connection, port: Port, times: Sequence[datetime]) -> Iterator[Trial]:
    """Test what began between each time and the next with what was known at the first of them."""
    look_back_from(connection, port, datetime.now(UTC))
    whole = connection.sql(_STAYS, params={"start": times[0], "end": times[-1]}).pl()
    stays = whole.join(read_stay_facts(connection, as_announced=True), on="stay_id")
    stays = stays.sort("arrived_at", "stay_id")
    berths = {berth.id: berth for berth in port.berths}
    for start, end in pairwise(times):
        span = {"start": start, "end": end, "no_boarding_place": port.pilot_boarding is None}
        transits = connection.execute(_TRANSITS, span).fetchall()
        there = stays.filter(pl.col("departed_at") > start, pl.col("arrived_at") < end)
        if not (transits or there.height):
            continue
        look_back_from(connection, port, start)
        durations = Durations(connection, port)
        yield from _stay_trials(there, berths, durations, start)
        for kind, berth_id, vessel, began, hours in transits:
            estimate = durations.transit(kind, _berth(berths, berth_id))
            yield _trial(kind, estimate, hours, vessel, began)


def _stay_trials(
    rows: pl.DataFrame, berths: dict[str, Berth], durations: Durations, start: datetime
) -> Iterator[Trial]:
    described = rows.select("stay_id", "vessel_id", "length_m", "berth_id", "arrived_at").rows()
    stays = [
        Stay(key, ship, length, _berth(berths, berth), came)
        for key, ship, length, berth, came in described
    ]
    durations.foresee(stays, rows)
    outcomes = rows.select("vessel", "arrived_at", "hours", "stated_h").rows()
    for stay, (vessel, came, hours, stated_h) in zip(stays, outcomes, strict=True):
        if came < start:
            estimate, stayed_h = durations.length_of(stay, start - came), (start - came) / HOUR
            if estimate.quantiles_h and estimate.quantiles_h[0] > stayed_h:
                left = tuple(each - stayed_h for each in estimate.quantiles_h)
                yield Trial("time left", left, hours - stayed_h, vessel, came, estimate.source)
            continue
        yield _trial("handling", durations.length_of(stay), hours, vessel, came)
        if stated_h:
            stated = durations.corrected(None, Estimate(stated_h * HOUR, STATED))
            yield _trial("stated handling", stated, hours, vessel, came)


def job_trials(
    connection: Connection, port: Port, start: datetime, end: datetime
) -> Iterator[Trial]:
    """Test the estimates of the logged tows and pilotages."""
    jobs, folder = read_jobs(connection, port, datetime.now(UTC)), fits_folder(connection)
    for kind, default in (("towage", port.defaults.towage), ("pilotage", port.defaults.transit)):
        for since, until in pairwise(cutoffs(port, start, end)):
            begun = jobs.filter(pl.col("started_at").is_between(since, until, "left"), kind=kind)
            if begun.is_empty():
                continue
            times = JobTimes(kind, jobs, since, port.zone, folder)
            outcomes = begun.select("hours", "vessel", "started_at").rows()
            if times.past.height < port.detection.min_sample:
                yield from (_trial(kind, Estimate(default, "default"), *row) for row in outcomes)
                continue
            for (quantiles, scope, _), row in zip(times.estimates(begun), outcomes, strict=True):
                yield Trial(kind, quantiles, *row, basis=f"{scope} (jobs)")


def _trial(kind: str, estimate: Estimate, hours: float, vessel: str, began: datetime) -> Trial:
    fixed_h = estimate.duration / HOUR
    return Trial(kind, estimate.quantiles_h, hours, vessel, began, estimate.source, fixed_h)


def _berth(berths: dict[str, Berth], berth_id: str | None) -> Berth:
    return berths.get(berth_id or "") or Berth(id=berth_id or "unlisted")
