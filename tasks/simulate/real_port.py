"""The port as it turned out over some past days: who came when, and how long each stayed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files

from ...models.port_call.instance import Instance
from ...reporting.wording import first_few
from ...schemas.settings.port import DAY, HOUR, Port
from ...warehouse.closures import read_closures
from ...warehouse.database import Connection
from ..closures.in_force import with_closures
from ..plan.berth_options import calls_with_options
from ..plan.builders.port_call.layout import Layout
from ..plan.call import Call
from ..plan.demand import Demand, list_candidates, read_calls
from ..plan.durations import STATED, Durations, Estimate
from ..plan.exemptions import with_exemptions
from ..plan.grid import Grid
from ..plan.itinerary import itineraries
from ..plan.rules.protocol import PortConditions
from ..plan.weather import read_weather
from .dispatch.harbour import NEVER
from .readings import Reading

LEAST_PATIENCE = 7 * DAY
PATIENCE = 3
"""A ship gives up after this many times the longest real wait, and then counts as unserved."""


@dataclass(frozen=True, kw_only=True)
class RealCall(Call):
    """A call whose `eta` is when it could have berthed, and whose handling is what it took."""

    record_id: str | None
    departed_at: datetime | None
    anchored_h: float | None
    came_at: datetime | None

    @property
    def berthed_at(self) -> datetime:
        assert self.first_at
        return self.first_at

    @property
    def observed_waiting_h(self) -> float:
        return max(0, (self.berthed_at - self.eta) / HOUR) if self.eta else 0


@dataclass(frozen=True)
class RealPort:
    port: Port
    grid: Grid
    instance: Instance
    """It has the real times, so no planner may see it."""
    calls: dict[str, RealCall]
    left_out: frozenset[str]
    """The ids of the stays that are not played."""
    usual: dict[str, int]
    """The steps that each ship would be expected to stay."""
    real_berths: dict[str, str]
    sees_waits: bool
    notes: list[str]


def read_real_stays(
    connection: Connection, port: Port, start: datetime, end: datetime
) -> list[RealCall]:
    list_candidates(connection, port, datetime.now(UTC))
    query = files(__package__ or "").joinpath("real_calls.sql").read_text("utf-8")
    return read_calls(connection, port, RealCall, query, start=start, end=end)


def real_port(
    connection: Connection, stays: list[RealCall], first: Reading, end: datetime
) -> RealPort:
    """Lay out the ships that were in the port at the first reading, or came before `end`."""
    known, durations, now = first.conditions, first.durations, datetime.now(UTC)
    grid, start = known.grid, known.grid.origin
    closures = read_closures(connection, now, ending_after=start)
    port = with_closures(first.stated_port, closures, now, terminals=False)
    asked = (_as_a_request(stay, start) for stay in stays)
    calls = calls_with_options(Demand([*asked], durations, []), port, start, now + DAY)
    real = [_as_it_went(call, start) for call in with_exemptions(calls, port.pilots)]
    real = [call for call in real if call.ready_at is None or call.ready_at < end]
    real.sort(key=lambda call: (not call.alongside, call.berthed_at))
    longest = max((call.observed_waiting_h for call in real), default=0) * HOUR
    patience = {"max_wait": max(LEAST_PATIENCE, PATIENCE * longest), "max_overstay": LEAST_PATIENCE}
    patient = port.model_copy(update={"planning": port.planning.model_copy(update=patience)})
    conditions = PortConditions(patient, grid, known.tide, read_weather(connection, now, start))
    legs = itineraries(
        [call.refused_if_short_of_tugs(port) for call in real], conditions, False, by_berth=True
    )
    layout = Layout(legs, conditions, NEVER)
    instance = layout.instance(crews=True)
    reasons = {leg.call.name: leg.call.refusal for leg in legs if leg.call.refusal}
    stuck = (call.id for call in instance.calls if call.inbound and not call.outbound)
    reasons = dict.fromkeys(stuck, "the rules leave it no time to depart") | reasons
    played = tuple(call for call in instance.calls if call.id not in reasons)
    by_name = {call.name: call for call in real if call.name not in reasons}
    ids = (i for call in real if call.name in reasons for i in (call.stay_id, call.record_id) if i)
    return RealPort(
        port,
        grid,
        instance.model_copy(update={"calls": played}),
        by_name,
        frozenset(ids),
        {name: grid.steps(_usual_stay(call, durations)) for name, call in by_name.items()},
        layout.real_berths,
        any(stay.came_at or stay.anchored_h for stay in stays),
        [*_notes(reasons, by_name)],
    )


def _as_a_request(stay: RealCall, start: datetime) -> RealCall:
    """Forget what was announced. A stay whose end was not seen is left to be estimated."""
    taken_h = (stay.departed_at - stay.berthed_at) / HOUR if stay.departed_at else None
    there = stay.berthed_at < start
    return replace(
        stay,
        eta=None if there else stay.berthed_at,
        last_at=stay.last_at if taken_h is None else None,
        stated_handling_h=taken_h,
        at_anchor=False,
        still_heard=True,
        timetabled=False,
    )


def _as_it_went(call: Call, start: datetime) -> RealCall:
    """Give a call the time at which it came, and the stay that it had, at any of its berths."""
    assert isinstance(call, RealCall)
    if not call.options:
        return replace(call, eta=call.eta and max(start, call.came_at or call.eta))
    own = call.options[0]
    begins = max(start, call.berthed_at)
    stay = Estimate(
        call.departed_at - begins if call.departed_at else own.handling.duration, STATED
    )
    options = tuple(replace(each, handling=stay) for each in call.options)
    call = replace(call, options=options, departure_guessed=False, stated_handling_h=None)
    if call.alongside:
        return call
    eta = call.berthed_at - (call.anchored_h or 0) * HOUR
    if call.anchored_h is None and call.came_at:
        eta = call.came_at + own.inbound.duration
    return replace(call, eta=max(eta, start + own.inbound.duration))


def _usual_stay(call: RealCall, durations: Durations) -> timedelta:
    berth = call.options[0].berth
    return durations.handling(call.vessel_id, call.recorded_length_m, berth, call.eta).duration


def _notes(reasons: dict[str, str], played: dict[str, RealCall]) -> Iterator[str]:
    if reasons:
        why = Counter(reasons.values())
        listed = first_few(f"{reason} ({count})" for reason, count in why.most_common())
        yield f"Calls that are left out, as no policy could serve them: {len(reasons)}; {listed}."
    if unseen := sum(call.departed_at is None for call in played.values()):
        yield f"Stays whose end was not seen, and that take their estimated time: {unseen}."
