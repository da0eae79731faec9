"""Seeded vessels for the terminal of the example instance."""

import json
import random
from pathlib import Path
from typing import Any

Data = dict[str, Any]
EXAMPLE = Path(__file__).parent.parent / "examples/instances/laycan-jorf-lasfar.json"


def one_level(vessels: int, batches: int, seed: int) -> Data:
    """Vessels that arrive within a day, each with all its batches on one level."""
    rng, terminal = random.Random(seed), json.loads(EXAMPLE.read_text())
    listed = [_vessel(rng, terminal, n, rng.randrange(24), batches, 1) for n in range(vessels)]
    return terminal | {"vessels": listed}


def month(vessels: int, seed: int) -> Data:
    """Arrivals over 25 days. Every eighth vessel is new."""
    rng, terminal = random.Random(seed), json.loads(EXAMPLE.read_text())
    listed = [
        _vessel(rng, terminal, n, rng.randrange(600), rng.randint(1, 10), 4) for n in range(vessels)
    ]
    for vessel in listed[::8]:
        vessel |= {"status": "new", "laydays": 48, "demurrage": 1, "despatch": 1}
        vessel["arrival"] = min(vessel["arrival"], 500)
    return terminal | {"vessels": listed}


def _vessel(
    rng: random.Random, terminal: Data, number: int, arrival: int, batches: int, levels: int
) -> Data:
    hangars = rng.sample(range(1, 13), 12) * batches
    cargo = [
        {"tonnes": rng.randrange(2000, 8000), "hangar": f"h{hangar}", "level": n % levels}
        for n, hangar in enumerate(hangars[:batches])
    ]
    rate = rng.randrange(50, 150)
    return {
        "id": f"v{number + 1}",
        "status": "chartered",
        "arrival": arrival,
        "max_wait": 168,
        "length": rng.randrange(110, 235),
        "draught": rng.randrange(6, 14),
        "tide_dependent": rng.random() < 0.2,
        "working_hours_only": rng.random() < 0.15,
        "laydays": 1,
        "laytime": sum(batch["tonnes"] for batch in cargo) // 2000,
        "demurrage": rate,
        "despatch": rate / 2,
        "positions": [position["id"] for position in terminal["positions"]],
        "batches": [batch | {"available": 0} for batch in cargo],
    }
