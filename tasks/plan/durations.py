"""How long things take, and how many tugs: from the settings, else history, else a default."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

import polars as pl

from ...schemas.settings.places import Berth
from ...schemas.settings.port import HOUR, Port
from ...warehouse.database import Connection
from ..derive.geometry import METRES_A_MILE, distance_m
from ..estimate.calibration import FEWEST_BEYOND
from ..estimate.estimates import History, stay_facts
from ..estimate.fits import fits_folder
from ..estimate.handling import HandlingTrees, Stay
from ..estimate.jobs import JobTimes, read_jobs
from ..estimate.quantiles import SHARES, Facts, Quantiles
from ..estimate.stated import StatedTimes
from ..estimate.stay_facts import read_stay_facts
from ..estimate.transits import doubt
from ..estimate.tugs import TugCounts
from .fleet import tug_class, tugs_needed

STATED = "stated"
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
    def is_stated(self) -> bool:
        """Whether it is the record's own time, as it stands or as such times have turned out."""
        return self.source.startswith(STATED) and not self.outstayed

    @property
    def outstayed(self) -> bool:
        return self.source.endswith("outstayed")


class _Found(NamedTuple):
    """Quantiles, the words for what they rest on, and the number of past cases."""

    hours: tuple[float, ...]
    scope: str
    basis: str
    seen: int


