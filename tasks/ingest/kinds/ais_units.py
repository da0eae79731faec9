"""Judges the units of an AIS table's columns from their values, where its header gives none."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.port import Port
from ..column_checks import Finding, sentinels, ship_sizes
from ..headers import Column, header_key
from ..readers.text_table import TextTable

_RAW_DEGREE = 600_000
_PARTS_OF_A_DEGREE = (_RAW_DEGREE, 10**7, 10**6, 10**5, 60_000)
_SPEED_UNITS = {
    "tenths of a knot": (0.1, 0.3, 2),
    "hundredths of a knot": (0.01, 0.3, 2),
    "km/h": (1 / 1.852, 0.05, 5),
    "m/s": (3.6 / 1.852, 0.05, 5),
}
"""Each unit in knots, with how closely and on how many steps the positions must bear it out."""
_DEEPEST_M = 25.5
"""AIS cannot send a greater draught."""
_SAMPLE_ROWS = 20_000
_MARINETRAFFIC = {"dsrc", "utcseconds"}
"""The columns of MarineTraffic's exports, which give speeds and draughts in tenths."""


def no_values(rows: pl.DataFrame) -> Iterator[Finding]:
    """Find the numbers, such as -1 and 999, that a column has for a value that is not known."""
    ranges = {"speed_kn": (0, 102.3), "course_deg": (0, 360), "heading_deg": (0, 360)}
    # These are AIS's own codes, which some exports do not scale with the rest.
    codes = {"speed_kn": 1023.0, "course_deg": 3600.0}
    for field, code in codes.items():
        if (rows[field] == code).any():
            yield Finding(
                field, f"Where {field} is {code:g}, it is left unknown.", sentinels=(code,)
            )
    # Among tenths of a degree, 999 is a course like any other.
    if _share(rows["course_deg"].filter(rows["course_deg"] != 999), 512, 3599) > 0.1:
        ranges["course_deg"] = (0, 3600)
    # In NOAA's older files, a negative speed or course has overflowed.
    if _share(rows["course_deg"], -204.8, -1.1):
        del ranges["speed_kn"], ranges["course_deg"]
    yield from sentinels(ranges)(rows)


