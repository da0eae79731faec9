"""What the warehouse could have told a planner at a past time."""

from dataclasses import dataclass, replace
from datetime import datetime

from ...schemas.settings.port import Port
from ...warehouse.closures import read_closures
from ...warehouse.database import Connection
from ..closures.in_force import with_closures
from ..estimate.learned_settings import with_learned_settings
from ..plan.call import Call
from ..plan.demand import expected_calls
from ..plan.durations import Durations
from ..plan.grid import Grid
from ..plan.rules.protocol import PortConditions
from ..plan.tide_table import read_tide
from ..plan.weather import read_weather

TIMES_KNOWN_LATER = {"arrival in the roads", "berthing time"}


@dataclass(frozen=True)
class Reading:
    as_of: datetime
    stated_port: Port
    """The settings, with those that were learned from history."""
    conditions: PortConditions
    """Its port has the closures that were known, too."""
    calls: list[Call]
    """The calls of the real port, where ships did not berth when they do in a simulation."""
    durations: Durations
    unannounced: int
    """The calls that are left out, since all that gives their time is what happened later."""

    def later(self, as_of: datetime) -> "Reading":
        """Return the same knowledge at a later time."""
        port, step = self.conditions.port, self.conditions.grid.step_minutes
        conditions = replace(self.conditions, grid=Grid.after(as_of, step, port.zone))
        return replace(self, as_of=as_of, conditions=conditions)


def read_as_of(connection: Connection, port: Port, as_of: datetime) -> Reading:
    stated, _ = with_learned_settings(connection, port, as_of, "port-call")
    port = with_closures(stated, read_closures(connection, as_of), as_of, terminals=False)
    demand = expected_calls(connection, port, as_of, as_of + port.planning.horizon)
    grid = Grid.after(as_of, port.planning.step_minutes, port.zone)
    tide, weather = read_tide(connection, grid), read_weather(connection, as_of)
    calls = [call for call in demand.calls if TIMES_KNOWN_LATER.isdisjoint(call.hindsight)]
    conditions = PortConditions(port, grid, tide, weather)
    unannounced = len(demand.calls) - len(calls)
    return Reading(as_of, stated, conditions, calls, demand.durations, unannounced)
