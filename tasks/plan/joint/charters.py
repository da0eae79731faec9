"""Which bulk terminal each charter is for, and which call on record is the same visit."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from ....schemas.settings.bulk import Bulk
from ....schemas.settings.places import name_key
from ....schemas.settings.port import Port
from ...versions.changes import SAME_CALL_WITHIN
from ..builders.laycan.fixtures import Fixture, asked_positions, fixtures_of
from ..builders.laycan.port_rules import berths_of
from ..builders.laycan.terminal import hangar_names
from ..call import Call, unique_names
from ..context import PlanningContext
from ..exemptions import with_exemptions


def charters_of(
    context: PlanningContext, ports: list[Port]
) -> tuple[list[list[Fixture]], list[str]]:
    """Return each bulk terminal's charters, as late as a what-if supposes them, and notes."""
    late = {name_key(name): by for name, by in context.request.what_if.late}

    def supposed(fixture: Fixture) -> Fixture:
        call, charter = fixture.call, fixture.charter
        if call.eta is None or (by := late.get(name_key(call.name))) is None:
            return fixture
        later = replace(charter, arrival_at=charter.arrival_at + by)
        return replace(fixture, call=replace(call, eta=call.eta + by), charter=later)

    charters, notes = [], []
    for port in ports:
        until = max(context.until, context.as_of + port.bulk.horizon)
        fixtures, notes = fixtures_of(replace(context, port=port, until=until))
        terminals = [each.bulk for each in ports]
        charters.append([supposed(f) for f in fixtures if _terminal_of(f, terminals) is port.bulk])
    return charters, notes


def as_visits(
    charters: list[list[Fixture]], ports: list[Port], calls: list[Call], leaving: Collection[str]
) -> list[list[Fixture]]:
    """Join each charter to her call if she has one, and else give her a name of her own."""
    free, names, visits = list(calls), [call.name for call in calls], []
    for own, port in zip(charters, ports, strict=True):
        visits.append([])
        for fixture in own:
            if call := _call_of(fixture, free, port):
                free.remove(call)
                visits[-1] += [] if call.name in leaving else [_as_one_visit(fixture, call, port)]
                continue
            *_, name = unique_names([*names, fixture.call.name])
            names.append(name)
            (call,) = with_exemptions([replace(fixture.call, name=name)], port.pilots)
            visits[-1].append(replace(fixture, call=call))
    return visits


def _terminal_of(fixture: Fixture, terminals: Sequence[Bulk]) -> Bulk:
    """Take the one with her positions, else with her hangars, else the first that she fits."""
    asked = set(map(name_key, asked_positions(fixture.charter)))
    hangars, size = {name_key(batch.hangar) for batch in fixture.batches}, fixture.call.size

    def suits(bulk: Bulk) -> tuple[int, int, bool]:
        return (
            sum(name_key(position.id) in asked for position in bulk.positions),
            len(hangars & hangar_names(bulk).keys()),
            any(
                size.length_m <= p.length_m and size.draught_m <= p.depth_m for p in bulk.positions
            ),
        )

    return max(terminals, key=suits)


def _call_of(fixture: Fixture, calls: Iterable[Call], port: Port) -> Call | None:
    """Find the charter's own call: her ship's nearest in time, unless that lies elsewhere."""
    arrival, own = fixture.charter.arrival_at, fixture.call

    def is_the_visit(call: Call) -> bool:
        by_name = "name" in (own.vessel_id.partition(":")[0], call.vessel_id.partition(":")[0])
        named = by_name and name_key(call.name) == name_key(fixture.charter.vessel_name)
        if fixture.status == "new" or not (call.vessel_id == own.vessel_id or named):
            return False
        if call.eta:
            return abs(call.eta - arrival) <= SAME_CALL_WITHIN
        return own.alongside or _position_at(call, port) is not None

    found = filter(is_the_visit, calls)
    return min(found, key=lambda call: abs((call.eta or arrival) - arrival), default=None)


def _as_one_visit(fixture: Fixture, call: Call, port: Port) -> Fixture:
    """Join a charter to her call, which says who and where she is. The charter says the rest."""
    own = fixture.call
    if call.alongside and (position := _position_at(call, port)) and not own.alongside:
        charter = replace(fixture.charter, positions=position)
        fixture = replace(fixture, charter=charter, status="berthed")
    stated = own.size.model_dump(exclude=set(own.assumed))
    visit = replace(
        call,
        eta=own.eta and call.eta and max(own.eta, call.eta),
        etd=None,
        size=call.size.model_copy(update=stated),
        assumed=tuple(name for name in call.assumed if name in own.assumed),
        vessel_subtype=call.vessel_subtype or own.vessel_subtype,
        cargo=own.cargo or call.cargo,
        line=own.line or call.line,
        priority=call.priority if own.priority is None else own.priority,
        departure_draught_m=own.departure_draught_m or call.departure_draught_m,
        departure_guessed=False,
        refusal=own.refusal,
    )
    return replace(fixture, call=visit)


def _position_at(call: Call, port: Port) -> str | None:
    """Return the smallest position that takes a ship and covers the berth at which she lies."""
    there = (
        position
        for position in sorted(port.bulk.positions, key=lambda each: each.length_m)
        if any(name_key(call.berth or "") in berth.keys for berth in berths_of(position.id, port))
    )
    found = sorted(there, key=lambda position: position.length_m < call.size.length_m)
    return found[0].id if found else None
