"""The planner of a simulation. It is the one of `berthwise plan`, shown the simulated port."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime

from ...models.port_call.instance import Instance
from ...models.registry import read_plan
from ...schemas.errors import NoPlanError
from ...schemas.results.schedule import Schedule, Version
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.schedules import Provenance
from ...warehouse.workspace import Workspace
from ..plan.berth_options import calls_with_options
from ..plan.build import BuiltProblem
from ..plan.builders.port_call.build import build
from ..plan.call import Arrival, Call, with_unique_names
from ..plan.context import PlanningContext
from ..plan.demand import Demand
from ..plan.durations import Durations
from ..plan.grid import Grid
from ..plan.handling import stay_of
from ..plan.request import PlanRequest
from ..plan.rules.protocol import PortConditions
from ..plan.solve import solve_problem
from .dispatch.dispatcher import Dispatcher
from .dispatch.harbour import NEVER
from .dispatch.orders import Orders, orders_of
from .readings import Reading
from .real_port import RealPort

log = logging.getLogger(__name__)

Known = tuple[Call, Durations]
"""A call, with the estimates that may be used for it."""


@dataclass(frozen=True)
class Issued:
    """A plan, with the simulation's name for each of its calls that really came."""

    schedule: Schedule
    provenance: Provenance
    names: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class _SimulatedContext(PlanningContext):
    reading: Reading
    known: list[Known]
    earlier: Issued | None

    def read_demand(self) -> Demand:
        return Demand([call for call, _ in self.known], self.reading.durations, [])

    def read_basis(self) -> Schedule | None:
        return self.earlier and self.earlier.schedule

    def read_provenance(self, basis: Schedule) -> Provenance:
        assert self.earlier
        return self.earlier.provenance

    def conditions(self, step_minutes: int | None = None) -> PortConditions:
        return replace(self.reading.conditions, port=self.port)

    def calls_with_options(self, grid: Grid) -> list[Call]:
        groups: dict[Durations, list[Call]] = defaultdict(list)
        for call, durations in self.known:
            groups[durations].append(call)
        calls = [
            replace(call, options=call.options[:1]) if call.in_channel_since else call
            for durations, own in groups.items()
            for call in calls_with_options(
                Demand(own, durations, []), self.port, grid.origin, self.until
            )
        ]
        calls.sort(key=lambda call: (not call.alongside, call.eta or grid.origin, call.stay_id))
        return with_unique_names(calls)


