"""Add to `port.toml` the places that the data shows, and guess the settings that nobody stated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from ...schemas.settings.places import Anchorage, Berth, name_key
from ...warehouse.database import locked, reading
from ...warehouse.workspace import Workspace
from . import berth_use, calibration
from .calibration import Guess
from .derive import derive_if_stale
from .geometry import in_metres
from .guessed_settings import GuessedSettings
from .pilotage import exemptions, pilotage_threshold, with_timetabled
from .stages import make_tables
from .terminals import with_terminals

BERTH_SPREAD_M = 75
ANCHORAGE_SPREAD_M = 4000
ANCHORAGE_MARGIN_M = 300
_ALL_TIME = datetime(2100, 1, 1, tzinfo=UTC)

_HEADING = (
    "Found by `berthwise discover`. Add each berth's length_m, depth_m and terminal. A vessel\n"
    "longer than longest_seen_m gets a berth without length_m only by asking for it.\n"
    "`guessed` lists the keys that rest on history alone: take off each one that you confirm."
)
_GUESSED = (
    "\nEach terminal named Group is a guess, from neighbouring berths that the same ships use.\n"
    "A plan may move a call within a terminal: delete the line where that would be wrong."
)
_STAYS = """
WITH recorded AS (
    SELECT coalesce(ais_id, stay_id) AS stay_id, commodity, vessel_subtype
    FROM record_stays LEFT JOIN matched_stays ON record_id = stay_id
)
SELECT
    s.kind, s.place_id, s.terminal, s.latitude, s.longitude,
    s.length_m, s.vessel_id, vessel_name, vessel_type, commodity,
    coalesce(vessel_subtype, max(vessel_subtype) OVER (PARTITION BY vessel_id)) AS vessel_subtype,
    pilot_in, pilot_out, shifted_in, scheduled, schedule_only,
    -- A stay whose ends were not seen counts only for as long as it is known to have lasted.
    epoch(coalesce(s.first_at, s.eta)) AS first_t,
    epoch(CASE WHEN begun THEN s.last_at ELSE s.etd END) AS last_t,
    epoch(eta) AS eta_t, epoch(arrived_at) AS arrived_t, epoch(departed_at) AS departed_t,
    epoch(least(roads_at, waited_from.moment)) AS waits_from_t,
    begun OR schedule_only AS happened
FROM stays s JOIN fleet USING (vessel_id) LEFT JOIN recorded USING (stay_id)
ORDER BY sorts_at, stay_id
"""
# The headway is between starts. Where a start was not seen, the berthing stands in for it.
_MOVEMENTS = """
SELECT direction, transit_h, epoch(coalesce(started_at, ended_at)) AS t FROM transits
QUALIFY t >= max(t) OVER () - ?::DOUBLE
"""
# These are the berths that cells name after their first, which is the one that has the stay.
_LATER_BERTHS = """
SELECT DISTINCT * FROM (
    SELECT 'berth' AS kind, unnest(unlisted_later) AS place_id, terminal, false AS happened
    FROM place_names
) WHERE NOT internal.names_anchorage(place_id) ORDER BY ALL
"""


@dataclass(frozen=True)
class Discovered:
    berths: tuple[Berth, ...]
    anchorages: tuple[Anchorage, ...]
    guessed_terminals: tuple[str, ...]
    guesses: tuple[Guess, ...] = ()
    """The port-wide settings that were written."""
    overruled: tuple[Guess, ...] = ()
    """What history suggests for settings that the port has stated, which stay as they are."""


def discover(workspace: Workspace, as_of: datetime = _ALL_TIME) -> Discovered:
    """Add the new berths and anchorages to `port.toml`, calibrate it, and say what changed."""
    with locked(workspace):
        derive_if_stale(workspace)
        port = workspace.port()
        with reading(workspace) as connection:
            make_tables(connection, port, as_of, ["transits"])
            found_in = (connection.sql(query).pl() for query in (_STAYS, _LATER_BERTHS))
            stays = pl.concat(list(found_in), how="diagonal")
            movements = connection.sql(_MOVEMENTS, params=[calibration.RECENT_S]).pl()
        taken = {key for place in port.places for key in place.keys}
        at_berth = with_timetabled(stays.filter(kind="berth"))
        named = dict(_named_berths(at_berth, taken))
        taken |= {name_key(berth.id) for berth in named}
        at_anchor = stays.filter(kind="anchorage")
        anchorages = [Anchorage(id=name) for name, _ in _by_name(at_anchor, taken)]
        taken |= {name_key(anchorage.id) for anchorage in anchorages}
        found = named | dict(_unnamed_berths(_unnamed(at_berth), list(named), taken))
        moored = at_berth.drop_nulls("latitude")
        anchorages += _anchorages(_unnamed(at_anchor), moored, _free_names("Anchorage ", taken))
        terminals = {name_key(berth.terminal or "") for berth in (*port.berths, *found)}
        users = {berth.id: own.filter("happened")["vessel_id"] for berth, own in found.items()}
        berths = with_terminals(list(found), users, _free_names("Group ", taken | terminals))
        guessed = {b.terminal for b in berths if b.terminal} - {b.terminal for b in found}
        settings = _calibrated(workspace, at_berth.drop_nulls("vessel_id"), movements)
        if berths or anchorages:
            workspace.add_places(berths, anchorages, _HEADING + (_GUESSED if guessed else ""))
    return Discovered(
        tuple(berths),
        tuple(anchorages),
        tuple(sorted(guessed)),
        tuple(settings.written),
        tuple(settings.overruled),
    )


def _calibrated(
    workspace: Workspace, stays: pl.DataFrame, movements: pl.DataFrame
) -> GuessedSettings:
    settings, recent = GuessedSettings(workspace), calibration.recent(stays)
    settings.take(calibration.headway(movements, settings.port))
    settings.take(calibration.shift(movements))
    settings.take(calibration.patience(recent))
    settings.take(calibration.unserved_cost(settings.port))
    settings.take(pilotage_threshold(recent))
    settings.take(exemptions(pl.concat([recent, stays.filter(~pl.col("happened"))]), settings.port))
    settings.save()
    return settings


def _by_name(stays: pl.DataFrame, taken: set[str]) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each new place that the records name, with its stays."""
    named = stays.drop_nulls("place_id")
    keys = pl.Series("key", [name_key(name) for name in named["place_id"]], pl.String)
    for (key,), own in (
        named.with_columns(keys)
        .sort("key", maintain_order=True)
        .group_by("key", maintain_order=True)
    ):
        if key not in taken:
            yield own["place_id"][0], own


