"""The places that can be closed, by the names that people give them."""

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port

EVERY_CHANNEL = "channel"
"""The name that closes all the ways into the port."""


def closable_places(port: Port) -> dict[str, str]:
    """Return the id of the berth or channel that each name stands for, by its `name_key`."""
    berths = {key: berth.id for berth in port.berths for key in berth.keys}
    others = {name_key(name): name for name in port.terminal_places}
    others |= {name_key(channel.id): channel.id for channel in port.channels}
    return others | berths | {name_key(EVERY_CHANNEL): EVERY_CHANNEL}


def place_named(name: str, port: Port) -> str:
    places = closable_places(port)
    if name_key(name) not in places:
        hint = suggest(name, dict.fromkeys(places.values()))
        raise InputError(f"port.toml has no berth or channel {name!r}. {hint}")
    return places[name_key(name)]
