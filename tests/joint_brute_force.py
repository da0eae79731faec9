"""Small seeded ports with a quay, a bulk terminal and a jetty, and their best plan by trial.

`python tests/joint_brute_force.py SEEDS` prints how far the joint plan is from that.
"""

import random
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from ports import TestPort, stamp

# Every step and transit is an hour. The quay holds one ship, whose one bay is under the crane.
SETTINGS = """timezone = "UTC"
berths = [{ id = "Jetty" }]
[planning]
step_minutes = 60
[channel]
headway = "1h"
one_way = true
[pilots]
shifts = []
[tugs]
size = 1
by_length = [{ from_length_m = 0, tugs = 1 }]
towage = "1h"
repositioning = { same_direction = "1h", opposite_direction = "0min" }
[quay]
length_m = 200
berths = { Q = 100 }
cranes = [{ id = "QC", position_m = 50 }]
cell_m = 100
step_minutes = 60
moves_per_hour = 10
[[bulk.positions]]
id = "B"
length_m = 200
depth_m = 12
tonnes_per_hour = 1000
"""
LONGEST_WAIT, LONGEST_OVERSTAY = 16, 5


@dataclass(frozen=True)
class Ship:
    name: str
    place: str
    eta: int
    work: int
    demurrage: int
    """For each hour, if she is chartered. Her laytime is an hour more than her work."""

    def cost(self, berths, leaves):
        overdue = 200 * (leaves - self.eta - self.work)
        if self.place != "B":
            cranes = 150 * self.work + 100 if self.place == "Q" else 0
            return 400 * (berths - self.eta) + overdue + cranes
        return min(
            self._money(start - self.eta - 1) + 200 * (leaves - start - self.work)
            for start in range(berths, leaves - self.work + 1)
        )

    def _money(self, late):
        return late * self.demurrage / (1 if late > 0 else 2)


def ships_of(seed):
    draw = random.Random(seed)
    places = ["Q", "B", "Jetty", draw.choice("QB"), draw.choice("QB")]
    return [
        Ship(f"SHIP {n}", place, draw.randint(1, 6), draw.randint(2, 4), 200 * draw.randint(1, 5))
        for n, place in enumerate(places)
    ]


def filled(port, ships):
    calls = [s for s in ships if s.place != "B"]
    port.settings(SETTINGS).load(
        "calls",
        "call_ref,vessel_name,length_m,berth,eta,handling_h",
        *(f"{s.name},{s.name},170,{s.place},{stamp(s.eta)},{s.work}" for s in calls),
    )
    bays = (f"{s.name},2,{10 * s.work}" for s in calls if s.place == "Q")
    port.load("bays", "call_ref,bay,moves", *bays)
    port.load(
        "charters",
        "vessel,arrival,tonnes,hangar,laytime,demurrage,despatch,length,draught",
        *(
            f"{s.name},{stamp(s.eta)},{1000 * s.work},H,{s.work + 1},{24 * s.demurrage},"
            f"{12 * s.demurrage},170,9"
            for s in ships
            if s.place == "B"
        ),
    )
    return port


def fit_together(one, other):
    """Each is a ship, with the hours at which she berths and leaves."""
    (a, a_in, a_out), (b, b_in, b_out) = one, other
    if a.place == b.place and a_in < b_out and b_in < a_out:
        return False
    tug_gets_back = abs(a_in - b_in) >= 2 and abs(a_out - b_out) >= 2
    return tug_gets_back and a_in - 1 != b_out and b_in - 1 != a_out


def least_cost(ships):
    stays = [
        sorted(
            (ship.cost(berths, berths + ship.work + kept), berths, berths + ship.work + kept)
            for berths in range(ship.eta, ship.eta + LONGEST_WAIT + 1)
            for kept in range(LONGEST_OVERSTAY + 1)
        )
        for ship in ships
    ]

    def best(chosen, cost, so_far):
        if (at := len(chosen)) == len(ships):
            return cost
        rest = sum(own[0][0] for own in stays[at + 1 :])
        for own, *times in stays[at]:
            if cost + own + rest >= so_far:
                break
            if all(fit_together((ships[at], *times), other) for other in chosen):
                so_far = best([*chosen, (ships[at], *times)], cost + own, so_far)
        return so_far

    return best([], 0, float("inf"))


def planned(port, **request):
    return port.plan(model="all", workers=1, time_limit_s=600, fresh=True, **request)


if __name__ == "__main__":
    above = {"rounds": [], "sequential": []}
    for seed in range(int(sys.argv[1])):
        with TemporaryDirectory() as folder:
            port, least = filled(TestPort(Path(folder, "port")), ships_of(seed)), None
            for method, own in above.items():
                summary = planned(port, method=method).version.summary
                least = least or least_cost(ships_of(seed))
                assert summary.bound <= least <= summary.objective, (seed, least, summary)
                own.append(summary.objective / least - 1)
            print(f"seed {seed}: {least:g}", *(f"{own[-1]:.1%}" for own in above.values()))
    for method, own in above.items():
        best = sum(each < 1e-9 for each in own)
        print(f"{method}: best in {best} of {len(own)}, mean {fmean(own):.1%}, most {max(own):.1%}")
