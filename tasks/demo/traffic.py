"""What truly happens in the fictional port. Times are hours from the start of the simulation."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from . import harbour
from .harbour import Quay, Trade

WARM_UP_H = 72
UTILISATION = 0.52
SEA_KMH, CHANNEL_KMH = 22.0, 14.0
BERTHING_H = 0.25
SHORTEST_ANCHORING_H = 1.5

_FIRST_NAMES = (
    "AMBER",
    "BOREAL",
    "CORAL",
    "DAWN",
    "EMBER",
    "GRANITE",
    "HALCYON",
    "INDIGO",
    "JADE",
    "LUNAR",
    "OPAL",
    "SILVER",
)
_LAST_NAMES = ("CREST", "CURRENT", "GULL", "HORIZON", "PETREL", "STRAIT", "TERN", "TIDE")


@dataclass(frozen=True)
class Ship:
    name: str
    mmsi: int
    imo: int
    trade: Trade
    length_m: int
    beam_m: int
    draught_m: float


@dataclass(frozen=True)
class TrueCall:
    number: int
    ship: Ship
    quay: Quay
    eta: float
    """The hour at which the ship is announced to be at the berth."""
    etd: float | None
    anchor_spot: tuple[float, float] | None
    anchored: float | None
    weighed: float | None
    boarded: float
    arrived: float
    departed: float
    pilot_left: float


def path_km(points: np.ndarray | list[tuple[float, float]]) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def simulate_calls(rng: np.random.Generator, hours: float) -> list[TrueCall]:
    """Simulate ships that each ask for a berth that they fit, and anchor until it is free."""
    quays = harbour.quays()
    fleet = _fleet(rng)
    berth_free = dict.fromkeys(quays, -np.inf)
    ship_free = dict.fromkeys(fleet, -np.inf)
    spot_free = dict.fromkeys(harbour.anchor_spots(), -np.inf)
    calls: list[TrueCall] = []
    for offshore, trade in _arrivals(rng, hours):
        idle = [ship for ship in fleet if ship.trade is trade and ship_free[ship] < offshore]
        spot = next((spot for spot, free in spot_free.items() if free < offshore - 1), None)
        if not idle or spot is None:
            continue
        ship = idle[rng.integers(len(idle))]
        fitting = [
            q for q in quays if q.trade is trade and (q.berth.length_m or 0) >= ship.length_m
        ]
        # Agents know roughly, but not well, which berth will be free.
        quay = min(fitting, key=lambda q: max(berth_free[q], offshore) + rng.normal(0, 7))
        sailing = path_km(harbour.fairway(quay)) / CHANNEL_KMH + BERTHING_H
        inbound, outbound = sailing * rng.uniform(0.93, 1.1, 2)
        boarded = max(offshore, berth_free[quay] + 0.5 - inbound)
        anchored = weighed = None
        if boarded > offshore:
            to_boarding = path_km([spot, (0, 0)]) / CHANNEL_KMH
            anchored = offshore
            weighed = max(boarded - to_boarding, anchored + SHORTEST_ANCHORING_H)
            boarded, spot_free[spot] = weighed + to_boarding, weighed
        usual = trade.mean_handling_h * (0.45 + 0.55 * ship.length_m / 190)
        arrived = boarded + inbound
        departed = arrived + usual * rng.lognormal(0, 0.15)
        berth_free[quay], ship_free[ship] = departed, departed + 72
        eta = round(2 * (offshore + sailing + rng.normal(0, 0.4))) / 2
        etd = eta + round(usual) if rng.random() < 0.3 else None
        at_anchor = (spot if anchored is not None else None, anchored, weighed)
        calls.append(
            TrueCall(
                len(calls) + 1,
                ship,
                quay,
                eta,
                etd,
                *at_anchor,
                boarded,
                arrived,
                departed,
                departed + outbound,
            )
        )
    return calls


def _arrivals(rng: np.random.Generator, hours: float) -> list[tuple[float, Trade]]:
    arrivals = []
    for trade in harbour.TRADES:
        mean_gap = trade.mean_handling_h / (UTILISATION * len(trade.berth_lengths_m))
        gaps = rng.gamma(2, mean_gap / 2, int(2 * (hours + WARM_UP_H) / mean_gap) + 10)
        arrivals += [(float(time), trade) for time in np.cumsum(gaps) - WARM_UP_H if time < hours]
    return sorted(arrivals, key=lambda arrival: arrival[0])


def _fleet(rng: np.random.Generator) -> list[Ship]:
    names = [" ".join(words) for words in product(_FIRST_NAMES, _LAST_NAMES)]
    fleet = []
    for number, name in enumerate(rng.permutation(names)):
        trade = harbour.TRADES[number % len(harbour.TRADES)]
        length = int(rng.triangular(90, 170, max(trade.berth_lengths_m) - 10))
        digits = 100_000 + 37 * number
        check = sum(int(digit) * (7 - place) for place, digit in enumerate(str(digits))) % 10
        # No country has the maritime identification digits 299.
        mmsi = 299_000_000 + 1000 + number
        fleet.append(
            Ship(
                str(name),
                mmsi,
                10 * digits + check,
                trade,
                length,
                round(length / 6.6),
                round(3.5 + length / 30, 1),
            )
        )
    return fleet
