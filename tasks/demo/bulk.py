"""The demo's bulk terminal: its settings, a month of charters, and a tide table."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from .harbour import AS_OF, SEED
from .traffic import TrueCall

HALF_A_TIDE_H = 6.21
HANGARS = ("H1", "H2", "H3", "H4", "H5", "H6")
VESSELS = (
    # Name, status, hours to arrival, length, draught, batches, terms.
    ("APATITE STAR", "berthed", -14, 190, 11.0, 3, "SSHINC"),
    ("BAUXITE BAY", "chartered", 3, 225, 13.4, 6, "SSHINC"),
    ("CALCITE", "chartered", 6, 130, 7.5, 2, "SSHINC"),
    ("DOLOMITE TRADER", "chartered", 9, 185, 10.6, 5, "SSHINC"),
    ("EPIDOTE", "chartered", 14, 140, 8.2, 3, "SSHEX"),
    ("FELDSPAR WIND", "chartered", 98, 199, 11.8, 6, "SSHEX"),
    ("GYPSUM QUEEN", "chartered", 170, 229, 13.8, 7, "SSHINC"),
    ("HALITE", "chartered", 176, 180, 10.1, 4, "SSHINC"),
    ("ILMENITE", "chartered", 340, 190, 11.2, 5, "SSHEX"),
    ("JASPER COAST", "new", 160, 175, 9.9, 4, "SSHINC"),
    ("KAOLIN", "new", 320, 145, 8.4, 3, "SSHINC"),
)
DEEP_M = 13


def settings() -> str:
    def day(days: int) -> str:
        return f"{AS_OF + timedelta(days):%Y-%m-%d}"

    return f"""# The fictional port's bulk terminal.
[bulk]
decision_grid = [{{ after = "7d", every = "4h" }}, {{ after = "14d", every = "8h" }}]
calendar = {{ weekend_from = "Fri 18:00", weekend_until = "Mon 06:00", holidays = ["{day(16)}"] }}
conveyor_sections = [
  {{ id = "East", conveyors = 2, hangars = ["H1", "H2", "H3"] }},
  {{ id = "Main", conveyors = 3, hangars = ["H1", "H2", "H3", "H4", "H5", "H6"] }},
]
maintenance = [
  {{ position = "B1", duration = "12h", earliest = "{day(1)} 06:00", latest = "{day(3)} 06:00" }},
  {{ conveyor_section = "East", duration = "8h", earliest = "{day(8)} 08:00" }},
]

[[bulk.positions]]
id = "B1"
length_m = 200
depth_m = 12.5
tonnes_per_hour = 2000

[[bulk.positions]]
id = "B2"
length_m = 150
depth_m = 14.5
tonnes_per_hour = 1200

[[bulk.positions]]
id = "B3"
length_m = 150
depth_m = 14.5
tonnes_per_hour = 1200

# B2 and B3 together take one large vessel.
[[bulk.positions]]
id = "B23"
length_m = 300
depth_m = 14.5
tonnes_per_hour = 2400
quay_sections = ["B2", "B3"]
"""


def files(calls: list[TrueCall]) -> dict[str, pl.DataFrame]:
    """Return the terminal's files. Its vessels are its own, and none of the simulated calls."""
    rows = list(_charters(np.random.default_rng(SEED)))
    turns = range(-4, round(40 * 24 / HALF_A_TIDE_H))
    tides = {
        "time": [_at(2 + turn * HALF_A_TIDE_H) for turn in turns],
        "height_m": [0.6 if turn % 2 else 3.4 for turn in turns],
    }
    return {"charters.csv": pl.DataFrame(rows), "tides.csv": pl.DataFrame(tides)}


def _charters(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for number, (name, status, hours, length, draught, count, terms) in enumerate(VESSELS, 1):
        tonnes = (500 * rng.integers(8, 17, count)).tolist()
        demurrage = None if status == "new" else 500 * round(length / 6 + rng.integers(-4, 5))
        laytime = round(sum(tonnes) / 1300) + max(0, -hours)
        for batch, weight in enumerate(tonnes):
            yield {
                "charter_ref": f"CP{number:03}",
                "vessel_name": name,
                "status": status,
                "arrival_at": _at(hours),
                "laytime_h": demurrage and laytime,
                "demurrage_per_day": demurrage,
                "despatch_per_day": demurrage and demurrage // 2,
                "terms": terms,
                "tide_dependent": draught > DEEP_M,
                "length_m": length,
                "draught_m": draught,
                "positions": "B1" if status == "berthed" else None,
                "tonnes": weight,
                "hangar": str(rng.choice(HANGARS)),
                "level": batch // 2,
            }


def _at(hours: float) -> str:
    return (AS_OF + timedelta(hours=hours)).isoformat(timespec="minutes")
