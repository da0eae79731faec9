"""Reads the words that files use in their headers and cells, which are kept as TOML.

A table holds lists of words, such as one list for each language, with the preferred word first.
Bars separate alternatives, so "ship|vessel name" stands for "ship name" and "vessel name".
"""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from ...schemas.settings.places import name_key

Words = dict[str, tuple[str, ...]]


@cache
def header_words(kind: str, only: str | None = None) -> Words:
    """Return the names that each field of this kind may have: all of them, or one list's."""
    tables = word_file(f"header_words/{kind}")
    return {field: spelt_out(lists, only) for field, lists in tables.items()}


@cache
def cell_words(topic: str) -> Words:
    """Return the words for each meaning that a cell on this topic may have."""
    tables = word_file("cell_words/calls")[topic]
    return {meaning: spelt_out(lists) for meaning, lists in tables.items()}


@cache
def word_file(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / f"{name}.toml").read_text("utf-8"))


def spelt_out(lists: dict[str, Any], only: str | None = None) -> tuple[str, ...]:
    return tuple(
        " ".join(words)
        for key, names in lists.items()
        if isinstance(names, list) and only in (None, key)
        for name in names
        for words in product(*(word.split("|") for word in name.split()))
    )


def plain_words(text: str) -> str:
    """Return the text in lower case, without accents, and with spaces for its punctuation."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name_key(text)))
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", bare)).strip().lower()


@lru_cache(maxsize=16384)
def header_key(name: str) -> str:
    return plain_words(name).replace(" ", "")
