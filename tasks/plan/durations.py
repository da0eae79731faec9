"""How long things take: from the most specific history that is large enough, else a default."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from ...schemas.places import Berth
from ...schemas.port import Port
from ...warehouse.database import Connection
from ...warehouse.records import fetch
from ..derive.geometry import distance_m

METRES_A_MILE = 1852


@dataclass(frozen=True)
class Estimate:
    duration: timedelta
    source: str
    sample_size: int | None = None

    @property
    def is_default(self) -> bool:
        return self.source.startswith("default")


class Durations:
    """Reads the temporary table `estimates`, so it knows only what was known at that cutoff."""

    def __init__(self, connection: Connection, port: Port) -> None:
        self._port = port
        self._history: dict[tuple[str | None, ...], Estimate] = {}
        for row in fetch(connection, "FROM estimates"):
            group = row["terminal"] if row["scope"] == "terminal" else row["berth_id"]
            source = f"{row['scope']} median ({row['source']})"
            estimate = Estimate(
                timedelta(seconds=round(3600 * row["p50_h"])), source, row["sample_size"]
            )
            self._history[row["kind"], row["scope"], group, row["vessel_id"]] = estimate

    def handling(self, vessel_id: str, berth: Berth) -> Estimate:
        for group in (
            ("vessel", berth.id, vessel_id),
            ("berth", berth.id, None),
            ("terminal", berth.terminal, None),
            ("port", None, None),
        ):
            known = self._history.get(("handling", *group))
            if known and (known.sample_size or 0) >= self._port.detection.min_sample:
                return known
        return Estimate(self._port.defaults.handling, "default")

    def transit(self, kind: Literal["inbound", "outbound"], berth: Berth) -> Estimate:
        if berth.transit is not None:
            return Estimate(berth.transit, "port.toml")
        port, history = self._port, self._history
        kinds = (kind, "outbound" if kind == "inbound" else "inbound")
        for group in (("berth", berth.id), ("terminal", berth.terminal)):
            for either in kinds:
                if known := history.get((either, *group, None)):
                    return known
        if berth.points and port.pilot_boarding:
            miles = distance_m(berth.points, port.pilot_boarding) / METRES_A_MILE
            return Estimate(
                timedelta(hours=miles / port.defaults.transit_speed_kn), "default speed"
            )
        return history.get((kind, "port", None, None)) or Estimate(port.defaults.transit, "default")
