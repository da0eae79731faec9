"""A small instance of each model in which every rule has rows, with ids that no format likes."""

from functools import cache

import bulk_terminals as bulk
import crane_terminals as quay
from berthwise.models.registry import parse_instance

A, B, C = "e1: a+b <= 2\nEnd", "東京 丸", "大阪 丸"
"""The last two are alike once their letters are replaced."""


def gaps(same, opposite, **more):
    return {"in": {"in": same, "out": opposite}, "out": {"in": opposite, "out": same}, **more}


def port_call(paper_only=False):
    def call(name, first, **changes):
        move = {"duration": 2, "delay_cost": 3, "tugs": 1, "towage": 2, "mooring": 1}
        return {
            "id": name,
            "wide": True,
            "berths": {"north quay": {"handling": 3}, "1*": {"handling": 4, "cost": 2}},
            "inbound": move | {"windows": [[first, first + 8]], "target": first},
            "outbound": move | {"windows": [[first + 5, first + 16]], "target": first + 5},
        } | changes

    rest = {"earliest": 4, "latest": 12, "duration": 1}
    shifts = [{"start": 0, "end": 40, "cost": 5, "rest": rest}]
    data = {
        "model": "port-call",
        "step_minutes": 30,
        "berths": [{"id": "north quay"}, {"id": "1*"}],
        "channel": {"headway": 1},
        "pilots": {"repositioning": gaps(2, 1), "shifts": shifts},
        "calls": [call(A, 0), call(B, 1)],
    }
    if not paper_only:
        data["calls"].append(call(C, 3, after=A, unserved_cost=500))
        data["calls"][0]["inbound"]["towage"] = 3
        data["boatmen"] = {"size": 1, "repositioning": gaps(1, 1)}
        data["calls"][0]["inbound"] |= {"mooring": 3, "horsepower": 4}
        classes = [{"size": 1, "horsepower": power} for power in (2, 3)]
        data["tugs"] = {"size": 2, "classes": classes, "repositioning": gaps(1, 1)}
    return parse_instance(data)


def nautical():
    def movement(name, direction, requested, **changes):
        times = {"requested": requested, "operations": [2, 3, 1]}
        return {"id": name, "direction": direction, "tugs": 2} | times | changes

    station, shifts = {"in": 1, "out": 1}, [{"size": 1, "licence": "third"}, {"size": 1}]
    movements = [
        movement(A, "in", 0, windows=[[0, 4], [8, 60]], weight=2),
        movement(B, "in", 1, barred_licences=["third"]),
        movement(C, "out", 2, follows=[{"movement": A, "lag": 1}]),
    ]
    return parse_instance(
        {
            "model": "nautical",
            "step_minutes": 1,
            "movements": movements,
            "pilots": {"size": 2, "repositioning": gaps(2, 1, station=station), "shifts": shifts},
            "tugs": {"size": 3, "repositioning": gaps(1, 1, station=station)},
        }
    )


def berth_tug():
    def ship(name, eta, **changes):
        times = {"handling": 3, "tow_in": 1, "tow_out": 1, "max_early": 1, "max_late": 8}
        costs = {"priority": 2, "stay_cost": 1, "deviation_cost": 3}
        return (
            {"id": name, "size_class": 1, "horsepower": 3000, "eta": eta} | times | costs | changes
        )

    return parse_instance(
        {
            "model": "berth-tug",
            **{"step_minutes": 60, "horizon": 24, "max_tugs": 2, "slack": 1},
            **{"unserved_penalty": 1000, "preparation": {"in": 1, "out": 1}},
            "berths": [{"id": "north quay", "size_class": 1}],
            "tugs": [{"id": f"t/{n}", "horsepower": 1500 + n, "cost": n} for n in (1, 2, 3, 4)],
            "ships": [ship(A, 1), ship(B, 2), ship(C, 5, after=A)],
        }
    )


def laycan():
    return bulk.terminal(
        bulk.vessel(
            A, bulk.batch(2, "H"), bulk.batch(3, "G"), bulk.batch(1, "H"), status="new", laydays=2
        ),
        bulk.vessel(B, bulk.batch(3, "H"), bulk.batch(1, "G")),
        bulk.vessel(C, bulk.batch(2, "H")),
        maintenance=[{"position": "P", "duration": 2, "earliest": 0, "latest": 3}],
    )


def cranes():
    times = {"due": 3, "latest": 6}
    return quay.terminal(
        [quay.crane("Q 1", 0), quay.crane("Q:1", 3)],
        [quay.vessel(B, 0, {1: 2}, **times), quay.vessel(C, 1, {2: 1}, **times)],
        quay_length=6,
        horizon=6,
        slowdown_percent=10,
        continuous_work=True,
    )


@cache
def small(model, method=None):
    """Only the paper's features are in the instance for `compact`."""
    if model == "port-call":
        return port_call(paper_only=method == "compact")
    return {"nautical": nautical, "berth-tug": berth_tug, "laycan": laycan, "cranes": cranes}[
        model
    ]()
