"""The pilots' daily shifts and their roster, laid on a plan's grid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ...schemas.settings.port import PilotShift, Port
from ...schemas.settings.roster import Pilot
from .grid import Grid
from .movement import Movement


@dataclass(frozen=True)
class Watch:
    """The steps `[start, end)` in which some pilots take movements."""

    start: int
    end: int
    daily: PilotShift | None = None
    """The shift of `port.toml` that it is. None means that its pilots are on call."""
    begins: datetime | None = None
    licence: str | None = None
    """None means that the port tells no licences apart."""
    pilots: tuple[str, ...] = ()


def daily_watches(port: Port, grid: Grid, last_step: int) -> list[Watch]:
    """Return the shifts that reach into the steps up to the last, in order."""
    watches, day = [], grid.origin.astimezone(port.zone).date() - timedelta(days=1)
    while day <= grid.time(last_step).astimezone(port.zone).date():
        for daily in port.pilots.shifts:
            # Sums with a zoned time follow the wall clock, as shifts do when the clocks change.
            begins = datetime.combine(day, daily.start, port.zone)
            start, end = max(0, grid.up(begins)), grid.up(begins + daily.length)
            if start < end and start <= last_step:
                watches.append(Watch(start, end, daily, begins))
        day += timedelta(days=1)
    return sorted(watches, key=lambda watch: watch.start)


def rostered_watches(
    port: Port, grid: Grid, last_step: int, longest_job: int, rests: bool
) -> list[Watch]:
    """Return the roster's watches. The pilots of each have the same hours and the same licence.

    `rests` says whether the model plans them.
    """
    roster, daily = port.pilots.roster, daily_watches(port, grid, last_step)
    limited = any(pilot.max_length_m or pilot.max_draught_m for pilot in roster)
    reach = longest_job + grid.steps(port.pilots.repositioning.longest)
    names: dict[Watch, list[str]] = defaultdict(list)
    # The most limited licence comes first, so that a greedy plan keeps the others free.
    for pilot in sorted(roster, key=lambda p: (p.max_length_m or 1e9, p.max_draught_m or 1e9)):
        own = [Watch(0, last_step + 1)]
        if pilot.duties is not None:
            own = _one_at_a_time(_worked(pilot, daily), reach, rests)
        for watch in own:
            names[replace(watch, licence=pilot.licence if limited else None)].append(pilot.id)
    watches = (replace(watch, pilots=tuple(own)) for watch, own in names.items())
    return sorted(watches, key=lambda watch: watch.start)


def barred_licences(movement: Movement, port: Port) -> tuple[str, ...]:
    """Return the roster's licences that do not cover a movement."""
    size = movement.call.size.length_m, movement.call.draught_m(movement.direction)
    return tuple({pilot.licence: None for pilot in port.pilots.roster if not pilot.may_take(*size)})


def held_licences(licences: Iterable[str], watches: Iterable[Watch]) -> tuple[str, ...]:
    """Keep the licences that some pilot holds during the plan, as an instance knows no others."""
    held = {watch.licence for watch in watches}
    return tuple(licence for licence in licences if licence in held)


def _worked(pilot: Pilot, daily: list[Watch]) -> Iterator[Watch]:
    return (watch for watch in daily if watch.begins and pilot.works(watch.begins))


def _one_at_a_time(watches: Iterator[Watch], reach: int, rests: bool) -> list[Watch]:
    """Keep one pilot's watches apart, as a model takes each watch's pilots to be other people.

    Watches that touch become one, unless that would lose a rest. Otherwise the later one begins
    only once the pilot is sure to be back from the last job of the earlier.
    """
    own: list[Watch] = []
    for watch in watches:
        has_rest = rests and watch.daily and watch.daily.rest
        if own and watch.start <= own[-1].end and not has_rest:
            own[-1] = replace(own[-1], end=max(own[-1].end, watch.end))
        elif (start := max(watch.start, own[-1].end + reach if own else 0)) < watch.end:
            own.append(replace(watch, start=start))
    return own
