"""Mark the calls that wait, take a pilot or change berths because of a setting nobody stated."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...reporting.wording import first_few, naming
from ...schemas.results.result import Outcome
from ...schemas.results.schedule import ScheduledCall
from ...schemas.settings.guesses import is_default, is_guessed
from ...schemas.settings.places import Berth
from ...schemas.settings.port import Pilots, Port
from .call import Call
from .durations import DOUBTED
from .problem import Timetable


def with_guesses_marked(
    timetable: Timetable, calls: Iterable[Call], outcomes: Iterable[Outcome], port: Port
) -> Timetable:
    """Add to each row's assumptions, and note the guesses of `discover` that are in force."""
    by_stay, berths = {c.stay_id: c for c in calls}, {berth.id: berth for berth in port.berths}
    jobs = Counter(each.vessel for each in timetable.activities if each.kind == "pilotage")
    reasons = {outcome.vessel: outcome.unserved_reason for outcome in outcomes}

    def marked(row: ScheduledCall) -> ScheduledCall:
        # A call that the builder refused has the builder's reason, and never competed for room.
        no_room = row.status == "unserved" and row.unserved_reason == reasons.get(row.vessel)
        marks = (
            *_of_its_berth(row, berths.get(row.requested_berth or row.berth_id or ""), no_room),
            *_of_its_waits(row, port, no_room),
            *_of_its_pilot(row, by_stay.get(row.stay_id), jobs[row.vessel], port),
        )
        return replace(row, assumptions=(*row.assumptions, *marks))

    doubted = (row.vessel for row in timetable.calls if DOUBTED in (row.transit_source or ""))
    notes = naming(
        "History's transit is too thin or implausible, so these use the default", doubted
    )
    notes += _guesses_in_force(port)
    rows = list(map(marked, timetable.calls))
    return replace(timetable, calls=rows, notes=(*timetable.notes, *notes))


def _of_its_berth(row: ScheduledCall, berth: Berth | None, no_room: bool) -> Iterator[str]:
    if berth is None:
        return
    moved = row.berth_id not in (None, berth.id) and not row.pinned_berth
    if "slots" in berth.guessed and (no_room or moved or "berth" in row.held_by):
        yield "guessed slots"
    if "terminal" in berth.guessed and moved:
        yield "guessed terminal"


def _of_its_waits(row: ScheduledCall, port: Port, no_room: bool) -> Iterator[str]:
    inheriting = (each for each in port.channels if each.headway == port.channel.headway)
    in_traffic = {"channel", *(f"traffic in {each.id}" for each in inheriting)} & set(row.held_by)
    if in_traffic and port.channel.headway:
        yield from _unless_stated("headway", "channel.headway", port)
    if "pilot" in row.held_by and port.pilots.shifts == Pilots().shifts:
        yield "pilots' shifts"
    if no_room:
        yield from _unless_stated("longest wait", "planning.max_wait", port)


def _of_its_pilot(row: ScheduledCall, call: Call | None, jobs: int, port: Port) -> Iterator[str]:
    if call is None:
        return
    if jobs > bool(call.pilot_in and row.inbound_at) + bool(call.pilot_out and row.departs_at):
        marks = list(_unless_stated("need of a pilot", "pilots.from_length_m", port))
        yield from marks or (["need of a pilot"] if call.recorded_length_m is None else [])


def _unless_stated(mark: str, setting: str, port: Port) -> Iterator[str]:
    if is_guessed(port, setting):
        yield f"guessed {mark}"
    elif is_default(port, setting):
        yield mark


def _guesses_in_force(port: Port) -> list[str]:
    def worded(value: str | float | list[str]) -> str:
        if isinstance(value, list):
            return f"[{first_few(value)}]"
        return value if isinstance(value, str) else f"{value:.10g}"

    guesses = [f"{n} = {worded(value)}" for n, value in port.guessed.items() if is_guessed(port, n)]
    opening = "These settings in port.toml are guesses of `berthwise discover`"
    return [f"{opening}: {'; '.join(guesses)}."] if guesses else []
