"""Exports a schedule as DCSA Port Call 2.0 events."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import Any
from uuid import UUID, uuid5

from ...schemas.results.schedule import (
    CARGO_WORK,
    Schedule,
    ScheduledActivity,
    ScheduledCall,
    Version,
)
from ...warehouse.database import Connection
from ...warehouse.identities import identify_calls
from ...warehouse.records import records

NAMESPACE = UUID("6f0c5d0e-58a1-4d55-9a0b-3b7de1c2a947")
"""Every id is derived from this namespace, so it must never change."""
LONGEST_NAME, LONGEST_PLACE, LONGEST_REMARK, LONGEST_CALL_SIGN = 50, 100, 500, 10

_SERVICES = {"pilotage": "PILOTAGE", "towage": "TOWAGE", "mooring": "MOORING"}
# "cargo" could be any of five codes.
_TYPES = {"tanker": "TANK", "passenger": "PASS", "tug": "ASSI", "pilot": "PILO"}


@dataclass(frozen=True)
class Particulars:
    vessel: str
    first_stay_id: str
    """The `stay_id` under which the call was first planned."""
    vessel_name: str | None
    imo: int | None
    mmsi: int | None
    call_sign: str | None
    vessel_type: str | None
    length_m: float | None
    beam_m: float | None
    arrived_at: datetime | None


@dataclass(frozen=True)
class Timestamp:
    service: str
    event: str
    phase: str
    at: datetime
    facility: str = "BRTH"
    classifier: str = "PLN"
    remark: str = ""


def read_particulars(connection: Connection, schedule_id: int) -> dict[str, Particulars]:
    identify_calls(connection, schedule_id)
    query = files(__package__ or "").joinpath("particulars.sql").read_text("utf-8")
    found = records(connection, Particulars, query, schedule_id=schedule_id)
    return {each.vessel: each for each in found}


def as_dcsa(connection: Connection, schedule: Schedule) -> tuple[bytes, list[str]]:
    """Return the body of a POST to /events, and notes on what it had to leave out."""
    version = schedule.version
    particulars = read_particulars(connection, version.schedule_id)
    activities: dict[str | None, list[ScheduledActivity]] = defaultdict(list)
    for activity in schedule.activities:
        activities[activity.vessel].append(activity)
    advised = {each.vessel: each.pilot_boarding_at for each in schedule.advice}
    served = [call for call in schedule.calls if call.status != "unserved"]
    served.sort(key=lambda call: (call.status == "planned", call.berthed_at or version.created_at))

    port, events, notes = uuid5(NAMESPACE, version.port_name), [], []
    updated_at = _updated_at(connection, version)
    visits: dict[str, UUID] = {}
    without_events: list[str] = []
    for call in served:
        ship, own = particulars[call.vessel], activities[call.vessel]
        shifts_in = any(each.kind == "shift" for each in own)
        if not shifts_in or call.vessel_id not in visits:
            visits[call.vessel_id] = uuid5(port, f"port call {ship.first_stay_id}")
        stay = uuid5(port, f"terminal call {ship.first_stay_id}")
        boards = None if shifts_in else call.inbound_at or advised.get(call.vessel)
        stamps = [
            *_vessel_timestamps(call, ship, boards, _quay_position(own)),
            *_service_timestamps(call, own, shifts_in),
        ]
        events += [
            _event(version, updated_at, visits[call.vessel_id], stay, call, ship, stamp)
            for stamp in sorted(stamps, key=lambda stamp: stamp.at)
        ]
        if not stamps:
            without_events.append(call.vessel)
        if len(_name(call, ship)) > LONGEST_NAME or len(call.berth_id or "") > LONGEST_PLACE:
            notes.append(
                f"The name or the berth of {call.vessel} was cut to the standard's length."
            )
    if without_events:
        notes.append(
            "No event, as they stay on and no actual time of their arrival is known: "
            f"{', '.join(without_events)}."
        )
    text = json.dumps({"events": events}, indent=2, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(), notes


def _updated_at(connection: Connection, version: Version) -> datetime:
    """Return the version's as-of time, or a later one if it replaced a plan that had as late a one.

    Subscribers keep the events that were updated last, so each publication must outdate the one
    before. A roll-back is dated when it was made.
    """
    publications = connection.execute(
        "SELECT schedule_id, as_of, published_at, "
        "schedule_id < max(schedule_id) OVER (ORDER BY publication_id) AS rolls_back "
        "FROM publications JOIN schedules USING (schedule_id) "
        "WHERE model = ? ORDER BY publication_id",
        [version.summary.model],
    ).fetchall()
    own, last = version.summary.as_of, datetime.min.replace(tzinfo=UTC)
    for schedule_id, as_of, published_at, rolls_back in publications:
        last = max(as_of, last + timedelta(seconds=1), published_at if rolls_back else as_of)
        own = last if schedule_id == version.schedule_id else own
    return own


def _quay_position(activities: list[ScheduledActivity]) -> str:
    """Say where the hull lies, which the name of a continuous quay does not tell."""
    hulls = (a for a in activities if a.kind == "alongside" and a.quay_position_m is not None)
    return "".join(f"From {a.quay_position_m:g} m to {a.quay_end_m:g} m" for a in hulls)


def _vessel_timestamps(
    call: ScheduledCall, ship: Particulars, boards: datetime | None, where: str
) -> Iterator[Timestamp]:
    if boards:
        yield Timestamp("PILOT_BOARDING_PLACE", "ARRI", "INBD", boards, "PBPL")
    if call.berthed_at:
        yield Timestamp("BERTH", "ARRI", "INBD", call.berthed_at, remark=where)
    elif ship.arrived_at:
        yield Timestamp("BERTH", "ARRI", "INBD", ship.arrived_at, classifier="ACT")
    if call.departs_at:
        classifier = "EST" if call.departure_guessed else "PLN"
        yield Timestamp("BERTH", "DEPA", "OUTB", call.departs_at, classifier=classifier)


def _service_timestamps(
    call: ScheduledCall, activities: list[ScheduledActivity], shifts_in: bool
) -> Iterator[Timestamp]:
    """Yield one start and one completion for each service, however many tugs or cranes give it."""
    jobs: dict[tuple[str, str], list[ScheduledActivity]] = defaultdict(list)
    for each in activities:
        if each.kind in CARGO_WORK:
            jobs["CARGO_OPERATIONS", "ALGS"].append(each)
        elif each.kind in _SERVICES:
            inward = call.berthed_at and not (call.departs_at and each.starts_at >= call.departs_at)
            phase = "OUTB" if not inward else "SHIF" if shifts_in else "INBD"
            jobs[_SERVICES[each.kind], phase].append(each)
    for (service, phase), own in jobs.items():
        units = ", ".join(sorted({each.resource for each in own}))
        times = {
            "STRT": min(each.starts_at for each in own),
            "CMPL": max(each.ends_at or each.starts_at for each in own),
        }
        for event, at in times.items():
            at_sea = service == "PILOTAGE" and (event, phase) in (
                ("STRT", "INBD"),
                ("CMPL", "OUTB"),
            )
            yield Timestamp(service, event, phase, at, "PBPL" if at_sea else "BRTH", remark=units)


def _event(
    version: Version,
    updated_at: datetime,
    visit: UUID,
    stay: UUID,
    call: ScheduledCall,
    ship: Particulars,
    stamp: Timestamp,
) -> dict[str, Any]:
    service = uuid5(stay, f"{stamp.service} {stamp.event} {stamp.phase}")
    place = (call.berth_id or "") if stamp.facility == "BRTH" else "Pilot boarding place"
    # An observed time is not the version's own, and a later load may correct it.
    planned_at = stamp.at if stamp.classifier != "ACT" else version.summary.as_of
    return {
        "eventID": str(uuid5(service, f"{version.schedule_id} {_utc(planned_at)}")),
        "eventUpdatedDateTime": _utc(updated_at),
        "portCall": {"portCallID": str(visit)},
        "terminalCall": {"terminalCallID": str(stay)},
        "portCallService": {
            "portCallServiceID": str(service),
            "portCallServiceTypeCode": stamp.service,
            "portCallServiceEventTypeCode": stamp.event,
            "portCallPhaseTypeCode": stamp.phase,
            "facilityTypeCode": stamp.facility,
            "serviceLocation": {"locationName": place[:LONGEST_PLACE]},
        },
        "vessel": _non_empty(
            vesselName=_name(call, ship)[:LONGEST_NAME],
            vesselIMONumber=ship.imo and str(ship.imo),
            vesselMMSINumber=ship.mmsi and f"{ship.mmsi:09}",
            vesselCallSign=len(ship.call_sign or "") <= LONGEST_CALL_SIGN and ship.call_sign,
            vesselTypeCode=_TYPES.get(ship.vessel_type or ""),
            vesselSizeUnit=(ship.length_m or ship.beam_m) and "MTR",
            lengthOverall=ship.length_m,
            width=ship.beam_m,
        ),
        "timestamp": _non_empty(
            classifierCode=stamp.classifier,
            serviceDateTime=_utc(stamp.at),
            remark=stamp.remark[:LONGEST_REMARK],
        ),
    }


def _name(call: ScheduledCall, ship: Particulars) -> str:
    """Return the vessel's real name, since the plan's label may be numbered or be an id."""
    return ship.vessel_name or ("" if ship.imo or ship.mmsi or ship.call_sign else call.vessel)


def _non_empty(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value}


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
