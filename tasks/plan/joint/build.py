"""The building of the port's plan: each terminal's problem, and the calls that are left."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from ....schemas.settings.places import Berth, name_key
from ....schemas.settings.port import Port
from ....warehouse.schedules import Provenance
from ...derive.stages import look_back_from
from ...estimate.learned_settings import with_learned_settings
from ..builders.cranes import build as cranes
from ..builders.laycan import build as laycan
from ..builders.laycan.fixtures import Fixture
from ..builders.port_call.layout import problem_of
from ..builders.port_call.promises import apply_promises
from ..builders.stay_rules import berth_named
from ..call import Call
from ..context import PlanningContext
from ..grid import Grid
from ..problem import Problem
from ..remembered import is_remembering
from .bulk import BulkTerminal
from .charters import as_visits, charters_of
from .contexts import MovementContext, PartContext
from .movements import Movements
from .parts import changed
from .progress import with_the_bays_left, with_the_cargo_left
from .promises import Promises
from .quay import QuayTerminal
from .terminal import Terminal, Times
from .whole import JointProblem


def build(context: PlanningContext) -> Problem:
    port, conditions, basis = _with_places_listed(context.port), context.conditions(), context.basis
    # The quays read the temporary tables of the demand, which a bulk terminal's history replaces.
    quay_ports = [_seen_from(context, "cranes", quay=quay) for quay in port.every_quay]
    bulk_ports = [_seen_from(context, "laycan", bulk=bulk) for bulk in port.every_bulk]
    whole = PartContext.of(context, own=context.demand, port=port)
    if is_remembering() and quay_ports:
        look_back_from(context.connection, context.port, context.as_of)
    charters, notes = charters_of(whole, bulk_ports)
    calls = _calls(whole, [each for own in charters for each in own])
    leaving = _leaving(whole, calls)
    charters = as_visits(charters, bulk_ports, calls, leaving)
    taken = {each.call.name for own in charters for each in own} | leaving
    stored = basis and context.read_provenance(basis)
    terminals: list[Terminal] = [
        *_quays(whole, quay_ports, [call for call in calls if call.name not in taken], stored),
        *(_bulk(whole, *each, notes, stored) for each in zip(bulk_ports, charters, strict=True)),
    ]
    worked = {name: call for each in terminals for name, call in each.calls.items()}
    everyone = {call.name: call for call in calls} | worked
    promises = Promises.of(context, everyone, terminals)
    unfixed = {each.call.name for own in charters for each in own if each.status == "new"}
    later = {name for name, call in worked.items() if call.eta and call.eta >= context.until}
    unmoved = unfixed | (later - {call.name for call in calls})
    no_slack = port.planning.model_copy(update={"slack": False})
    movements = Movements(
        MovementContext.of(
            whole,
            own=replace(context.demand, calls=calls),
            port=port.model_copy(update={"planning": no_slack}),
            read_conditions=replace(conditions, port=port),
            published_part=stored and _movements_of(stored),
        ),
        [call for name, call in everyone.items() if name not in unmoved],
        {berth: sections for each in terminals for berth, sections in each.places().items()},
        promises,
    )
    afresh = problem_of(calls, movements.context.conditions(), conditions.grid.up(context.until))
    own_inputs = (each.problem.inputs or each.problem.instance for each in terminals)
    return JointProblem(
        afresh.instance,
        afresh.grid,
        afresh.timetable,
        [],
        dict.fromkeys(everyone),
        inputs=(afresh.instance, *own_inputs, promises.pins),
        based_on=basis and basis.version.schedule_id,
        unkept=("the buffers of planning.slack",) * port.planning.slack,
        terminals=terminals,
        movements=movements,
    )


def _movements_of(stored: Provenance) -> Provenance:
    """Return the first part of a stored plan as if it had been stored alone."""
    part, solution = stored.instance["parts"][0], stored.solution["parts"][0]
    return replace(stored, instance=part["instance"], solution=solution)


def _with_places_listed(port: Port) -> Port:
    """List the terminals' places as berths, so that a call can ask for one or be pinned to it."""
    places = [(name, q.name) for q in port.every_quay for name in q.berths or [q.name]]
    places += [(each.id, None) for bulk in port.every_bulk for each in bulk.positions]
    unlisted = (
        Berth(id=name, terminal=terminal)
        for name, terminal in places
        if berth_named(name, port) not in port.berths
    )
    return port.model_copy(update={"berths": (*port.berths, *unlisted)})


