"""Correct the list of calls by hand. Each correction is a file of one row, and its own load."""

import json
import tempfile
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port
from ...schemas.times import format_time
from ...warehouse.database import locked, reading
from ...warehouse.files import whole_file
from ...warehouse.identities import vessel_key
from ...warehouse.loads import next_load_id
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..ingest.load import commit
from ..ingest.request import load_request
from .finding import calls_named, describe, find_call
from .listing import KnownCall, list_calls, read_calls

_ACTUAL_TIMES = ("ata", "atd", "roads_at", "anchored_at", "pilot_boarded_at", "pilot_left_at")


@dataclass(frozen=True)
class CallFields:
    """The values that a person gives a call. None leaves a field as it is."""

    eta: datetime | None = None
    etd: datetime | None = None
    ata: datetime | None = None
    atd: datetime | None = None
    roads_at: datetime | None = None
    anchored_at: datetime | None = None
    pilot_boarded_at: datetime | None = None
    pilot_left_at: datetime | None = None
    berth: str | None = None
    terminal: str | None = None
    length_m: float | None = None
    beam_m: float | None = None
    draught_m: float | None = None
    departure_draught_m: float | None = None
    vessel_type: str | None = None
    commodity: str | None = None
    priority: float | None = None
    handling_h: float | None = None
    pilot: bool | None = None
    cancelled: bool | None = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Vessel:
    vessel_name: str | None
    imo: int | None = None
    mmsi: int | None = None
    call_sign: str | None = None


@dataclass(frozen=True)
class Correction:
    """A stored correction, and the call as it stood once that was known."""

    load_id: int
    known_at: datetime
    call: KnownCall | None
    """None if a record of the same moment, or a later one without a time, has the last word."""


@dataclass(frozen=True)
class _Subject:
    """What a correction is about. The view internal.call_loads reads it from the load."""

    about: str
    listed_at: datetime
    listed_berth: str | None
    call_ref: str | None
    note: str | None
    vessel_id: str | None = None
    """Set for a stay that only AIS shows, whose vessel no record need be able to name."""


def add_call(
    workspace: Workspace,
    vessel: Vessel,
    call_ref: str | None,
    fields: CallFields,
    known_at: datetime,
    note: str | None = None,
) -> Correction:
    """Add a call that no list has. A list that brings it later revises it."""
    port = workspace.port()
    arrival = fields.ata or fields.eta or fields.roads_at
    if arrival is None:
        raise InputError("A new call needs an arrival. Give --eta, --ata or --roads-at.")
    with locked(workspace):
        calls = list_calls(workspace, known_at)
        name = vessel.vessel_name or ""
        for call in calls_named(calls, name) if vessel_key(name) else ():
            if call.happens_at == arrival or (call_ref and call.call_ref == call_ref):
                raise InputError(
                    f"That call is listed already: {describe(call, port)}. To change it, or to "
                    f"bring it back, use `berthwise calls update {call.stay_id}`."
                )
        fields = _checked(fields, None, port, known_at)
        subject = _Subject("new", arrival, fields.berth, call_ref, note)
        return _store(workspace, subject, vessel, fields, known_at)


def update_call(
    workspace: Workspace,
    text: str,
    fields: CallFields,
    known_at: datetime,
    note: str | None = None,
    late: timedelta | None = None,
) -> Correction:
    """Change the fields that are given, of the call that `text` names.

    `late` puts off the expected times that are still ahead of the vessel.
    """
    changed = [*fields.given(), *(["late"] if late else [])]
    if not changed:
        raise InputError("There is nothing to change. Give a field, such as --eta or --berth.")
    if late and (fields.eta or fields.etd):
        raise InputError("--late moves the expected times itself. Leave out --eta and --etd.")
    port = workspace.port()
    with locked(workspace):
        text = _planned_id(workspace, text) or text
        call = find_call(list_calls(workspace, known_at), text, changed, port, known_at)
        fields = _checked(_completed(fields, call, late, port), call, port, known_at)
        subject = _Subject(call.about, call.listed_at, call.listed_berth, call.call_ref, note)
        if call.about == "stay":
            subject = replace(subject, vessel_id=call.vessel_id)
        vessel = Vessel(call.stated_name, call.imo, call.mmsi, call.call_sign)
        return _store(workspace, subject, vessel, fields, known_at)


def _planned_id(workspace: Workspace, text: str) -> str | None:
    """Return the id of the call that the published plan names as in "FERRY (2)", if any."""
    with reading(workspace) as connection:
        found = connection.execute(
            r"SELECT DISTINCT stay_id FROM current_schedule "
            r"WHERE upper(vessel) = upper(?) AND regexp_matches(vessel, ' \(\d+\)$')",
            [text],
        ).fetchall()
    return found[0][0] if len(found) == 1 else None


