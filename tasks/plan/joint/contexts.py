"""The contexts in which the models' own builders make the parts of the port's plan."""

from dataclasses import dataclass, fields
from typing import Any, Self

from ....schemas.results.schedule import Schedule
from ....warehouse.schedules import Provenance
from ..call import Call
from ..context import PlanningContext
from ..demand import Demand
from ..grid import Grid
from ..rules.protocol import PortConditions


@dataclass(frozen=True, kw_only=True)
class PartContext(PlanningContext):
    """A part sees its own calls, and starts from the published plan of the whole port."""

    own: Demand
    published: Schedule | None

    @classmethod
    def of(cls, whole: PlanningContext, **own: Any) -> Self:
        shared = {field.name: getattr(whole, field.name) for field in fields(PlanningContext)}
        shared["published"] = whole.basis
        return cls(**shared | own)

    def read_demand(self) -> Demand:
        return self.own

    def read_basis(self) -> Schedule | None:
        return self.published


@dataclass(frozen=True, kw_only=True)
class MovementContext(PartContext):
    """The movements are built anew in each round, so this holds all that is read for them."""

    read_conditions: PortConditions
    published_part: Provenance | None

    def conditions(self, step_minutes: int | None = None) -> PortConditions:
        return self.read_conditions

    def calls(self, grid: Grid) -> list[Call]:
        return self.own.calls

    def read_provenance(self, basis: Schedule) -> Provenance:
        assert self.published_part
        return self.published_part
