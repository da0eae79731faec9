"""Seeded `berth-tug` instances of the two kinds that the published sets lack."""

import random
from typing import Any

Data = dict[str, Any]


def mixed_fleet(ships: int, tugs: int, seed: int) -> Data:
    """Hourly steps, and no two tugs alike."""
    draw = random.Random(seed)
    return {
        **_rules(60, horizon=96, slack=2, max_tugs=4),
        "berths": [{"id": f"b{n}", "size_class": 3 - n % 3} for n in range(ships // 5)],
        "tugs": [
            {"id": f"t{n}", "horsepower": draw.randint(1000, 4000), "cost": draw.uniform(50, 150)}
            for n in range(tugs)
        ],
        "ships": [
            _ship(draw, n, eta=draw.randrange(76), handling=draw.randint(4, 12), tow=(1, 2))
            | {"max_early": draw.randint(1, 3), "max_late": draw.randint(3, 8)}
            for n in range(ships)
        ],
    }


def quarter_hours(ships: int, seed: int) -> Data:
    """Like a plan from the warehouse: long waits allowed, tides, and ships already alongside."""
    draw = random.Random(seed)
    berths = [f"b{n}" for n in range(max(3, ships // 3))]
    tides = [[first, first + 24] for first in range(0, 1000, 50)]
    listed = []
    for n in range(ships):
        ship = _ship(draw, n, eta=draw.randrange(288), handling=draw.randint(24, 140), tow=(3, 8))
        terminal = draw.randrange(len(berths)) // 4 * 4
        ship |= {"max_early": 8, "max_late": 96, "berths": berths[terminal : terminal + 4]}
        if draw.random() < 0.2:
            ship |= {"windows_in": tides, "windows_out": tides}
        if n < len(berths) // 2:
            ship |= {"alongside": True, "berths": [berths[2 * n]], "handling": draw.randrange(80)}
        listed.append(ship)
    fleet = [(2000, 10), (3200, 15), (5000, 22.5)] * 9
    return {
        **_rules(15, horizon=1000, slack=48, max_tugs=3),
        "hold_berth_until_towed": True,
        "unserved_penalty": 50_000,
        "berths": [{"id": berth, "size_class": 3} for berth in berths],
        "tugs": [
            {"id": f"t{n}", "horsepower": horsepower, "cost": cost}
            for n, (horsepower, cost) in enumerate(fleet[: 3 + ships // 12])
        ],
        "ships": listed,
    }


def _rules(step_minutes: int, **limits: int) -> Data:
    return {
        "model": "berth-tug",
        "step_minutes": step_minutes,
        "unserved_penalty": 10_000,
        "preparation": {"in": 1, "out": 1},
        **limits,
    }


def _ship(draw: random.Random, number: int, tow: tuple[int, int], **times: int) -> Data:
    size = draw.randint(1, 3)
    return {
        "id": f"s{number}",
        "size_class": size,
        "tow_in": draw.randint(*tow),
        "tow_out": draw.randint(*tow),
        "priority": draw.randint(1, 3),
        "stay_cost": draw.randint(10, 50),
        "deviation_cost": draw.randint(20, 80),
        "horsepower": 2200 * size + 100 * draw.randint(0, 10),
        **times,
    }
