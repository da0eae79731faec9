"""The demand on the port: the vessels that are alongside, and the calls that are expected."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import TypeVar

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Dimensions, Port
from ...warehouse.database import Connection
from ...warehouse.records import build, fetch
from ..derive.stages import look_back_from
from .call import Call, size_or_default
from .durations import Durations

PATIENCE_AT_ANCHOR = 10
"""A call whose ship is seen at anchor may be this many times `planning.overdue_after` late."""

AnyCall = TypeVar("AnyCall", bound=Call)


@dataclass(frozen=True, kw_only=True)
class _OpenStay(Call):
    """A stay with no known departure, and the signs that it is nevertheless over."""

    begun: bool
    anchored_since: bool
    only_scheduled: bool
    followed: bool
    still_heard: bool
    in_ais: bool


@dataclass(frozen=True)
class Demand:
    """The calls that may need planning, and the estimates of how long things take."""

    calls: list[Call]
    """They are in order of time, with the vessels alongside first."""
    durations: Durations
    notes: list[str]


def expected_calls(connection: Connection, port: Port, as_of: datetime, until: datetime) -> Demand:
    """Read the calls as they were known at `as_of`. Some may start a little after `until`."""
    _list_candidates(connection, port, as_of)
    durations = Durations(connection, port)
    stays = _read(
        connection,
        port,
        _OpenStay,
        "FROM candidates WHERE departed_at IS NULL AND NOT moved_on "
        "AND coalesce(first_at, eta, $as_of) <= $until ORDER BY sorts_at, stay_id",
        as_of=as_of,
        until=until + port.detection.max_transit,
    )
    present: list[_OpenStay] = []
    coming: list[Call] = []
    overdue = 0
    seen: set[str] = set()
    for stay in stays:
        if stay.begun and not stay.anchored_since:
            present.append(stay)
        elif stay.begun and not (stay.only_scheduled and stay.at_anchor):
            continue
        elif stay.eta is None:
            # A scheduled departure with no arrival on record: the vessel must be there now.
            if (
                stay.only_scheduled
                and stay.vessel_id not in seen
                and stay.etd
                and stay.etd <= until
            ):
                present.append(stay)
        elif stay.eta >= as_of - port.planning.overdue_after or (
            stay.at_anchor and stay.eta >= as_of - PATIENCE_AT_ANCHOR * port.planning.overdue_after
        ):
            coming.append(replace(stay, first_at=None, last_at=None, inbound_h=None))
        else:
            overdue += stay.eta >= as_of - port.planning.overdue_after - port.planning.stale_after
            continue
        seen.add(stay.vessel_id)
    alongside = _still_alongside(present, port, durations, as_of)
    notes = []
    if gone := len(present) - len(alongside):
        notes.append(f"Stays with no recorded departure, taken to be over: {gone}.")
    if overdue:
        notes.append(f"Overdue calls with no news, no longer expected: {overdue}.")
    return Demand([*alongside, *coming], durations, notes)


def observed_calls(connection: Connection, port: Port, start: datetime, end: datetime) -> Demand:
    """Read the calls that happened between two times, each asking for what it was seen to get."""
    known = expected_calls(connection, port, start, end)
    _list_candidates(connection, port, datetime.now(UTC))
    stays = _read(
        connection,
        port,
        Call,
        """SELECT * REPLACE (
            CASE WHEN arrived_at >= $start THEN arrived_at END AS eta,
            departed_at AS etd,
            CASE WHEN departed_at IS NULL THEN stated_handling_h END AS stated_handling_h,
            -- A vessel that is still there when the data ends was not seen to leave that day.
            CASE WHEN departed_at IS NULL AND still_heard AND NOT moved_on
                THEN greatest(last_at, $end) ELSE last_at END AS last_at
        )
        FROM candidates WHERE begun AND sorts_at < $end AND last_at >= $start
        QUALIFY arrived_at >= $start
            OR row_number() OVER (PARTITION BY vessel_id ORDER BY sorts_at) = 1
        ORDER BY coalesce(arrived_at >= $start, false), sorts_at, stay_id""",
        start=start,
        end=end,
    )
    there = {stay.vessel_id for stay in stays if stay.alongside}
    unheard = [stay for stay in known.calls if stay.alongside and stay.vessel_id not in there]
    return Demand([*unheard, *stays], known.durations, [])


def without_waits(demand: Demand, start: datetime) -> Demand:
    """Move each call earlier by the part of its wait at anchor that came after `start`."""

    def earlier(call: Call) -> Call:
        if call.eta is None or call.waited_h is None:
            return call
        since_start_h = (call.eta - start) / timedelta(hours=1) - (call.inbound_h or 0)
        waited_h = max(0, min(call.waited_h, since_start_h))
        times = {name: getattr(call, name) for name in ("eta", "etd", "first_at", "last_at")}
        moved = {name: time and time - timedelta(hours=waited_h) for name, time in times.items()}
        return replace(call, waited_h=waited_h, **moved)

    return replace(demand, calls=list(map(earlier, demand.calls)))


def _read(
    connection: Connection, port: Port, kind: type[AnyCall], query: str, **parameters: object
) -> list[AnyCall]:
    calls = []
    for row in fetch(connection, query, **parameters):
        recorded = {name: row[name] for name in Dimensions.model_fields}
        size, assumed = size_or_default(port.defaults.dimensions(row["vessel_type"]), **recorded)
        calls.append(build(kind, row | {"size": size, "assumed": assumed}))
    return calls


def _list_candidates(connection: Connection, port: Port, cutoff: datetime) -> None:
    look_back_from(connection, port, cutoff)
    connection.execute(files(__package__ or "").joinpath("demand.sql").read_text("utf-8"))


def _still_alongside(
    stays: list[_OpenStay], port: Port, durations: Durations, as_of: datetime
) -> list[Call]:
    """Drop the vessels that have left unrecorded: those long silent, or whose berth is full."""
    berths = {berth.id: berth for berth in port.berths}

    def confirmed(stay: _OpenStay) -> bool:
        fresh = stay.still_heard and as_of - (stay.last_at or as_of) <= port.planning.stale_after
        return fresh or (stay.etd is not None and stay.etd > as_of and stay.begun)

    kept: set[str] = set()
    filled: Counter[str | None] = Counter()
    for stay in sorted(
        stays, key=lambda each: (confirmed(each), each.last_at or as_of), reverse=True
    ):
        berth = berths.get(stay.berth or "") or Berth(id="unlisted")
        length_m = stay.recorded_length_m
        usual = durations.handling(stay.vessel_id, length_m, berth, stay.arrived_at).duration
        usual = usual if stay.stated_handling_h is None else timedelta(hours=stay.stated_handling_h)
        silent = as_of - max(stay.last_at or as_of, stay.etd or stay.last_at or as_of)
        displaced = filled[stay.berth] >= berth.slots or (stay.followed and berth.slots == 1)
        if confirmed(stay) or not (
            stay.in_ais or displaced or silent > usual + port.planning.stale_after
        ):
            kept.add(stay.stay_id)
            filled[stay.berth] += 1
    return [replace(stay, eta=None) for stay in stays if stay.stay_id in kept]
