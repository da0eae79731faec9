"""What a builder is given."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ...schemas.errors import InputError
from ...schemas.results.schedule import Schedule
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.publications import published_for
from ...warehouse.schedules import read_schedule
from ...warehouse.workspace import Workspace
from .demand import Demand, expected, observed, without_waits
from .grid import Grid
from .request import PlanRequest
from .visits import Visit, visits_of
from .water import Water, read_tide
from .what_if import supposed_visits


@dataclass(frozen=True)
class PlanningContext:
    """The connection is open while the builder runs, and no longer."""

    workspace: Workspace
    connection: Connection
    port: Port
    request: PlanRequest
    as_of: datetime
    until: datetime

    @cached_property
    def demand(self) -> Demand:
        read = observed if self.request.replay else expected
        demand = read(self.connection, self.port, self.as_of, self.until)
        return without_waits(demand, self.as_of) if self.request.from_anchoring else demand

    @cached_property
    def basis(self) -> Schedule | None:
        """The published plan that this one starts from."""
        if self.request.fresh or self.request.replay:
            return None
        published = published_for(self.connection, [self.request.model], self.as_of)
        return read_schedule(self.connection, published) if published else None

    def water(self, step_minutes: int | None = None) -> Water:
        """The channel on a grid of this step; by default, the port's."""
        step = step_minutes or self.port.planning.step_minutes
        grid = Grid.after(self.as_of, step, self.port.zone)
        return Water(self.port, grid, read_tide(self.connection, grid))

    def visits(self, grid: Grid) -> list[Visit]:
        visits = visits_of(self.demand, self.port, grid.origin, self.until)
        if visits and not self.port.berths:
            raise InputError(
                f"{self.workspace.settings} lists no berths for the {len(visits)} calls to plan. "
                "Run `berthwise discover`, or add them."
            )
        return supposed_visits(visits, self.request.what_if)
