"""What a rule is given, and what it gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol, runtime_checkable

from ....schemas.settings.places import Berth
from ....schemas.settings.port import Port
from ..grid import Grid
from ..movement import Movement, Windows
from ..tide_table import Tide
from ..weather import Weather


@dataclass(frozen=True)
class PortConditions:
    """All that a rule may know besides the movement: the settings, the grid, tide and weather."""

    port: Port
    grid: Grid
    tide: Tide
    weather: Weather = field(default_factory=Weather)


@dataclass(frozen=True)
class NamedWindows:
    """The starts that one rule allows a movement."""

    name: str
    """What `held_by`, the charts and the explanations call the rule."""
    windows: Windows
    reason: str
    """The clause that follows "because" if there are no windows."""
    warning: str | None = None
    """A note for the plan, such as on missing data. It follows the vessel's name."""


@runtime_checkable
class MovementRule(Protocol):
    """A module with this function limits when vessels move."""

    def movement_windows(
        self, movement: Movement, conditions: PortConditions
    ) -> Iterable[NamedWindows]:
        """Yield the windows that the rule allows, or nothing if it does not apply."""
        ...


@runtime_checkable
class BerthRule(Protocol):
    """A module with this function limits when vessels lie at a berth."""

    def closed_spans(self, berth: Berth, port: Port) -> Iterable[tuple[datetime, datetime]]:
        """Yield the start and the end of each span in which no vessel may be at the berth."""
        ...
