"""Just-in-time advice: how a ship that would wait can spend that time at sea, going slower."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache

from ...schemas.results.advice import Advice
from ...schemas.results.schedule import ScheduledCall
from ...schemas.settings.advice import AdviceSettings
from ...schemas.settings.places import Berth
from ...schemas.settings.port import HOUR, MINUTE, Port
from ...warehouse.database import Connection, reading
from ...warehouse.records import records
from ..derive.stages import look_back_from
from .context import PlanningContext
from .durations import METRES_A_MILE, Durations
from .problem import Timetable

LOOK_BACK = timedelta(days=7)

_SIGHTINGS = """
WITH ships AS (FROM vessels WHERE list_contains($ships, vessel_id)),
fixes AS (
    SELECT * FROM ais_positions
    WHERE observed_at BETWEEN $since AND $as_of AND latitude IS NOT NULL AND longitude IS NOT NULL
        AND mmsi IN (SELECT mmsi FROM ships)
)
SELECT
    vessel_id, vessel_type, length_m, observed_at, latitude, longitude, speed_kn, course_deg,
    internal.distance_m(latitude, longitude, $latitude::DOUBLE, $longitude::DOUBLE) AS distance_m
FROM ships JOIN internal.vessel_spans spans USING (vessel_id)
JOIN fixes ON fixes.mmsi = spans.mmsi AND observed_at >= valid_from AND observed_at < valid_until
WHERE NOT shared
QUALIFY row_number() OVER (PARTITION BY vessel_id ORDER BY observed_at DESC) = 1
"""


@dataclass(frozen=True)
class Sighting:
    """A ship's last position, and how far that is from the pilot boarding place."""

    vessel_id: str
    vessel_type: str | None
    length_m: float | None
    observed_at: datetime
    latitude: float
    longitude: float
    speed_kn: float | None
    course_deg: float | None
    distance_m: float | None


def advise(context: PlanningContext, timetable: Timetable) -> list[Advice]:
    """Advise each call that comes from sea and would wait, in order of pilot boarding."""
    shifting = {each.vessel for each in timetable.activities if each.kind == "shift"}
    waiting = [
        call
        for call in timetable.calls
        if call.status == "planned"
        and call.waiting_h
        and call.vessel not in shifting
        and not _has_started_in(call, context.as_of)
    ]
    if not waiting:
        return []
    port, as_of, advice = context.port, context.as_of, []
    demand = context.demand_read
    in_roads = {call.stay_id for call in demand.calls if call.in_roads} if demand else ()
    with reading(context.workspace) as connection:
        seen, transit = _sightings(connection, port, as_of, waiting), _transits(connection, context)
        for call in waiting:
            boards = call.inbound_at or (call.berthed_at or as_of) - transit(call.berth_id or "")
            blank = Advice(
                call.vessel, call.vessel_id, boards, call.waiting_h or 0, "no-position", ""
            )
            if _calls_before(call, timetable.calls):
                note = "It has an earlier call in this plan."
                advice.append(replace(blank, situation="in-port", note=note))
            elif call.stay_id in in_roads and call.vessel_id not in seen:
                note = "It is already in the roads."
                advice.append(_saving_nothing(replace(blank, situation="at-anchor", note=note)))
            else:
                advice.append(_from_position(blank, seen.get(call.vessel_id), port, as_of))
    return sorted(advice, key=lambda each: each.pilot_boarding_at)


def _has_started_in(call: ScheduledCall, as_of: datetime) -> bool:
    return call.inbound_at is not None and call.inbound_at - (call.waiting_h or 0) * HOUR < as_of


def _sightings(
    connection: Connection, port: Port, as_of: datetime, calls: Sequence[ScheduledCall]
) -> dict[str, Sighting]:
    latitude, longitude = port.pilot_boarding or (None, None)
    found = records(
        connection,
        Sighting,
        _SIGHTINGS,
        ships=[call.vessel_id for call in calls],
        since=as_of - max(LOOK_BACK, port.advice.stale_after),
        as_of=as_of,
        latitude=latitude,
        longitude=longitude,
    )
    return {each.vessel_id: each for each in found}


def _transits(connection: Connection, context: PlanningContext) -> Callable[[str], timedelta]:
    """Give each berth's inbound transit, for models that plan none. History is read when needed."""
    berths = {berth.id: berth for berth in context.port.berths}

    @cache
    def durations() -> Durations:
        look_back_from(connection, context.port, context.as_of)
        return Durations(connection, context.port)

    def whole_minutes(name: str) -> timedelta:
        estimate = durations().transit("inbound", berths.get(name) or Berth(id=name))
        return math.ceil(estimate.duration / MINUTE) * MINUTE

    return whole_minutes


def _calls_before(call: ScheduledCall, calls: Sequence[ScheduledCall]) -> bool:
    return any(
        other.status == "alongside"
        or (other.berthed_at and call.berthed_at and other.berthed_at < call.berthed_at)
        for other in calls
        if other.vessel_id == call.vessel_id
    )


