"""Parses the cells that call records and logs of jobs share: amounts, types, tugs and words."""

import re
from dataclasses import replace
from functools import cache

import polars as pl

from ....schemas.settings.mapping import Directions, Mapping, YesNo
from ....schemas.settings.places import name_key
from ....schemas.settings.port import Port
from ..cells import parsers
from ..cells.parsers import CellParser
from ..words import cell_words, plain_words, spelt_out, word_file

_MORE = ". List other words under values.{} in a mapping".format
_GROUPED = r"^[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]+)?$".format


def shared_parsers(mapping: Mapping, delimiter: str) -> dict[str, CellParser]:
    """Return the parser of each field that is not plain text or a time."""
    draughts = (
        f"{way}draught{end}_m" for way in ("", "departure_") for end in ("", "_fore", "_aft")
    )
    count = _amount(mapping, delimiter, whole=True)
    moves = replace(count, read=lambda texts: _whole(count.read(texts)))
    return {
        **dict.fromkeys(
            ("length_m", "handling_h", "priority"), parsers.number(mapping.decimal_mark(delimiter))
        ),
        **dict.fromkeys(("beam_m", *draughts), parsers.number()),
        **dict.fromkeys(("call_ref", "job_ref", "vessel_ref"), parsers.REFERENCE),
        **dict.fromkeys(("gross_tonnage", "deadweight_t"), count),
        **dict.fromkeys(("tonnes", "tonnes_in", "tonnes_out"), _amount(mapping, delimiter)),
        **dict.fromkeys(("moves", "discharge_moves", "load_moves", "restow_moves"), moves),
        **dict.fromkeys(("tugs", "tugs_in", "tugs_out"), _TUGS),
        **dict.fromkeys(("tug_names", "pilot_names"), replace(parsers.TEXT, read=_names)),
        "imo": parsers.IMO,
        "mmsi": parsers.INTEGER,
        "vessel_type": replace(parsers.VESSEL_TYPE, read=_vessel_types),
        "vessel_subtype": parsers.per_cell(lambda text: _classes(text)[1], pl.String, ""),
        "pilot": _answer(mapping.values.pilot, "pilot"),
        "cancelled": _cancelled(mapping.values.cancelled),
        "status": parsers.per_cell(
            _says_cancelled,
            pl.Boolean,
            "it does not say plainly that the call is off. If it is, write 'cancelled'",
        ),
        "movement": movement_parser(mapping),
    }


def listed_places(port: Port, mapping: Mapping) -> dict[str, set[str]]:
    """Return the names that a cell of a berth or a terminal keeps, even if they read NA."""
    stated = {name_key(name) for name in mapping.not_missing}
    places = {key for place in (*port.berths, *port.anchorages) for key in place.keys} | stated
    terminals = {name_key(berth.terminal) for berth in port.berths if berth.terminal} | stated
    return {"berth": places, "from_berth": places, "terminal": terminals}


def deepest(draught: str) -> pl.Expr:
    """Return a draught, or where none is given, the greater of those fore and aft."""
    own, fore, aft = (pl.when(pl.col(f) != 0).then(f) for f in draught_fields(draught))
    return pl.coalesce(own, pl.max_horizontal(fore, aft)).alias(draught)


def draught_fields(draught: str) -> tuple[str, ...]:
    return tuple(draught.removesuffix("_m") + end for end in ("_m", "_fore_m", "_aft_m"))


def tug_count() -> pl.Expr:
    """Return the number of tugs, as stated or else counted from their names."""
    names = pl.col("tug_names")
    return pl.coalesce("tugs", names.str.count_matches(", ").cast(pl.Int64) + (names != ""))


def movement_parser(mapping: Mapping) -> CellParser:
    moves = mapping.values.movement
    own = {"in": moves.inbound, "out": moves.outbound, "shift": moves.shift}
    shown = ", ".join(word for words in own.values() for word in words)
    remedy = f"it must be one of {shown}{_MORE('movement')}"
    if moves == Directions.model_validate({}):
        known = {
            plain_words(w): way for way, words in cell_words("movement").items() for w in words
        }
        return parsers.per_cell(lambda text: known.get(plain_words(text)), pl.String, remedy)
    return parsers.words({w: way for way, words in own.items() for w in words}, pl.String, remedy)


@cache
def _answers() -> dict[str, bool]:
    return {plain_words(w): yes == "yes" for yes, own in cell_words("answer").items() for w in own}


def _answer(choices: YesNo, field: str) -> CellParser:
    listed = parsers.yes_or_no(choices, _MORE(field))
    if choices != YesNo():
        return listed
    return parsers.per_cell(
        lambda text: _answers().get(plain_words(text.removesuffix(".0"))),
        pl.Boolean,
        listed.expected,
    )


def _cancelled(choices: YesNo) -> CellParser:
    """Return a parser of yes or no, which also takes a word such as CANX for yes."""
    answer = _answer(choices, "cancelled")

    def read(texts: pl.Series) -> pl.Series:
        spoken = [_says_cancelled(text) if _status("cancelled", text) else None for text in texts]
        return answer.read(texts).fill_null(pl.Series(spoken, dtype=pl.Boolean))

    return replace(answer, read=read)


