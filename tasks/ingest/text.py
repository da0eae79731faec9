"""A file's lines, unpacked and decoded, a block at a time."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import polars as pl

from ...schemas.errors import InputError

BLOCK_BYTES = 1 << 24
LONGEST_LINE = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it",
    b"PAR1": "a Parquet file. Export it as CSV",
}


def read_lines(path: Path, encoding: str | None = None) -> Iterator[pl.DataFrame]:
    """Frames of `line` (from 1) and `text`. Bytes that the encoding lacks become U+FFFD."""
    first_line, carried = 1, ""
    for text in _decoded(path, encoding):
        text = carried + text
        # A carriage return at the very end may be half of a line ending.
        cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        whole, carried = text[:cut], text[cut:]
        if whole:
            frame = _split(whole, first_line)
            first_line += frame.height
            yield frame
        if len(carried) > LONGEST_LINE:
            raise InputError(
                f"{path}, line {first_line}: longer than {LONGEST_LINE:,} characters, so this is "
                "not a table with one row a line. Nothing was loaded. Export it as CSV."
            )
    if carried:
        yield _split(carried, first_line)


def _split(text: str, first_line: int) -> pl.DataFrame:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = pl.read_lines(text.encode()).to_series().alias("text").to_frame()
    return lines.with_columns(line=pl.int_range(first_line, first_line + lines.height))


def _decoded(path: Path, encoding: str | None) -> Iterator[str]:
    try:
        with _open(path) as stream:
            block = stream.read(BLOCK_BYTES)
            decoder = codecs.getincrementaldecoder(_encoding(path, block, encoding))("replace")
            while block:
                yield decoder.decode(block)
                block = stream.read(BLOCK_BYTES)
            yield decoder.decode(b"", final=True)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{path}: the archive is truncated or damaged ({error}). Nothing was loaded. "
            "Get the file again."
        ) from error


def _open(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if packed else path.open("rb")


def _encoding(path: Path, start: bytes, stated: str | None) -> str:
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(f"{path}: this is {what}.")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if stated:
        return stated
    zeros = [start[offset:400:2].count(0) for offset in (0, 1)]
    if max(zeros) > len(start[:400]) / 8:
        return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    return "utf-8"
