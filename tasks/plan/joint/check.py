"""The independent checker of the port's plan, which holds its parts and its rows to each other.

It reads the stored documents, and shares no code with the rounds that made them. The rules within
a part are left to that model's own checker.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import combinations
from typing import Any

from ....schemas.results.schedule import CARGO_WORK, ScheduledActivity, ScheduledCall
from .document import Instance, StoredPart

_Json = dict[str, Any]
_Span = tuple[datetime, datetime]
_Rows = Mapping[str, ScheduledCall]
_JOBS = {"pilots": "pilotage", "tugs": "towage", "boatmen": "mooring"}


@dataclass(frozen=True)
class _Stay:
    """A stay as a terminal's own plan has it."""

    vessel: str
    terminal: str
    berths: set[str]
    """The berths that the movements may call her place."""
    space: set[object]
    start: datetime
    end: datetime
    work: list[_Span]
    closed: list[_Span]
    fixed: bool = True
    """False for a laycan that is only offered."""
    latest: datetime | None = None
    high_tides: list[_Span] | None = None


def faults(
    instance: Instance,
    plans: Sequence[_Json],
    calls: Sequence[ScheduledCall],
    activities: Sequence[ScheduledActivity],
) -> list[str]:
    """Return a message for every rule between the parts that the plan breaks."""
    (port, moves), *terminals = zip(instance.parts, plans, strict=True)
    stays = [
        stay
        for part, plan in terminals
        for stay in (_on_a_quay if part.instance["model"] == "cranes" else _at_bulk)(part, plan)
    ]
    rows = {row.vessel: row for row in calls if row.status != "unserved"}
    if malformed := list(_one_row_for_each(moves, stays, calls)):
        return malformed
    moved = {stay["call"] for stay in moves["stays"]}
    return [
        *_rows_follow_the_movements(port, moves, rows),
        *_crews_are_listed(moves, rows, activities),
        *(f for s in stays for f in _worked_in_her_stay(instance, s, rows[s.vessel], moved)),
        *_work_is_listed(stays, activities),
        *_places_apart(instance, stays, rows),
    ]


def _time(part: StoredPart, step: int) -> datetime:
    return part.starts_at + timedelta(minutes=step * part.instance["step_minutes"])


def _span(part: StoredPart, start: int, end: int) -> _Span:
    return _time(part, start), _time(part, end)


def _on_a_quay(part: StoredPart, plan: _Json) -> Iterator[_Stay]:
    instance = part.instance
    vessels = {vessel["id"]: vessel for vessel in instance["vessels"]}
    legs = [leg for path in plan["paths"] for leg in path["legs"]]
    for stay in plan["stays"]:
        vessel = vessels[stay["vessel"]]
        cells = range(stay["position"], stay["position"] + vessel["length"])
        closures = () if vessel["alongside"] else instance.get("closures", ())
        limited = vessel["latest"] < instance["horizon"]
        yield _Stay(
            vessel["id"],
            part.name,
            set(part.berths),
            {(part.name, cell) for cell in cells},
            *_span(part, stay["start"], stay["end"]),
            [
                _span(part, leg["start"], leg["end"])
                for leg in legs
                if leg["vessel"] == vessel["id"]
            ],
            [_span(part, *c["steps"]) for c in closures if set(range(*c["cells"])) & set(cells)],
            latest=_time(part, vessel["latest"]) if limited else None,
        )


def _at_bulk(part: StoredPart, plan: _Json) -> Iterator[_Stay]:
    instance = part.instance
    vessels = {vessel["id"]: vessel for vessel in instance["vessels"]}
    positions = {position["id"]: position for position in instance["positions"]}
    for stay in plan["stays"]:
        vessel, position = vessels[stay["vessel"]], positions[stay["position"]]
        berthed, berth = vessel["status"] == "berthed", part.positions[position["id"]]
        closed = [
            (start, start + job["duration"])
            for job, start in zip(instance["maintenance"], plan["maintenance"], strict=True)
            if job["position"]
            and set(positions[job["position"]]["quay_sections"]) & set(position["quay_sections"])
        ]
        closed += () if berthed else position.get("closures", ())
        start = vessel["arrival"] if berthed else stay["first_layday"]
        tides = [_span(part, *each) for each in instance["high_tide"]]
        yield _Stay(
            vessel["id"],
            part.name,
            {berth},
            set(part.berths[berth]),
            *_span(part, start, stay["loadings"][-1]["end"] + stay["overstay"]),
            [_span(part, each["start"], each["end"]) for each in stay["loadings"]],
            [_span(part, *each) for each in closed],
            fixed=vessel["status"] != "new",
            high_tides=tides if vessel["tide_dependent"] else None,
        )