def _unnamed(stays: pl.DataFrame) -> pl.DataFrame:
    return stays.filter(pl.col("place_id").is_null(), pl.col("latitude").is_not_null())


def _named_berths(stays: pl.DataFrame, taken: set[str]) -> Iterator[tuple[Berth, pl.DataFrame]]:
    """Yield the berths that the records name, placed where AIS saw those calls."""
    for name, own in _by_name(stays, taken):
        terminal = own["terminal"].drop_nulls().mode().sort()
        yield _berth(name, own, terminal[0] if len(terminal) else None), own


def _unnamed_berths(
    stays: pl.DataFrame, named: list[Berth], taken: set[str]
) -> Iterator[tuple[Berth, pl.DataFrame]]:
    known = [berth.position for berth in named if berth.position]
    if known and stays.height:
        away, _ = KDTree(in_metres(known)).query(in_metres(_positions(stays)))
        stays = stays.filter(pl.Series(away > BERTH_SPREAD_M))
    for own, name in zip(_clusters(stays, BERTH_SPREAD_M), _free_names("B", taken), strict=False):
        yield _berth(name, own, None), own


def _berth(name: str, stays: pl.DataFrame, terminal: str | None) -> Berth:
    seen = stays.drop_nulls("latitude")
    longest = stays.filter("happened")["length_m"].drop_nulls().to_numpy()
    types, cargoes = berth_use.vessel_types(stays), berth_use.cargoes(stays)
    return Berth(
        id=name,
        terminal=terminal,
        position=_middle(seen) if seen.height else None,
        longest_seen_m=float(longest.max()) if len(longest) else None,
        vessel_types=types,
        cargoes=cargoes,
        types_from_history=bool(types or cargoes),
        slots=berth_use.slots(stays),
        guessed=("slots",),
    )


def _anchorages(
    waits: pl.DataFrame, moored: pl.DataFrame, names: Iterator[str]
) -> Iterator[Anchorage]:
    """Yield anchorages that reach no quay, since a still ship inside one counts as at anchor."""
    for own in _clusters(waits, ANCHORAGE_SPREAD_M):
        middle = _middle(own)
        away, to_quays = (
            np.linalg.norm(in_metres(_positions(each)) - in_metres(middle), axis=1)
            for each in (own, moored)
        )
        reach = min(
            away.max() + ANCHORAGE_MARGIN_M, to_quays.min(initial=np.inf) - ANCHORAGE_MARGIN_M
        )
        if (away < reach).sum() > 1:
            yield Anchorage(id=next(names), position=middle, radius_m=100 * math.ceil(reach / 100))


def _clusters(stays: pl.DataFrame, spread_m: float) -> list[pl.DataFrame]:
    """Gather stays around the most crowded spots, and list the clusters from south to north."""
    if not stays.height:
        return []
    points = in_metres(_positions(stays))
    tree, free = KDTree(points), np.ones(len(points), bool)
    clusters = []
    for centre in np.argsort(
        -tree.query_ball_point(points, spread_m, return_length=True), kind="stable"
    ):
        if free[centre]:
            members = [
                near for near in tree.query_ball_point(points[centre], spread_m) if free[near]
            ]
            free[members] = False
            clusters.append(stays[members])
    return sorted(clusters, key=_middle)


def _positions(stays: pl.DataFrame) -> np.ndarray:
    return stays.select("latitude", "longitude").to_numpy()


def _middle(stays: pl.DataFrame) -> tuple[float, float]:
    latitude, longitude = np.median(_positions(stays), axis=0).round(5).tolist()
    return latitude, longitude


def _free_names(prefix: str, taken: set[str]) -> Iterator[str]:
    names = (f"{prefix}{number:02}" for number in count(1))
    return (name for name in names if name_key(name) not in taken)
