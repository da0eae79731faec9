"""The `berth-tug` instance. Times are whole steps from 0, and spans are `[start, end)`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique
from ..fields import (
    Cost,
    Count,
    Direction,
    Name,
    Span,
    Step,
    Steps,
    WindowRules,
    require_chains,
    require_listed,
)

Factor = Annotated[float, Field(ge=0, le=1e6)]
Horsepower = Annotated[float, Field(ge=0, le=1e7)]

HORSEPOWER_ROUNDING = 1e-6
"""A team of tugs whose horsepower falls short by no more than this has enough."""


class Preparation(Document):
    """How long a tug stays busy after each kind of tow."""

    inbound: Steps = Field(0, alias="in")
    outbound: Steps = Field(0, alias="out")

    def after(self, direction: Direction) -> int:
        return self.inbound if direction == "in" else self.outbound


class Weights(Document):
    unserved: Factor = 1
    stay: Factor = 1
    deviation: Factor = 1
    tugs: Factor = 1


class Berth(Document):
    id: Name
    size_class: Count
    closures: tuple[Span, ...] = ()


class Tug(Document):
    id: Name
    horsepower: Horsepower
    cost: Cost


class Ship(Document):
    id: Name
    size_class: Count
    berths: tuple[Name, ...] | None = None
    eta: Step
    handling: Steps
    tow_in: Steps
    tow_out: Steps
    max_early: Steps
    max_late: Steps
    priority: Factor
    stay_cost: Cost
    deviation_cost: Cost
    horsepower: Horsepower
    towed: bool = True
    windows_in: tuple[Span, ...] | None = None
    windows_out: tuple[Span, ...] | None = None
    window_rules_in: WindowRules = Field(default_factory=dict)
    window_rules_out: WindowRules = Field(default_factory=dict)
    alongside: bool = False
    """It is at its one berth from step 0, whatever the class of that berth."""
    stays_on: bool = False
    after: Name | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.alongside and len(self.berths or ()) != 1:
            raise ValueError(
                f"it is alongside, but lists {len(self.berths or ())} berths. "
                "List the one it is at in berths"
            )
        if self.alongside and self.after is not None:
            raise ValueError(f"it is alongside, so it cannot be after {self.after!r}. Remove one")
        return self

    def has_tow(self, direction: Direction) -> bool:
        return not (self.alongside if direction == "in" else self.stays_on)

    def tow(self, direction: Direction) -> int:
        return self.tow_in if direction == "in" else self.tow_out

    def windows(self, direction: Direction) -> tuple[tuple[int, int], ...] | None:
        return self.windows_in if direction == "in" else self.windows_out

    def window_rules(self, direction: Direction) -> WindowRules:
        return self.window_rules_in if direction == "in" else self.window_rules_out


class Instance(Document):
    model: Literal["berth-tug"] = "berth-tug"
    step_minutes: Annotated[int, Field(ge=1)]
    horizon: Steps
    max_tugs: Annotated[int, Field(ge=1, le=10**6)]
    slack: Steps
    slack_in: Steps | None = None
    unserved_penalty: Cost
    hold_berth_until_towed: bool = False
    preparation: Preparation = Preparation.model_validate({})
    weights: Weights = Weights()
    berths: tuple[Berth, ...]
    tugs: tuple[Tug, ...]
    ships: tuple[Ship, ...]

    @property
    def slack_to_berth(self) -> int:
        return self.slack if self.slack_in is None else self.slack_in

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        for what, records in (("berth", self.berths), ("tug", self.tugs), ("ship", self.ships)):
            require_unique(f"{what} id", (record.id for record in records))
        berths = dict.fromkeys(berth.id for berth in self.berths)
        for ship in self.ships:
            for berth in ship.berths or ():
                require_listed(f"ship {ship.id!r}", berth, "berths", berths)
        after = {ship.id: ship.after for ship in self.ships}
        staying = {ship.id for ship in self.ships if ship.stays_on}
        require_chains("ship", after, staying, "stays on. Remove after or stays_on")
        return self