def _one_row_for_each(
    moves: _Json, stays: Sequence[_Stay], calls: Sequence[ScheduledCall]
) -> Iterator[str]:
    rows, worked = Counter(row.vessel for row in calls), Counter(stay.vessel for stay in stays)
    yield from (f"{name} has {count} rows" for name, count in rows.items() if count > 1)
    yield from (f"{name} is at {count} terminals" for name, count in worked.items() if count > 1)
    served = {row.vessel for row in calls if row.status != "unserved"}
    # The movements that are over still hold crews, and are no calls of the plan.
    moved = {s["call"] for s in moves["stays"] if not s["call"].startswith("(past movement ")}
    for name in sorted(served ^ (moved | worked.keys())):
        yield f"{name} is served by {'no part' if name in served else 'a part, but not by her row'}"


def _rows_follow_the_movements(port: StoredPart, moves: _Json, rows: _Rows) -> Iterator[str]:
    calls = {call["id"]: call for call in port.instance["calls"]}
    for stay in (each for each in moves["stays"] if each["call"] in rows):
        call, row = calls[stay["call"]], rows[stay["call"]]
        comes, leaves, berths = stay["inbound_start"], stay["outbound_start"], None
        if comes is not None:
            transit = call["berths"][stay["berth"]]["inbound_duration"]
            berths = comes + (call["inbound"]["duration"] if transit is None else transit)
        times = [None if step is None else _time(port, step) for step in (comes, berths, leaves)]
        if times != [row.inbound_at, row.berthed_at, row.departs_at]:
            yield f"the times in the row of {row.vessel} are not those of her movements"
        if comes is not None and row.berth_id != stay["berth"]:
            yield f"{row.vessel} is brought to {stay['berth']}, but her row has {row.berth_id}"


def _crews_are_listed(
    moves: _Json, rows: _Rows, activities: Sequence[ScheduledActivity]
) -> Iterator[str]:
    listed = Counter((each.vessel, each.kind) for each in activities)
    for crew, job in _JOBS.items():
        planned = Counter(name for route in moves[crew] for name, _ in route["movements"])
        for name in (each for each in rows if listed[each, job] != planned[each]):
            yield f"{name} has {listed[name, job]} jobs of {job} listed, and needs {planned[name]}"


def _worked_in_her_stay(
    instance: Instance, stay: _Stay, row: ScheduledCall, moved: set[str]
) -> Iterator[str]:
    name = stay.vessel
    if name not in moved:
        if stay.fixed and stay.start < instance.horizon_ends_at:
            yield f"{name} is worked at {stay.terminal}, but has no movements"
        elif (row.berthed_at, row.departs_at) != (stay.start, stay.end):
            yield f"the times in the row of {name} are not those of {stay.terminal}"
        return
    first, last = _held(instance, row, stay)
    if row.berth_id not in stay.berths:
        yield f"{name} is brought to {row.berth_id}, which is not her place at {stay.terminal}"
    if row.berthed_at and row.berthed_at > stay.start:
        yield f"{name} berths after her stay at {stay.terminal} has begun"
    if any(end > last for _, end in stay.work):
        yield f"{name} leaves before her work at {stay.terminal} is done"
    if any(max(first, start) < min(last, end) for start, end in stay.closed):
        yield f"{name} lies at {stay.terminal} while her place is closed or under maintenance"
    if stay.latest and last > stay.latest:
        yield f"{name} leaves after her latest departure"
    tides = stay.high_tides if row.departs_at else None
    if tides is not None and not any(start <= last <= end for start, end in tides):
        yield f"{name} leaves outside high tide"


def _work_is_listed(
    stays: Sequence[_Stay], activities: Sequence[ScheduledActivity]
) -> Iterator[str]:
    planned = Counter((stay.vessel, *span) for stay in stays for span in stay.work)
    listed = Counter((a.vessel, a.starts_at, a.ends_at) for a in activities if a.kind in CARGO_WORK)
    for name in sorted({str(key[0]) for key in {*planned, *listed} if planned[key] != listed[key]}):
        yield f"the work listed for {name} is not that of her terminal's plan"


def _held(instance: Instance, row: ScheduledCall, stay: _Stay | None) -> _Span:
    """A ship with no departure holds her place for as long as the plan reaches."""
    ends_at = instance.horizon_ends_at
    first = row.berthed_at or min(part.starts_at for part in instance.parts)
    return first, row.departs_at or max(ends_at, stay.end if stay else ends_at)


def _places_apart(instance: Instance, stays: Sequence[_Stay], rows: _Rows) -> Iterator[str]:
    worked = {stay.vessel: stay for stay in stays}
    sections = {berth: own for part in instance.parts for berth, own in part.berths.items()}
    spaces = {
        name: worked[name].space if name in worked else set(sections.get(row.berth_id or "", ()))
        for name, row in rows.items()
    }
    for name, row in rows.items():
        if name not in worked and row.berthed_at and sections.get(row.berth_id or "") == ():
            yield f"{name} is brought to {row.berth_id}, whose quay does not expect her"
    spans = {name: _held(instance, row, worked.get(name)) for name, row in rows.items()}
    for one, other in combinations(rows, 2):
        (start, end), (begins, ends) = spans[one], spans[other]
        shared = spaces[one] & spaces[other] and (one in worked or other in worked)
        if shared and start < ends and begins < end:
            yield f"{one} and {other} lie in one place at {max(start, begins):%Y-%m-%d %H:%M %Z}"
