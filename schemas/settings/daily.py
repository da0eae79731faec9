"""The `[daily]` settings: when the flow runs, what it fetches and what it plans."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..documents import Document
from ..results.schedule import DEFAULT_MODEL
from ..times import Duration, ZoneName

Code = Annotated[str, Field(pattern="^[A-Za-z0-9]+$")]
Offset = Annotated[int, Field(ge=-3660, le=366)]

CODES = {"locode": ("digitraffic", "FIHEL"), "station": ("noaa-tides", "9414290")}
"""For each kind of code, this gives the one source that takes it, and an example."""
_USUAL_DAYS = {"noaa": (-4, -3), "dma": (-4, -3), "digitraffic": (-2, 3), "noaa-tides": (-1, 7)}


class Feed(Document):
    """The arguments of `berthwise fetch`, with days counted from the day of the run."""

    source: Literal["noaa", "dma", "digitraffic", "noaa-tides"]
    locode: Code | None = None
    station: Code | None = None
    base_url: str | None = None
    days: tuple[Offset, Offset] | None = None

    @property
    def offsets(self) -> tuple[int, int]:
        return self.days or _USUAL_DAYS[self.source]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, (of, example) in CODES.items():
            if self.source == of and getattr(self, key) is None:
                raise ValueError(f'{of} needs a {key}, such as {key} = "{example}"')
            if self.source != of and getattr(self, key) is not None:
                raise ValueError(f"{key} is for {of}. Leave it out for {self.source}")
        if self.offsets[0] > self.offsets[1]:
            raise ValueError(f"days is {list(self.offsets)}. Write the earlier day first")
        return self


class Daily(Document):
    models: Annotated[tuple[str, ...], Field(min_length=1)] = (DEFAULT_MODEL,)
    cron: str = "0 5 * * *"
    timezone: ZoneName | None = None
    """The time zone in which `cron` is read. By default it is the port's."""
    stale_after: Annotated[Duration, Field(gt=timedelta(0))] = timedelta(hours=36)
    sources: tuple[Feed, ...] = ()
    keep_positions: Annotated[Duration, Field(ge=timedelta(days=1))] | None = None
    """The age at which AIS positions are deleted. What was derived from them is kept."""
    keep_superseded: Duration = timedelta(hours=24)
    """How long a merged, expired or removed file of positions stays, for connections still open."""
