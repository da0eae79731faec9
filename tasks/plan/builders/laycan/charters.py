"""Which charters a plan is about, and each as a vessel of the `laycan` model."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from .....models.laycan.calendar import Calendar
from .....models.laycan.instance import Vessel
from .....schemas.documents import suggest
from .....schemas.settings.bulk import Bulk
from .....schemas.settings.places import name_key
from .....schemas.settings.port import Dimensions, Port
from .....warehouse.charters import CargoBatch, Charter, read_batches, read_charters
from ...context import PlanningContext
from ...grid import Grid
from ...particulars import as_assumptions, size_of, told_apart
from .terminal import days_off

TOKEN_RATE = 0.001
"""What an hour of a new vessel is worth: enough to have its laycan early, at nobody's expense."""


@dataclass(frozen=True)
class Fixture:
    """A charter to plan, under a name of its own."""

    name: str
    charter: Charter
    status: str
    batches: list[CargoBatch]

    @property
    def asked_positions(self) -> list[str]:
        names = (name.strip() for name in re.split("[,;|]", self.charter.positions or ""))
        return [name for name in names if name]

    def refusal(self, bulk: Bulk) -> str | None:
        known = {name_key(position.id): position.id for position in bulk.positions}
        for name in self.asked_positions:
            if name_key(name) not in known:
                hint = suggest(name, known.values()).rstrip(".?")
                return f"its position {name!r} is not in bulk.positions in port.toml. {hint}"
        if not self.batches:
            return "it has no cargo batches. Load them with `berthwise ingest charters`"
        return None

    def size(self, port: Port) -> tuple[Dimensions, tuple[str, ...]]:
        own = self.charter
        return size_of(port.defaults.cargo, length_m=own.length_m, draught_m=own.draught_m)

    def assumptions(self, port: Port) -> tuple[str, ...]:
        return () if self.status == "berthed" else tuple(as_assumptions(*self.size(port)))


def fixtures_of(context: PlanningContext) -> tuple[list[Fixture], list[str]]:
    """Those that are known, due within the horizon and not over; and notes on those left out."""
    bulk, as_of = context.port.bulk, context.as_of
    charters = read_charters(context.connection, as_of)
    batches = read_batches(context.connection, as_of)
    fixtures, silent, left = [], [], []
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
        cargo = batches.get(charter.charter_id, [])
        fixtures.append(Fixture(charter.vessel_name, charter, status, cargo))
    names = told_apart([each.name for each in fixtures])
    fixtures = [replace(each, name=name) for each, name in zip(fixtures, names, strict=True)]
    known = {charter.charter_id for charter in charters}
    listed = {
        "Left out, since the port's stays show that they have sailed": left,
        "Left out as overdue, with no news of them": silent,
        "Left out, since their batches have no charter terms": sorted(batches.keys() - known),
        "Taken to be waiting, since they are due and no file says that they have berthed": [
            each.name
            for each in fixtures
            if each.status == "chartered" and each.charter.arrival_at < as_of
        ],
    }
    return fixtures, [f"{why}: {', '.join(names)}." for why, names in listed.items() if names]


def vessel_of(
    fixture: Fixture, port: Port, grid: Grid, hangars: dict[str, str], longer: timedelta
) -> Vessel:
    """It may wait `longer` than its terms say. A vessel at its berth fits it."""
    charter, bulk, (size, _) = fixture.charter, port.bulk, fixture.size(port)
    berthed, new = fixture.status == "berthed", fixture.status == "new"
    asked = set(map(name_key, fixture.asked_positions))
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
        "id": fixture.name,
        "status": fixture.status,
        "arrival": arrival,
        "max_wait": max(0, grid.down(waits_from + _max_wait(charter, bulk) + longer) - arrival),
        "length": 0 if berthed else size.length_m,
        "draught": 0 if berthed else size.draught_m,
        "tide_dependent": charter.tide_dependent,
        "working_hours_only": sshex,
        "laydays": max(1, grid.steps(laycan)) if new else 1,
        "positions": [p.id for p in bulk.positions if not asked or name_key(p.id) in asked],
        "batches": batches,
        **_money(fixture, port, grid, sshex),
    })  # fmt: skip


def _money(fixture: Fixture, port: Port, grid: Grid, sshex: bool) -> dict[str, Any]:
    """Laytime that ran before the plan begins is used up."""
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
    """To the minute, which undoes the rounding in a change of unit."""
    return timedelta(minutes=round(60 * hours))
