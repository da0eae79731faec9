"""The demo's workspace: the fictional port's settings, and its files in the inbox."""

import gzip
import tomllib
from datetime import timedelta
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl
import shapely
import tomlkit

from ...schemas.errors import InputError
from ...schemas.results.schedule import DEFAULT_MODEL
from ...warehouse.workspace import Workspace
from ..plan.builders.registry import BUILDERS
from . import harbour
from .harbour import SEED, START, WEEKS
from .tracks import ais_feed, satellite_feed
from .traffic import TrueCall, simulate_calls

ANNOUNCED_H = 72
BERTH_ASKED_H = 42
"""An agent announces a ship first, and asks for her berth only this long before she is due."""
TRUTH = "true_calls.csv"
"""This file beside `port.toml` also marks the folder as a demo's, which may be written again."""
SERVICES = """
# The fictional port's tugs and boatmen.
[tugs]
fleet = [
  { id = "Fulmar", horsepower = 5000, cost_per_hour = 420 },
  { id = "Gannet", horsepower = 5000, cost_per_hour = 420 },
  { id = "Petrel", horsepower = 3200, cost_per_hour = 280 },
  { id = "Tern", horsepower = 3200, cost_per_hour = 280 },
]
by_length = [
  { from_length_m = 150, tugs = 1, horsepower = 3000 },
  { from_length_m = 200, tugs = 2, horsepower = 6000 },
  { from_length_m = 280, tugs = 2, horsepower = 8000 },
]
repositioning = { same_direction = "30min", opposite_direction = "15min" }

[boatmen]
size = 2
repositioning = { same_direction = "15min", opposite_direction = "15min" }
"""
RULES = """
# The fictional port's rules. Its berths, below, each take one type of vessel.
[[restrictions]]
name = "large tankers by daylight"
applies_to = { vessel_types = ["tanker"], from_length_m = 200 }
daylight = true

[[priorities]]
name = "liners"
applies_to = { vessel_types = ["container"] }
weight = 2
"""
SHIFTS = {"Early": "06:00", "Late": "14:00", "Night": "22:00"}
PILOTS_A_SHIFT = 3
LICENCES_M = {"Early 2": 220, "Early 3": 220}
"""These pilots may take no longer ship. The others may take any."""


def write_demo(folder: Path, seed: int = SEED, model: str = DEFAULT_MODEL) -> Workspace:
    workspace = _workspace(folder)
    rng, hours = np.random.default_rng(seed), WEEKS * 168
    calls = simulate_calls(rng, hours + ANNOUNCED_H)
    _truth(calls).write_csv(workspace.root / TRUTH)
    _records(calls, hours).write_csv(workspace.inbox / "calls.csv")
    feeds = [source(rng, calls, START, hours) for source in (ais_feed, satellite_feed)]
    feed = pl.concat(feeds, how="vertical_relaxed").sort("BaseDateTime", "MMSI")
    for week in range(WEEKS):
        first, last = (
            pl.lit(f"{START + timedelta(weeks=week + n):%Y-%m-%dT%H:%M:%S}") for n in (0, 1)
        )
        text = feed.filter(pl.col("BaseDateTime").is_between(first, last, "left")).write_csv()
        (workspace.inbox / f"ais_week_{week + 1}.csv.gz").write_bytes(
            gzip.compress(text.encode(), 3, mtime=0)
        )
    coast = shapely.transform(
        harbour.land(), lambda points: harbour.to_degrees(points)[:, ::-1].round(5)
    )
    (workspace.root / "coast.geojson").write_text(shapely.to_geojson(coast))
    for part in BUILDERS[model].parts or [model]:
        add_terminal(workspace, part, calls)
    return workspace


def add_terminal(workspace: Workspace, model: str, calls: list[TrueCall]) -> None:
    """Add the terminal that a model's builder declares, if it declares one.

    The terminal's module has `settings()`, which gives tables for `port.toml`, and `files(calls)`,
    which gives a frame for each CSV file in the inbox. Settings that an earlier demo wrote stay as
    they are, since the user may have edited them.
    """
    if (module := BUILDERS[model].demo_terminal) is None:
        return
    terminal = import_module(f".{module}", __package__)
    present, settings = workspace.settings.read_text(encoding="utf-8-sig"), terminal.settings()
    if not tomllib.loads(settings).keys() <= tomllib.loads(present).keys():
        with workspace.settings.open("a", encoding="utf-8") as file:
            file.write(f"\n{settings}")
    for name, frame in terminal.files(calls).items():
        frame.write_csv(workspace.inbox / name)


def _workspace(folder: Path) -> Workspace:
    if (folder / TRUTH).exists() and (folder / "port.toml").exists():
        return Workspace.open(folder)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} holds files that are not a demo's. Name a new or empty folder.")
    workspace = Workspace.create(
        folder,
        name=harbour.NAME,
        timezone=harbour.TIMEZONE,
        bbox=harbour.bbox(),
        pilot_boarding=list(harbour.BOARDING),
    )
    with workspace.settings.open("a", encoding="utf-8") as settings:
        settings.write(SERVICES + RULES + _roster())
    workspace.add_places(
        [quay.berth for quay in harbour.quays()], [harbour.anchorage()], "The fictional port."
    )
    return workspace


def _roster() -> str:
    pilots = [
        {"id": name, "duties": [start]}
        | ({"max_length_m": LICENCES_M[name]} if name in LICENCES_M else {})
        for shift, start in SHIFTS.items()
        for name in (f"{shift} {number + 1}" for number in range(PILOTS_A_SHIFT))
    ]
    return "\n" + tomlkit.dumps({"pilots": {"roster": pilots}})


def _at(hour: float | None, known_until: float = np.inf) -> str | None:
    if hour is None or hour > known_until:
        return None
    return (START + timedelta(hours=hour)).isoformat(timespec="seconds")


def _truth(calls: list[TrueCall]) -> pl.DataFrame:
    events = ("anchored", "weighed", "boarded", "arrived", "departed", "pilot_left")
    rows = [
        {"mmsi": call.ship.mmsi, "berth_id": call.quay.berth.id}
        | {f"{event}_at": _at(getattr(call, event)) for event in events}
        for call in calls
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def _records(calls: list[TrueCall], now: float) -> pl.DataFrame:
    """Return the port's list of calls as it stands at `now`, with times noted to five minutes."""

    def noted(hour: float) -> str | None:
        return _at(round(hour * 12) / 12 + 1e-7, now) if hour <= now else None

    rows = [
        {
            "call_ref": f"SK{call.number:04}",
            "vessel_name": call.ship.name,
            "imo": call.ship.imo,
            "vessel_type": call.ship.trade.description,
            "length_m": call.ship.length_m,
            "beam_m": call.ship.beam_m,
            "draught_m": call.ship.draught_m,
            "berth": call.quay.berth.id if call.eta <= now + BERTH_ASKED_H else None,
            "eta": _at(call.eta),
            "etd": _at(call.etd),
            "ata": noted(call.arrived),
            "atd": noted(call.departed),
        }
        for call in calls
        if call.departed > 0
    ]
    return pl.DataFrame(rows, infer_schema_length=None)
