"""Checks of columns as wholes, for what no one cell shows: a unit, or a number that means none."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import polars as pl

from ...schemas.errors import InputError
from .headers import METRES, Column
from .readers.text_table import TextTable


@dataclass(frozen=True)
class Finding:
    """What a check found of one field, and the correction that follows from it."""

    field: str
    note: str
    scale: float = 1.0
    """The factor for cells with no unit of their own. A header that gives a unit overrules it."""
    sentinels: tuple[float, ...] = ()
    """The values that stand for none."""


ColumnCheck = Callable[[pl.DataFrame], Iterable[Finding]]
"""A function of a table's parsed fields. It raises InputError for a doubt that it has."""

_LARGEST_M = {"length": 460, "beam": 80, "draught": 26}
"""No ship is larger."""
_LARGE_M = {"length": 400, "beam": 62, "draught": 17}
"""Very few ports see mostly ships that are larger."""
_DEEP_M = 12
"""No small craft draws more."""
_DEEP = "few ships are so deep. If it is feet, say so in the header or with --units ft."
_UNITS = {"length": ("m", "ft"), "beam": ("m", "ft"), "draught": ("m", "ft", "dm", "cm")}
_NAMES = {"ft": "feet", "dm": "tenths of a metre", "cm": "centimetres"}


def sentinels(ranges: Mapping[str, tuple[float, float]]) -> ColumnCheck:
    """Return a check that takes -1 and numbers of only nines for none, outside a field's range."""

    def check(rows: pl.DataFrame) -> Iterator[Finding]:
        for field, (low, high) in ranges.items():
            outside = rows[field].filter(~rows[field].is_between(low, high)).unique().sort()
            if found := [v for v in outside if re.fullmatch(r"-1|-?9+(\.9+)?", f"{v:.10g}")]:
                shown = " or ".join(f"{value:.10g}" for value in found)
                note = f"Where {field} is {shown}, it is left unknown."
                yield Finding(field, note, sentinels=tuple(found))

    return check


def size_of(field: str) -> str | None:
    """Return which of a hull's three dimensions a field measures, if any."""
    return next((size for size in _UNITS if size in field and field.endswith("_m")), None)


def ship_sizes(table: TextTable, columns: Mapping[str, Column]) -> ColumnCheck:
    """Return a check that tells the unit of sizes that cannot be metres by a hull's proportions."""

    def check(rows: pl.DataFrame) -> Iterator[Finding]:
        fields = {size: [f for f in columns if size_of(f) == size] for size in _UNITS}
        bare = {size: [f for f in own if columns[f].scale is None] for size, own in fields.items()}
        # Each size is judged by the columns that have no unit, if it has any.
        greatest = {s: pl.max_horizontal(bare[s] or own) for s, own in fields.items() if own}
        if not any(bare.values()):
            return
        # A row without a time may be a total, whose sizes are sums.
        times = [
            pl.col(name).is_not_null() for name in rows.select(pl.selectors.datetime()).columns
        ]
        timed = rows.filter(pl.any_horizontal(times)) if times else rows
        hulls = timed.select(**greatest).select(pl.when(pl.all() > 0).then(pl.all()))
        hulls = hulls.filter(pl.any_horizontal(pl.all().is_not_null()))
        hulls = hulls.select(column for column in hulls if column.count())
        open_sizes = [size for size in hulls.columns if bare[size]]
        fitting = _fitting_units(hulls, open_sizes)
        if not fitting:
            if "draught" in open_sizes and (hulls["draught"] > _LARGE_M["draught"]).all():
                field = bare["draught"][0]
                name = table.header[columns[field].position]
                yield Finding(
                    field, f"{name} has no unit, and was read as metres, although {_DEEP}"
                )
            return
        doubted = [size for size in open_sizes if any(units[size] != "m" for units in fitting)]
        if len(fitting) > 1 or hulls.width == 1:
            doubted.sort(key=lambda size: sum(units[size] == "m" for units in fitting))
            field = bare[doubted[0]][0]
            name = table.header[columns[field].position]
            raise InputError(
                f"{table.where}: {name!r} has no unit, and with values up to "
                f"{hulls[doubted[0]].max():g} it does not look like metres. Nothing was loaded. "
                f"Put the unit in the header, as in '{name} (ft)' or '{name} (m)', or in a "
                f'mapping: cells.{field} = {{ from = ["{name}"], unit = "ft" }}'
            )
        for size in doubted:
            for field in bare[size]:
                name, unit = table.header[columns[field].position], fitting[0][size]
                note = (
                    f"{name} has no unit, and was read as {_NAMES[unit]}: in metres no ship fits."
                )
                yield Finding(field, note, METRES[unit])

    return check


def _fitting_units(hulls: pl.DataFrame, sizes: list[str]) -> list[dict[str, str]]:
    """Return each choice of units in which the hulls are ships, unless they are so in metres.

    A slip in a few cells must not pass for a unit, since a draught read too small is a danger.
    """
    if not sizes or (in_metres := _share_of_ships(hulls, {})) > 0.8:
        return []
    impossible = [size for size in sizes if (hulls[size] > _LARGEST_M[size]).any()]
    if hulls.width == 1:
        large = hulls[sizes[0]] > _LARGE_M[sizes[0]]
        if hulls.height < 2 or 2 * large.sum() <= hulls.height:
            return []
    elif in_metres >= 0.5:
        # Most rows may be right, so it takes two columns, and two rows unless one is half.
        least = 2 if in_metres > 0.5 else 1
        if sum(int((hulls[size] > _LARGEST_M[size]).sum()) >= least for size in sizes) < 2:
            return []
    choices = (dict(zip(sizes, units, strict=True)) for units in product(*map(_UNITS.get, sizes)))  # pyright: ignore
    # Nobody gives one size in feet and another in tenths of a metre.
    choices = (units for units in choices if len(set(units.values()) - {"m"}) == 1)
    fitting = [units for units in choices if _share_of_ships(hulls, units) >= 0.9]
    # River craft and tugs have odd proportions too, so some value must also be large for metres.
    deep = "draught" in sizes and (hulls["draught"] > _DEEP_M).any()
    shown = (all(units.get(size, "m") == "m" for size in ("length", "beam")) for units in fitting)
    return fitting if impossible or (deep and any(shown)) else []


def _share_of_ships(hulls: pl.DataFrame, units: Mapping[str, str]) -> float:
    metres = {
        size: pl.col(size) * METRES[units.get(size, "m")]
        if size in hulls.columns
        else pl.lit(None, pl.Float64)
        for size in _UNITS
    }
    length, beam, draught = metres.values()
    # Tugs and other small craft are deeper and broader for their length.
    small = length < 60
    rules = [
        *(metres[size] <= largest for size, largest in _LARGEST_M.items()),
        draught >= 0.5,
        (draught / length).is_between(
            0.02, pl.when(small & (draught < 8)).then(0.3).otherwise(0.11)
        ),
        (beam / length).is_between(0.08, pl.when(small).then(0.5).otherwise(0.3)),
        (draught / beam).is_between(0.12, 0.65),
    ]
    fits = hulls.with_columns(fits=pl.all_horizontal(rule.fill_null(True) for rule in rules))[
        "fits"
    ]
    return int(fits.sum()) / fits.len()
