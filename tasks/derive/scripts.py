"""The SQL files of derivation, run with the port's settings as variables."""

from collections.abc import Mapping
from datetime import timedelta
from importlib.resources import files

from ...schemas.settings.port import Port
from ...warehouse.database import Connection

SWINGING_ROOM_M = 1000
MAX_MOORING_S = 3600


def run(connection: Connection, *names: str) -> None:
    for name in names:
        connection.execute(files(__package__ or "").joinpath(name).read_text("utf-8"))


def margin_s(port: Port) -> float:
    """How far beyond its own ends the reading of a day looks: never past the next day."""
    return min(max(4 * port.detection.max_gap.total_seconds(), 3 * 3600), 86400)


def thresholds(port: Port) -> dict[str, float | None]:
    """In metres, knots, degrees and seconds."""
    latitude, longitude = port.pilot_boarding or (None, None)
    settings = dict(port.detection) | {
        "announcement_lead": port.planning.announcement_lead,
        "stale_after": port.planning.stale_after,
        "boarding_lat": latitude,
        "boarding_lon": longitude,
        "margin": margin_s(port),
        "near_m": port.detection.same_place_m / 3,
        "swinging_room_m": SWINGING_ROOM_M,
        "max_mooring": MAX_MOORING_S,
    }
    return {
        name: value.total_seconds() if isinstance(value, timedelta) else value
        for name, value in settings.items()
    }


def set_variables(connection: Connection, numbers: Mapping[str, float | None]) -> None:
    """In one call, which is several times faster than one for each with a parameter."""
    texts = {name: "NULL" if each is None else repr(float(each)) for name, each in numbers.items()}
    connection.execute(
        ";".join(f"SET VARIABLE {name} = {text}::DOUBLE" for name, text in texts.items())
    )
