"""The demand on the port: the vessels that are alongside, and the calls that are expected."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import TypeVar

from ...reporting.wording import naming
from ...schemas.settings.places import Berth
from ...schemas.settings.port import Dimensions, Port
from ...warehouse.database import Connection
from ...warehouse.records import build, fetch
from ..calls.notes import known_at_notes
from ..derive.stages import look_back_from
from .arrivals import Arrivals, arrival_notes
from .call import Call, size_or_default
from .channel import heads_in
from .durations import Durations

AnyCall = TypeVar("AnyCall", bound=Call)


@dataclass(frozen=True, kw_only=True)
class _OpenStay(Call):
    """A stay with no known departure, and the signs that it is nevertheless over."""

    begun: bool
    anchored_since: bool
    followed: bool
    in_ais: bool
    mmsi: int | None
    later_ata: datetime | None
    """When it really berthed, if that is after the plan's time."""
    roads_at: datetime | None
    anchored_at: datetime | None
    """Since when the vessel has been at anchor, if it is so now."""
    boarded_at: datetime | None
    passed_at: datetime | None
    """When AIS saw the vessel pass the boarding place, if that may have been on its way in."""


@dataclass(frozen=True)
class Demand:
    """The calls that may need planning, and the estimates of how long things take."""

    calls: list[Call]
    """They are in order of the times that they ask for, with the vessels alongside first."""
    durations: Durations
    notes: list[str]
    closing_notes: tuple[str, ...] = ()
    """What was assumed of the list as a whole, which a plan says last."""


def expected_calls(connection: Connection, port: Port, as_of: datetime, until: datetime) -> Demand:
    """Read the calls as they were known at `as_of`. Some may start a little after `until`."""
    list_candidates(connection, port, as_of)
    durations = Durations(connection, port)
    query = "FROM candidates WHERE departed_at IS NULL AND NOT moved_on ORDER BY sorts_at, stay_id"
    present: list[_OpenStay] = []
    coming: list[Call] = []
    timeless: list[str] = []
    overdue: list[Call] = []
    seen: set[str] = set()
    for stay in read_calls(connection, port, _OpenStay, query):
        if stay.begun and not stay.anchored_since:
            present.append(stay)
        elif stay.begun and not (stay.only_scheduled and stay.at_anchor):
            continue
        elif call := _arriving(connection, stay, stay.vessel_id in seen, port, durations, as_of):
            assert call.eta
            late = as_of - call.eta - port.planning.overdue_after
            if late > timedelta(0) and not (call.in_roads or call.in_channel_since):
                overdue += [call] if late <= port.planning.stale_after else []
                continue
            if (call.in_channel_since or call.eta) > until + port.detection.max_transit:
                continue
            coming.append(call)
        elif not (stay.etd and stay.etd <= until) or stay.vessel_id in seen:
            continue
        elif stay.only_scheduled:
            # A scheduled departure with no arrival on record: the vessel must be there now.
            present.append(stay)
        else:
            timeless += [stay.name] if stay.etd > as_of else []
            continue
        seen.add(stay.vessel_id)
    alongside = _still_alongside(present, port, durations, as_of)
    arrivals = Arrivals(
        connection,
        port,
        as_of,
        lambda call: durations.transit("inbound", _berth_of(call, port)).duration,
    )
    revived = arrivals.still_coming([call for call in overdue if call.vessel_id not in seen])
    coming = [*revived, *arrivals.forecast(coming, {call.vessel_id for call in alongside})]
    there = (call.name for call in alongside if not (call.last_at or call.timetabled))
    notes = naming("Calls with a departure but no arrival, taken to be alongside", there)
    notes += naming("Calls with a departure but no arrival, which are left out", timeless)
    if gone := len(present) - len(alongside):
        notes.append(f"Stays with no recorded departure, taken to be over: {gone}.")
    if dropped := len(overdue) - len(revived):
        notes.append(f"Overdue calls with no news, no longer expected: {dropped}.")
    notes += arrival_notes(coming, port, until)
    planned = [*alongside, *(call for call in coming if (call.eta or until) < until)]
    waiting = (call.name for call in coming if call.in_roads and not call.has_own_time)
    notes += naming("Vessels in the roads that ask for no time, and so are ready now", waiting)
    assumed = known_at_notes(connection, (call.stay_id for call in planned))
    return Demand([*alongside, *coming], durations, notes, tuple(assumed))


