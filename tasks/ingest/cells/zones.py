"""Reads the time zones that files state: offsets, abbreviations and names."""

import re
import unicodedata
from datetime import datetime, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_HOURS_EAST = {
    -10: "HST",
    -9: "AKST",
    -8: "AKDT PST",
    -7: "PDT MST",
    -6: "MDT",
    -5: "CDT COT PET",
    -4: "EDT",
    -3: "ADT BRT ART UYT",
    -2.5: "NDT",
    0: "UTC GMT UT Z ZULU WET",
    1: "WEST CET MET MEZ WAT",
    2: "CEST MEST MESZ EET SAST CAT",
    3: "EEST MSK EAT TRT",
    5: "PKT",
    7: "ICT WIB",
    8: "SGT HKT MYT PHT AWST WITA",
    9: "JST KST WIT",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
"""The abbreviations that have one usual meaning. A port's own come from its zone, and win."""
_SEVERAL_MEANINGS = {
    "BST": (1, 6),
    "IST": (1, 2, 5.5),
    "CST": (-6, -5, 8),
    "AST": (-4, 3),
    "GST": (4, -2),
    "NST": (-3.5,),
    "MST": (8,),
    "PST": (8,),
    "EST": (-5, 10),
    "CLT": (-4,),
    "CLST": (-3,),
    "SST": (8, -11),
}
"""The abbreviations that count only at a port whose clocks have one of these offsets."""
WORDS = ("WEST", "WET", "MET", "CAT", "EAT", "ART", "PET", "COT", "WIT", "EST")
"""The abbreviations that are also words, as in `ETA (est)`. They are zones only in capitals."""
_LOCAL = ("LT", "L", "LOCAL", "LOCALTIME", "LSTLDT")

ABBREVIATIONS = tuple(
    dict.fromkeys([*" ".join(_HOURS_EAST.values()).split(), *_SEVERAL_MEANINGS]).keys()
)
_ANY = "|".join(name for name in ABBREVIATIONS if name not in ("Z", "UT"))
_OFFSET = r"[+\-\u2212\u2013] ?(?:1[0-4]|0?\d)(?::?[0-5]\d|[.,]5)?(?!\d)"
ZONE = (
    rf"(?:(?:UTC|GMT|UT) ?{_OFFSET}"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc)/[\w/+-]+"
    rf"|LST[_/ ]LDT|(?:{_ANY})(?: ?/ ?(?:{_ANY}))?|LST|LT|local(?: time)?)"
)
"""The pattern of a zone in a title or header, to be matched whatever the case."""
_IN_A_HEADER = re.compile(
    rf"(?i)(.*?\S)(?:\s*[(\[]\s*(?:in )?({ZONE}|{_OFFSET}|UT|Z)\s*[)\]]|(?: in)?[\s_,.]+({ZONE}|Z))"
)


def split_zone(header: str) -> tuple[str, str | None]:
    """Split a header such as `ETA (UTC+8)` into its name and the zone that it states, if any."""
    found = _IN_A_HEADER.fullmatch(unicodedata.normalize("NFKC", header[:200]).strip())
    if not found or ((zone := found[2] or found[3]).upper() in WORDS and not zone.isupper()):
        return header, None
    return found[1], zone


def resolve_zone(stated: str, local: str) -> str | None:
    """Return the zone that a file means by these words, or None if they do not settle it.

    The result is a zone's name, or a fixed offset such as UTC+09:30. `local` is the port's zone.
    """
    words = re.sub("[\u2212\u2013]", "-", stated.upper().replace(" ", ""))
    own = own_offsets(local)
    if re.sub(r"[\W_]", "", words) in _LOCAL:
        return local
    if words in ("LST", "STANDARD"):
        offsets = set(own.values())
        return _fixed(min(offsets)) if len(offsets) > 1 else local
    if found := re.fullmatch(r"(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?(\d\d)|[.,](5))?", words):
        minutes = 60 * int(found[2]) + int(found[3] or 0) + 30 * bool(found[4])
        return _fixed(int(f"{found[1]}{minutes}")) if minutes <= 14 * 60 else None
    if words in minutes_east(local):
        return _fixed(minutes_east(local)[words])
    # A pair such as GMT/BST names the clocks of a place in winter and in summer.
    pair = {minutes_east(local).get(word) for word in words.split("/")}
    if len(pair) == 1 and None not in pair:
        return _fixed(pair.pop() or 0)
    return local if pair == set(own.values()) else _names().get(words)


@cache
def minutes_east(local: str) -> dict[str, int]:
    """Return the offset of each abbreviation, as it is understood at a port in this zone."""
    own = own_offsets(local)
    usual = {
        name: round(60 * hours) for hours, names in _HOURS_EAST.items() for name in names.split()
    }
    named = {name: east for name, east in own.items() if name.isalpha()}
    fitting = {
        name: round(60 * hours)
        for name, meanings in _SEVERAL_MEANINGS.items()
        for hours in meanings
        if round(60 * hours) in own.values() and (name in (*usual, "EST") or not named)
    }
    # Outside the Americas, EST is as likely to mean an estimate.
    usual |= {"EST": -300} if local.startswith(("America/", "US/", "Canada/")) else {}
    return usual | fitting | named


def own_offsets(local: str) -> dict[str, int]:
    """Return the abbreviations of a zone's winter and summer, with their minutes east."""
    now = datetime.now(ZoneInfo(local))
    seasons = (now.replace(month=month, day=1) for month in (1, 7))
    return {
        (each.tzname() or "").upper(): (each.utcoffset() or timedelta()) // timedelta(minutes=1)
        for each in seasons
    }


def _fixed(minutes: int) -> str:
    return str(timezone(timedelta(minutes=minutes)))


@cache
def _names() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name}