class Durations:
    """Estimates from the tables of `look_back_from`, and so from nothing after its cutoff."""

    def __init__(self, connection: Connection, port: Port) -> None:
        self._port = port
        self._history = History.read(connection, port)
        ((cutoff_t,),) = connection.execute("SELECT epoch(getvariable('cutoff'))").fetchall()
        self._cutoff = cutoff = datetime.fromtimestamp(cutoff_t, UTC)
        facts, folder = read_stay_facts(connection), fits_folder(connection)
        self._trees = HandlingTrees(self._history.samples, facts, cutoff, port.zone, folder)
        self._stated = StatedTimes.read(connection, facts)
        self._ships = facts.select("stay_id", "gross_tonnage", "draught_m")
        jobs = read_jobs(connection, port, cutoff)
        self._tows = JobTimes("towage", jobs, cutoff, port.zone, folder)
        self._pilotages = JobTimes("pilotage", jobs, cutoff, port.zone, folder)
        self._tugs = TugCounts(connection, jobs, port.detection.min_sample)
        self._towages: dict[tuple[Stay, str], Estimate] = {}

    def foresee(self, stays: Sequence[Stay], facts: pl.DataFrame | None = None) -> None:
        """Estimate many stays at once, which is far quicker than asking for each."""
        self._trees.foresee(stays, facts)

    def length_of(self, stay: Stay, stayed: timedelta = timedelta(0)) -> Estimate:
        """Return the whole length of a stay, given how long it has lasted if history can tell."""
        if (usual := self._length(stay, 0)) is None:
            return Estimate(self._port.defaults.handling, "default")
        stayed_h = stayed / HOUR
        if not (given := self._length(stay, stayed_h) if stayed_h else None):
            return self._planned(*usual)
        # The longest stays on record are often unrecorded departures, so their tail is not trusted
        # beyond the rule that a stay is as likely to be in its first half as in its second.
        hours = tuple(
            min(whole_h, stayed_h + max(usual_h, stayed_h * share / (100 - share)))
            for whole_h, usual_h, share in zip(given.hours, usual.hours, SHARES, strict=True)
        )
        basis = f"{given.basis}, given the time alongside"
        return self._planned(hours, given.scope, basis, given.seen)

    def _length(self, stay: Stay, stayed_h: float) -> _Found | None:
        if (learned := self._trees.estimate(stay, stayed_h)) and self._trees.forecaster:
            seen = self._trees.forecaster.sample_size
            return _Found(learned.quantiles_h, "learned", f"({learned.grounds})", seen)
        stays, enough = self._history.handling, self._port.detection.min_sample
        if stays.longer_than(stayed_h) < (max(enough, FEWEST_BEYOND) if stayed_h else enough):
            return None
        ship = stay_facts(stay.vessel_id, stay.length_m, stay.arrives_at, self._port.zone)
        return _found(stays, {**ship, **_at(stay.berth)}, stayed_h)

    def handling(
        self, vessel_id: str, length_m: float | None, berth: Berth, arrives_at: datetime | None
    ) -> Estimate:
        """Return the usual stay of a ship at a berth, whatever her cargo."""
        facts = {**stay_facts(vessel_id, length_m, arrives_at, self._port.zone), **_at(berth)}
        return self._if_enough(self._history.handling, facts, self._port.defaults.handling)

    def corrected(
        self, stay_id: str | None, stated: Estimate, stayed: timedelta | None = None
    ) -> Estimate:
        """Return a stated handling as such times have turned out, given the time it has run."""
        past = self._stated.handling
        if not (past and stated.duration) or stay_id in self._stated.by_hand:
            return stated
        if not (
            errors := past.quantiles(math.log(stayed / stated.duration) if stayed else -math.inf)
        ):
            return stated
        hours = tuple(stated.duration / HOUR * math.exp(each) for each in errors)
        if not errors[SHARES.index(self._port.planning.quantile)]:
            return replace(stated, quantiles_h=hours)
        return self._planned(hours, f"{STATED}, corrected to the", "(records)", past.sample_size)

    def late_departure(self, stay_id: str, overdue: timedelta) -> Estimate | None:
        """Return how long after her stated time a ship leaves, who is there so long after it."""
        past, planning = self._stated.departures, self._port.planning
        if not past or stay_id in self._stated.by_hand or overdue > planning.max_overstay:
            return None
        if not (hours := past.quantiles(overdue / HOUR)):
            return None
        late = self._planned(hours, f"{STATED}, corrected to the", "(records)", past.sample_size)
        return replace(late, quantiles_h=()) if late.duration > timedelta(0) else None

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
        if self._pilotages.past.height > (group.sample_size if group else 0):
            logged = self._logged(self._pilotages, berth, kind.removesuffix("bound"))
            if logged and (miles is None or logged.source.startswith("berth")):
                return logged
        learnt, in_port = self._estimate(transits, facts), transits.narrowest({})
        if not (learnt and group and in_port) or (miles is not None and group.scope == "port"):
            return plain
        hours = learnt.quantiles_h[0]
        fault = doubt(hours, group.sample_size, in_port.sample_size, miles, port)
        return Estimate(plain.duration, f"{plain.source}{DOUBTED}{fault}") if fault else learnt

    def foresee_tows(self, stays: Sequence[Stay]) -> None:
        """Estimate the tows of many stays at once, if the job logs have trees to do so."""
        tugs = self._port.tugs
        if not stays or (tugs and tugs.towage is not None) or not self._tows.forecaster:
            return
        tows = [(stay, way) for stay in stays for way in ("in", "out")]
        rows = [
            (stay.stay_id, stay.length_m, stay.berth.id, way, stay.arrives_at or self._cutoff)
            for stay, way in tows
        ]
        columns = {"stay_id": pl.String, "length_m": pl.Float64, "berth_id": pl.String}
        columns |= {"movement": pl.String, "started_at": self._tows.past.schema["started_at"]}
        jobs = pl.DataFrame(rows, columns, orient="row")
        jobs = jobs.join(self._ships, on="stay_id", how="left", maintain_order="left")
        learned = self._tows.estimates(self._tows.planned(jobs))
        for tow, (hours, scope, seen) in zip(tows, learned, strict=True):
            self._towages[tow] = self._planned(hours, scope, "(jobs)", seen)

    def towage(self, stay: Stay, direction: Literal["in", "out"]) -> Estimate:
        if (tugs := self._port.tugs) and tugs.towage is not None:
            return Estimate(tugs.towage, "port.toml")
        return (
            self._towages.get((stay, direction))
            or self._logged(self._tows, stay.berth, direction)
            or self._if_enough(self._history.towage, _at(stay.berth), self._port.defaults.towage)
        )

    def mooring(self, berth: Berth) -> Estimate:
        if (boatmen := self._port.boatmen) and boatmen.mooring is not None:
            return Estimate(boatmen.mooring, "port.toml")
        return self._if_enough(self._history.mooring, _at(berth), self._port.defaults.mooring)

    def tugs(self, stay_id: str, length_m: float, *, assumed: bool) -> int | None:
        """Return the usual number of tugs for a ship, by her tonnage if her length is assumed."""
        fleet = self._port.tugs
        if fleet is None:
            return 0
        if fleet.by_length is not None:
            return tugs_needed(self._port, tug_class(fleet.by_length, length_m))
        tonnage = self._ships.filter(stay_id=stay_id)["gross_tonnage"].first()
        assert tonnage is None or isinstance(tonnage, float)
        usual = self._tugs.usual(None, tonnage) if assumed else None
        usual = self._tugs.usual(length_m, tonnage) if usual is None else usual
        return None if usual is None else min(fleet.size, usual)

    def _logged(self, jobs: JobTimes, berth: Berth, movement: str) -> Estimate | None:
        if jobs.past.height < self._port.detection.min_sample:
            return None
        return self._estimate(jobs.groups, {"berth_id": berth.id, "movement": movement})

    def _if_enough(self, quantiles: Quantiles, facts: Facts, default: timedelta) -> Estimate:
        everything = quantiles.narrowest({})
        enough = everything and everything.sample_size >= self._port.detection.min_sample
        return (enough and self._estimate(quantiles, facts)) or Estimate(default, "default")

    def _estimate(self, quantiles: Quantiles, facts: Facts) -> Estimate | None:
        found = _found(quantiles, facts)
        return self._planned(*found) if found else None

    def _planned(self, hours: tuple[float, ...], scope: str, basis: str, seen: int) -> Estimate:
        """Take the quantile that the port plans with, and say what it rests on."""
        share = self._port.planning.quantile
        duration = timedelta(seconds=round(3600 * hours[SHARES.index(share)]))
        name = "median" if share == 50 else f"{share}% quantile"
        return Estimate(duration, f"{scope} {name} {basis}", seen, hours)


def _found(quantiles: Quantiles, facts: Facts, beyond_h: float = 0) -> _Found | None:
    if (group := quantiles.narrowest(facts)) is None:
        return None
    hours = tuple(quantiles.hours(facts, beyond_h).values())
    return _Found(hours, f"{group.scope}", f"({group.source})", group.sample_size)


def _at(berth: Berth) -> Facts:
    return {"berth_id": berth.id, "terminal": berth.terminal}
