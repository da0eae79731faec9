"""Measure how near estimates came to the durations that followed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean, median

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ..plan.durations import Durations

KINDS = ("handling", "inbound", "outbound")

_HAPPENED = """
SELECT 'handling' AS kind, berth_id, vessel_id, arrived_at, handling_h AS hours
FROM berth_stays WHERE handling_h > 0 AND arrived_at >= $start AND arrived_at < $end
UNION ALL
SELECT direction || 'bound', berth_id, vessel_id, NULL, transit_h
FROM movements
WHERE transit_h > 0 AND started_at >= $start AND started_at < $end
    AND (other_end = 'pilot_boarding' OR (other_end = 'anchorage' AND $no_boarding_place))
"""


@dataclass(frozen=True)
class Trial:
    """One estimate, and what then happened."""

    kind: str
    quantiles_h: tuple[float, ...]
    """The estimated quantiles, of which there are none if a setting or a default was used."""
    observed_h: float
    vessel: str | None = None
    arrived_at: datetime | None = None
    """When the stay or the movement began, or when the vessel arrived."""
    basis: str | None = None
    """What the estimate rests on."""
    fixed_h: float | None = None
    """The setting or the default, if there are no quantiles."""


@dataclass(frozen=True)
class Accuracy:
    """The errors of one kind's median, and the share of durations that each quantile covered."""

    kind: str
    tested: int
    without_history: int
    """The number of durations left out because their estimate was a setting or a default."""
    mean_error_h: float | None = None
    median_error_h: float | None = None
    p50_coverage: float | None = None
    p80_coverage: float | None = None
    p95_coverage: float | None = None


def trials_between(
    connection: Connection, port: Port, durations: Durations, start: datetime, end: datetime
) -> list[Trial]:
    """Compare each duration that began between two times, and was seen whole, with its estimate."""
    happened = connection.execute(
        "SELECT kind, berth_id, vessel_id, length_m, arrived_at, hours "
        f"FROM ({_HAPPENED}) JOIN vessels USING (vessel_id)",
        {"start": start, "end": end, "no_boarding_place": port.pilot_boarding is None},
    ).fetchall()
    berths, trials = {berth.id: berth for berth in port.berths}, []
    for kind, berth_id, vessel_id, length_m, arrived_at, hours in happened:
        berth = berths.get(berth_id) or Berth(id=berth_id or "unlisted")
        if kind == "handling":
            estimate = durations.handling(vessel_id, length_m, berth, arrived_at)
        else:
            estimate = durations.transit(kind, berth)
        trials.append(Trial(kind, estimate.quantiles_h, hours))
    return trials


def accuracies(trials: Sequence[Trial]) -> list[Accuracy]:
    kinds = dict.fromkeys((*KINDS, *(each.kind for each in trials)))
    return [_accuracy(kind, [each for each in trials if each.kind == kind]) for kind in kinds]


def _accuracy(kind: str, trials: Sequence[Trial]) -> Accuracy:
    tested = [each for each in trials if each.quantiles_h]
    if not tested:
        return Accuracy(kind, 0, len(trials))
    errors = [abs(each.quantiles_h[0] - each.observed_h) for each in tested]
    covered = (fmean(each.observed_h <= each.quantiles_h[n] for each in tested) for n in range(3))
    untested = len(trials) - len(tested)
    return Accuracy(kind, len(tested), untested, fmean(errors), median(errors), *covered)
