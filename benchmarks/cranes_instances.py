"""Seeded container terminals for `cranes`."""

from random import Random
from typing import Any

Data = dict[str, Any]

QUAY_M, BAY_M, SPACING_M = 1500, 15, 30
MOVES_AN_HOUR = 28
CLASSES = ((150, 400, 2), (150, 600, 2), (240, 1000, 3), (240, 1400, 4), (345, 2200, 5))
"""Length in metres, container moves, and the most cranes."""


def terminal(
    vessels: int,
    cranes: int,
    step_minutes: int,
    seed: int,
    continuous_work: bool = False,
    more_work: float = 0,
) -> Data:
    """A week. A cell is a bay, every other one is worked, and the last call comes on day five."""
    random, hour, cells = Random(seed), 60 / step_minutes, QUAY_M // BAY_M
    horizon = round(7 * 24 * hour)
    calls = []
    for number in range(vessels):
        length_m, moves, most = random.choice(CLASSES)
        length, eta = length_m // BAY_M, round(random.uniform(4, 120) * hour)
        shares = {offset: random.uniform(0.4, 1.6) for offset in range(1, length - 1, 2)}
        steps = (1 + more_work) * moves / MOVES_AN_HOUR * hour
        each = steps / sum(shares.values())
        calls.append(
            {
                "id": f"v{number + 1}",
                "length": length,
                "clearance": 1,
                "preferred_position": random.randint(1, cells - length - 1),
                "earliest": max(0, eta - round(4 * hour)),
                "eta": eta,
                "due": eta + round(1.3 * steps / most),
                "latest": horizon,
                "min_cranes": 1,
                "max_cranes": most,
                "bays": [
                    {"offset": at, "work": max(1, round(each * s))} for at, s in shares.items()
                ],
                "position_cost": 4 * most,
                "early_cost": 60 * most / hour,
                "late_cost": 60 * most / hour,
                "overdue_cost": 120 * most / hour,
            }
        )
    rates = {"move_cost": 1, "work_cost": 60 / hour, "assignment_cost": 50}
    return {
        "model": "cranes",
        "step_minutes": step_minutes,
        "horizon": horizon,
        "quay_length": cells,
        "cell_m": BAY_M,
        "crane_spacing": SPACING_M // BAY_M,
        "slowdown_percent": 0.5,
        "continuous_work": continuous_work,
        "cranes": [
            {"id": f"c{n + 1}", "position": (2 * n + 1) * cells // (2 * cranes)} | rates
            for n in range(cranes)
        ],
        "vessels": calls,
    }
