"""When each expected ship can be at its berth: by its ETA and that ETA's usual error, or by AIS."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ...reporting.wording import day_and_time, naming
from ...schemas.settings.port import HOUR, MINUTE, Port
from ...warehouse.database import Connection
from ...warehouse.history import span_of_positions
from ..derive.geometry import METRES_A_MILE, distance_m
from ..estimate.fits import fits_folder
from ..estimate.lateness import Lateness, notice_h, past_cases, read_declarations
from ..estimate.sightings import Sighting, last_sightings
from ..estimate.ways import DEFAULT_SPREAD, Way, Ways
from .call import Arrival, Call

TOLERANCE = 30 * MINUTE
"""An ETA is never moved by less."""
SPEED_IN_HAND = 1.1
"""A ship on passage is taken to be able to go this much faster than it lately has."""
SPARE = 2 * HOUR
"""A ship that has more than this and its sailing time to spare may be going elsewhere first."""
FURTHEST_OWN_ETA = timedelta(days=14)

_OWN_ETA = """
SELECT upper(trim(destination)), eta FROM internal.voyage_reports
WHERE mmsi = ? AND first_said_at <= ? ORDER BY first_said_at DESC, load_id DESC LIMIT 1
"""


class Arrivals:
    """Forecasts from the tables of `look_back_from`, and so from nothing after its cutoff."""

    def __init__(
        self,
        connection: Connection,
        port: Port,
        as_of: datetime,
        inbound: Callable[[Call], timedelta],
    ) -> None:
        self._connection, self._port, self._inbound = connection, port, inbound
        self._as_of = as_of.astimezone(UTC)
        self._berths = [point for berth in port.berths for point in berth.points]
        self._target = port.pilot_boarding or (self._berths[0] if self._berths else None)

    def forecast(self, calls: Sequence[Call], alongside: Collection[str]) -> list[Call]:
        """Give each call its `arrival`, and put it off if it cannot come as it asks.

        The calls are in order of time. A position bears only on a vessel's next call, and on none
        if the vessel is among those `alongside`.
        """
        seen = self._sightings({call.vessel_id for call in calls}.difference(alongside))
        usual, forecast = self._by_usual_error(calls), []
        previous: dict[str, Call] = {}
        for call in calls:
            call = self._forecast(call, seen.pop(call.vessel_id, None), usual.get(call.stay_id))
            previous[call.vessel_id] = _after(call, previous.get(call.vessel_id))
            forecast.append(previous[call.vessel_id])
        return forecast

    def still_coming(self, overdue: Sequence[Call]) -> list[Call]:
        """Forecast the last overdue call of each vessel that AIS shows on its way to the port."""
        last = {call.vessel_id: call for call in overdue}
        seen = self._sightings(last.keys())
        return [
            self._forecast(call, seen[ship], None)
            for ship, call in last.items()
            if ship in seen and call.has_own_time and self._is_steady(seen[ship])
        ]

    def _sightings(self, ships: Collection[str]) -> dict[str, Sighting]:
        if not (ships and self._target and span_of_positions(self._connection)):
            return {}
        return last_sightings(
            self._connection, self._port, self._as_of, ships, self._target, "fleet"
        )

    def _forecast(self, call: Call, seen: Sighting | None, usual: Call | None) -> Call:
        assert call.eta
        if call.in_channel_since or call.in_roads or (seen and self._has_come(seen)):
            there_at = (call.in_channel_since or self._as_of) + self._inbound(call)
            late_h = max(0, (there_at - call.eta) / HOUR)
            return replace(call, arrival=Arrival("at the port", (late_h,) * 3))
        if not call.has_own_time:
            return call
        usual = usual or replace(call, arrival=Arrival("as declared"))
        return (seen and self._by_position(call, seen, usual)) or usual

    def _is_steady(self, seen: Sighting) -> bool:
        """Say whether it was lately heard steaming for the port."""
        fresh = self._as_of - seen.observed_at <= self._port.detection.silence
        return fresh and not self._is_inside(seen) and self._ways.way(seen).followed

    def _has_come(self, seen: Sighting) -> bool:
        """Say whether it has just lain in the roads, and is not leaving them."""
        recent = self._as_of - self._port.detection.silence
        near = (seen.distance_m or 0) <= self._port.advice.roads_nm * METRES_A_MILE
        return near and (seen.lay_in_roads_at or recent) > recent

    def _by_usual_error(self, calls: Sequence[Call]) -> dict[str, Call]:
        asking = {call.stay_id: call for call in calls if call.has_own_time}
        if not asking:
            return {}
        declarations = read_declarations(self._connection, self._port)
        lateness = Lateness(past_cases(declarations), self._as_of, fits_folder(self._connection))
        etas = declarations.filter(pl.col("stay_id").is_in(list(asking)))
        etas = etas.unique("stay_id", keep="last", maintain_order=True)
        etas = etas.with_columns(notice_h=notice_h(pl.lit(self._as_of)))
        overdue_h = self._as_of.timestamp() / 3600 - etas["eta"].dt.epoch("s").to_numpy() / 3600
        medians, rows = lateness.quantiles(etas)[:, 0], lateness.quantiles(etas, overdue_h)
        forecast = {}
        for stay_id, median_h, row in zip(etas["stay_id"], medians, rows, strict=True):
            if not np.isnan(row[0]):
                call = replace(asking[stay_id], arrival=Arrival(lateness.basis, (*row.tolist(),)))
                moves = median_h * HOUR >= TOLERANCE and not call.timetabled and lateness.helps
                forecast[stay_id] = _put_off(call, median_h) if moves else call
        return forecast

    def _by_position(self, call: Call, seen: Sighting, usual: Call) -> Call | None:
        """Forecast from AIS, unless that says no more than the ETA does."""
        assert call.eta
        port = self._port
        if self._is_inside(seen):
            return None
        way = self._ways.way(seen)
        inbound = self._inbound(call) if port.pilot_boarding else timedelta(0)
        # A ship with this many hours to sail from its last position would be just in time.
        in_hand_h = (call.eta - inbound - seen.observed_at) / HOUR
        age_h, tolerance_h = (self._as_of - seen.observed_at) / HOUR, TOLERANCE / HOUR
        steady, speed = self._is_steady(seen), seen.speed_kn or 0
        if steady:
            hours, source = self._ways.hours(way, speed), _source(way)
            best_kn = SPEED_IN_HAND * max(speed, seen.top_speed_kn or 0)
        else:
            # It has yet to set out, or may have done so unheard.
            best_kn = max(port.advice.max_speed_kn, speed)
            sea_kn = min(max(seen.top_speed_kn or 0, port.advice.at_speed_kn), best_kn)
            hours, source = way.miles / sea_kn * DEFAULT_SPREAD, "AIS distance"
        late = min(way.miles / best_kn, hours[0]) > in_hand_h + tolerance_h
        own_h = self._own_hours(seen)
        if own_h and own_h > max(hours[0], in_hand_h + tolerance_h):
            hours, source, late = [own_h + h - hours[0] for h in hours], "AIS ETA", True
        elif not steady and hours[0] < age_h:
            return None
        elif not (late or (steady and in_hand_h <= 2 * hours[0] + SPARE / HOUR)):
            return replace(usual, arrival=replace(usual.arrival, way_nm=way.miles))
        if steady and (known := usual.arrival.quantiles_h):
            # Seeing a ship on its way must not make its arrival less sure than an ETA alone is.
            hours = np.minimum(hours, hours[0] + np.subtract(known, known[0]))
        late_h = tuple(max(0, max(float(h), age_h) - in_hand_h) for h in hours)
        arrival = Arrival(source, late_h, late, way.miles)
        return _put_off(replace(call, arrival=arrival), late_h[0] if late else 0)

    def _is_inside(self, seen: Sighting) -> bool:
        """Say whether it is in the port, between the boarding place and the berths."""
        if not (self._berths and self._port.pilot_boarding):
            return False
        inward_m = distance_m(self._berths, (seen.latitude, seen.longitude))
        whole_m = distance_m(self._berths, self._port.pilot_boarding)
        return max(inward_m, seen.distance_m or 0) < whole_m

    def _own_hours(self, seen: Sighting) -> float | None:
        """Return the hours from its last position to the crew's ETA, if that is for this port."""
        said = self._connection.execute(_OWN_ETA, [seen.mmsi, self._as_of]).fetchall()
        destination, eta = said[0] if said else (None, None)
        if not (destination and eta and self._as_of < eta < self._as_of + FURTHEST_OWN_ETA):
            return None
        if self._ways.leads_here(destination, self._port.name) and not self._ways.own_etas_mislead:
            return (eta - seen.observed_at) / HOUR
        return None

    @cached_property
    def _ways(self) -> Ways:
        assert self._target
        return Ways.read(self._connection, self._port, self._as_of, self._target)


