"""Makes one name for each column from a header of two rows, a row of units, or repeated names."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from ..headers import header_key, with_units
from .text_table import HeaderScore

_VALUE = re.compile(r"^[-+]?[\d.,]+$|\d[:/.-]\d")
_TIME_OF_DAY = (
    "time",
    "hour",
    "heure",
    "hora",
    "zeit",
    "uhrzeit",
    "tijd",
    "時刻",
    "時間",
    "时间",
    "시간",
)
_DATE = r"(?i)date|datum|fecha|data|日付|日期|날짜"


@dataclass(frozen=True)
class Header:
    names: list[str]
    first_line: int
    last_line: int


def has_only_words(row: list[str]) -> bool:
    """Say whether a row could be a header, since it has no number, date or time."""
    return not any(_VALUE.search(re.sub(r"\(.*\)|(?:UTC|GMT)\S+", "", cell)) for cell in row)


def header_at(
    rows: Mapping[int, list[str]], line: int, score: HeaderScore, mapped: Iterable[str]
) -> Header:
    """Return the header that includes this line. `mapped` has the names that a mapping gives."""
    names, first, last = rows[line], line, line
    if not with_units(names, rows.get(line + 1, [])):
        for upper in (line, line - 1):
            if joined := _two_rows(rows.get(upper, []), rows.get(upper + 1, []), score):
                names, first, last = joined, upper, upper + 1
                break
    if joined := with_units(names, rows.get(last + 1, [])):
        names, last = joined, last + 1
    return Header(_numbered(_times_after_dates(names, score), mapped), first, last)


def _two_rows(upper: list[str], lower: list[str], score: HeaderScore) -> list[str] | None:
    """Join a row of groups, such as ETA, to the row of their parts, such as Date and Time."""
    if not any(upper) or sum(map(bool, lower)) < 2 or not has_only_words([*upper, *lower]):
        return None
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    names, group, spans, known = [], "", False, False
    for above, below in pairs:
        # A group's name stands over its first part, or is repeated over each.
        spans |= bool(group and below) and above in ("", group)
        group = above or (group if below else "")
        if not (group and below) or group == below:
            names.append(below or group)
            group = ""
        else:
            is_a_name = score([f"{group} {below}"]) > 0
            known |= is_a_name
            # A path is also known by its last step, so Vessel.IMO is still the IMO number.
            names.append(f"{group}{' ' if is_a_name else '.'}{below}")
    parts = list(filter(None, lower))
    incomplete = len(set(parts)) < len(parts) or any(not below for above, below in pairs if above)
    apart, together = max(score(upper), score(lower)), score(names)
    # One cell above a row is its table's title.
    groups = sum(map(bool, upper)) > 1
    return names if spans and groups and together >= apart + (not (incomplete or known)) else None


def _times_after_dates(names: list[str], score: HeaderScore) -> list[str]:
    """Name each of several columns called Time after its date, as in `ETA, Time, ETD, Time`."""
    places = [n for n, name in enumerate(names) if n and header_key(name) in _TIME_OF_DAY]
    stems = [re.sub(_DATE, "", names[n - 1]).strip() for n in places]
    if len(places) < 2 or not all(stems) or len(set(stems)) < len(stems):
        return names
    renamed = list(names)
    for place, stem in zip(places, stems, strict=True):
        renamed[place - 1 : place + 1] = f"{stem} date", f"{stem} time"
    return renamed if score(renamed) >= max(2, score(names)) else names


def _numbered(names: list[str], mapped: Iterable[str]) -> list[str]:
    """Number the columns that share a name, if a mapping asks for one of them as `Berth #2`."""
    asked = {header_key(found[1]) for name in mapped if (found := re.fullmatch(r"(.+)#\d+", name))}
    seen, numbered = Counter[str](), []
    for name in names:
        seen[key := header_key(name)] += 1
        numbered.append(f"{name} #{seen[key]}" if key in asked else name)
    return numbered
