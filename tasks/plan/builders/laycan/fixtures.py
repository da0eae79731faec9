"""The charters that a plan is about, each as a call and as a vessel of the `laycan` model."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from .....models.laycan.calendar import Calendar
from .....models.laycan.instance import Vessel
from .....schemas.documents import suggest
from .....schemas.settings.bulk import Bulk
from .....schemas.settings.places import name_key
from .....schemas.settings.port import Port
from .....warehouse.charters import CargoBatch, Charter, read_batches, read_charters
from ...call import Call, size_or_default, with_unique_names
from ...context import PlanningContext
from ...grid import Grid
from ...rules.priority import priority_of
from .terminal import days_off

TOKEN_RATE = 0.001
"""What an hour of a new vessel is worth: enough to have its laycan early, at nobody's expense."""


@dataclass(frozen=True)
class Fixture:
    """A call at the bulk terminal, with the terms of its charter and its cargo."""

    call: Call
    charter: Charter
    status: str
    batches: list[CargoBatch]


def fixtures_of(context: PlanningContext) -> tuple[list[Fixture], list[str]]:
    """Return the charters that are known, due and not over, with notes on those left out."""
    bulk, as_of = context.port.bulk, context.as_of
    charters = read_charters(context.connection, as_of)
    batches = read_batches(context.connection, as_of)
    due: list[tuple[Charter, str, list[CargoBatch]]] = []
    silent, left = [], []
    for charter in (each for each in charters if each.status not in ("sailed", "cancelled")):
        arrival = charter.arrival_at
        if (
            arrival >= context.until
            or (charter.known_at or arrival - bulk.announcement_lead) > as_of
        ):
            continue
        news = max(arrival + _max_wait(charter, bulk), charter.known_at or arrival)
        if charter.seen_to_leave or as_of > news + context.port.planning.stale_after:
            recent = as_of - news < bulk.horizon
            (left if charter.seen_to_leave else silent).extend([charter.vessel_name] * recent)
            continue
        status = "chartered" if charter.status == "berthed" and arrival > as_of else charter.status
        due.append((charter, status, batches.get(charter.charter_id, [])))
    calls = with_unique_names([_call(*each, context.port) for each in due])
    fixtures = [Fixture(call, *each) for call, each in zip(calls, due, strict=True)]
    known = {charter.charter_id for charter in charters}
    listed = {
        "Left out, since the port's stays show that they have sailed": left,
        "Left out as overdue, with no news of them": silent,
        "Left out, since their batches have no charter terms": sorted(batches.keys() - known),
        "Taken to be waiting, since they are due and no file says that they have berthed": [
            each.call.name
            for each in fixtures
            if each.status == "chartered" and each.charter.arrival_at < as_of
        ],
    }
    return fixtures, [f"{why}: {', '.join(names)}." for why, names in listed.items() if names]


def vessel_of(
    fixture: Fixture, port: Port, grid: Grid, hangars: dict[str, str], longer: timedelta
) -> Vessel:
    """Make the model's vessel, which may wait `longer` than its terms say."""
    charter, bulk, size = fixture.charter, port.bulk, fixture.call.size
    berthed, new = fixture.status == "berthed", fixture.status == "new"
    asked = set(map(name_key, asked_positions(charter)))
    arrival = max(0, grid.up(charter.arrival_at))
    batches = [
        {
            "tonnes": batch.tonnes,
            "hangar": hangars[name_key(batch.hangar)],
            "level": batch.level,
            "available": max(0, grid.up(batch.available_at or grid.origin)),
        }
        for batch in fixture.batches
    ]
    waits_from = max(charter.arrival_at, grid.origin)
    if berthed:
        waits_from = max(waits_from, *(each.available_at or waits_from for each in fixture.batches))
    laycan = bulk.laycan if charter.laydays is None else _hours(24 * charter.laydays)
    sshex = (charter.terms or bulk.calendar.terms) == "SSHEX"
    return Vessel.model_validate({
        "id": fixture.call.name,
        "status": fixture.status,
        "arrival": arrival,
        "max_wait": max(0, grid.down(waits_from + _max_wait(charter, bulk) + longer) - arrival),
        "length": 0 if berthed else size.length_m,
        "draught": 0 if berthed else max(size.draught_m, fixture.call.draught_m("out")),
        "priority": priority_of(fixture.call, port),
        "tide_dependent": charter.tide_dependent,
        "working_hours_only": sshex,
        "laydays": max(1, grid.steps(laycan)) if new else 1,
        "positions": [p.id for p in bulk.positions if not asked or name_key(p.id) in asked],
        "batches": batches,
        **_money(fixture, port, grid, sshex),
    })  # fmt: skip


