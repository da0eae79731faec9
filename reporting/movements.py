"""A schedule as its movements in order of time, each with the crews that serve it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from ..schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from .plan_tables import CREWS, TableRows, hours_text, marked, unit_name
from .wording import day_and_time


@dataclass(frozen=True)
class PlannedMovement:
    """A vessel's way in, to another berth, or out."""

    call: ScheduledCall
    kind: Literal["inbound", "shift", "outbound"]
    starts_at: datetime
    ends_at: datetime
    jobs: tuple[ScheduledActivity, ...] = ()
    """What each pilot, tug and team of boatmen does for it."""
    from_berth: str | None = None
    """The berth that a shift leaves."""

    @property
    def word(self) -> str:
        return self.kind.removesuffix("bound")

    @property
    def place(self) -> str:
        return " to ".join(filter(None, (self.from_berth, self.call.berth_id)))

    @property
    def guessed(self) -> bool:
        return self.kind == "outbound" and self.call.departure_guessed

    def crew(self, kind: str) -> str:
        return "+".join(dict.fromkeys(unit_name(j) for j in self.jobs if j.resource_kind == kind))


def movements(schedule: Schedule) -> list[PlannedMovement]:
    """List the movements in order. A shift is one movement, and not a departure and an arrival."""
    own: dict[str | None, list[ScheduledActivity]] = defaultdict(list)
    for activity in schedule.activities:
        own[activity.vessel].append(activity)
    # A laycan is only offered, so nobody is to turn out for it yet.
    fixed = (call for call in schedule.calls if not call.laycan_from)
    found = [each for call in fixed for each in _of_call(call, own[call.vessel])]
    left = {(m.call.vessel_id, m.starts_at): m for m in found if m.kind == "outbound"}
    listed = []
    for move in (each for each in found if each.kind != "outbound"):
        leaving = move.kind == "shift" and left.pop((move.call.vessel_id, move.starts_at), None)
        if leaving:
            move = replace(move, from_berth=leaving.call.berth_id, jobs=leaving.jobs + move.jobs)
        listed.append(move)
    listed += (m for m in found if m.kind == "outbound" and (m.call.vessel_id, m.starts_at) in left)
    return sorted(listed, key=lambda each: (each.starts_at, each.ends_at, each.call.vessel))


def movement_table(moves: Sequence[PlannedMovement], zone: ZoneInfo) -> TableRows:
    """Lay movements out. A ship that comes in is at its berth at "Ends"."""
    crews = [kind for kind in CREWS if any(move.crew(kind) for move in moves)]

    def row(move: PlannedMovement) -> tuple[str, ...]:
        return (
            day_and_time(move.starts_at, zone) + (" ?" if move.guessed else ""),
            marked(move.call),
            move.word,
            move.place,
            f"{move.ends_at.astimezone(zone):%H:%M}" if move.ends_at > move.starts_at else "",
            *map(move.crew, crews),
            "; ".join(_remarks(move)),
        )

    header = ("Starts", "Vessel", "Move", "Berth", "Ends", *map(CREWS.__getitem__, crews))
    return [(*header, "Remarks"), *map(row, moves)]


def _remarks(move: PlannedMovement) -> Iterator[str]:
    call, leaves = move.call, move.kind == "outbound"
    if wait := hours_text(call.overstay_h if leaves else call.waiting_h):
        yield ": ".join(filter(None, (f"waits {wait}", ", ".join(call.held_by))))
    if not leaves and call.requested_berth not in (None, call.berth_id):
        yield f"asked for {call.requested_berth}"
    if (call.pinned_at or call.pinned_berth) and leaves == (call.status == "alongside"):
        yield "pinned"


def _of_call(call: ScheduledCall, own: list[ScheduledActivity]) -> list[PlannedMovement]:
    by_kind, moves = {each.kind: each for each in own}, []
    if call.berthed_at:
        kind = "shift" if "shift" in by_kind else "inbound"
        start = call.inbound_at or call.berthed_at
        moves.append(PlannedMovement(call, kind, start, call.berthed_at))
    if call.departs_at:
        ends = by_kind["outbound"].ends_at if "outbound" in by_kind else None
        moves.append(PlannedMovement(call, "outbound", call.departs_at, ends or call.departs_at))

    def served(job: ScheduledActivity) -> PlannedMovement:
        end = job.ends_at or job.starts_at
        return min(moves, key=lambda m: abs(m.starts_at - job.starts_at + (m.ends_at - end)))

    jobs = [each for each in own if each.resource_kind in CREWS]
    return [replace(m, jobs=tuple(job for job in jobs if served(job) is m)) for m in moves]
