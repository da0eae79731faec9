"""Parses cells' text into values.

Text that cannot be parsed gives null, and its row is rejected.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ....schemas.settings.mapping import YesNo
from ....schemas.settings.places import name_key

NOT_GIVEN = (
    "",
    "-",
    "NULL",
    "null",
    "Null",
    "None",
    "N/A",
    "n/a",
    "NA",
    "#N/A",
    "NaN",
    "nan",
    "\\N",
    "--",
    "---",
    "\u2013",
    "\u2014",
)
TO_BE_CONFIRMED = (
    r"T\.?B\.?[ACDN]\.?|TO BE (?:CONFIRMED|ADVISED|ANNOUNCED|DETERMINED|NOMINATED)"
    r"|\?+|未定|待定|미정"
)
"""The pattern, in capitals, of the words for a value that is not yet known."""


@dataclass(frozen=True)
class CellParser:
    read: Callable[[pl.Series], pl.Series]
    expected: str
    """The end of a rejection's message, which says what the text should be and how to mend it."""
    cast_type: type[pl.DataType] | None = None
    """A type whose cast gives the same value as `read` wherever it succeeds, and is faster."""
    cast_range: tuple[float, float] | None = None
    """The values strictly between which the cast is believed. Others may stand for no value."""
    quick: Callable[[pl.Series], pl.Series | None] = lambda _: None
    """Parses a column of one plain form as `read` would, but faster, and gives None for others."""
    explain: Callable[[pl.Series], pl.Series] | None = None
    """Gives the cause of each text that was not parsed, or null where `expected` says it all."""
    unknown: str | None = None
    """The pattern of texts, such as TBC, that leave the cell empty if they are not parsed."""
    on_unknown: Callable[[str], None] = lambda _: None
    """Is told of one such text, so that the report can name it."""

    def reasons(self, texts: pl.Series) -> pl.Series:
        """Return the end of the rejection's message for each of these unparsed texts."""
        if self.explain is None:
            return pl.repeat(self.expected, texts.len(), eager=True)
        return self.explain(stated_text(texts, ())).fill_null(self.expected)


def first_cause(causes: Mapping[str, pl.Expr]) -> pl.Expr:
    """Return the first cause whose condition holds, or null."""
    return pl.coalesce(pl.when(holds).then(pl.lit(cause)) for cause, holds in causes.items())


def stated_text(texts: pl.Series, missing: Sequence[str]) -> pl.Series:
    # A spreadsheet keeps digits as text by writing ="0123".
    texts = texts.str.strip_chars().str.replace(r'^="(.*)"$', "$1")
    absent = texts.is_in([*NOT_GIVEN, *missing])
    return texts.set(absent, None) if absent.any() else texts


def read_cells(
    field: CellParser, texts: pl.Series, missing: Sequence[str]
) -> tuple[pl.Series, pl.Series]:
    """Return the values, and the distinct non-empty texts that could not be parsed."""
    if field.cast_type and not missing:
        values = texts.cast(field.cast_type, strict=False)
        if values.null_count() == texts.null_count() and _believable(values, field.cast_range):
            return values, texts.clear()
    empty = texts.null_count() == texts.len()
    if not empty and not missing and (values := field.quick(texts)) is not None:
        return values, texts.clear()
    # In a file that is ordered by ship, a cell is nearly always the same as the one above it.
    if not empty and 20 * texts.head(10_000).rle().len() < min(texts.len(), 10_000):
        runs = texts.rle().struct.unnest()
        values, unparsed = read_cells(field, runs["value"], missing)
        if values.dtype == pl.String and values.equals(runs["value"]):
            return texts, unparsed
        return values.gather(
            np.repeat(np.arange(runs.height, dtype=np.uint32), runs["len"])
        ), unparsed
    # Names, codes and times repeat, so each spelling is read once.
    spellings = texts.clear() if empty else texts.unique().drop_nulls()
    stated = stated_text(spellings, missing)
    distinct, stated = spellings.filter(stated.is_not_null()), stated.drop_nulls()
    values = field.read(stated)
    if distinct.is_empty():
        return values.extend_constant(None, texts.len()), distinct
    failed = values.is_null()
    if field.unknown:
        unparsed = failed | (values == stated) if values.dtype == pl.String else failed
        if (unknown := unparsed & stated.str.contains(field.unknown)).any():
            field.on_unknown(stated.filter(unknown).sort()[0])
            values = values.to_frame().select(pl.when(~unknown).then(pl.first())).to_series()
            failed &= ~unknown
    if values.dtype == pl.String and values.equals(spellings):
        return texts, texts.clear()
    spread = texts.replace_strict(distinct, values, default=None, return_dtype=values.dtype)
    return spread, distinct.filter(failed)


def _believable(values: pl.Series, limits: tuple[float, float] | None) -> bool:
    return (values.is_between(*limits, closed="none") if limits else values.is_finite()).all()


def _clean_text(texts: pl.Series) -> pl.Series:
    if not texts.str.contains("[^ -~]|  ").any():
        return texts
    tidy = texts.str.normalize("NFKC").str.replace_all(r"\s+", " ").str.strip_chars()
    return tidy.set(texts.str.contains("[\ufffd\0]"), None)