def _completed(
    fields: CallFields, call: KnownCall, late: timedelta | None, port: Port
) -> CallFields:
    """Add what the change implies for this call."""
    is_off = call.status in ("cancelled", "withdrawn")
    if is_off and not (late or fields.eta or fields.ata):
        raise InputError(
            f"That call is {call.status} already: {describe(call, port)}. To bring it back, "
            f"use `berthwise calls update {call.stay_id} --eta TIME`."
        )
    if fields.eta and call.was_seen:
        raise InputError(
            f"That call has an actual arrival, so --eta would change nothing: "
            f"{describe(call, port)}. Give --ata, or add its next call with `berthwise calls add`."
        )
    if late:
        eta = None if call.was_seen else call.eta
        if call.atd or not (eta or call.etd):
            raise InputError(
                f"That call has no expected time to put off: {describe(call, port)}. "
                "Give --eta or --etd."
            )
        fields = replace(fields, eta=eta and eta + late, etd=call.etd and call.etd + late)
    elif fields.eta and call.eta and call.etd and not fields.etd and call.etd <= fields.eta:
        # The departure cannot stand, so the stay keeps its length.
        fields = replace(fields, etd=fields.eta + (call.etd - call.eta))
    return replace(fields, cancelled=False) if is_off else fields


def _checked(
    fields: CallFields, call: KnownCall | None, port: Port, known_at: datetime
) -> CallFields:
    """Refuse values that cannot be so, and give a listed berth its own spelling and terminal."""
    for name, moment in fields.given().items():
        if name in _ACTUAL_TIMES and moment > known_at:
            raise InputError(
                f"--{name.replace('_', '-')} is {format_time(moment, port.zone)}, and it cannot "
                f"have happened by {format_time(known_at, port.zone)}. Give an expected time, or a "
                "later --known-at."
            )
    ata, atd = (getattr(fields, name) or (call and getattr(call, name)) for name in ("ata", "atd"))
    due = ata or fields.eta or (call and call.eta)
    for arrival, departure in ((ata, atd), (due, fields.etd)):
        if arrival and departure and departure < arrival:
            raise InputError(
                f"The call would leave at {format_time(departure, port.zone)}, before it arrives "
                f"at {format_time(arrival, port.zone)}. Check the time, or give both."
            )
    if fields.berth is None or not port.berths:
        return fields
    for place in port.places:
        if name_key(fields.berth) in place.keys:
            terminal = next((b.terminal for b in port.berths if b.id == place.id), None)
            return replace(fields, berth=place.id, terminal=fields.terminal or terminal)
    hint = suggest(fields.berth, [place.id for place in port.places])
    raise InputError(f"--berth: port.toml lists no berth {fields.berth!r}. {hint}")


def _store(
    workspace: Workspace, subject: _Subject, vessel: Vessel, fields: CallFields, known_at: datetime
) -> Correction:
    port = workspace.port()
    with reading(workspace) as connection:
        load_id = next_load_id(connection)
        ((only_schedules,),) = connection.execute(
            "SELECT coalesce(bool_and(schedule_only), true) "
            "FROM internal.live_rows WHERE _about IS NULL"
        ).fetchall()
    # The reader wants a call_ref on a row with no time. It takes a call's scheduled times at their
    # word if there is no column for actual ones, which is right where the port's lists have none.
    row = {"call_ref": subject.call_ref or f"correction {load_id}", **asdict(vessel), "eta": None}
    row |= {} if only_schedules else {"ata": None}
    row |= fields.given() | {"known_at": known_at}
    path = workspace.root / "corrections" / f"correction-{load_id}.json"
    path.parent.mkdir(exist_ok=True)
    with whole_file(path) as file:
        cells = {name: "" if value is None else _text(value) for name, value in row.items()}
        document = [cells | {"correction": str(load_id)}]
        file.write(json.dumps(document, indent=2, ensure_ascii=False).encode() + b"\n")
    try:
        load_id = _load(workspace, path, subject, known_at, load_id)
    except InputError:
        path.unlink()
        raise
    derive_if_stale(workspace)
    with reading(workspace) as connection:
        calls = read_calls(connection, port, known_at)
    return Correction(load_id, known_at, next((c for c in calls if c.load_id == load_id), None))


def _load(
    workspace: Workspace, path: Path, subject: _Subject, known_at: datetime, load_id: int
) -> int:
    request = load_request(workspace.port(), "calls", path, None, None, known_at=_text(known_at))
    how = json.loads(request.source.reading) | {"correction": asdict(subject)}
    source = replace(request.source, reading=json.dumps(how, sort_keys=True, default=_text))
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        staged = request.stage(load_id, Path(folder))
        if staged.rejected:
            reason = pl.read_parquet(staged.rejected[0])["reason"][0]
            raise InputError(f"Nothing was changed: {reason}")
        staged.notes = [subject.note] if subject.note else []
        return commit(workspace, source, staged).load_id


def _text(value: object) -> str:
    return value.isoformat() if isinstance(value, datetime) else str(value)
