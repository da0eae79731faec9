"""Reads the text, TOML or JSON of a document's file.

It is in this package because both the models and the warehouse need it, and neither may import
the other.
"""

import codecs
import json
import logging
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from .documents import require_unique
from .encodings import encoding_note, guess_encoding, non_ascii_lines
from .errors import InputError


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        sample = non_ascii_lines(raw)
        if wide or not (encoding := guess_encoding(sample)):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from error
        _warn_once(f"{path}: {encoding_note(sample, encoding)} If that is wrong, save it as UTF-8.")
        text = raw.decode(encoding, "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Text pasted from a web page has no-break spaces about its keys.
    return re.sub(r"(?m)^[\w. \xa0]+=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), text)


@cache
def _warn_once(message: str) -> None:
    logging.getLogger(__name__).warning("%s", message)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}. Correct that line.") from error


def read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require_unique("key", (key for key, _ in pairs))
        return dict(pairs)

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}. Correct the file.") from error
