"""Just-in-time advice: how a ship that would wait can spend that time at sea, going slower."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from ...schemas.results.advice import Advice
from ...schemas.results.schedule import ScheduledCall, shifting
from ...schemas.settings.advice import AdviceSettings
from ...schemas.settings.places import Berth
from ...schemas.settings.port import HOUR, MINUTE, Port
from ...warehouse.database import Connection, reading
from ..derive.geometry import METRES_A_MILE
from ..derive.stages import look_back_from
from ..estimate.sightings import LOOK_BACK, Sighting, last_sightings
from .context import PlanningContext
from .durations import Durations
from .problem import Timetable


def advise(context: PlanningContext, timetable: Timetable) -> list[Advice]:
    """Advise each call that comes from sea and would wait, in order of pilot boarding."""
    from_a_berth = shifting(timetable.activities)
    waiting = [
        call
        for call in timetable.calls
        if call.status == "planned"
        and call.waiting_h
        # Under a charter, laytime runs from arrival, so coming later would change the money.
        and call.demurrage is None
        and call.vessel not in from_a_berth
        and not _has_started_in(call, context.as_of)
    ]
    if not waiting:
        return []
    port, as_of, advice = context.port, context.as_of, []
    expected = context.demand_read.calls if context.demand_read else ()
    in_roads = {call.stay_id for call in expected if call.in_roads}
    ways_nm = {call.stay_id: call.arrival.way_nm for call in expected}
    with reading(context.workspace) as connection:
        ships, transit = (call.vessel_id for call in waiting), _transits(connection, context)
        seen = last_sightings(connection, port, as_of, ships, port.pilot_boarding)
        for call in waiting:
            boards = call.inbound_at or (call.berthed_at or as_of) - transit(call.berth_id or "")
            waiting_h = call.waiting_h or 0
            if not _calls_before(call, timetable.calls):
                boards -= min(_may_be_early_by(call), waiting_h * HOUR)
            blank = Advice(call.vessel, call.vessel_id, boards, waiting_h, "no-position", "")
            if _calls_before(call, timetable.calls):
                note = "It has an earlier call in this plan."
                advice.append(replace(blank, situation="in-port", note=note))
            elif call.stay_id in in_roads and call.vessel_id not in seen:
                note = "It is already in the roads."
                advice.append(_saving_nothing(replace(blank, situation="at-anchor", note=note)))
            else:
                last = seen.get(call.vessel_id)
                if last and (way_nm := ways_nm.get(call.stay_id)):
                    last = replace(last, distance_m=way_nm * METRES_A_MILE)
                advice.append(_from_position(blank, last, port, as_of))
    return sorted(advice, key=lambda each: each.pilot_boarding_at)


def _may_be_early_by(call: ScheduledCall) -> timedelta:
    """Return how much sooner than planned a ship may berth, by the start of her window."""
    if not (call.berthed_at and call.berthing_from):
        return timedelta(0)
    return max(call.berthed_at - call.berthing_from, timedelta(0))


def _has_started_in(call: ScheduledCall, as_of: datetime) -> bool:
    return call.inbound_at is not None and call.inbound_at - (call.waiting_h or 0) * HOUR < as_of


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
    if speed is None or slow or seen.heads_away(port.pilot_boarding):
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
            "The estimate assumes that a ship would otherwise hold its last speed all the way; "
            f"that one of {rule.at_length_m:g} m burns {rule.fuel_t_per_day:g} t a day at "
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