@dataclass(frozen=True)
class AisUnits:
    """A whole-column check of positions, speeds, courses and draughts."""

    table: TextTable
    columns: dict[str, Column]
    port: Port

    def __call__(self, rows: pl.DataFrame) -> Iterator[Finding]:
        parts = self._parts_of_a_degree(rows)
        if parts != 1:
            note = f"Positions were read in 1/{parts:,} of a degree."
            yield from (Finding(field, note, 1 / parts) for field in ("latitude", "longitude"))
        names = set(map(header_key, self.table.header))
        in_tenths = parts == _RAW_DEGREE or not names.isdisjoint(_MARINETRAFFIC)
        speeds = list(self._speeds(rows, parts, in_tenths))
        yield from speeds
        # Whole metres must not pass for tenths, since a draught read too small is a danger.
        beyond_ais = (rows["draught_m"] > _DEEPEST_M).any()
        yield from self._sizes(
            rows, in_tenths or (beyond_ais and any(s.scale == 0.1 for s in speeds))
        )
        courses = rows["course_deg"].filter(rows["course_deg"] != 511)
        if _are_whole(courses) and (parts == _RAW_DEGREE or _share(courses, 410, 3600) > 0.3):
            yield self._finding("course_deg", "tenths of a degree", 0.1, "its size")

    def _parts_of_a_degree(self, rows: pl.DataFrame) -> int:
        """Return how many units of the coordinates make a degree."""
        given = rows.select("latitude", "longitude").drop_nulls()
        sizes = given.select(pl.max_horizontal(pl.all().abs())).to_series()
        if _share(sizes, 20_000, 2e9) < 0.5 or not all(map(_are_whole, given)):
            return 1
        latitude, longitude = given.select(pl.all().abs().quantile(0.9)).row(0)
        fitting = [n for n in _PARTS_OF_A_DEGREE if latitude <= 91 * n and longitude <= 181 * n]
        if self._name("latitude").lower() == "y":
            fitting = []
        # A ship's speed, in knots or in tenths, says how far its positions should lie apart.
        fitting = [
            n
            for n in fitting
            if (ratios := _speed_ratios(rows, n)).len() < 2
            or max(_share(ratios, 0.8 * k, 1.3 * k) for k in (1, 10)) >= 0.5
        ]
        fitting = [n for n in fitting if self._is_near_port(given / n)] or fitting
        if _RAW_DEGREE in fitting or len(fitting) == 1:
            return fitting[0]
        raise InputError(
            f"{self.table.where}: {self._name('latitude')} has values such as {latitude:.0f}, "
            "which are neither degrees nor AIS's own 1/600,000 of a degree. Nothing was loaded. "
            "Export the positions in degrees of WGS 84."
        )

    def _is_near_port(self, positions: pl.DataFrame) -> bool:
        place = self.port.pilot_boarding or (self.port.bbox and self.port.bbox[1::-1])
        if not place:
            return False
        near = ((pl.nth(n) - degrees).abs() < 2 for n, degrees in enumerate(place))
        return positions.filter(near).height > 0

    def _speeds(self, rows: pl.DataFrame, parts: int, in_tenths: bool) -> Iterator[Finding]:
        ratios = _speed_ratios(rows, parts)
        for unit, (knots, tolerance, steps) in _SPEED_UNITS.items():
            agree = _share(ratios * knots, 1 - tolerance, 1 + 2 * tolerance) > 0.6
            if agree and ratios.len() >= steps:
                yield self._finding("speed_kn", unit, knots, "the distances between positions")
                return
        if _share(ratios, 0.5, 3) > 0.5:
            return
        speeds = rows["speed_kn"].filter(rows["speed_kn"].is_between(1, 998))
        too_fast = (speeds > 50).sum() >= 2 and _share(speeds, 51, 998) > 0.25
        if _are_whole(rows["speed_kn"]) and (in_tenths or too_fast):
            why = "its size" if too_fast else "the layout of the file"
            yield self._finding("speed_kn", "tenths of a knot", 0.1, why)

    def _sizes(self, rows: pl.DataFrame, in_tenths: bool) -> Iterator[Finding]:
        """Judge the sizes only if many are too large, since crews enter much that fits no hull."""
        sizes = rows.select("mmsi", "vessel_ref", "length_m", "beam_m", "draught_m")
        draughts = sizes["draught_m"].filter(sizes["draught_m"] > 0)
        too_deep = _share(draughts, _DEEPEST_M + 0.1, 1e4) > 0.3
        if in_tenths and _are_whole(draughts):
            yield self._finding("draught_m", "tenths of a metre", 0.1, "the file's other units")
        elif _are_whole(draughts) and _share(draughts, 70, 255) > 0.3:
            yield self._finding("draught_m", "tenths of a metre", 0.1, "its size")
        elif too_deep or _share(sizes["length_m"], 460, 1400) > 0.3:
            own = {name: self.columns[name] for name in sizes.columns[2:] if name in self.columns}
            # Each hull counts once, except that the repeats of a lone one show that it is no slip.
            hulls = sizes.unique()
            yield from ship_sizes(self.table, own)(hulls if hulls.height > 1 else sizes.head(2))

    def _finding(self, field: str, unit: str, scale: float, evidence: str) -> Finding:
        return Finding(
            field, f"{self._name(field)} was read in {unit}, going by {evidence}.", scale
        )

    def _name(self, field: str) -> str:
        return self.table.header[self.columns[field].position]


def _speed_ratios(rows: pl.DataFrame, parts: int) -> pl.Series:
    """Return, for steps of ships under way, the reported speed over the one that they made."""
    ship = pl.coalesce(pl.col("mmsi").cast(pl.String), "vessel_ref").alias("ship")
    moving = rows.select(ship, "observed_at", "latitude", "longitude", "speed_kn")
    moving = moving.filter(pl.col("speed_kn") > 0, ~pl.col("speed_kn").is_in([102.3, 1023]))
    moving = moving.filter(pl.col("ship").hash() % (1 + moving.height // _SAMPLE_ROWS) == 0)
    north, east = (pl.col(name) / parts for name in ("latitude", "longitude"))
    miles = 60 * (north.diff() ** 2 + (east.diff() * north.radians().cos()) ** 2).sqrt()
    hours = pl.col("observed_at").diff().dt.total_seconds() / 3600
    reported = (pl.col("speed_kn") + pl.col("speed_kn").shift()) / 2
    made = miles / hours
    is_step = (pl.col("ship") == pl.col("ship").shift()) & hours.is_between(0.002, 1.1)
    steps = moving.drop_nulls().sort("ship", "observed_at")
    under_way = (miles > 0.02) & made.is_between(2, 60)
    return steps.select((reported / made).filter(is_step & under_way)).to_series()


def _share(values: pl.Series, low: float, high: float) -> float:
    return int(values.is_between(low, high).sum()) / max(1, values.count())


def _are_whole(values: pl.Series) -> bool:
    return values.count() > 0 and (values % 1 == 0).all()
