"""The stages of derivation. Each is a SQL file, run with the port's settings as variables."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from importlib.resources import files

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from ...schemas.places import name_key
from ...schemas.port import Port
from ...warehouse.database import Connection
from .geometry import in_metres, locate

ANCHORAGE_NEIGHBOURHOOD_M = 1500


def find_stops(connection: Connection, port: Port) -> None:
    """Rebuild `internal.ais_stops` from the positions."""
    _set_variables(connection, port)
    _run(connection, "stops.sql")
    stops = connection.sql("SELECT stop, latitude, longitude, swings FROM found_stops").pl()
    positions = stops.select("latitude", "longitude").to_numpy()
    swings = stops["swings"].to_numpy()
    berth = pl.Series(locate(positions, port.berths), dtype=pl.String)
    anchorage = pl.Series(locate(positions, port.anchorages), dtype=pl.String)
    among_anchored = anchorage.is_not_null().to_numpy() | _among_swinging(positions, swings)
    at_anchor = pl.Series(swings | (among_anchored & berth.is_null().to_numpy()))
    placed = stops.select(
        "stop",
        kind=pl.when(at_anchor).then(pl.lit("anchorage")).otherwise(pl.lit("berth")),
        place_id=pl.when(at_anchor).then(anchorage).otherwise(berth),
    )
    connection.register("placed_stops", placed)
    _run(connection, "stop_ends.sql")


def look_back_from(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Make the temporary tables `stays`, `transits` and `estimates` from what was known then."""
    _set_variables(connection, port)
    connection.execute("SET VARIABLE cutoff = ?", [cutoff])
    kinds = (("berth", port.berths), ("anchorage", port.anchorages))
    places = {key: (kind, place.id) for kind, own in kinds for place in own for key in place.keys}
    used = connection.execute(
        "SELECT DISTINCT unnest([berth, from_berth]) FROM internal.call_rows"
    ).fetchall()
    names = [
        (name, *places[name_key(name)]) for (name,) in used if name and name_key(name) in places
    ]
    terminals = [(berth.id, berth.terminal) for berth in port.berths]
    connection.register("place_names", _texts(names, "name", "kind", "id"))
    connection.register("terminals", _texts(terminals, "berth_id", "terminal"))
    _run(connection, "record_stays.sql")
    _run(connection, "stays.sql")


def keep_history(connection: Connection) -> None:
    """Store what `look_back_from` found."""
    _run(connection, "history.sql")


def _among_swinging(positions: np.ndarray, swings: np.ndarray) -> np.ndarray:
    """A ship can lie very still at anchor. It is at anchor if most of its neighbours swing."""
    points = in_metres(positions)
    swinging, still = (
        KDTree(points[which]).query_ball_point(
            points, ANCHORAGE_NEIGHBOURHOOD_M, return_length=True
        )
        for which in (swings, ~swings)
    )
    return swinging > 2 * still


def _set_variables(connection: Connection, port: Port) -> None:
    latitude, longitude = port.pilot_boarding or (None, None)
    settings = dict(port.detection) | {
        "announcement_lead": port.planning.announcement_lead,
        "boarding_lat": latitude,
        "boarding_lon": longitude,
    }
    for name, value in settings.items():
        number = value.total_seconds() if isinstance(value, timedelta) else value
        connection.execute(f"SET VARIABLE {name} = ?::DOUBLE", [number])


def _texts(rows: Sequence[tuple[str | None, ...]], *columns: str) -> pl.DataFrame:
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")


def _run(connection: Connection, name: str) -> None:
    connection.execute(files(__package__ or "").joinpath(name).read_text("utf-8"))