@dataclass
class Planner:
    workspace: Workspace
    connection: Connection
    real: RealPort
    request: PlanRequest
    end: datetime
    """No ship comes from this time on."""
    slack: bool
    issued: list[Issued] = field(default_factory=list)
    failures: int = 0
    _known: dict[str, Known] = field(default_factory=dict)
    _durations: Durations | None = None
    """The estimates of the last reading."""

    def __post_init__(self) -> None:
        calls = self.real.calls.items()
        self._names = {i: name for name, c in calls for i in (c.stay_id, c.record_id) if i}

    def replan(self, reading: Reading, dispatcher: Dispatcher) -> Orders | None:
        """Plan from the last plan. If none is found, the last one stays in force."""
        port, as_of = self._port(reading), reading.as_of
        known = self._in_view(reading, dispatcher)
        context = _SimulatedContext(
            self.workspace,
            self.connection,
            port,
            replace(self.request, as_of=as_of),
            as_of,
            as_of + port.planning.horizon,
            reading=reading,
            known=known,
            earlier=self.issued[-1] if self.issued else None,
        )
        try:
            new = solve_problem(BuiltProblem(build(context), context, [], "cost"), advice=False)
        except NoPlanError as error:
            log.warning("No plan as of %s: %s", as_of, error)
            self.failures += 1
            return None
        number, costs = len(self.issued) + 1, port.costs
        version = Version(
            number, None, as_of, True, port.name, port.timezone, costs.currency, new.summary
        )
        # A call that never came needs a name that none of the real ones has.
        names = {row.vessel: self._names.get(row.stay_id, f"\0{row.vessel}") for row in new.calls}
        schedule = Schedule(version, tuple(new.calls), tuple(new.activities))
        self.issued.append(Issued(schedule, new.provenance, names))
        instance = Instance.model_validate(new.provenance.instance)
        plan = read_plan(instance.model, new.provenance.solution)
        orders = orders_of(instance, plan, other_berth=costs.other_berth)
        orders = orders.renamed(names, self.real.grid.up(new.summary.starts_at))
        return replace(orders, stays=self._stays_of_newcomers(reading, dispatcher))

    def _stays_of_newcomers(self, reading: Reading, dispatcher: Dispatcher) -> dict[str, int]:
        """Estimate, from what is known now, the stays that the dispatcher may come to ask for."""
        until = self.real.grid.up(reading.as_of + self.real.port.planning.horizon)
        stays = {
            name: stay_of(call, call.options[0].berth)
            for name, call in self.real.calls.items()
            if dispatcher.now < dispatcher.luck.ready.get(name, 0) <= until
        }
        reading.durations.foresee(list(stays.values()))
        lengths = {name: reading.durations.length_of(stay) for name, stay in stays.items()}
        return {name: self.real.grid.steps(each.duration) for name, each in lengths.items()}

    def _port(self, reading: Reading) -> Port:
        port = reading.conditions.port
        planning = port.planning.model_copy(update={"slack": self.slack})
        return port.model_copy(update={"planning": planning})

    def _in_view(self, reading: Reading, dispatcher: Dispatcher) -> list[Known]:
        """List the ships that are in the simulated port, and those that are announced.

        Once a ship has really berthed, the warehouse learns how her stay goes. So she keeps the
        call and the estimates that were known before that.
        """
        now, announced = dispatcher.now, []
        for call in reading.calls:
            name = self._names.get(call.stay_id)
            if name and (name not in self._known or not call.alongside):
                self._known[name] = call, reading.durations
            here = call.alongside or call.in_roads or call.in_channel_since
            to_come = dispatcher.luck.ready.get(name, 0) > now if name else not here
            wanted = call.stay_id not in self.real.left_out and (call.eta or self.end) < self.end
            if to_come and wanted:
                announced.append((replace(call, shifts_from=None), reading.durations))
        present, earlier = [], self._durations or reading.durations
        for name, real in self.real.calls.items():
            if dispatcher.starts_out.get(name, NEVER) < now:
                self._known.pop(name, None)
            elif dispatcher.luck.ready.get(name, 0) <= now:
                if name not in self._known or (self._known[name][0].alongside != real.alongside):
                    unheard = replace(real, options=(), has_own_time=real.alongside, last_at=None)
                    first_at = real.first_at if real.alongside else None
                    self._known[name] = replace(unheard, first_at=first_at), earlier
                call, durations = self._known[name]
                present.append((self._as_simulated(name, call, dispatcher), durations))
        self._durations = reading.durations
        return [*present, *announced]

    def _as_simulated(self, name: str, call: Call, dispatcher: Dispatcher) -> Call:
        grid, now = self.real.grid, dispatcher.now
        call = replace(call, arrival=Arrival(), shifts_from=None, in_channel_since=None)
        if name not in dispatcher.berth_of:
            return replace(call, in_roads=True, at_anchor=True)
        berth = dispatcher.berth_of[name]
        call = replace(
            call, berth=self.real.real_berths.get(berth, berth), in_roads=False, at_anchor=False
        )
        if dispatcher.berthed(name) > now:
            return replace(call, in_channel_since=grid.time(dispatcher.starts_in[name]))
        since = call.first_at if call.alongside else grid.time(dispatcher.berthed(name))
        return replace(
            call,
            eta=None,
            has_own_time=True,
            # Her stay is still estimated as of the time that she asked for, when it was unknown.
            arrived_at=call.eta or call.arrived_at,
            first_at=since,
            last_at=grid.time(now),
            still_heard=True,
        )
