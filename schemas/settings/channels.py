"""The ways into the port, as `port.toml` describes them."""

from collections.abc import Mapping, Sequence, Set
from datetime import timedelta
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from ..documents import Document, require_unique, suggest
from ..times import Duration
from .places import Closure, Metres, Name, name_key

MAIN_CHANNEL = "channel"
"""What `[channel]` is called where another channel has its id."""
_CLEARANCE = {"under_keel_clearance_m", "under_keel_clearance_share"}
"""These make one rule, so a channel that gives either takes neither from `[channel]`."""


def _a_share(share: float) -> float:
    if not 0 <= share < 1:
        raise ValueError(f"{share:g} is not a share of the draught. For 10%, write 0.1")
    return share


class Channel(Document):
    """The way to every berth that none of `[[channels]]` leads to."""

    headway: Duration = timedelta(minutes=15)
    one_way: bool = False
    wide_from_beam_m: Metres | None = None
    depth_m: Metres | None = None
    under_keel_clearance_m: Annotated[float, Field(ge=0)] = 1
    under_keel_clearance_share: Annotated[float, AfterValidator(_a_share)] = 0
    closures: tuple[Closure, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _a_share_alone(cls, data: Any) -> Any:
        """Let a share that is given alone take the place of the default metre."""
        alone = isinstance(data, dict) and data.get("under_keel_clearance_share")
        return {"under_keel_clearance_m": 0} | data if alone else data

    def clearance_m(self, draught_m: float) -> float:
        return max(self.under_keel_clearance_m, self.under_keel_clearance_share * draught_m)

    @property
    def name(self) -> str:
        return MAIN_CHANNEL

    @property
    def words(self) -> str:
        """What a sentence calls it."""
        return "the channel"

    def is_wide(self, beam_m: float) -> bool:
        return self.wide_from_beam_m is not None and beam_m >= self.wide_from_beam_m


class NamedChannel(Channel):
    """Another channel or entrance, with the berths or terminals that it leads to."""

    id: Name
    berths: Annotated[tuple[Name, ...], Field(min_length=1)]

    @property
    def name(self) -> str:
        return self.id

    @property
    def words(self) -> str:
        return self.id


def channel_to(names: Set[str], channels: Sequence[NamedChannel]) -> NamedChannel | None:
    """Return the channel that lists a place under one of these names, given by `name_key`."""
    return next((each for each in channels if not names.isdisjoint(_keys(each.berths))), None)


def require_one_way_to_each(
    places: Mapping[str, Set[str]], channels: Sequence[NamedChannel], known: Sequence[str]
) -> None:
    """Refuse a name that is not known, and a place that two channels list."""
    names = (MAIN_CHANNEL, *(each.id for each in channels))
    require_unique("the channel name", map(name_key, names))
    for channel in channels:
        if name_key(channel.id) in map(name_key, places):
            raise ValueError(f"channels: {channel.id!r} is also the name of a berth. Rename it")
        for name in channel.berths:
            if name_key(name) not in _keys(tuple(known)):
                raise ValueError(
                    f"channels[{channel.id!r}].berths: no berth or terminal is named {name!r}. "
                    + (suggest(name, known) if known else "Add it")
                )
    for place, keys in places.items():
        if len(ways := [each.id for each in channels if channel_to(keys, [each])]) > 1:
            raise ValueError(
                f"channels: both {ways[0]!r} and {ways[1]!r} lead to {place!r}. Keep one"
            )


@cache
def _keys(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(name_key, names))


def inheriting(settings: Any) -> Any:
    """Give each of `[[channels]]` the keys of `[channel]` that it leaves out, but for closures."""
    if not isinstance(settings, dict):
        return settings
    main, others = settings.get("channel"), settings.get("channels")
    if not (isinstance(main, dict) and isinstance(others, list | tuple)):
        return settings

    def inherited(own: dict[str, Any]) -> dict[str, Any]:
        left_out = {"closures", *(() if _CLEARANCE.isdisjoint(own) else _CLEARANCE)}
        return {key: main[key] for key in Channel.model_fields.keys() & main.keys() - left_out}

    whole = [inherited(each) | each if isinstance(each, dict) else each for each in others]
    return settings | {"channels": whole}