TEXT = CellParser(
    _clean_text,
    "some of its bytes are not text in this encoding. Save the file as UTF-8, or add --encoding",
)


def _reference(texts: pl.Series) -> pl.Series:
    """Parse an identifier, undoing the 101.0 that a floating-point column makes of 101."""
    return TEXT.read(texts).str.replace(r"^(\d+)\.0$", "$1")


REFERENCE = CellParser(_reference, TEXT.expected)


def number(decimal: str | None = None) -> CellParser:
    """Return a parser of numbers with this decimal mark.

    Leave out `decimal` for values that never reach a thousand: either mark is then a decimal mark.
    """

    def read(texts: pl.Series) -> pl.Series:
        texts = texts.str.normalize("NFKC").str.replace("\u2212", "-", literal=True)
        if decimal:
            grouped = rf"^[1-9]\d{{0,2}}[{'.' if decimal == ',' else ','}]\d{{3}}$"
            texts = texts.set(texts.str.contains(grouped), None)
        values = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return values.set(~values.is_finite(), None)

    expected = f"it must be a number such as 12{decimal or '.'}5, with no unit or separator"
    cast_type = None if decimal == "," else pl.Float64
    return CellParser(read, expected, cast_type, explain=_why_no_number)


def _why_no_number(texts: pl.Series) -> pl.Series:
    has = pl.first().str.contains
    causes = {
        "its mark may be a decimal mark or may group thousands. Write it without grouping, or give "
        'decimal = "." or "," in a mapping': has(r"^[1-9]\d{0,2}[.,]\d{3}$"),
        "it has more than one number. Give one": has(r"\d ?(?:[-/|;&]|to) ?\d"),
        "it is a spreadsheet's error. Mend the formula": has(r"^#[A-Z/0]+[!?]$|^#+$"),
        "its unit is not known for this column. Give the number alone": has(r"^[\d.,]+ ?\pL+$"),
        "it has no digits. If it means that there is no value, list it under missing in a "
        "mapping": ~has(r"\d"),
    }
    return texts.to_frame().select(first_cause(causes)).to_series()


def ignoring(unit: str, field: CellParser) -> CellParser:
    return replace(field, read=lambda texts: field.read(texts.str.replace(unit, "")))


def _integer(texts: pl.Series) -> pl.Series:
    texts = texts.str.normalize("NFKC").str.strip_prefix("'")
    grouped = texts.str.contains(r"^\d{1,3}(?:[,. ']\d{3}){2}$")
    texts = texts.str.replace_all(r"\D", "").zip_with(grouped, texts)
    return texts.str.extract(r"^([0-9]{1,18})(?:[.,]0*)?$").cast(pl.Int64)


def _imo(texts: pl.Series) -> pl.Series:
    """Parse IMO numbers. A word, such as Unknown, means that the ship has none, and gives 0."""
    digits = texts.str.replace(r"(?i)^IMO[\s:]*", "")
    return _integer(digits).set(~digits.str.contains(r"\d"), 0)


INTEGER = CellParser(_integer, "it must be a whole number, written out in digits", pl.Int64)
IMO = CellParser(_imo, "it must be an IMO number such as 9307839")


def per_cell(read: Callable[[str], Any], dtype: Any, expected: str) -> CellParser:
    return CellParser(
        lambda texts: pl.Series([read(text) for text in texts], dtype=dtype), expected
    )


def words(meanings: Mapping[str, Any], dtype: Any, remedy: str) -> CellParser:
    keyed = {name_key(word): meaning for word, meaning in meanings.items()}
    return per_cell(lambda text: keyed.get(name_key(text)), dtype, remedy)


def yes_or_no(choices: YesNo, remedy: str = "") -> CellParser:
    meanings = dict.fromkeys(choices.yes, True) | dict.fromkeys(choices.no, False)
    return words(meanings, pl.Boolean, f"it must be one of {', '.join(meanings)}{remedy}")


def _vessel_type(text: str) -> str:
    """Classify an AIS type code, one of NOAA's four-digit codes, or a description."""
    if text.removesuffix(".0").removesuffix(",0").isdecimal():
        code = int(text.replace(",", ".").partition(".")[0][:9])
        named = {
            "cargo": (*range(70, 80), 1003, 1004, 1016),
            "tanker": (*range(80, 90), 1017, 1024),
            "passenger": (*range(60, 70), 1012, 1013, 1014, 1015),
            "tug": (21, 22, 31, 32, 52, 1023, 1025),
            "pilot": (50,),
            "": (0,),
        }
        return next((name for name, codes in named.items() if code in codes), "other")
    described = {
        "": ("undefined", "unknown", "unspecified", "not available"),
        "tanker": ("tank", "lng", "lpg", "gas"),
        "passenger": ("passenger", "cruise", "ferry", "ro-pax", "ropax"),
        "tug": ("tug", "tow"),
        "pilot": ("pilot",),
        "cargo": ("cargo", "container", "bulk", "carrier", "ro-ro", "roro", "reefer"),
    }
    return next(
        (name for name, hints in described.items() if any(h in text.lower() for h in hints)),
        "other",
    )


VESSEL_TYPE = per_cell(_vessel_type, pl.String, "it must be an AIS type code or a description")