def _says_cancelled(status: str) -> bool | None:
    """Say whether a status means that the call is off, or return None if it leaves that open."""
    text = plain_words(status)
    word = _starts(cell_words("status")["cancelled"]).search(text)
    if not word or _status("denied", text):
        return False
    # What follows a past participle is its reason, as in "Cancelled: no pilot".
    done = re.match(r"[a-z]*(ed|ee|ule|[ai]d[oa]|ert|erd)\b", text[word.start() :])
    return (
        None if "?" in status or _status("unsure", text[: word.start()] if done else text) else True
    )


def _status(meaning: str, text: str) -> bool:
    return bool(_starts(cell_words("status")[meaning]).search(plain_words(text)))


@cache
def _starts(words: tuple[str, ...]) -> re.Pattern[str]:
    """Return a pattern that finds any of these at the start of a word, or anywhere in Chinese."""
    return re.compile(f"(?<![a-z])(?:{'|'.join(map(plain_words, words))})")


def _classes(description: str) -> tuple[str, str]:
    """Return the type and the subtype that a description names. No subtype is an empty text."""
    text = plain_words(description)
    for subtype, entry in word_file("cell_words/vessel_types").items():
        if _starts(spelt_out(entry)).search(text):
            return entry["type"], "" if subtype == entry["type"] else subtype
    return "other", ""


def _vessel_types(texts: pl.Series) -> pl.Series:
    plain = zip(texts, parsers.VESSEL_TYPE.read(texts), strict=True)
    return pl.Series(
        [_classes(t)[0] if kind == "other" else kind for t, kind in plain], dtype=pl.String
    )


def _amount(mapping: Mapping, delimiter: str, whole: bool = False) -> CellParser:
    """Return a parser of amounts whose thousands may be grouped, as in 25,000 or 25.000.

    The column's other cells show which mark is the decimal one. A count has none.
    """

    def read(texts: pl.Series) -> pl.Series:
        texts = texts.str.normalize("NFKC").str.replace_all(r"[ ']([0-9]{3})\b", "$1")
        decimal = mapping.decimal or _decimal_mark(texts)
        for mark, other in (".,", ",."):
            grouped = texts.str.contains(_GROUPED(mark, other))
            usual = mark == mapping.decimal_mark(delimiter)
            if mark == decimal:
                continue
            if decimal or whole or not usual:
                texts = texts.str.replace_all(mark, "", literal=True).zip_with(grouped, texts)
            else:
                texts = texts.set(grouped, None)
        return parsers.number().read(texts)

    return CellParser(
        read,
        "it must be a number such as 12500, with no unit. If its mark may group thousands, give "
        'decimal = "." or "," in a mapping',
    )


def _decimal_mark(texts: pl.Series) -> str | None:
    """Return the mark that some cell uses as only a decimal mark can be used, if just one does."""
    shown = [
        mark
        for mark, other in (".,", ",.")
        if (
            texts.str.contains(rf"^[0-9{other}]+[{mark}][0-9]+$")
            & ~texts.str.contains(_GROUPED(mark, other))
        ).any()
        or texts.str.contains(rf"^[0-9]+(?:[{other}][0-9]{{3}}){{2}}$").any()
    ]
    return shown[0] if len(shown) == 1 else None


def _whole(numbers: pl.Series) -> pl.Series:
    return numbers.set(numbers % 1 != 0, None).cast(pl.Int64, strict=False)


def _listed(text: str) -> list[str]:
    """Return the names in a list. Of two lists, as in "A,B/C,D", a shift ends with the second."""
    text = text.rpartition("/")[2] if "," in text else text
    names = re.split(r"[,;/+&、]|(?<=[0-9])\.(?=\w)| and ", re.sub(r"(?<=[0-9])\.0\b", "", text))
    return [name.strip() for name in names if name.strip()]


def _names(texts: pl.Series) -> pl.Series:
    """Return each list with commas between its names. A word such as "nil" is an empty list."""
    lists = (
        text and ("" if _says_none(text) else ", ".join(_listed(text)))
        for text in parsers.TEXT.read(texts)
    )
    return pl.Series(lists, dtype=pl.String)


def _says_none(text: str) -> bool:
    return _answers().get(plain_words(text)) is False or text.lower() in ("nil", "none")


def _tugs(text: str) -> int | None:
    count = re.fullmatch(r"([0-9]{1,6})(?:[.,]0+)?(?: ?(?:x|tugs?))?", text.lower())
    return int(count[1]) if count else 0 if _says_none(text) else None


_TUGS = parsers.per_cell(
    _tugs,
    pl.Int64,
    "it must be a number of tugs. If the column has their names, map it to tug_names",
)


def are_tug_names(texts: pl.Series) -> bool:
    """Say whether a column of tugs has their names, and not their number or yes and no."""
    texts = texts.drop_nulls()
    named = [
        plain_words(text) not in _answers() and (_tugs(text) is None or (_tugs(text) or 0) > 12)
        for text in texts
    ]
    return 2 * sum(named) > len(named)
