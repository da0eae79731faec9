"""The `[daily]` settings: when the flow runs, what it fetches and what it plans."""

import re
from datetime import timedelta
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from ..addresses import Address, AddressSetting, is_address
from ..documents import Document, suggest
from ..results.schedule import DEFAULT_MODEL
from ..times import Duration, ZoneName

Code = Annotated[str, Field(pattern="^[A-Za-z0-9]+$")]
Offset = Annotated[int, Field(ge=-3660, le=366)]

Service = Literal["noaa", "dma", "digitraffic", "noaa-tides"]
DataKind = Literal["ais", "calls", "tides", "weather", "charters", "bays", "jobs", "closures"]

CODES = {
    "locode": ("digitraffic", "FIHEL"),
    "station": ("noaa-tides", "9414290"),
    "datum": ("noaa-tides", "MLLW"),
}
"""For each kind of code, this gives the one source that takes it, and an example."""
OPTIONAL_CODES = ("datum",)
_USUAL_DAYS = {"noaa": (-4, -3), "dma": (-4, -3), "digitraffic": (-2, 3), "noaa-tides": (-1, 7)}


def _source(value: object) -> object:
    if isinstance(value, Address) or value in get_args(Service):
        return value
    if is_address(value) or str(value).startswith("${"):
        return Address(str(value))
    said = str(Address(str(value)))
    raise ValueError(
        f"{said!r} is no public service, and no address such as https://example.org/calls.csv. "
        f"{suggest(said, get_args(Service))}"
    )


class Feed(Document):
    """A source of data: the address of a port's own files, or a public service.

    A service takes the arguments of `berthwise fetch`, with days counted from the day of the run.
    """

    source: Annotated[
        Service | Address,
        PlainValidator(_source, json_schema_input_type=Service | str),
        PlainSerializer(str),
    ]
    locode: Code | None = None
    station: Code | None = None
    datum: Code | None = None
    base_url: AddressSetting | None = None
    days: tuple[Offset, Offset] | None = None
    kind: DataKind | None = None
    mapping: str | None = None
    """The path of a mapping file, from the workspace's folder."""
    snapshot: bool = False
    name: Annotated[str, Field(pattern=r"^\w[\w.-]*$")] | None = None
    """The name of its folder in the inbox. By default it is made from the address."""

    @property
    def offsets(self) -> tuple[int, int]:
        return self.days or _USUAL_DAYS[str(self.source)]

    @property
    def folder(self) -> str:
        """The folder within the inbox that takes the files of an address."""
        words = re.findall(r"[^\W_]+", str(self.source).partition("://")[2] or str(self.source))
        return f"{self.kind}/{self.name or '-'.join(words) or 'source'}"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, (of, example) in CODES.items():
            if self.source == of and getattr(self, key) is None and key not in OPTIONAL_CODES:
                raise ValueError(f'{of} needs a {key}, such as {key} = "{example}"')
            if self.source != of and getattr(self, key) is not None:
                raise ValueError(f"{key} is for {of}. Leave it out for {self.source}")
        if isinstance(self.source, Address):
            self._refuse(("base_url", "days"), "a public service")
            if self.kind is None:
                raise ValueError(f'{self.source} needs a kind, such as kind = "calls"')
            if self.kind != "calls":
                self._refuse(("snapshot",), "calls")
            return self
        self._refuse(("kind", "mapping", "snapshot", "name"), "an address")
        if self.offsets[0] > self.offsets[1]:
            raise ValueError(f"days is {list(self.offsets)}. Write the earlier day first")
        return self

    def _refuse(self, keys: tuple[str, ...], what_for: str) -> None:
        for key in keys:
            if getattr(self, key):
                raise ValueError(f"{key} is for {what_for}. Leave it out for {self.source}")


def _apart(feeds: tuple[Feed, ...]) -> tuple[Feed, ...]:
    """Refuse two sources that share a folder: each list would withdraw the other's calls."""
    folders = [feed.folder.lower() for feed in feeds if feed.kind]
    for folder in folders:
        if folders.count(folder) > 1:
            raise ValueError(f"two sources would share inbox/{folder}. Give each its own name")
    return feeds


class Daily(Document):
    models: Annotated[tuple[str, ...], Field(min_length=1)] = (DEFAULT_MODEL,)
    cron: str = "0 5 * * *"
    timezone: ZoneName | None = None
    """The time zone in which `cron` is read. By default it is the port's."""
    stale_after: Annotated[Duration, Field(gt=timedelta(0))] = timedelta(hours=36)
    sources: Annotated[tuple[Feed, ...], AfterValidator(_apart)] = ()
    watch: bool = False
    """Whether `serve` also plans on news."""
    replan_threshold: Duration = timedelta(minutes=30)
    """The least change in a call's times that is worth a new plan."""
    poll_every: Annotated[Duration, Field(gt=timedelta(0))] = timedelta(minutes=15)
    keep_positions: Annotated[Duration, Field(ge=timedelta(days=1))] | None = None
    """The age at which AIS positions are deleted. What was derived from them is kept."""
    keep_superseded: Duration = timedelta(hours=24)
    """How long a merged, expired or removed file of positions stays, for connections still open."""
