"""Adds the spellings that a field has in every kind of file: feet and inches, degrees, TBC."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from ....schemas.settings.mapping import TIME_FIELDS
from ..headers import METRES
from .parsers import TO_BE_CONFIRMED, CellParser, first_cause

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_FEET = (
    rf"^(?<feet>{_NUMBER}) ?(?:'|FT\.?|FEET|FOOT)[ -]*"
    rf"(?:(?<inches>{_NUMBER}) ?(?:\"|''|IN\.?|INS|INCH|INCHES)?)?$"
)
_UNITS = {unit.upper(): scale for unit, scale in METRES.items()} | {"MTRS": 1.0, "MTS": 1.0}
_WITH_UNIT = rf"^(?<number>-?{_NUMBER}) ?(?<unit>{'|'.join(_UNITS)})\.?$"
_END = r"(?:FWD|FORE|AFT|F|A|AV|AR)"
_FORE_AND_AFT = (
    rf"^(?:{_END}[ :.]*)?(?<fore>[0-9][^/]*?)(?: ?{_END})?(?: ?/ ?(?:{_END}[ :.]*)?| {_END}[ :.]*)"
    rf"(?<aft>[0-9][^/]*?)(?: ?{_END})?$"
)
_NO_SIZE = r"^(?:-9+|9{3,})(?:[.,](?:9+0*|0+))?$|^-1(?:[.,]0+)?$"
"""The numbers that exports write for a size that is not known."""
_SIZES = ("length_m", "beam_m", "draught_m")
_ANGLE = (
    rf"^(?<before>[NSEW+-])? ?(?<degrees>{_NUMBER})"
    rf"(?:(?: ?(?:°|DEG|D) ?|[ :-])(?<minutes>{_NUMBER})"
    rf"(?:(?: ?' ?|[ :-])(?<seconds>{_NUMBER}) ?(?:\"|'')?| ?')?| ?°)? ?,?(?<after>[NSEW])?$"
)
_POINT = r"^(?:SRID=4326;)?POINT ?(?:ZM?|M)? ?\( ?(?<longitude>\S+) (?<latitude>[^ )]+)[^)]*\)$"
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}


def field_parser(name: str, plain: CellParser, scale: float | None, notes: list[str]) -> CellParser:
    """Return the parser of a field, given that of its plain values.

    `scale` is the metres in the column's unit. A cell with a unit of its own is converted to the
    column's, so that all the values are scaled alike afterwards.
    """
    parser = plain
    if name in _HEMISPHERES:
        parser = _coordinate(plain, name)
    elif name.endswith("_m"):
        parser = _length(plain, scale or 1.0)
        parser = _deeper_end(parser) if "draught" in name else parser
        parser = _without_placeholders(parser) if name.endswith(_SIZES) else parser

    def note(text: str) -> None:
        start = f"Where {name} is "
        if not any(each.startswith(start) for each in notes):
            notes.append(f"{start}{text[:40]!r} or the like, it is left unknown.")

    # A ship that is still to be named is listed as TBN, and a time's parser knows its own words.
    if name == "vessel_name" or name in TIME_FIELDS:
        return replace(parser, on_unknown=note)
    unknown = "|".join(filter(None, [f"(?i)^(?:{TO_BE_CONFIRMED})$", parser.unknown]))
    return replace(parser, unknown=unknown, on_unknown=note)


def has_own_unit(texts: pl.Series) -> pl.Series:
    """Say which cells give a length with its unit, as `590 ft` and `32' 06"` do."""
    return _tidy(texts).str.contains(rf"[0-9] ?(?:'|(?:{'|'.join(_UNITS)})\b)").fill_null(False)


def _tidy(texts: pl.Series) -> pl.Series:
    # Normalising would turn the ordinal sign, which is often typed for degrees, into a letter.
    marks = {"º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"', "\u2212": "-"}
    texts = texts.str.replace_many(marks).str.normalize("NFKC").str.to_uppercase()
    return texts.str.replace_all(r"\s+", " ").str.strip_chars()


def _float(name: str) -> pl.Expr:
    return pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _or_else(first: CellParser, second: Callable[[pl.Series], pl.Series]) -> CellParser:
    """Return a parser that tries `second` on the texts that `first` does not parse."""

    def read(texts: pl.Series) -> pl.Series:
        values = first.read(texts)
        rest = values.is_null() & texts.is_not_null()
        if not rest.any():
            return values
        return values.scatter(rest.arg_true(), second(_tidy(texts.filter(rest))))

    return replace(first, read=read)


def _length(plain: CellParser, scale: float) -> CellParser:
    def read(texts: pl.Series) -> pl.Series:
        texts = texts.str.replace("^([0-9]+) ?M ?([0-9]{2})$", "$1.$2 M")
        parts = texts.str.extract_groups(_FEET).struct.unnest()
        parts = parts.hstack(texts.str.extract_groups(_WITH_UNIT).struct.unnest())
        inches = _float("inches").fill_null(0)
        in_feet = pl.when(inches < 12).then((_float("feet") + inches / 12) * METRES["ft"])
        unit = pl.col("unit").replace_strict(_UNITS, default=None, return_dtype=pl.Float64)
        # As in a plain number, the mark in "1,200 ft" may group thousands.
        grouped = texts.str.contains(r"^[1-9][0-9]{0,2},[0-9]{3}(?:$|[^0-9])")
        metres = pl.when(~grouped).then(pl.coalesce(in_feet, _float("number") * unit))
        return parts.select((metres / scale).round(9)).to_series()

    return _or_else(plain, read)


def _deeper_end(one: CellParser) -> CellParser:
    """Read `9.1/10.4`, the draughts fore and aft, as the greater."""

    def read(texts: pl.Series) -> pl.Series:
        ends = texts.str.extract_groups(_FORE_AND_AFT).struct.unnest()
        # In "30/32 ft" the unit is that of both.
        unit = pl.col("aft").str.extract(r"^[0-9.,]+ ?([A-Z']+)$").fill_null("")
        fore = pl.when(pl.col("fore").str.contains("^[0-9.,]+$")).then(pl.col("fore") + unit)
        ends = ends.with_columns(fore=pl.coalesce(fore, "fore"))
        both = pl.DataFrame({name: one.read(ends[name]) for name in ends.columns})
        whole = pl.all_horizontal(pl.all().is_not_null())
        return both.select(pl.when(whole).then(pl.max_horizontal(pl.all()))).to_series()

    return _or_else(one, read)


def _without_placeholders(size: CellParser) -> CellParser:
    def read(texts: pl.Series) -> pl.Series:
        return size.read(texts.set(texts.str.contains(_NO_SIZE), None))

    return replace(size, read=read, unknown=_NO_SIZE, cast_range=(-1, 999))


def _coordinate(plain: CellParser, name: str) -> CellParser:
    """Read degrees with minutes, seconds or a hemisphere, and this coordinate of a WKT point."""
    positive, negative = _HEMISPHERES[name]
    letter = pl.coalesce("after", "before")
    causes = {
        f"a {name} is {positive} or {negative}. Check that the columns are not swapped": (
            ~letter.is_in([positive, negative, "+", "-"])
        ),
        "it has two signs or hemispheres. Give one": (
            pl.col("before").is_not_null() & pl.col("after").is_not_null()
        ),
        "its minutes and seconds must be less than 60": (
            (_float("minutes") >= 60) | (_float("seconds") >= 60)
        ),
        "only its last part may have a fraction": (
            (pl.col("degrees").str.contains("[.,]") & pl.col("minutes").is_not_null())
            | (pl.col("minutes").str.contains("[.,]") & pl.col("seconds").is_not_null())
        ),
    }

    def parts(texts: pl.Series) -> pl.DataFrame:
        # NMEA runs degrees and minutes together, as in 5157.000N and 00403.000W.
        digits = 2 if name == "latitude" else 3
        texts = texts.str.replace(rf"^([0-9]{{{digits}}})([0-9]{{2}}\.[0-9]+ ?,?[NSEW])$", "$1 $2")
        return texts.str.extract_groups(_ANGLE).struct.unnest()

    def read(texts: pl.Series) -> pl.Series:
        point = texts.str.extract_groups(_POINT).struct.field(name)
        size = _float("degrees") + _float("minutes").fill_null(0) / 60
        size += _float("seconds").fill_null(0) / 3600
        signed = pl.when(letter.is_in([negative, "-"])).then(-size).otherwise(size).round(7)
        angle = pl.when(first_cause(causes).is_null()).then(signed)
        return parts(texts).select(pl.coalesce(angle, plain.read(point))).to_series()

    return replace(
        _or_else(plain, read),
        expected="it must be degrees, such as 51.95, 51°57.0'N or POINT (4.05 51.95)",
        explain=lambda texts: parts(_tidy(texts)).select(first_cause(causes)).to_series(),
    )
