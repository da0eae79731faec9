"""Small seeded instances of the vessel service problem, which `bpbc` and `compact` cover."""

from random import Random

from berthwise.models.registry import parse_instance


def small_port(seed, calls=3, slack=2):
    """Shifts overlap in most. Some have movements of no steps, odd costs, or no plan."""
    rng = Random(seed)
    number = rng.randint
    grain = rng.choice([1, 1, 0.25, 1 / 7])
    instant = number(1, 5) == 1

    def movement(first):
        windows = [[first, first + number(slack // 2, slack)]]
        changed = {"previous_start": first + number(0, 2), "change_cost": number(0, 2)}
        return {
            "windows": windows + [[first + slack + 3] * 2] * (number(1, 4) == 1),
            "duration": number(0 if instant else 1, 3),
            "target": first + number(0, 1),
            "delay_cost": number(0, 4) * grain,
            "early_cost": number(0, 2),
            **(changed if number(1, 6) == 1 else {}),
        }

    def shift(start, length):
        earliest = start + number(1, 5)
        rest = {"earliest": earliest, "latest": earliest + number(2, 6), "duration": number(1, 3)}
        cost = number(0, 14)
        return {
            "start": start,
            "end": start + length,
            "cost": cost,
            "rest": rest if number(0, 4) else None,
        }

    def call(index):
        first = number(0, 3 * calls)
        return {
            "id": f"v{index}",
            "wide": number(0, 1) == 1,
            "berths": {
                berth: {"handling": number(0, 4), "cost": number(-1, 6)}
                for berth in rng.sample(berths, number(len(berths) - 1, len(berths)))
            },
            "inbound": movement(first),
            "outbound": movement(first + number(4, 7)),
        }

    berths = [f"b{index}" for index in range(max(2, calls // 2 + 1))]
    gaps = {last: {"in": number(1, 5), "out": number(0, 3)} for last in ("in", "out")}
    gaps["out"]["out"] += 1
    every = rng.choice([4, 6, 6, 10])
    shifts = [shift(start, 10) for start in range(0, 3 * calls + slack + 11, every)]
    return parse_instance(
        {
            "model": "port-call",
            "step_minutes": 30,
            "berths": [{"id": berth, "opens": number(0, 3)} for berth in berths],
            "calls": [call(index) for index in range(calls)],
            "channel": {"headway": number(0, 2), "one_way": number(1, 4) == 1}
            if number(0, 4)
            else None,
            "pilots": {"repositioning": gaps, "shifts": shifts} if number(0, 9) else None,
        }
    )


def busy_pilots(seed, calls=7, every=6, slack=0):
    """Nothing but the pilots is in question, so their routes are what is left to branch on."""
    number = Random(seed).randint

    def movement(first):
        windows = [[first, first + number(0, slack)]]
        return {"windows": windows, "duration": number(1, 4), "target": first, "delay_cost": 3}

    def call(index):
        first = number(0, 9)
        return {
            "id": f"v{index}",
            "berths": {f"quay{index}": {"handling": 0}},
            "inbound": movement(first),
            "outbound": movement(first + number(4, 10)),
        }

    def shift(start):
        rest = {"earliest": start + 5, "latest": start + number(7, 12), "duration": number(2, 3)}
        return {"start": start, "end": start + 22, "cost": number(9, 11), "rest": rest}

    gaps = {last: {"in": number(0, 3), "out": number(0, 3)} for last in ("in", "out")}
    return parse_instance(
        {
            "model": "port-call",
            "step_minutes": 30,
            "berths": [{"id": f"quay{index}"} for index in range(calls)],
            "calls": [call(index) for index in range(calls)],
            "pilots": {"repositioning": gaps, "shifts": [shift(s) for s in range(0, 12, every)]},
        }
    )