def _arriving(
    connection: Connection,
    stay: _OpenStay,
    calls_before: bool,
    port: Port,
    durations: Durations,
    as_of: datetime,
) -> Call | None:
    """Return the call of a vessel that has yet to berth, unless nothing says when it comes.

    Where the vessel is now bears only on its next call, so not on one that has `calls_before`.
    """
    berth, since = _berth_of(stay, port), None if stay.at_anchor else stay.boarded_at
    passed = stay.passed_at and not (since or calls_before)
    if passed and stay.mmsi and heads_in(connection, port, stay.mmsi, berth, as_of):
        since = stay.passed_at
    call = replace(stay, first_at=None, last_at=None, inbound_h=None, in_channel_since=since)
    there = (stay.roads_at, since, None if calls_before else stay.anchored_at)
    ready = min(filter(None, there), default=None)
    call = replace(call, in_roads=ready is not None and ready <= as_of and not since)
    if stay.eta:
        return call
    hindsight = ["berth"] if stay.later_ata and stay.berth else []
    if ready:
        eta = ready + durations.transit("inbound", berth).duration
        hindsight += ["arrival in the roads"] if stay.later_ata and ready > as_of else []
    elif stay.later_ata:
        eta = stay.later_ata
        hindsight += ["berthing time"]
    else:
        return None
    return replace(call, eta=eta, has_own_time=False, hindsight=tuple(hindsight))


def observed_calls(connection: Connection, port: Port, start: datetime, end: datetime) -> Demand:
    """Read the calls that happened between two times, each asking for what it was seen to get."""
    known = expected_calls(connection, port, start, end)
    list_candidates(connection, port, datetime.now(UTC))
    stays = read_calls(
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
    stays = [_as_at_the_start(stay, port, known.durations, start) for stay in stays]
    return Demand([*unheard, *stays], known.durations, [])


def _as_at_the_start(call: Call, port: Port, durations: Durations, start: datetime) -> Call:
    """Put an observed call in the channel if it berthed less than a transit after `start`."""
    if call.eta is None or call.shifts_from:
        return call
    seen = None if call.inbound_h is None else timedelta(hours=call.inbound_h)
    since = call.eta - (seen or durations.transit("inbound", _berth_of(call, port)).duration)
    return replace(call, in_channel_since=since if since < start else None)


def _berth_of(call: Call, port: Port) -> Berth:
    return next((each for each in port.berths if each.id == call.berth), Berth(id="unlisted"))


def read_calls(
    connection: Connection, port: Port, kind: type[AnyCall], query: str, **parameters: object
) -> list[AnyCall]:
    """Turn the rows of a query on `candidates` into calls."""
    calls = []
    for row in fetch(connection, query, **parameters):
        recorded = {name: row[name] for name in Dimensions.model_fields}
        default = port.defaults.dimensions(row["vessel_type"])
        size, assumed = size_or_default(default, row["gross_tonnage"], **recorded)
        calls.append(build(kind, row | {"size": size, "assumed": assumed}))
    return calls


def list_candidates(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Make the temporary table `candidates`, and those of `look_back_from`."""
    look_back_from(connection, port, cutoff)
    connection.execute(files(__package__ or "").joinpath("demand.sql").read_text("utf-8"))


def _still_alongside(
    stays: list[_OpenStay], port: Port, durations: Durations, as_of: datetime
) -> list[Call]:
    """Drop the vessels that have left unrecorded: those long silent, or whose berth is full."""

    def confirmed(stay: _OpenStay) -> bool:
        fresh = stay.still_heard and as_of - (stay.last_at or as_of) <= port.planning.stale_after
        return fresh or (stay.etd is not None and stay.etd > as_of and stay.begun)

    kept: set[str] = set()
    filled: Counter[str | None] = Counter()
    for stay in sorted(
        stays, key=lambda each: (confirmed(each), each.last_at or as_of), reverse=True
    ):
        berth = _berth_of(stay, port)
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
