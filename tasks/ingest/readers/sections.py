"""Finds the tables that are stacked in one sheet or file, and chooses which of them to read."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from unicodedata import normalize

import polars as pl

from ....schemas.documents import suggest
from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ..headers import header_key
from .header_rows import Header, has_only_words, header_at
from .text_table import MAX_COLUMNS, MAX_HEADER_LINE, Batch, HeaderScore, TextTable

MAX_HEADERS_TRIED = 2000
"""The most rows of one sheet that are tested for being a further header."""
ABOUT_THE_VALUES = (
    r"(?i)\b(?:times|zone|UTC|GMT|local time|heures?|hora|zeiten|tijden|feet|metres|meters|datum)\b"
)
"""The pattern of the lines of a footnote or a web page that may say how to read its table."""
_DATED = r"\b([0-9]{1,2})[-/.]([0-9]{1,2})(?:[-/.](?:19|20)[0-9]{2}|(?:[/.][0-9]{2})? [0-9]{1,2}:)"


@dataclass
class Section:
    """A header and the rows under it, up to the next section's title or header."""

    header: Header
    score: int
    title: str
    """The lines of text just above the header."""
    lines: pl.DataFrame
    """The `line` and `text` of each of its rows."""
    preamble: str = ""
    skipped: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Candidate:
    """A section, with the table that it gives if it is chosen."""

    section: Section
    table: TextTable
    sheet: str = ""
    hidden: bool = False

    @property
    def label(self) -> str:
        title = self.section.title.rpartition("\n")[2][:60]
        return title or f"the rows under line {self.section.header.last_line}"


def find_sections(
    lines: pl.DataFrame,
    main: int,
    delimiter: str,
    split: Callable[[str], list[str]],
    score_header: HeaderScore,
    mapping: Mapping,
    whole: bool = True,
) -> list[Section]:
    """Divide the lines, which have a `line` and a `text`, at each header.

    `main` is the line of one header. If these are not the `whole` file's lines, it is the only one.
    """
    text, mark = pl.col("text"), re.escape(delimiter).replace("\t", "t")
    gap = rf'[\s"{mark}]*'
    empty = text.str.contains(f"^{gap}$")
    alone = text.str.contains(rf'^{gap}(?:"[^"]*"|[^{mark}]*){gap}$')
    dated = text.str.contains(r"[0-9][:/][0-9]|[0-9]{4}") & ~text.str.contains("UTC[+-]|GMT[+-]")
    wordy = lines.filter(~empty, alone | ~dated | (pl.col("line") <= MAX_HEADER_LINE + 2))
    rows = {
        line: [cell.strip() for cell in split(each)[:MAX_COLUMNS]]
        for line, each in wordy.select("line", "text").iter_rows()
    }
    rows.setdefault(main, [""])
    data = set(lines.filter(~empty, ~alone)["line"])
    headers = _headers(rows, main, data if whole else set(), score_header, mapping)
    notes = {line: " ".join(filter(None, row)) for line, row in rows.items()}
    sections: list[Section] = []
    end = lines["line"].max()
    # From the bottom up, each section ends where the title of the next begins.
    for header, before in reversed(list(zip(headers, [None, *headers], strict=False))):
        start = header.first_line
        while start - 1 > (before.last_line if before else 0) and start - 1 not in data:
            start -= 1
        titles = [notes[line] for line in range(start, header.first_line) if line in notes]
        under = lines.filter(pl.col("line").is_between(header.last_line + 1, pl.lit(end)))
        section = Section(header, score_header(header.names), "\n".join(titles), under)
        if before:
            depth = header.last_line - header.first_line + 1
            section.skipped["title or header"] = len(titles) + depth
        sections.insert(0, section)
        end = start - 1
    top = [note for line, note in notes.items() if line < headers[0].first_line]
    last = max([*data, headers[-1].last_line]) if whole else math.inf
    foot = {n: note for n, note in notes.items() if n > last and re.search(ABOUT_THE_VALUES, note)}
    sections[-1].lines = sections[-1].lines.filter(~pl.col("line").is_in(list(foot)))
    sections[-1].skipped["footnote"] = len(foot)
    for section in sections:
        section.preamble = "\n".join(dict.fromkeys([section.title, *top, *foot.values()])).strip()
    return _without_page_breaks(sections)


def _headers(
    rows: dict[int, list[str]],
    main: int,
    data: set[int],
    score_header: HeaderScore,
    mapping: Mapping,
) -> list[Header]:
    """Return the headers in order. `data` has the lines with more than one cell."""
    score = cache(lambda names: score_header(list(names)))
    first = header_at(rows, main, score_header, mapping.columns.values())
    best, headers = score(tuple(first.names)), [first]
    taken = set(range(first.first_line, first.last_line + 1))
    possible = [line for line, row in rows.items() if line in data and has_only_words(row)]
    for line in possible[:MAX_HEADERS_TRIED]:
        if line in taken or not score(tuple(rows[line])):
            continue
        free = {n: rows[n] for n in range(line - 1, line + 3) if n in rows and n not in taken}
        header = header_at(free, line, score_header, mapping.columns.values())
        own, after = score(tuple(header.names)), header.last_line + 1
        set_apart = header.first_line - 1 not in data and line > main
        has_rows = line > main or (after in data and after not in taken)
        labels = any(name.endswith(":") for name in header.names)
        if own > 1 and has_rows and not labels and (own >= best - (best > 3) or set_apart):
            headers.append(header)
            taken.update(range(header.first_line, after))
    return sorted(headers, key=lambda header: header.first_line)


