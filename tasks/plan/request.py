"""A request for a plan, with the planner's pins and what-ifs."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from ...models.search.solver_params import with_workers
from ...schemas.documents import suggest
from ...schemas.errors import InputError, NoPlanError
from ...schemas.results.schedule import DEFAULT_MODEL
from ...schemas.settings.port import Port
from .builders.registry import BUILDERS

MOVEMENTS = ("plan", "requests")


class PinNotPlacedError(NoPlanError):
    """The search ended before it found room for a new pin, and a longer one might."""


@dataclass(frozen=True)
class Pin:
    """A planner's order. `at` is when the vessel is to berth, or to leave if it is alongside."""

    vessel: str
    berth: str | None = None
    at: datetime | None = None


class Closing(NamedTuple):
    berth: str
    span: tuple[datetime, datetime] | None
    """None means that the berth is closed for good."""


class Delay(NamedTuple):
    vessel: str
    by: timedelta


@dataclass(frozen=True)
class WhatIf:
    closed: tuple[Closing, ...] = ()
    without_tugs: tuple[str, ...] = ()
    """Each is a tug's name, or a number of tugs."""
    late: tuple[Delay, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.closed or self.without_tugs or self.late)


@dataclass(frozen=True)
class PlanRequest:
    """What to plan. Whatever is left out comes from `port.toml`, and `as_of` is then now."""

    model: str = DEFAULT_MODEL
    as_of: datetime | None = None
    replay: date | None = None
    horizon: timedelta | None = None
    time_limit_s: float | None = None
    method: str | None = None
    objective: str | None = None
    movements: str | None = None
    """Where given movements come from. By default they are the berth plan's, if there is one."""
    fresh: bool = False
    """Plan as if nothing had been promised, and not from the published version."""
    publish: bool = True
    pins: tuple[Pin, ...] = ()
    unpin: tuple[str, ...] = ()
    what_if: WhatIf = WhatIf()
    """A plan that supposes anything is not published."""
    workers: int | None = None
    """The cores to search with. None means all of them."""

    @property
    def publishes(self) -> bool:
        return self.publish and not self.what_if

    def span(self, port: Port) -> tuple[datetime, datetime]:
        """Return the time that the plan is as of, and the end of its horizon."""
        own = BUILDERS[self.model].horizon
        horizon = self.horizon or (own and own(port))
        if self.replay is None:
            as_of = self.as_of or datetime.now(UTC).replace(microsecond=0)
            return as_of, as_of + (horizon or port.planning.horizon)
        start, end = (
            datetime.combine(self.replay + timedelta(days), time(), port.zone).astimezone(UTC)
            for days in (0, 1)
        )
        return start, start + horizon if horizon else end

    def _require(self, option: str, given: object, remedy: str) -> None:
        takers = [name for name, builder in BUILDERS.items() if option in builder.takes]
        if given and self.model not in takers:
            raise InputError(
                f"{option.capitalize()} are for --model {' or '.join(takers)}, not {self.model}. "
                f"{remedy}"
            )

    def __post_init__(self) -> None:
        if self.model not in BUILDERS:
            raise InputError(f"There is no model {self.model!r}. {suggest(self.model, BUILDERS)}")
        if self.as_of and self.replay:
            raise InputError(
                "A replay is as of the start of its day. Give --as-of or --replay, not both."
            )
        with_workers(self.workers)
        self._require("pins", self.pins or self.unpin, "Leave them out.")
        self._require("what-ifs", self.what_if, "Change port.toml, and plan with --draft.")
        self._require("movements", self.movements, "Leave --movements out.")
        if self.movements not in (None, *MOVEMENTS):
            raise InputError(
                f"--movements is {self.movements!r}. {suggest(self.movements or '', MOVEMENTS)}"
            )


def daily_requests(
    port: Port,
    model: str | None = None,
    as_of: datetime | None = None,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
    workers: int | None = None,
) -> list[PlanRequest]:
    """Make a request for the model named, or else for each in the settings, as of one moment."""
    require_known_models(port)
    as_of = as_of or datetime.now(UTC).replace(microsecond=0)
    return [
        PlanRequest(name, as_of, horizon=horizon, time_limit_s=time_limit_s, workers=workers)
        for name in ([model] if model else dict.fromkeys(port.daily.models))
    ]


def require_known_models(port: Port) -> None:
    listed = {"daily.models": port.daily.models, "planning.objectives": port.planning.objectives}
    for key, names in listed.items():
        for name in names:
            if name not in BUILDERS:
                raise InputError(
                    f"port.toml: {key}: there is no model {name!r}. {suggest(name, BUILDERS)}"
                )
