"""`simulate`: run the port through past days, following plans and first come, first served."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain

from ...reporting.progress import tracked
from ...schemas.errors import InputError
from ...schemas.results.simulation import Simulation
from ...schemas.settings.port import HOUR, Port
from ...warehouse.database import Connection, reading, writing
from ...warehouse.simulations import store_simulation
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..plan.request import PlanRequest
from .days import within_the_data
from .dispatch.dispatcher import Dispatcher, Luck
from .dispatch.harbour import Harbour
from .planner import Planner
from .readings import Reading, read_as_of
from .real_port import RealPort, read_real_stays, real_port
from .realism import unlike_the_real_port
from .request import SimulationRequest
from .scoring import Played, score

UNANNOUNCED = (
    "Some calls have no announced time on record. The planner learns of those ships only when they "
    "reach the port, so it knows less than the real port did."
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """Some days as they were played, under first come, first served and under each planner."""

    request: SimulationRequest
    real: RealPort
    fcfs: Played
    planned: list[Played]
    notes: list[str]

    def simulation(self, planner: int = 0) -> Simulation:
        real, request, planned = self.real, self.request, self.planned[planner]
        (plan, plan_calls), (fcfs, fcfs_calls) = score(planned, real), score(self.fcfs, real)
        observed = sum(call.observed_waiting_h or 0 for call in fcfs_calls)
        return Simulation(
            request.first,
            request.last,
            request.replan_every / HOUR,
            request.time_limit_s or real.port.planning.time_limit_s,
            planned.slack,
            real.port.costs.currency,
            len(fcfs_calls),
            round(observed, 2) if real.sees_waits else None,
            1 - plan.cost / fcfs.cost if fcfs.cost else None,
            tuple(unlike_the_real_port(fcfs_calls, real.port)),
            (*self.notes, *planned.notes, *self.fcfs.notes),
            {"plan": plan, "fcfs": fcfs},
            (*plan_calls, *fcfs_calls),
        )


def simulate(workspace: Workspace, request: SimulationRequest) -> Simulation:
    """Play the days, and store what came of them."""
    derive_if_stale(workspace)
    port = workspace.port()
    request = within_the_data(workspace, request)
    return stored(workspace, play(workspace, port, request).simulation())


def stored(workspace: Workspace, simulation: Simulation) -> Simulation:
    with writing(workspace) as connection:
        return replace(simulation, simulation_id=store_simulation(connection, simulation))


def play(
    workspace: Workspace, port: Port, request: SimulationRequest, slacks: Sequence[bool] = ()
) -> Run:
    """Play the days under these settings. Each of `slacks` has a planner; by default one does."""
    with _past(workspace, port, request) as (connection, real, readings):
        return play_readings(workspace, connection, request, real, readings, slacks)


@contextmanager
def _past(
    workspace: Workspace, port: Port, request: SimulationRequest
) -> Iterator[tuple[Connection, RealPort, Iterable[Reading]]]:
    (start, end), times = request.span(port), request.replans(port)
    with reading(workspace) as connection:
        stays = read_real_stays(connection, port, start, end)
        if stays and not port.berths:
            raise InputError(
                f"{workspace.settings} lists no berths. Run `berthwise discover`, or add them."
            )
        readings = (read_as_of(connection, port, at) for at in tracked(times, "Plans"))
        first = next(readings)
        yield connection, real_port(connection, stays, first, end), chain([first], readings)


def play_readings(
    workspace: Workspace,
    connection: Connection,
    request: SimulationRequest,
    real: RealPort,
    readings: Iterable[Reading],
    slacks: Sequence[bool],
) -> Run:
    """Replan at each reading, and once more when the last ship has come. Then serve the rest."""
    harbour, end = Harbour(real.instance), request.span(real.port)[1]
    luck = Luck({call.id: call.inbound.target for call in real.instance.calls if call.inbound})
    asking = PlanRequest(time_limit_s=request.time_limit_s, workers=request.workers)
    loops = [
        (
            Planner(workspace, connection, real, asking, end, slack),
            Dispatcher(harbour, luck, real.usual),
        )
        for slack in slacks or [real.port.planning.slack]
    ]
    unannounced = False
    for known in _until(end, readings):
        log.info("Planning as of %s", f"{known.as_of.astimezone(real.port.zone):%Y-%m-%d %H:%M}")
        unannounced |= known.unannounced > 0
        for planner, dispatcher in loops:
            dispatcher.run(until=real.grid.up(known.as_of))
            if orders := planner.replan(known, dispatcher):
                dispatcher.follow(orders)
    fcfs = Dispatcher(harbour, luck, real.usual)
    for dispatcher in (fcfs, *(dispatcher for _, dispatcher in loops)):
        dispatcher.run()
    planned = [Played("plan", each, p.issued, p.failures, p.slack) for p, each in loops]
    notes = [*real.notes, *([UNANNOUNCED] if unannounced else [])]
    return Run(request, real, Played("fcfs", fcfs), planned, notes)


def _until(end: datetime, readings: Iterable[Reading]) -> Iterator[Reading]:
    last = None
    for last in readings:
        yield last
    if last:
        yield last.later(end)
