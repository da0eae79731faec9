"""How long things take, and how many tugs: from the settings, else history, else a default."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median_high
from typing import Literal

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ..derive.geometry import distance_m
from ..estimate.estimates import History, size_class_m, stay_facts
from ..estimate.quantiles import Facts, Quantiles
from ..estimate.transits import doubt
from .fleet import tug_class, tugs_needed

METRES_A_MILE = 1852
DOUBTED = ", as history is "
"""This follows the source of a default to which an estimate gave way."""


@dataclass(frozen=True)
class Estimate:
    duration: timedelta
    source: str
    sample_size: int | None = None
    quantiles_h: tuple[float, ...] = ()
    """These are the 50, 80 and 95% quantiles, if the estimate comes from history."""

    @property
    def is_default(self) -> bool:
        return self.source.startswith("default")

    @property
    def outstayed(self) -> bool:
        return self.source.endswith("outstayed")


class Durations:
    """Estimates from the tables of `look_back_from`, and so from nothing after its cutoff."""

    def __init__(self, connection: Connection, port: Port) -> None:
        self._port = port
        self._history = History.read(connection, port)
        self._tugs: dict[int, list[int]] = defaultdict(list)
        for length_m, tugs in connection.execute(
            "SELECT length_m, tugs FROM transits WHERE tugs IS NOT NULL AND length_m IS NOT NULL"
        ).fetchall():
            self._tugs[size_class_m(length_m) or 0].append(tugs)

    def handling(
        self, vessel_id: str, length_m: float | None, berth: Berth, arrives_at: datetime | None
    ) -> Estimate:
        facts = {**stay_facts(vessel_id, length_m, arrives_at, self._port.zone), **_at(berth)}
        return self._if_enough(self._history.handling, facts, self._port.defaults.handling)

    def transit(self, kind: Literal["inbound", "outbound"], berth: Berth) -> Estimate:
        if berth.transit is not None:
            return Estimate(berth.transit, "port.toml")
        port, transits, facts = self._port, self._history.transit, {"kind": kind, **_at(berth)}
        group = transits.narrowest(facts)
        plain, miles = Estimate(port.defaults.transit, "default"), None
        if berth.points and port.pilot_boarding:
            miles = distance_m(berth.points, port.pilot_boarding) / METRES_A_MILE
            plain = Estimate(
                timedelta(hours=miles / port.defaults.transit_speed_kn), "default speed"
            )
        learnt, in_port = self._estimate(transits, facts), transits.narrowest({})
        if not (learnt and group and in_port) or (miles is not None and group.scope == "port"):
            return plain
        hours = learnt.quantiles_h[0]
        fault = doubt(hours, group.sample_size, in_port.sample_size, miles, port)
        return Estimate(plain.duration, f"{plain.source}{DOUBTED}{fault}") if fault else learnt

    def towage(self, berth: Berth) -> Estimate:
        if (tugs := self._port.tugs) and tugs.towage is not None:
            return Estimate(tugs.towage, "port.toml")
        return self._if_enough(self._history.towage, _at(berth), self._port.defaults.towage)

    def mooring(self, berth: Berth) -> Estimate:
        if (boatmen := self._port.boatmen) and boatmen.mooring is not None:
            return Estimate(boatmen.mooring, "port.toml")
        return self._if_enough(self._history.mooring, _at(berth), self._port.defaults.mooring)

    def tugs(self, length_m: float) -> int | None:
        """Return the usual number of tugs for the nearest class of length with enough history."""
        fleet = self._port.tugs
        if fleet is None:
            return 0
        if fleet.by_length is not None:
            return tugs_needed(self._port, tug_class(fleet.by_length, length_m))
        own, enough = size_class_m(length_m) or 0, self._port.detection.min_sample
        classes = [size for size, seen in self._tugs.items() if len(seen) >= enough]
        if not classes:
            return None
        nearest = min(classes, key=lambda size: (abs(size - own), -size))
        return min(fleet.size, median_high(self._tugs[nearest]))

    def _if_enough(self, quantiles: Quantiles, facts: Facts, default: timedelta) -> Estimate:
        everything = quantiles.narrowest({})
        enough = everything and everything.sample_size >= self._port.detection.min_sample
        return (enough and self._estimate(quantiles, facts)) or Estimate(default, "default")

    def _estimate(self, quantiles: Quantiles, facts: Facts) -> Estimate | None:
        if (group := quantiles.narrowest(facts)) is None:
            return None
        share, hours = self._port.planning.quantile, quantiles.hours(facts)
        return Estimate(
            timedelta(seconds=round(3600 * hours[share])),
            f"{group.scope} {'median' if share == 50 else f'{share}% quantile'} ({group.source})",
            group.sample_size,
            tuple(hours.values()),
        )


def _at(berth: Berth) -> Facts:
    return {"berth_id": berth.id, "terminal": berth.terminal}
