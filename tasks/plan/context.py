"""The planning context, which is all that a builder is given."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from ...schemas.errors import InputError
from ...schemas.results.schedule import Schedule
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.publications import published_for
from ...warehouse.schedules import Provenance, read_provenance, read_schedule
from ...warehouse.workspace import Workspace
from .berth_options import calls_with_options
from .call import Call
from .demand import Demand, expected_calls, observed_calls
from .exemptions import with_exemptions
from .grid import Grid
from .guesses import yielding_to_arrivals
from .remembered import remembered
from .request import PlanRequest
from .rules.berth_types import berth_notes
from .rules.protocol import PortConditions
from .tide_table import read_tide
from .timetabled import fitted_to_the_timetable
from .weather import read_weather
from .what_if import supposed_calls


@dataclass(frozen=True)
class PlanningContext:
    """A request with its port and its warehouse. The connection is open only during the build.

    A simulation overrides the methods that read the warehouse.
    """

    workspace: Workspace
    connection: Connection
    port: Port
    request: PlanRequest
    as_of: datetime
    until: datetime
    rule_notes: dict[str, None] = field(default_factory=dict, compare=False)
    """What the rules had to say of the port and of the calls that were read, each note once."""

    @cached_property
    def demand(self) -> Demand:
        return self.read_demand()

    def read_demand(self) -> Demand:
        read = observed_calls if self.request.replay else expected_calls
        span = (self.as_of, self.until)
        return remembered(read, self.workspace, self.connection, self.port, span)

    @property
    def demand_read(self) -> Demand | None:
        """The demand, if the model's builder has read it. This needs no connection."""
        return vars(self).get("demand")

    @property
    def closing_notes(self) -> tuple[str, ...]:
        return self.demand_read.closing_notes if self.demand_read else ()

    @cached_property
    def basis(self) -> Schedule | None:
        """The published plan that this one starts from."""
        return self.read_basis()

    def read_basis(self) -> Schedule | None:
        if self.request.fresh or self.request.replay:
            return None
        published = published_for(self.connection, [self.request.model], self.as_of)
        return read_schedule(self.connection, published) if published else None

    def read_provenance(self, basis: Schedule) -> Provenance:
        return read_provenance(self.connection, basis.version.schedule_id)

    def conditions(self, step_minutes: int | None = None) -> PortConditions:
        """Return what the rules need, on a grid of this step or else of the port's."""
        step = step_minutes or self.port.planning.step_minutes
        grid = Grid.after(self.as_of, step, self.port.zone)
        tide, weather = read_tide(self.connection, grid), read_weather(self.connection, self.as_of)
        return PortConditions(self.port, grid, tide, weather)

    def calls_with_options(self, grid: Grid) -> list[Call]:
        return calls_with_options(self.demand, self.port, grid.origin, self.until)

    def calls(self, grid: Grid) -> list[Call]:
        """Return the calls to plan, each with the berths that it may use."""
        calls = self.calls_with_options(grid)
        if calls and not self.port.berths:
            raise InputError(
                f"{self.workspace.settings} lists no berths for the {len(calls)} calls to plan. "
                "Run `berthwise discover`, or add them."
            )
        self.rule_notes.update(dict.fromkeys(berth_notes(calls, self.port)))
        calls = supposed_calls(calls, self.request.what_if)
        calls = with_exemptions(calls, self.port.pilots)
        calls = fitted_to_the_timetable(calls, self.port, grid.origin, self.basis)
        return yielding_to_arrivals(calls, self.port, grid.origin)