def _seen_from(context: PlanningContext, model: str, **terminal: object) -> Port:
    """Return the port with this as its one terminal of the kind, at the rates of its history."""
    port = context.port.model_copy(update=terminal)
    port, notes = with_learned_settings(context.connection, port, context.as_of, model)
    context.rule_notes.update(dict.fromkeys(notes))
    return port


def _calls(context: PartContext, charters: list[Fixture]) -> list[Call]:
    """Return the calls on record. A what-if may name a ship that has only a charter."""
    request, grid = context.request, context.conditions().grid
    chartered = {name_key(each.call.name) for each in charters}
    due = (call for call in context.demand.calls if (call.eta or grid.origin) < context.until)
    chartered -= {name_key(call.name) for call in due}
    late = tuple(each for each in request.what_if.late if name_key(each.vessel) not in chartered)
    own = replace(request, what_if=replace(request.what_if, late=late))
    return replace(context, request=own).calls(grid)


def _leaving(context: PartContext, calls: list[Call]) -> set[str]:
    """Name the ships that the published plan has on their way out, whose work is therefore over."""
    request = replace(context.request, pins=(), unpin=())
    told, _ = apply_promises(replace(context, request=request), calls, context.conditions().grid)
    return {call.name for call in told if call.alongside and call.under_way_since}


def _quays(
    context: PartContext, ports: list[Port], calls: list[Call], stored: Provenance | None
) -> Iterator[Terminal]:
    """A call goes to the quay that it names or that has all its berths, or else by its bays."""
    quays = [port.quay for port in ports if port.quay]
    berths = {berth_named(b, context.port).id: q.name for q in quays for b in q.berths or [q.name]}
    berths |= {quay.name: quay.name for quay in quays}

    def quay_of(call: Call) -> str | None:
        open_to_her = [berths.get(option.berth.id) for option in call.options]
        named = berths.get(call.berth or "") or berths.get(call.terminal or "")
        return named or (open_to_her[0] if open_to_her and all(open_to_her) else None)

    for port, quay in zip(ports, quays, strict=True):
        own = [
            replace(
                call,
                eta=_first_berthing(context, call, quay.berths or [quay.name]),
                terminal=quay.name if quay_of(call) else call.terminal,
            )
            for call in calls
            if quay_of(call) in (None, quay.name)
        ]
        # The calls are those of the horizon already, and none may drop out over a longer transit.
        until = context.until + context.port.detection.max_transit
        demand = replace(context.demand, calls=own, notes=[])
        seen = replace(context, port=port, own=demand, until=until)
        problem = with_the_bays_left(seen, cranes.build(seen), stored)
        its = {call.name: call for call in calls if call.name in problem.given_berths}
        calls = [call for call in calls if call.name not in its]
        yield QuayTerminal(quay.name, problem, port, its, quay)


def _bulk(
    context: PartContext,
    port: Port,
    charters: list[Fixture],
    notes: list[str],
    stored: Provenance | None,
) -> Terminal:
    own, durations = replace(context, port=port), context.demand.durations
    charters, loaded = with_the_cargo_left(own, charters, stored)
    problem = laycan.problem_of(own, charters, [*notes, *loaded], durations)
    calls = {each.call.name: each.call for each in charters}
    terminal = BulkTerminal(port.bulk.name, problem, port, calls)
    # Laytime runs from the charter's arrival, but she cannot berth before her call's.
    positions = [each.id for each in port.bulk.positions]
    late = {
        each.call.name: Times(first)
        for each in charters
        if each.status != "new"
        and (first := _first_berthing(context, each.call, positions))
        and first > each.charter.arrival_at
    }

    def no_sooner(each: Problem) -> Problem:
        instance = replace(terminal, problem=each).limited(late, (), strictly=False)
        return replace(each, instance=instance, inputs=(each.inputs, instance))

    return replace(terminal, problem=changed(problem, no_sooner)) if late else terminal


def _first_berthing(context: PartContext, call: Call, berths: Iterable[str]) -> datetime | None:
    """Return when the movements could have a ship at one of these berths, in their whole steps.

    A ship that is due to start in before now may be on her way, which only they can tell.
    """
    if call.eta is None or call.eta >= context.until:
        return call.eta
    port, eta = context.port, call.eta
    grid = Grid.after(context.as_of, port.planning.step_minutes, port.zone)
    ways = (context.demand.durations.transit("inbound", berth_named(b, port)) for b in berths)
    steps = [(grid.up(eta - way.duration), max(1, grid.steps(way.duration))) for way in ways]
    return eta if min(steps)[0] < 0 else grid.time(min(map(sum, steps)))
