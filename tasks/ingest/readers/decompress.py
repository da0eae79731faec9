"""Reads a file's bytes a block at a time, decompressing gzip, zstd or zip."""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from typing import IO

import zstandard

from ....schemas.errors import InputError

MAX_COMPRESSION_RATIO = 200
"""The largest compression ratio that is accepted. Real AIS compresses by 5 to 30 times."""
MAX_DOCUMENT_BYTES = 1 << 28
"""The most bytes that are parsed in one piece: a JSON value, an XML file or a workbook's sheet."""

ZIP = b"PK\x03\x04"
_DAMAGE = (
    *(EOFError, OSError, ValueError, zlib.error, lzma.LZMAError),
    *(zipfile.BadZipFile, zstandard.ZstdError),
)
_NOT_DATA = re.compile(r"(?i)(^|/)(\.|__MACOSX|readme|licen[cs]e)|\.(pdf|md|html?|toml)$|/$")


@dataclass(frozen=True)
class ReadLimits:
    block_bytes: int = 1 << 25
    """The number of bytes that are read at once."""
    always_unpacked_bytes: int = 1 << 28
    """A file may decompress to this size whatever its compression ratio."""


DEFAULT_LIMITS = ReadLimits()


@dataclass(frozen=True)
class Content:
    name: str
    head: bytes
    """The first block."""
    rest: Iterator[bytes]
    notes: list[str]
    block_bytes: int

    def blocks(self) -> Iterator[bytes]:
        return chain([self.head], self.rest)


def contents(path: Path, limits: ReadLimits) -> Iterator[Content]:
    """Yield the file itself, or each member of a zip archive. A workbook stays in one piece."""
    limit = max(limits.always_unpacked_bytes, MAX_COMPRESSION_RATIO * path.stat().st_size)
    with path.open("rb") as file:
        if file.read(4) == ZIP:
            try:
                archive = zipfile.ZipFile(file)
            except (*_DAMAGE, NotImplementedError) as error:
                raise _damaged(str(path), error) from error
            size = sum(member.file_size for member in archive.infolist())
            _require_within(str(path), size, limit)
            if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                yield from _members(path, archive, limit, limits.block_bytes)
                return
            if max(member.file_size for member in archive.infolist()) > MAX_DOCUMENT_BYTES:
                raise too_large(str(path), "a sheet", "Save it as CSV")
        yield _content(str(path), file, limit, limits.block_bytes, [])


def too_large(name: str, what: str, remedy: str) -> InputError:
    return InputError(
        f"{name}: {what} is larger than {MAX_DOCUMENT_BYTES >> 20} MiB, the most that is read "
        f"whole. Nothing was loaded. {remedy}."
    )


def _members(
    path: Path, archive: zipfile.ZipFile, limit: int, block_bytes: int
) -> Iterator[Content]:
    names = sorted(archive.namelist())
    data = [name for name in names if not _NOT_DATA.search(name)]
    # A web page beside data files is their documentation.
    data = data or [name for name in names if re.fullmatch(r"(?i)[^._].*\.html?", name)]
    if not data:
        raise InputError(f"{path}: the archive holds no data file. Check that it is the right one.")
    others = [name for name in names if name not in data and not name.endswith("/")]
    for name in data:
        try:
            member = archive.open(name)
        except (*_DAMAGE, RuntimeError) as error:
            raise _damaged(str(path), error) from error
        notes = [f"Members not read: {', '.join(others)[:300]}."] if others else []
        yield _content(f"{path}: {name}", member, limit, block_bytes, notes)


def _content(
    name: str, stream: IO[bytes], limit: int, block_bytes: int, notes: list[str]
) -> Content:
    blocks = _blocks(name, stream, limit, block_bytes)
    return Content(name, next(blocks, b""), blocks, notes, block_bytes)


def _blocks(name: str, stream: IO[bytes], limit: int, block_bytes: int) -> Iterator[bytes]:
    size = 0
    try:
        stream.seek(0)
        magic = stream.read(4)
        stream.seek(0)
        if magic[:2] == b"\x1f\x8b":
            blocks = _read(gzip.GzipFile(fileobj=stream), block_bytes)
        else:
            # A skippable frame may come first.
            packed = magic == b"\x28\xb5\x2f\xfd" or magic[1:] == b"\x2a\x4d\x18"
            blocks = (_unzstd if packed else _read)(stream, block_bytes)
        for block in blocks:
            size += len(block)
            _require_within(name, size, limit)
            yield block
    except _DAMAGE as error:
        raise _damaged(name, error) from error


def _read(stream: IO[bytes] | BufferedIOBase, block_bytes: int) -> Iterator[bytes]:
    while block := stream.read(block_bytes):
        yield block


def _unzstd(stream: IO[bytes], block_bytes: int) -> Iterator[bytes]:
    """Decompress zstd frame by frame, since zstandard's own reader hides a truncated file."""
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 30)
    frame, block = decompressor.decompressobj(), bytearray()
    # A small read cannot unpack to more than memory holds.
    while packed := stream.read(4096):
        while packed:
            frame = decompressor.decompressobj() if frame.eof else frame
            block += frame.decompress(packed)
            packed = frame.unused_data if frame.eof else b""
        if len(block) >= block_bytes:
            yield bytes(block)
            block.clear()
    if not frame.eof:
        raise EOFError("it ends inside a frame")
    yield bytes(block)


def _require_within(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: it unpacks to more than {MAX_COMPRESSION_RATIO} times its size, "
            "which real data does not. Nothing was loaded. If you trust it, unpack it first."
        )


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name}: the archive is truncated or damaged ({error}). Nothing was loaded. "
        "Get the file again."
    )
