"""What to plan."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.port import Port

BUILDERS = {
    "port-call": ".port_call",
    "nautical": ".nautical",
    "berth-tug": ".berth_tug",
    "laycan": ".laycan",
    "cranes": ".cranes",
}
"""The module whose `build` makes each model's problem from a brief."""
MOVEMENTS = ("plan", "requests")


@dataclass(frozen=True)
class Order:
    """Whatever is left out comes from `port.toml`, and `as_of` is now."""

    model: str = "port-call"
    as_of: datetime | None = None
    replay: date | None = None
    horizon: timedelta | None = None
    time_limit_s: float | None = None
    method: str | None = None
    objective: str | None = None
    movements: str | None = None
    """Where `nautical` takes them from. By default, the berth plan if there is one."""
    fresh: bool = False
    """Plan as if nothing had been promised, and not from the published version."""
    publish: bool = True
    from_anchoring: bool = False
    """In a replay, a call that waited asks for the time that it would have had without waiting."""

    def __post_init__(self) -> None:
        if self.model not in BUILDERS:
            raise InputError(f"There is no model {self.model!r}. {suggest(self.model, BUILDERS)}")
        if self.as_of and self.replay:
            raise InputError(
                "A replay is as of the start of its day. Give --as-of or --replay, not both."
            )
        if self.movements and self.model != "nautical":
            raise InputError("--movements is for --model nautical. Leave it out, or add that.")
        if self.movements not in (None, *MOVEMENTS):
            raise InputError(
                f"--movements is {self.movements!r}. {suggest(self.movements or '', MOVEMENTS)}"
            )


def daily_orders(
    port: Port,
    model: str | None = None,
    as_of: datetime | None = None,
    horizon: timedelta | None = None,
    time_limit_s: float | None = None,
) -> list[Order]:
    """One for the model named, else for each in the settings, all as of the same moment."""
    require_known_models(port)
    as_of = as_of or datetime.now(UTC).replace(microsecond=0)
    return [
        Order(name, as_of, horizon=horizon, time_limit_s=time_limit_s)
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
