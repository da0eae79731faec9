"""Who is to be planned: the vessels alongside, and the calls expected."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.records import records
from ..derive.stages import look_back_from
from .durations import Durations

PATIENCE_AT_ANCHOR = 10
"""A call whose ship is seen at anchor may be this many times `planning.overdue_after` late."""


@dataclass(frozen=True)
class CallRequest:
    stay_id: str
    vessel_id: str
    name: str
    vessel_type: str | None
    length_m: float | None
    beam_m: float | None
    draught_m: float | None
    berth: str | None
    terminal: str | None
    latitude: float | None
    longitude: float | None
    eta: datetime | None
    """When it asks to be at the berth; nothing if it is there already."""
    etd: datetime | None
    arrived_at: datetime | None
    first_at: datetime | None
    last_at: datetime | None
    """With `first_at`, the span for which it is known to have been alongside."""
    stated_handling_h: float | None
    pilot_in: bool | None
    pilot_out: bool | None
    shifts_from: str | None
    inbound_h: float | None
    outbound_h: float | None
    """With `inbound_h`, the transits as observed, in a replay."""
    waited_h: float | None
    """At anchor before this stay, if that was seen."""
    at_anchor: bool

    @property
    def alongside(self) -> bool:
        return self.eta is None


@dataclass(frozen=True)
class _Open(CallRequest):
    """A stay with no known departure, and the signs that it is nevertheless over."""

    begun: bool
    anchored_since: bool
    only_scheduled: bool
    followed: bool
    still_heard: bool
    in_ais: bool


@dataclass(frozen=True)
class Demand:
    requests: list[CallRequest]
    """In order of time, those alongside first."""
    durations: Durations
    notes: list[str]


def expected(connection: Connection, port: Port, as_of: datetime, until: datetime) -> Demand:
    """From what was known at `as_of`. A builder drops the calls that start after `until`."""
    _list_candidates(connection, port, as_of)
    durations = Durations(connection, port)
    stays = records(
        connection,
        _Open,
        "FROM candidates WHERE departed_at IS NULL AND NOT moved_on "
        "AND coalesce(first_at, eta, $as_of) <= $until ORDER BY sorts_at, stay_id",
        as_of=as_of,
        until=until + port.detection.max_transit,
    )
    present: list[_Open] = []
    coming: list[CallRequest] = []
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
    alongside = _still_there(present, port, durations, as_of)
    notes = []
    if gone := len(present) - len(alongside):
        notes.append(f"Stays with no recorded departure, taken to be over: {gone}.")
    if overdue:
        notes.append(f"Overdue calls with no news, no longer expected: {overdue}.")
    return Demand([*alongside, *coming], durations, notes)


def observed(connection: Connection, port: Port, start: datetime, end: datetime) -> Demand:
    """The calls that happened between two times, each asking for what it was seen to get."""
    known = expected(connection, port, start, end)
    _list_candidates(connection, port, datetime.now(UTC))
    stays = records(
        connection,
        CallRequest,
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
    unheard = [stay for stay in known.requests if stay.alongside and stay.vessel_id not in there]
    return Demand([*unheard, *stays], known.durations, [])


def without_waits(demand: Demand, start: datetime) -> Demand:
    """Move each call earlier by the part of its wait at anchor that came after `start`."""

    def earlier(request: CallRequest) -> CallRequest:
        if request.eta is None or request.waited_h is None:
            return request
        since_start_h = (request.eta - start) / timedelta(hours=1) - (request.inbound_h or 0)
        waited_h = max(0, min(request.waited_h, since_start_h))
        times = {name: getattr(request, name) for name in ("eta", "etd", "first_at", "last_at")}
        moved = {name: time and time - timedelta(hours=waited_h) for name, time in times.items()}
        return replace(request, waited_h=waited_h, **moved)

    return replace(demand, requests=list(map(earlier, demand.requests)))


def _list_candidates(connection: Connection, port: Port, cutoff: datetime) -> None:
    look_back_from(connection, port, cutoff)
    connection.execute(files(__package__ or "").joinpath("demand.sql").read_text("utf-8"))


def _still_there(
    stays: list[_Open], port: Port, durations: Durations, as_of: datetime
) -> list[CallRequest]:
    """Departures go unrecorded. A vessel with no sign of life has left if its berth is full."""
    berths = {berth.id: berth for berth in port.berths}

    def confirmed(stay: _Open) -> bool:
        fresh = stay.still_heard and as_of - (stay.last_at or as_of) <= port.planning.stale_after
        return fresh or (stay.etd is not None and stay.etd > as_of and stay.begun)

    kept: set[str] = set()
    filled: Counter[str | None] = Counter()
    for stay in sorted(
        stays, key=lambda each: (confirmed(each), each.last_at or as_of), reverse=True
    ):
        berth = berths.get(stay.berth or "") or Berth(id="unlisted")
        usual = durations.handling(stay.vessel_id, stay.length_m, berth, stay.arrived_at).duration
        usual = usual if stay.stated_handling_h is None else timedelta(hours=stay.stated_handling_h)
        silent = as_of - max(stay.last_at or as_of, stay.etd or stay.last_at or as_of)
        displaced = filled[stay.berth] >= berth.slots or (stay.followed and berth.slots == 1)
        if confirmed(stay) or not (
            stay.in_ais or displaced or silent > usual + port.planning.stale_after
        ):
            kept.add(stay.stay_id)
            filled[stay.berth] += 1
    return [replace(stay, eta=None) for stay in stays if stay.stay_id in kept]
