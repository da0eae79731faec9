"""Reads what the lines around a table say about it: a zone, a unit, a datum or a year."""

import re
import unicodedata
from datetime import date

from ..headers import METRES
from .written_times import MONTHS
from .zones import ZONE

_TIME_WORD = (
    r"(?:\b(?:times?|time ?zone|zone|hours|heures?|horaires?|horas?|hor[aá]rios?|zeit(?:en|zone)?"
    r"|uhrzeiten|tijd(?:en|zone)?)\b|時刻|時間|时间|시간)"
)
_SPELT_OUT = {
    r"greenwich mean time|(?:co-?ordinated )?universal time|temps universel": "UTC",
    r"british summer time": "BST",
    r"central european summer time": "CEST",
    r"central european time": "CET",
    r"local standard time": "LST",
    r"heures? locales?|horas? local(?:es)?|ortszeit|lokale tijd|現地時間|当地时间": "local time",
    r"日本時間": "time JST",
}
_NOT_ABOUT_THE_TABLE = rf"\d:\d\d(?::\d\d)? ?(?:[AP]M|hrs)? ?\(?{ZONE}|\bnot (?:in )?{ZONE}"
"""The zone of one time, such as when the list was printed, and a zone that is denied."""
_ZONE_STATEMENTS = (
    rf"{_TIME_WORD}(?:[^.\n]{{0,40}}?\b(?:in|are|is|en|em)\b|\s*[:=(])[\s,;\"(]*({ZONE})(?!\w)"
    r"(?:(?<!WEST|.WET|.CAT|.ART|.PET|.MET)|(?! ?\w))",
    rf"{_TIME_WORD}\s+({ZONE})\s*(?:$|[.,;()])",
    r"\b((?=UTC|GMT|local time)" + ZONE + r")(?!\w)",
    rf"\((?!WEST|WET|CAT|ART|PET|MET|local\))({ZONE})\)",
)
_UNIT = "|".join(sorted(METRES, key=len, reverse=True))
_SUBJECTS = {
    "draught": r"dra(?:ugh|f)t",
    "length": r"length|\bloa\b",
    "beam": r"beam|breadth|width",
    "height": r"height|level|tide|prediction",
    "depth": r"depth|air dra|distance",
}
_DATUMS = (
    r"\b(?-i:MLLW|MLWS|MLW|MHHW|MHW|MSL|MTL|LAT|NAP|TAW|NAVD ?88|NHN|PNP|SKN|ODN|AHD|ACD|CD)\b"
    r"|(?:chart|ordnance) datum|mean sea level|lowest astronomical tide"
)


def stated_zone(preamble: str) -> str | None:
    """Return the zone in a line such as `All times are UTC` or `Time Zone: LST_LDT`."""
    if not preamble:
        return None
    for words, short in _SPELT_OUT.items():
        preamble = re.sub(words, short, preamble, flags=re.I)
    preamble = re.sub(_NOT_ABOUT_THE_TABLE, "", preamble, flags=re.I)
    found = (re.search(pattern, preamble, re.I | re.M) for pattern in _ZONE_STATEMENTS)
    return next((each[1] for each in found if each), None)


def stated_scale(preamble: str, field: str) -> float | None:
    """Return the metres in the unit that a line such as `Draughts in feet` gives for a field."""
    own = next((words for name, words in _SUBJECTS.items() if name in field), None)
    if not own or not field.endswith("_m"):
        return None
    statement = rf"(?i)([^.\n]*?)(?:\bin|\bunits?[\"']?\s*[:=]|\()[\s,;\"]*({_UNIT})\b(?!/)"
    general = None
    for subject, unit in re.findall(statement, preamble[:10_000]):
        if re.search(own, subject, re.I):
            return METRES[unit.lower()]
        if not re.search("|".join(_SUBJECTS.values()), subject, re.I):
            general = general or METRES[unit.lower()]
    return general


def stated_datum(text: str) -> str | None:
    """Return the datum in a header such as `Level (cm NAP)`, or a line such as `Datum: MLLW`."""
    text = re.sub(r"\bLAT\W*\d|(?<=[(\[ ])(?:c?m|ft)(?=[A-Z]{2})|_", " ", text)
    found = re.search(rf"(?i)({_DATUMS})", text)
    found = found or re.search(r"(?i)\bdatum[\"']?\s*[:=][\s,;\"]*([a-z][\w/+-]*)", text)
    return found[1] if found else None


def without_datum(header: str) -> str:
    """Return a header without its datum, so that `Level (cm above NAP)` is `Level (cm)`."""
    relation = r"(?:\b(?:above|over|rel\.?(?:ative)? to|re|ref\.?|boven|t\.o\.v\.|über|sobre)|[+,])"
    spaced = re.sub(
        r"(?<=[(\[ ])(c?m|ft)(?=[A-Z]{2})",
        r"\1 ",
        unicodedata.normalize("NFKC", header).replace("_", " "),
    )
    plain, found = re.subn(rf"(?i) *{relation}? *(?:{_DATUMS})", "", spaced)
    return plain if found and re.search(r"\w", plain) else header


def stated_month(title: str) -> str | None:
    """Return the month, as 2026-06, of a title such as `June 2026` that names one and no day."""
    words = re.findall(r"[^\W\d]+|\d+", title.upper())
    places = [n for n, word in enumerate(words) if word in MONTHS]
    if len(places) != 1 or "".join(words[: places[0]])[-1:].isdigit():
        return None
    month, year = [*words[places[0] :], ""][:2]
    return f"{year}-{MONTHS[month]}" if re.fullmatch("199[0-9]|20[0-9]{2}", year) else None


def stated_day(preamble: str) -> date | None:
    """Return a day near the table's dates, from a title with a date, a month or only a year."""
    text = re.sub(r"(?im)(?:©|\(c\)|copyright).*$", "", preamble).upper()
    year = r"(?<![\d.,:])(199\d|20\d\d)(?![\d:])"
    for name, found in re.findall(rf"([^\W\d]{{3,}})\.?(?: \d\d?\w*,)?[ -]{year}", text):
        if name in MONTHS:
            return date(int(found), int(MONTHS[name]), 15)
    if found := re.search(rf"{year}[-/.年] ?(1[0-2]|0?[1-9])(?!\d)", text):
        return date(int(found[1]), int(found[2]), 15)
    if found := re.search(r"\b(\d\d?)[-/.](\d\d?)[-/.](199\d|20\d\d)\b", text):
        first, second = int(found[1]), int(found[2])
        if 1 <= (month := second if second <= 12 else first) <= 12:
            return date(int(found[3]), month, 15)
    text = re.sub(
        r"(?:PIER|BERTH|QUAY|TERMINAL|PORT|NO\.?|ID|#|AT)\W*\d+|\d+ ?(?:HRS|LT)", "", text
    )
    years = set(re.findall(year, text))
    # Every day of a year is nearer to its middle than the same day of any other year is.
    return date(int(years.pop()), 7, 2) if len(years) == 1 else None
