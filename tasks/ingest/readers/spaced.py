"""Puts tabs between the columns of a text in which only spaces part them."""

import re
from collections.abc import Iterable, Iterator

from .header_rows import has_only_words
from .lines import Lines
from .text_table import MAX_COLUMNS, HeaderScore

Pieces = list[re.Match[str]]

_PHRASE = re.compile(r"\S+(?: \S+)*")
"""The text between two gaps that are at least two spaces wide."""
_WORD = r"\S+(?: +[(\[][^)\]]{0,30}[)\]]| (?:[AaPp][Mm]|hrs|UTC|GMT|LT|ft|c?m)\b)*"
_PATTERNS = (_PHRASE, re.compile(_WORD), re.compile(rf"(?:\d\S*[-/.]\S+ +(?=\d\d?:\d\d))?{_WORD}"))
"""The ways to split a line: into phrases, into words, and into words with each time by its date."""
_RULE = re.compile(r"[-=_+*\s]*")


def is_spaced(
    top: dict[int, str], header: list[str], delimiter: str, score_header: HeaderScore
) -> bool:
    """Say whether spaces part these first lines, where the delimiter gives only this `header`."""
    if len(header) == 1 and all(len(_PHRASE.findall(text)) > 1 for text in top.values()):
        return True
    # A title such as "Vessel arrival list" must not pass for the header of a delimited table.
    regular = sum(text.count(delimiter) >= len(header) - 1 > 0 for text in top.values())
    if 2 * regular > len(top) and has_only_words(header):
        return False
    return any(_header(text, score_header) for text in top.values())


def with_tabs(blocks: Iterable[Lines], score_header: HeaderScore) -> Iterator[Lines]:
    """Rewrite each line that fits the header above it. One that does not stays a single cell."""
    header: Pieces = []
    for block in blocks:
        lines = []
        for text in block.utf8.decode().expandtabs().split("\n")[:-1]:
            if _RULE.fullmatch(text):
                cells = []
            elif found := _header(text, score_header):
                header, cells = found, [piece[0] for piece in found]
            else:
                cells = _cells(text, header) if header else _PHRASE.findall(text)
            lines.append("\t".join(cells) + "\n")
        yield Lines(block.first, block.count, "".join(lines).encode())


def _header(text: str, score_header: HeaderScore) -> Pieces | None:
    """Return the names in a line, if most of them are known. A sentence has few such words."""
    if len(text) > 10 * MAX_COLUMNS or not has_only_words(_PHRASE.findall(text)):
        return None
    text = re.sub(r"^\s*#", lambda found: " " * len(found[0]), text)
    phrases, words = (list(pattern.finditer(text))[:MAX_COLUMNS] for pattern in _PATTERNS[:2])
    if len(phrases) > 1 and score_header([piece[0] for piece in phrases]) > 1:
        return phrases
    names = [piece[0] for piece in words]
    if score_header(names) < 2 or re.search("[:,;|]", text):
        return None
    return words if 3 * sum(score_header([name]) > 0 for name in names) > len(names) else None


def _cells(text: str, header: Pieces) -> list[str]:
    phrases, words, timed = (list(pattern.finditer(text)) for pattern in _PATTERNS)
    if len(phrases) == len(header):
        return [piece[0] for piece in phrases]
    if len(phrases) > 1 and (cells := _aligned(phrases, header)):
        return cells
    # Two words side by side may be one name, and would push the rest a column along.
    if not re.search(r"[^\W\d]{2} [^\W\d]{3}", text):
        for pieces in (words, timed):
            if len(pieces) == len(header):
                return [piece[0] for piece in pieces]
    return (len(phrases) > 1 and _aligned(words, header)) or [text.strip()]


def _aligned(pieces: Pieces, header: Pieces) -> list[str] | None:
    """Put each piece in the column whose name it stands under, if each has one of its own."""
    cells = [""] * len(header)
    for piece in pieces:
        under = [
            place
            for place, name in enumerate(header)
            if name.start() < piece.end() and piece.start() < name.end()
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = piece[0]
    return cells