def _without_page_breaks(sections: list[Section]) -> list[Section]:
    """Join the sections that only repeat the header, as each printed page does."""
    joined = sections[:1]
    for section in sections[1:]:
        last = joined[-1]
        if section.header.names == last.header.names and section.title in ("", last.title):
            last.lines = pl.concat([last.lines, section.lines])
            last.skipped += section.skipped
        else:
            joined.append(section)
    return joined


def chosen_tables(name: str, candidates: list[Candidate], mapping: Mapping) -> Iterator[TextTable]:
    """Yield the tables that the mapping names, or else those whose header is understood best."""
    read = _named(name, candidates, mapping) if mapping.sheets else _best(name, candidates)
    sheets = {each.sheet for each in read}
    unread = [each for each in candidates if not any(each is other for other in read)]
    skipped, groups = Counter[str](), dict[str, list[str]]()
    for each in unread:
        rows = each.section.lines["text"].str.contains(r"\w").sum()
        if each.sheet in sheets:
            skipped += each.section.skipped + Counter({"in a section that is not read": int(rows)})
            groups.setdefault("Sections", []).append(each.label)
        elif each.hidden:
            skipped["on a hidden sheet"] += int(rows) if each.section.score > 1 else 0
            groups.setdefault("Hidden sheets", []).append(each.sheet)
        else:
            groups.setdefault("Sheets", []).append(each.sheet)
    notes = [
        f"{kind} not read: {', '.join(dict.fromkeys(names))[:500]}."
        for kind, names in groups.items()
    ]
    if len(read) > 1:
        names = [each.sheet if len(sheets) > 1 else each.label for each in read]
        notes.append(
            f"Tables read: {', '.join(dict.fromkeys(names))[:500]}. To choose, add --sheet."
        )
    order = _date_order(candidates) if len(candidates) > 1 else None
    for each in read:
        table, section = each.table, each.section
        table.notes.extend(note for note in notes if note not in table.notes)
        yield replace(
            table,
            batches=_counting(table, +(skipped + section.skipped)),
            header_line=section.header.last_line,
            preamble=normalize("NFKC", f"{section.preamble}\n{table.preamble}").strip(),
            title=normalize("NFKC", section.title or table.title),
            date_order=order,
        )
        skipped = Counter[str]()


def _best(name: str, candidates: list[Candidate]) -> list[Candidate]:
    shown = [each for each in candidates if not each.hidden]
    most = max((each.section.score for each in shown), default=0)
    if most < 2 and (hidden := [e.sheet for e in candidates if e.hidden and e.section.score > 1]):
        raise InputError(
            f"{name}: its only table is on the hidden sheet {hidden[0]!r}. To read that, add "
            f"--sheet {hidden[0]!r}."
        )
    if most > 1:
        return [each for each in shown if each.section.score >= most - (most > 3)]
    # Where no header is understood, the longest table is taken for the data.
    longest = max(shown or candidates, key=lambda each: each.section.lines.height)
    return [each for each in shown or candidates if each.table.header == longest.table.header]


def _named(name: str, candidates: list[Candidate], mapping: Mapping) -> list[Candidate]:
    def names(each: Candidate) -> list[str]:
        return list(filter(None, [each.sheet, *each.section.title.split("\n")]))

    known = [one for each in candidates for one in names(each)]
    for asked in mapping.sheets:
        if header_key(asked) not in map(header_key, known):
            raise InputError(
                f"{name}: it has no sheet or section {asked!r}. "
                + (suggest(asked, known) if known else "Leave out --sheet.")
            )
    keys = set(map(header_key, mapping.sheets))
    named = [each for each in candidates if keys & set(map(header_key, names(each)))]
    most = {each.sheet: 0 for each in named}
    for each in named:
        most[each.sheet] = max(most[each.sheet], each.section.score)
    return [each for each in named if each.section.score >= most[each.sheet] - 1]


def _date_order(candidates: list[Candidate]) -> str | None:
    """Return the order of day and month, if all the dates that show one show the same."""
    texts = pl.concat(each.section.lines["text"].head(MAX_HEADERS_TRIED) for each in candidates)
    dates = texts.str.extract_all(_DATED).explode().drop_nulls().unique()
    first, second = (dates.str.extract(_DATED, n).cast(pl.Int64) for n in (1, 2))
    shown = {"dmy": (first > 12) & (second <= 12), "mdy": (first <= 12) & (second > 12)}
    orders = [order for order, examples in shown.items() if examples.any()]
    return orders[0] if len(orders) == 1 else None


def _counting(table: TextTable, skipped: Counter[str]) -> Iterator[Batch]:
    yield from table.batches
    if skipped:
        nothing = pl.Series([], dtype=pl.String)
        yield replace(Batch.of(nothing, [nothing] * len(table.header)), skipped=skipped)
