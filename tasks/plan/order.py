"""What to plan."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ...schemas.documents import suggest
from ...schemas.errors import InputError

BUILDERS = {"port-call": ".port_call"}
"""The module whose `build` makes each model's instance."""


@dataclass(frozen=True)
class Order:
    """Whatever is left out comes from `port.toml`, and `as_of` is now."""

    model: str = "port-call"
    as_of: datetime | None = None
    replay: date | None = None
    horizon: timedelta | None = None
    time_limit_s: float | None = None
    method: str | None = None
    from_anchoring: bool = False
    """In a replay, a call that waited asks for the time that it would have had without waiting."""

    def __post_init__(self) -> None:
        if self.model not in BUILDERS:
            raise InputError(f"There is no model {self.model!r}. {suggest(self.model, BUILDERS)}")
        if self.as_of and self.replay:
            raise InputError(
                "A replay is as of the start of its day. Give --as-of or --replay, not both."
            )