def _source(way: Way) -> str:
    return "AIS along earlier ways" if way.passages else "AIS distance over speed"


def _after(call: Call, earlier: Call | None) -> Call:
    """Put a call off until its vessel's earlier call is over, if that one was put off."""
    if not (earlier and earlier.arrival.put_off and earlier.eta and call.eta):
        return call
    hours = min((earlier.etd or earlier.eta) - call.eta, earlier.arrival.put_off) / HOUR
    if hours <= 0:
        return call
    quantiles_h = tuple(each + hours for each in earlier.arrival.quantiles_h)
    arrival = replace(earlier.arrival, quantiles_h=quantiles_h, put_off=call.arrival.put_off)
    return _put_off(replace(call, arrival=arrival), hours)


def _put_off(call: Call, hours: float) -> Call:
    """Move a call later by whole minutes. It still stays as long as it asked."""
    delay, arrival = math.ceil(round(60 * hours, 2)) * MINUTE, call.arrival
    quantiles_h = tuple(each - delay / HOUR for each in arrival.quantiles_h)
    return replace(
        call,
        eta=call.eta and call.eta + delay,
        etd=call.etd and call.etd + delay,
        arrival=replace(arrival, quantiles_h=quantiles_h, put_off=arrival.put_off + delay),
    )


def arrival_notes(calls: Sequence[Call], port: Port, until: datetime) -> Iterator[str]:
    """Name the calls that asked for a time before `until`, and are planned for a later one."""
    moved = [c for c in calls if c.arrival.put_off and (c.requested_at or until) < until]
    for call in moved:
        if call.arrival.cannot_make_eta:
            asked, comes = (day_and_time(t, port.zone) for t in (call.requested_at, call.eta))
            own = ", by its own ETA in AIS" if call.arrival.source == "AIS ETA" else ""
            yield (
                f"{call.name} cannot make its ETA of {asked}: it was last seen "
                f"{call.arrival.way_nm:,.0f} nm out, and can berth from {comes}{own}."
            )
    usual = (call.name for call in moved if not call.arrival.cannot_make_eta)
    yield from naming("Calls planned after their ETAs, as such calls have usually come late", usual)