def _call(charter: Charter, status: str, batches: list[CargoBatch], port: Port) -> Call:
    size, assumed = size_or_default(
        port.defaults.cargo,
        length_m=charter.length_m,
        beam_m=charter.beam_m,
        draught_m=charter.draught_m,
    )
    return Call(
        name=charter.vessel_name,
        vessel_id=charter.vessel_id,
        stay_id=charter.charter_id,
        vessel_type="cargo",
        vessel_subtype="bulk",
        cargo=", ".join(cargoes_of(charter, batches)) or None,
        line=charter.shipping_line,
        priority=charter.priority,
        departure_draught_m=charter.departure_draught_m,
        size=size,
        assumed=assumed,
        eta=None if status == "berthed" else charter.arrival_at,
        refusal=_refusal(charter, batches, port.bulk),
    )


def cargoes_of(charter: Charter, batches: list[CargoBatch]) -> list[str]:
    named = (each.commodity or charter.commodity for each in batches)
    return list(dict.fromkeys(filter(None, named)))


def _refusal(charter: Charter, batches: list[CargoBatch], bulk: Bulk) -> str | None:
    known = {name_key(position.id): position.id for position in bulk.positions}
    for name in asked_positions(charter):
        if name_key(name) not in known:
            hint = suggest(name, known.values()).rstrip(".?")
            return f"its position {name!r} is not in bulk.positions in port.toml. {hint}"
    if not batches:
        return "it has no cargo batches. Load them with `berthwise ingest charters`"
    return None


def asked_positions(charter: Charter) -> list[str]:
    names = (name.strip() for name in re.split("[,;|]", charter.positions or ""))
    return [name for name in names if name]


def _money(fixture: Fixture, port: Port, grid: Grid, sshex: bool) -> dict[str, Any]:
    """State a vessel's laytime and rates. Laytime that ran before the plan begins is used up."""
    charter = fixture.charter
    if fixture.status == "new":
        return {"laytime": 0, "demurrage": TOKEN_RATE * grid.hours(1), "despatch": 0}
    laytime = _hours(charter.laytime_h or 0) // grid.step
    since = max(0, -grid.up(charter.arrival_at))
    off = days_off(port.bulk.calendar, port.zone, grid, -since, 0) if sshex else ()
    calendar = Calendar((max(0, a + since), max(0, b + since)) for a, b in off)
    left, due = laytime - int(calendar.number(since)), int(calendar.end(laytime)) if laytime else 0
    return {
        "laytime": max(0, left),
        "overdue": since - due if left <= 0 else 0,
        "demurrage": (charter.demurrage_per_day or 0) * grid.hours(1) / 24,
        "despatch": (charter.despatch_per_day or 0) * grid.hours(1) / 24,
    }


def _max_wait(charter: Charter, bulk: Bulk) -> timedelta:
    usual = bulk.max_wait_new if charter.status == "new" else bulk.max_wait
    return usual if charter.max_wait_h is None else _hours(charter.max_wait_h)


def _hours(hours: float) -> timedelta:
    """Round hours to the minute, which undoes the rounding in a change of unit."""
    return timedelta(minutes=round(60 * hours))
