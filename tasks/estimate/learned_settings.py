"""Fill in from history the work rates and repositioning times that `port.toml` does not state."""

import math
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from ...schemas.errors import InputError
from ...schemas.settings.fleets import Repositioning
from ...schemas.settings.places import name_key
from ...schemas.settings.port import MINUTE, Port
from ...schemas.times import format_duration
from ...warehouse.database import Connection
from ..derive.geometry import METRES_A_MILE, in_metres
from ..derive.stages import look_back_from
from .stay_facts import hours_between, read_stay_facts

FEWEST_STAYS, LATEST_STAYS = 10, 300
FEWEST_JOBS, LATEST_JOBS = 30, 2000
SPEEDS_KN = {"pilots": 15, "tugs": 10, "boatmen": 15}
"""The assumed speeds along the straight line from one job to the next."""
GETTING_READY = 10 * MINUTE
ROUNDED_TO = 5 * MINUTE
"""Times are rounded up to this, so that a day's new history seldom moves a plan."""

_ANY_MOVES = "SELECT count(coalesce(moves, load_moves, discharge_moves)) FROM internal.call_rows"
_LOGGED_JOBS = "SELECT berth FROM job_records WHERE ended_at <= $as_of ORDER BY started_at, berth"
_MOVEMENTS = """
SELECT berth_id FROM berth_stays, unnest([arrived_at, departed_at]) AS times(moment)
WHERE moment <= $as_of ORDER BY moment, berth_id
"""


def with_learned_settings(
    connection: Connection, port: Port, as_of: datetime, model: str
) -> tuple[Port, list[str]]:
    """Return the port as one model should plan it, and a note on each setting that was filled in.

    It may call `look_back_from`.
    """
    fill = {"cranes": _with_crane_rate, "laycan": _with_bulk_rates}.get(model, _with_repositioning)
    return fill(connection, port, as_of)


def _with_crane_rate(connection: Connection, port: Port, as_of: datetime) -> tuple[Port, list[str]]:
    """Take the pace of the largest calls, which are the ones that have all the cranes they may."""
    quay = port.quay
    if quay is None or "moves_per_hour" in quay.model_fields_set:
        return port, []
    if connection.execute(_ANY_MOVES).fetchall() == [(0,)]:
        return port, []
    stays = _worked(connection, port, as_of, "moves")
    if quay.berths:
        stays = _at(stays, port, *quay.berths)
    stays = stays.tail(LATEST_STAYS)
    largest = stays.top_k(stays.height // 3, by="moves")
    cranes = min(quay.max_cranes_per_vessel, len(quay.cranes))
    if largest.height < FEWEST_STAYS:
        return port, []
    rate = max(1, round(np.median(largest["pace"]) / cranes))
    note = (
        f"A crane makes {rate} moves an hour, if the {largest.height} largest recent calls had "
        f"{cranes} cranes throughout. Set quay.moves_per_hour to say otherwise."
    )
    return port.model_copy(update={"quay": quay.model_copy(update={"moves_per_hour": rate})}), [
        note
    ]


def _with_bulk_rates(connection: Connection, port: Port, as_of: datetime) -> tuple[Port, list[str]]:
    if all(each.tonnes_per_hour for each in port.bulk.positions):
        return port, []
    stays, positions, notes = _worked(connection, port, as_of, "tonnes"), [], []
    for position in port.bulk.positions:
        if not position.tonnes_per_hour:
            pace = _at(stays, port, position.id)["pace"].tail(LATEST_STAYS)
            if len(pace) < FEWEST_STAYS:
                raise InputError(
                    f"port.toml: bulk position {position.id!r} has no tonnes_per_hour, and only "
                    f"{len(pace)} past calls at a berth of that name give their tonnes. State it, "
                    f"or load at least {FEWEST_STAYS} such calls."
                )
            rate = max(1, float(f"{np.median(pace):.2g}"))
            position = position.model_copy(update={"tonnes_per_hour": rate})
            notes.append(
                f"{position.id} works {rate:g} t an hour, as {len(pace)} past calls did over their "
                "whole time alongside. Set its tonnes_per_hour to say otherwise."
            )
        positions.append(position)
    bulk = port.bulk.model_copy(update={"positions": tuple(positions)})
    return port.model_copy(update={"bulk": bulk}), notes


def _worked(connection: Connection, port: Port, as_of: datetime, unit: str) -> pl.DataFrame:
    """Return the past stays that give this amount of cargo, with their `pace` an hour."""
    look_back_from(connection, port, as_of)
    hours = hours_between("arrived_at", "departed_at")
    stays = read_stay_facts(connection).filter(pl.col(unit) > 0, hours > 0)
    return stays.with_columns(pace=pl.col(unit) / hours).sort("departed_at", "stay_id")


def _at(stays: pl.DataFrame, port: Port, *names: str) -> pl.DataFrame:
    keys = set(map(name_key, names))
    keys |= {name_key(berth.id) for berth in port.berths if keys & set(berth.keys)}
    ids = [each for each in stays["berth_id"].drop_nulls().unique() if name_key(each) in keys]
    return stays.filter(pl.col("berth_id").is_in(pl.Series(ids, dtype=pl.String).implode()))


def _with_repositioning(
    connection: Connection, port: Port, as_of: datetime
) -> tuple[Port, list[str]]:
    """Time the usual way between the berths of two successive jobs.

    A pilot who takes two ships the same way has to get between a berth and the boarding place.
    """
    crews = {name: getattr(port, name) for name in SPEEDS_KN}
    crews = {n: c for n, c in crews.items() if c and "repositioning" not in c.model_fields_set}
    if not port.pilots.shifts or port.pilot_boarding is None:
        crews.pop("pilots", None)
    if not crews or len(places := _places_of_jobs(connection, port, as_of)) < FEWEST_JOBS:
        return port, []
    between_m = float(np.median(np.linalg.norm(np.diff(places, axis=0), axis=1)))
    changed, said = {}, []
    for name, crew in crews.items():
        same_m = between_m
        if name == "pilots" and port.pilot_boarding:
            same_m = np.median(np.linalg.norm(places - in_metres(port.pilot_boarding), axis=1))
        same, opposite = (_time_for(metres, SPEEDS_KN[name]) for metres in (same_m, between_m))
        gaps = Repositioning(same_direction=same, opposite_direction=opposite)
        changed[name] = crew.model_copy(update={"repositioning": gaps})
        said.append(f"{name} {' or '.join(map(format_duration, sorted({same, opposite})))}")
    note = (
        f"Repositioning is estimated from where the last {len(places)} jobs were, at assumed "
        f"speeds: {', '.join(said)}. State repositioning in port.toml to say otherwise."
    )
    return port.model_copy(update=changed), [note]


def _places_of_jobs(connection: Connection, port: Port, as_of: datetime) -> np.ndarray:
    """Return where the latest jobs were, in their order: by the job logs, or else by the stays."""
    located = (berth for berth in port.berths if berth.points)
    places = {key: in_metres(berth.points).mean(axis=0) for berth in located for key in berth.keys}
    found = []
    for query in (_LOGGED_JOBS, _MOVEMENTS) if places else ():
        names = connection.execute(query, {"as_of": as_of}).fetchall()[-LATEST_JOBS:]
        found = [places[key] for (name,) in names if (key := name_key(name or "")) in places]
        if len(found) >= FEWEST_JOBS:
            break
    return np.array(found)


def _time_for(metres: float, speed_kn: float) -> timedelta:
    needed = GETTING_READY + timedelta(hours=float(metres) / METRES_A_MILE / speed_kn)
    return math.ceil(needed / ROUNDED_TO) * ROUNDED_TO
