"""The stages of derivation, in their order."""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from .days import wind_back
from .scripts import run, set_variables, thresholds
from .stops import find_stops


def prepare(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Set the variables that the scripts read, and make the tables `fleet` and `craft`."""
    set_variables(connection, thresholds(port))
    connection.execute("SET VARIABLE cutoff = ?", [cutoff])
    run(connection, "craft.sql")


def look_back_from(connection: Connection, port: Port, cutoff: datetime) -> None:
    """Make the temporary tables `stays`, `transits` and `samples` from what was known then."""
    prepare(connection, port, cutoff)
    piece_together(connection, port, cutoff)


def piece_together(connection: Connection, port: Port, cutoff: datetime) -> None:
    """The rest of `look_back_from`, after `prepare`."""
    wind_back(connection, port, cutoff)
    find_stops(connection, port)
    _name_places(connection, port)
    run(connection, "record_stays.sql", "stays.sql", "transits.sql", "samples.sql")


def _name_places(connection: Connection, port: Port) -> None:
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


def _texts(rows: Sequence[tuple[str | None, ...]], *columns: str) -> pl.DataFrame:
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")