def _from_position(advice: Advice, seen: Sighting | None, port: Port, as_of: datetime) -> Advice:
    if seen is None:
        return replace(advice, note=f"No position in the last {LOOK_BACK.days} days.")
    advice = replace(advice, position_at=seen.observed_at)
    if (age := as_of - seen.observed_at) > port.advice.stale_after:
        note = f"Its last position is {age / HOUR:,.1f} h old."
        return replace(advice, situation="stale-position", note=note)
    if seen.distance_m is None or port.pilot_boarding is None:
        note = "Give pilot_boarding in port.toml to get a speed."
        return replace(advice, situation="no-boarding-place", note=note)
    miles, speed = seen.distance_m / METRES_A_MILE, seen.speed_kn
    advice = replace(advice, distance_nm=miles, last_speed_kn=speed)
    slow = speed is not None and speed <= port.detection.under_way_speed_kn
    if slow and miles <= port.advice.roads_nm:
        advice = replace(advice, situation="at-anchor", note="It is already at anchor or adrift.")
        return _saving_nothing(advice)

    hours = (advice.pilot_boarding_at - seen.observed_at) / HOUR
    needed = miles / hours if hours > 0 else math.inf
    fastest = max(port.advice.max_speed_kn, speed or 0)
    if needed > fastest:
        late_h = miles / fastest - hours
        note = (
            f"It cannot make it: {miles:,.0f} nm out, and {late_h:,.1f} h late at {fastest:g} kn."
        )
        return _saving_nothing(replace(advice, situation="late", note=note))
    advice = replace(advice, speed_kn=max(needed, port.advice.min_speed_kn))
    if speed is None or slow or _heads_away(seen, port.pilot_boarding):
        note = f"It is {miles:,.0f} nm out, and not seen to be under way to the port."
        return replace(advice, situation="not-approaching", note=note)
    if needed >= speed:
        note = f"At its {speed:.1f} kn it has no time to spare."
        return _saving_nothing(replace(advice, situation="no-slack", note=note))
    length_m = seen.length_m or port.defaults.dimensions(seen.vessel_type).length_m
    advice = _slowed(advice, miles, speed, hours, length_m, port.advice)
    assumed = f" Its length is a default, {length_m:g} m."
    return advice if seen.length_m else replace(advice, note=advice.note + assumed)


def _slowed(
    advice: Advice, miles: float, now_kn: float, hours: float, length_m: float, rule: AdviceSettings
) -> Advice:
    """Advise a ship that would be early at its present speed."""
    speed = min(now_kn, max(miles / hours, rule.min_speed_kn))
    early = f"and it is still {hours - miles / speed:,.1f} h early."
    if now_kn <= rule.min_speed_kn:
        note = f"Its {now_kn:.1f} kn is no more than the minimum, {early}"
        return _saving_nothing(replace(advice, situation="minimum-speed", note=note, speed_kn=None))
    floored = miles / hours < rule.min_speed_kn
    fuel = _fuel_t(miles, now_kn, length_m, rule) - _fuel_t(miles, speed, length_m, rule)
    slowing = f"Slow from {now_kn:.1f} kn, {miles:,.0f} nm out."
    return replace(
        advice,
        situation="minimum-speed" if floored else "slow-down",
        note=f"{slowing} That is the minimum speed, {early}" if floored else slowing,
        anchorage_avoided_h=miles / speed - miles / now_kn,
        fuel_saved_t=fuel,
        co2_saved_t=fuel * rule.co2_t_per_fuel_t,
        assumptions=(
            "The estimate assumes that a ship would otherwise hold its last speed along the great "
            f"circle; that one of {rule.at_length_m:g} m burns {rule.fuel_t_per_day:g} t a day at "
            f"{rule.at_speed_kn:g} kn, rising with the cube of speed and the square of length; and "
            f"that a tonne of fuel gives {rule.co2_t_per_fuel_t:g} t of CO2."
        ),
    )


def _fuel_t(miles: float, speed_kn: float, length_m: float, rule: AdviceSettings) -> float:
    """Estimate the main engine's fuel. Generators burn the same at sea and at anchor."""
    scale = (speed_kn / rule.at_speed_kn) ** 3 * (length_m / rule.at_length_m) ** 2
    return rule.fuel_t_per_day * scale * miles / speed_kn / 24


def _saving_nothing(advice: Advice) -> Advice:
    return replace(advice, anchorage_avoided_h=0.0, fuel_saved_t=0.0, co2_saved_t=0.0)


def _heads_away(seen: Sighting, target: tuple[float, float]) -> bool:
    if seen.course_deg is None:
        return False
    here, there = math.radians(seen.latitude), math.radians(target[0])
    east = math.radians(target[1] - seen.longitude)
    bearing = math.atan2(
        math.sin(east) * math.cos(there),
        math.cos(here) * math.sin(there) - math.sin(here) * math.cos(there) * math.cos(east),
    )
    return math.cos(math.radians(seen.course_deg) - bearing) < 0
