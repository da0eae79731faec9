"""The parts' timetables as one, with a row for each call."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from ....reporting.wording import day_and_time, naming
from ....schemas.errors import NoPlanError
from ....schemas.results.schedule import ScheduledActivity, ScheduledCall
from ....schemas.settings.port import HOUR
from ..problem import Timetable
from ..translate import with_arrival
from .rounds import Rounds
from .terminal import MOVEMENTS

BEYOND = "Ships due after the horizon, whose movements and crews are not planned yet"


def joint_timetable(rounds: Rounds) -> Timetable:
    moves = rounds.moved.part.timetable
    tables = [part.timetable for part in rounds.parts.values()]
    rows = {row.vessel: row for row in moves.calls}
    for row in (row for table in tables for row in table.calls):
        if row.vessel in rounds.moved.handed:
            rows[row.vessel] = _joined(row, rows[row.vessel], rounds)
        elif row.vessel not in rounds.moved.rows:
            rows[row.vessel] = _with_its_pin(row, rounds)

    def as_moved(stay: ScheduledActivity) -> ScheduledActivity:
        if stay.kind != "alongside" or stay.vessel not in rounds.moved.handed:
            return stay
        own = next(a for a in moves.activities if (a.vessel, a.kind) == (stay.vessel, stay.kind))
        return replace(stay, starts_at=own.starts_at, ends_at=own.ends_at)

    activities = [
        *(a for a in moves.activities if a.kind != "alongside" or a.vessel not in rounds.bookings),
        *(as_moved(activity) for table in tables for activity in table.activities),
    ]
    unmoved = (row for row in rows.values() if row.berthed_at and not row.inbound_at)
    notes = (
        *(note for table in (*tables, moves) for note in table.notes),
        *naming(BEYOND, (row.vessel for row in unmoved if not row.laycan_from)),
        *_released(rows, rounds),
    )
    activities.sort(key=lambda each: each.starts_at)
    return Timetable(list(rows.values()), activities, tuple(dict.fromkeys(notes)))


def _joined(worked: ScheduledCall, moved: ScheduledCall, rounds: Rounds) -> ScheduledCall:
    """Take a ship's request and work from her terminal, and her times from the movements."""
    name, grid = worked.vessel, rounds.moved.part.problem.grid
    waiting = kept = timedelta(0)
    terminal = rounds.terminals[rounds.bookings[name].terminal]
    call, berth = terminal.calls[name], rounds.bookings[name].berth
    if moved.inbound_at and call.eta:
        transit = rounds.movements.context.demand.durations.transit("inbound", berth).duration
        waiting = moved.inbound_at - grid.time(max(grid.now, grid.up(call.eta - transit)))
    if moved.departs_at:
        worked_at = rounds.bookings[name].worked_at
        ready = max(filter(None, (worked_at, rounds.movements.not_before.get(name), call.etd)))
        kept = moved.departs_at - grid.time(grid.up(ready))
    waiting_h, overstay_h = (max(0.0, each / HOUR) for each in (waiting, kept))
    causes = tuple(
        c for c in rounds.causes.get(name, ()) if c not in (MOVEMENTS, *rounds.terminals)
    )
    return replace(
        with_arrival(worked, call),
        requested_at=call.requested_at,
        berth_id=moved.berth_id,
        inbound_at=moved.inbound_at,
        berthed_at=moved.berthed_at,
        departs_at=moved.departs_at,
        waiting_h=waiting_h,
        overstay_h=overstay_h,
        held_by=(causes or ("other calls",)) if waiting_h or overstay_h else (),
        transit_source=moved.transit_source,
        assumptions=tuple(dict.fromkeys((*worked.assumptions, *moved.assumptions))),
        frozen=moved.frozen,
        pinned_berth=moved.pinned_berth,
        pinned_at=moved.pinned_at,
    )


def _with_its_pin(row: ScheduledCall, rounds: Rounds) -> ScheduledCall:
    """Finish the row of a ship that has no movements, so that only her terminal holds her pin."""
    row = replace(
        row, held_by=tuple(each for each in rounds.causes.get(row.vessel, ()) if each != MOVEMENTS)
    )
    pin, booking = rounds.movements.promises.pins.get(row.vessel), rounds.bookings.get(row.vessel)
    if pin is None or booking is None:
        return row
    grid = rounds.terminals[booking.terminal].problem.grid
    on_time = pin.at is None or grid.time(grid.up(pin.at)) == booking.start
    kept = on_time and pin.berth in (None, booking.berth.id)
    return replace(row, pinned_berth=pin.berth, pinned_at=pin.at) if kept else row


def _released(rows: dict[str, ScheduledCall], rounds: Rounds) -> Iterator[str]:
    """Say which pins of ships without movements are not kept. A new one must be."""
    promises, zone = rounds.movements.promises, rounds.movements.context.port.zone
    planned = {row.vessel for row in rounds.moved.part.timetable.calls}
    for name, pin in promises.pins.items():
        if name in planned or rows[name].pinned_berth or rows[name].pinned_at:
            continue
        what = " at ".join(filter(None, (pin.berth, day_and_time(pin.at, zone))))
        why = rows[name].unserved_reason or "her terminal has no room for her there and then"
        if name in promises.newly_pinned:
            raise NoPlanError(
                f"{name} cannot be pinned to {what}: {why}. Choose another berth or time. "
                "Nothing was stored."
            )
        yield f"Released: the pin of {name} to {what}, as {why}."
