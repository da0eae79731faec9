"""A vessel is under way only while the conditions of each restriction that applies to it hold.

They are tested at every minute of the movement. A minute for which the data is missing is not
barred, and the plan warns of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ....reporting.wording import day_and_time
from ....schemas.settings.restrictions import Restriction
from ....schemas.times import format_duration
from ..daylight import SUN_AT_DAWN_DEG, position_of, sun_height_deg
from ..movement import Movement
from ..tide_table import Floats, Tide
from .matching import Match, applies
from .protocol import NamedWindows, PortConditions

Flags = NDArray[np.bool_]

TURN_REACH_S = 13 * 3600
"""A turn of the tide that is further off than this says nothing of a moment."""


@dataclass(frozen=True)
class _Condition:
    """One condition of a restriction, with a flag for each minute that is asked about."""

    words: str
    """It follows "may move only"."""
    barred: Flags
    unknown: Flags | None = None
    lacking: str = ""
    """The data that is missing in the `unknown` minutes."""
    remedy: str = ""


def movement_windows(movement: Movement, conditions: PortConditions) -> Iterator[NamedWindows]:
    grid, unlimited = conditions.grid, ((movement.earliest, movement.latest),)
    for restriction in conditions.port.restrictions:
        name = restriction.name
        match = applies(restriction.applies_to, movement.call, movement.direction, movement.berths)
        if match.unknown:
            yield NamedWindows(name, unlimited, "", _on_a_guess(name, match))
        if not (match and movement.duration):
            continue
        # These are the middles of the minutes, so that a span's own ends are never in doubt.
        minutes = movement.steps[:, None] * grid.step_minutes + np.arange(grid.step_minutes) + 0.5
        seconds = grid.origin.timestamp() + 60 * minutes.ravel().astype(np.float64)
        for each in _conditions(restriction, conditions, seconds):
            yield NamedWindows(
                name,
                movement.windows_clear_of(each.barred.reshape(minutes.shape).any(axis=1)),
                f'under "{name}" it may move only {each.words}, and no such time is long enough '
                "while it may wait",
                _on_missing_data(name, each, seconds, conditions.port.zone),
            )


def _on_a_guess(name: str, match: Match) -> str:
    held = "is held" if match else "is not held"
    return f'{held} to "{name}" on a guess, since no record gives its {" or ".join(match.unknown)}'


def _on_missing_data(name: str, each: _Condition, seconds: Floats, zone: ZoneInfo) -> str | None:
    if each.unknown is None or not each.unknown.any():
        return None
    if each.unknown.all():
        return f'is not checked against "{name}", since there is no {each.lacking}: {each.remedy}'
    first = day_and_time(datetime.fromtimestamp(seconds[each.unknown][0], UTC), zone)
    return f'is not checked against "{name}" where there is no {each.lacking}, as at {first}'


def _conditions(
    restriction: Restriction, conditions: PortConditions, seconds: Floats
) -> Iterator[_Condition]:
    if restriction.daylight:
        yield _daylight(restriction.daylight_from, position_of(conditions.port), seconds)
    if restriction.hours:
        yield _hours(restriction.hours, conditions.port.zone, seconds)
    if restriction.tide:
        yield _tide(restriction.tide, restriction.tide_within, conditions.tide, seconds)
    weather, remedy = conditions.weather, "load some with `berthwise ingest weather`"
    for what, most in (("wind", restriction.max_wind_kn), ("gust", restriction.max_gust_kn)):
        if most:
            knots = weather.at(f"{what}_kn", seconds, np.maximum)
            # Gusts are never weaker than the mean wind, so that can bar what is not measured.
            barred = np.fmax(knots, weather.at("wind_kn", seconds, np.maximum)) > most
            words, unknown = f"in {what}s of up to {most:g} kn", np.isnan(knots) & ~barred
            yield _Condition(words, barred, unknown, f"{what} data", remedy)
    if least := restriction.min_visibility_nm:
        miles = weather.at("visibility_nm", seconds, np.minimum)
        words = f"in a visibility of {least:g} nm or more"
        yield _Condition(words, miles < least, np.isnan(miles), "visibility data", remedy)


def _daylight(dawn: str, position: tuple[float, float] | None, seconds: Floats) -> _Condition:
    if position is None:
        never = np.zeros(len(seconds), bool)
        remedy = "give pilot_boarding in port.toml"
        return _Condition("by daylight", never, ~never, "position from which to tell dawn", remedy)
    lowest = np.minimum(*(sun_height_deg(position, seconds + end) for end in (-30, 30)))
    return _Condition("by daylight", lowest < SUN_AT_DAWN_DEG[dawn])


def _hours(spans: tuple[tuple[time, time], ...], zone: ZoneInfo, seconds: Floats) -> _Condition:
    """Allow the spans by the clock on the wall. One that ends before it begins passes midnight."""
    first, last = (datetime.fromtimestamp(each, zone).date() for each in seconds[[0, -1]])
    allowed = np.zeros(len(seconds), bool)
    for day in (first + timedelta(days) for days in range(-1, (last - first).days + 1)):
        for start, end in spans:
            opens = datetime.combine(day, start, zone).timestamp()
            shuts = datetime.combine(day + timedelta(end <= start), end, zone).timestamp()
            allowed |= (opens < seconds) & (seconds < shuts)
    return _Condition(" or ".join(f"from {a:%H:%M} to {b:%H:%M}" for a, b in spans), ~allowed)


def _tide(state: str, within: timedelta | None, tide: Tide, seconds: Floats) -> _Condition:
    first, last = seconds[0] - TURN_REACH_S, seconds[-1] + TURN_REACH_S
    to_high, to_low = (_from_turns(tide.turns(sign, first, last), seconds) for sign in (1, -1))
    known = ~np.isnan(tide.heights(seconds))
    if within is None:
        past_low = (to_low[0] < to_high[0]) | (to_high[1] < to_low[1])
        past_high = (to_high[0] < to_low[0]) | (to_low[1] < to_high[1])
        rise = tide.heights(seconds + 30) - tide.heights(seconds - 30)
        # Where the turns do not tell, as in a short series, the heights themselves do.
        rise = np.where(past_low == past_high, rise, np.where(past_low, 1, -1))
        words, allowed = f"on the {state}", rise > 0 if state == "flood" else rise < 0
    else:
        away = {"high water": to_high, "low water": to_low}.get(state, np.minimum(to_high, to_low))
        words = f"within {format_duration(within)} of {state}"
        allowed = away.min(axis=0) < within.total_seconds()
        if state == "high water":
            # A table of high waters alone gives no heights, and yet says all that is needed.
            known |= to_high.max(axis=0) <= TURN_REACH_S
        known |= allowed
    remedy = "load some with `berthwise ingest tides`"
    return _Condition(words, known & ~allowed, ~known, "tide data", remedy)


def _from_turns(turns: Floats, seconds: Floats) -> Floats:
    """Return a row of the seconds since the last turn, and one of those until the next."""
    padded = np.r_[-np.inf, turns, np.inf]
    after = np.searchsorted(padded, seconds)
    return np.array([seconds - padded[after - 1], padded[after] - seconds])
