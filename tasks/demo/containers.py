"""The fictional port's container quay: its cranes, and the work in the bays of its calls."""

import numpy as np
import polars as pl

from .traffic import TrueCall

SETTINGS = """\
# The fictional port's container berths, as one quay.
[quay]
name = "Container quay"
length_m = 1200
berths = { "Container 1" = 180, "Container 2" = 530, "Container 3" = 840, "Container 4" = 1090 }
cranes = [
  { id = "QC1" }, { id = "QC2" }, { id = "QC3" }, { id = "QC4" },
  { id = "QC5" }, { id = "QC6" }, { id = "QC7" },
]
"""
MOVES_A_METRE_AN_HOUR = 0.22
"""The crane moves that a call needs for each metre of its hull and each hour of its stay."""


def settings() -> str:
    return SETTINGS


def files(calls: list[TrueCall]) -> dict[str, pl.DataFrame]:
    containers = [c for c in calls if c.ship.trade.terminal == "Container" and c.departed > 0]
    return {"bays.csv": pl.DataFrame([row for call in containers for row in _bays(call)])}


def _bays(call: TrueCall) -> list[dict[str, str | int]]:
    """List about half of a call's forty-foot bays, which are numbered 2, 6, 10 and so on."""
    rng, length = np.random.default_rng(call.number), call.ship.length_m
    bays = np.arange(2, (length - 40) / 3.6, 4).astype(int)
    worked = np.sort(rng.choice(bays, max(1, len(bays) // 2), replace=False))
    total = MOVES_A_METRE_AN_HOUR * length * (call.departed - call.arrived)
    moves = rng.multinomial(round(total), rng.dirichlet(np.full(len(worked), 6)))
    return [
        {
            "call_ref": f"SK{call.number:04}",
            "vessel_name": call.ship.name,
            "bay": bay,
            "discharge": discharge,
            "load": count - discharge,
        }
        for bay, count, discharge in zip(
            worked.tolist(), moves.tolist(), rng.binomial(moves, 0.5).tolist(), strict=True
        )
    ]
