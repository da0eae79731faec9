"""Decodes bytes in any encoding into blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.encodings import encoding_note, guess_encoding, non_ascii_lines
from ....schemas.errors import InputError
from .decompress import Content

MAX_LINE_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Lines:
    first: int
    """The number of the first line, counted from 1."""
    count: int
    utf8: bytes
    """The lines, each of which ends in a line feed."""

    def frame(self) -> pl.DataFrame:
        """Return the lines with the columns `text` and `line`."""
        lines = pl.read_lines(self.utf8).to_series().alias("text").to_frame()
        return lines.with_columns(line=pl.int_range(self.first, self.first + lines.height))


def opening(content: Content) -> str:
    """Return the start of the text, decoded well enough to detect its format."""
    start = content.head[: 1 << 16]
    return start.decode(_wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff").lstrip()


def read_lines(
    content: Content, encoding: str | None, longest: int = MAX_LINE_BYTES
) -> Iterator[Lines]:
    """Yield blocks of whole lines. Bytes that are invalid in the encoding become U+FFFD."""
    blocks = content.blocks()
    if wide := _wide_encoding(content.head):
        blocks = (text.encode() for text in codecs.iterdecode(blocks, wide, "replace"))
    if wide or content.head.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    line = 1
    for block in _whole_lines(blocks, longest, content.block_bytes):
        if block is None:
            raise InputError(
                f"{content.name}, line {line}: longer than {longest >> 20} MiB. Nothing was "
                "loaded. Export the file with one row or record a line."
            )
        if not block.isascii():
            encoding = encoding or _detect(block, content)
            block = block.decode(encoding, "replace").replace("\ufeff", "").encode()
        count = count_byte(block, b"\n")
        yield Lines(line, count, block)
        line += count


def count_byte(text: bytes, byte: bytes) -> int:
    """Count a byte, three times as fast as `bytes.count` and without holding up other threads."""
    octets, step = np.frombuffer(text, np.uint8), 1 << 20
    return sum(
        int(np.count_nonzero(octets[n : n + step] == byte[0])) for n in range(0, len(text), step)
    )


def _whole_lines(blocks: Iterator[bytes], longest: int, block_bytes: int) -> Iterator[bytes | None]:
    """Regroup the blocks so that each ends with a line. None means that a line is too long."""
    carried = held = b""
    for block in blocks:
        # A carriage return at the very end may be half of a line ending.
        cut = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if cut:
            if held:
                yield held
            held, carried = _line_feeds(b"".join((carried, memoryview(block)[:cut]))), b""
        carried += block[cut:]
        # A short block may be the last, and a last line without its end is read with the others.
        if held and (len(block) >= block_bytes or len(carried) > longest):
            yield held
            held = b""
        if len(carried) > longest:
            yield None
    if carried := carried.rstrip(b"\x1a"):
        held += _line_feeds(carried + b"\n")
    if held:
        yield held


def _line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    zeros = [start[offset:400:2].count(0) for offset in (0, 1)]
    if max(zeros) > len(start[:400]) / 8 and min(zeros) < max(zeros) / 2:
        return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    return None


def _detect(block: bytes, content: Content) -> str:
    """Guess the encoding. If unsure, take UTF-8, whose rejections ask the user to name it."""
    sample = non_ascii_lines(block)
    if not (encoding := guess_encoding(sample)):
        return "utf-8"
    content.notes.append(
        f"{encoding_note(sample, encoding)} If that is wrong, load it again with --encoding."
    )
    return encoding
