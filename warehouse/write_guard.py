"""Keep an analyst's SQL from writing to any file.

A read-only database does not: DuckDB still runs `COPY ... TO`, `ATTACH` and `INSTALL`, and has
settings that write logs and profiles. Its own switch for file access would also stop the reading
of files. So settings are locked here, and the statements that write are refused before any runs.
"""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

import duckdb

from ..schemas.errors import InputError
from .database import Connection

# What these change is in memory, since every attached file is read-only.
_HARMLESS = re.compile(
    r"\(|SELECT|FROM|WITH|VALUES|TABLE|DESC|DESCRIBE|SHOW|SUMMARIZE|(UN)?PIVOT|PIVOT_(WIDER|LONGER)"
    r"|CALL|PRAGMA|SET|RESET|USE|LOAD|EXECUTE|DEALLOCATE|DETACH|COPY"
    r"|CREATE|ALTER|DROP|COMMENT|INSERT|UPDATE|DELETE|TRUNCATE|MERGE|ANALY[SZ]E|VACUUM|CHECKPOINT"
    r"|BEGIN|START|COMMIT|END|ROLLBACK|ABORT"
)
_EXCEPTIONS = re.compile(r"UPDATE EXTENSIONS|\w+ (OR REPLACE )?(EXTENSION|EXTERNAL) \w+")
_HARMLESS_ATTACH = re.compile(
    r"ATTACH (.* \( READ_ONLY (TRUE )?\)|(DATABASE )?':MEMORY:'( AS \S+)?)", re.DOTALL
)
# These run statements that are not in the text, and so cannot be checked.
_INDIRECT = re.compile(r"json_execute_serialized_sql|import_database|\w+_external_resource", re.I)

_HARMLESS_TEXT_SETTINGS = (
    *("TimeZone", "Calendar", "schema", "search_path", "file_search_path", "explain_output"),
    *("default_order", "default_null_order", "null_order", "default_collation"),
    *("memory_limit", "max_memory", "disabled_optimizers", "preserve_identifier_case"),
)
_WRITING_SWITCHES = "log|profil|extension|secret|^lock|external_access"


def lock_settings(connection: Connection) -> None:
    """Allow only the settings that cannot lead to a write. The lock also binds functions."""
    switches = connection.execute(
        "SELECT name FROM duckdb_settings() WHERE NOT regexp_matches(name, ?) "
        "AND input_type IN ('BOOLEAN', 'BIGINT', 'UBIGINT', 'DOUBLE')",
        [_WRITING_SWITCHES],
    ).fetchall()
    allowed = [*_HARMLESS_TEXT_SETTINGS, *(name for (name,) in switches)]
    connection.execute(
        "SET allow_persistent_secrets = false; SET allow_extension_repositories = 'forbidden';"
        f"SET allowed_configs = {allowed}; SET lock_configuration = true"
    )


def refuse_writes(text: str) -> None:
    """Raise `InputError` if any statement of this valid SQL could write a file."""
    if indirect := _INDIRECT.search(text):
        raise _refusal(indirect[0])
    for between, statement in groupby(_words(text), lambda word: word == ";"):
        if between:
            continue
        words = _unwrapped(list(statement))
        spelled = " ".join(words)
        if _copies_to(words):
            raise _refusal("COPY ... TO", "To save rows, use `berthwise sql QUERY --output FILE`.")
        if words[0] == "ATTACH":
            if not _HARMLESS_ATTACH.fullmatch(spelled):
                raise _refusal("ATTACH", "To read another database, end it with (READ_ONLY).")
        elif exception := _EXCEPTIONS.match(spelled):
            raise _refusal(exception[0])
        elif not _HARMLESS.fullmatch(words[0]):
            raise _refusal(words[0])


def _words(text: str) -> Iterator[str]:
    """Split SQL as DuckDB does, so that strings, quoted names and comments hide nothing."""
    # The parser takes these for spaces, as in pasted text, and the tokenizer does not.
    text = re.sub("[\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]", " ", text)
    encoded = text.encode()  # The offsets count bytes.
    tokens = [*duckdb.tokenize(text), (len(encoded), None)]
    for (start, kind), (end, _) in pairwise(tokens):
        word = encoded[start:end].decode().upper()
        if kind != duckdb.token_type.comment:
            yield word.strip()


def _unwrapped(words: list[str]) -> list[str]:
    """Return the statement inside an EXPLAIN, which may run it, or inside a PREPARE."""
    if words[0] == "PREPARE" and "AS" in words[2:]:
        return _unwrapped(words[words.index("AS", 2) + 1 :])
    if words[0] != "EXPLAIN":
        return words
    rest = words[2:] if words[1] in ("ANALYZE", "ANALYSE") and words[2:] else words[1:]
    if rest[0] == "(":
        # The brackets hold options if a statement follows them, and otherwise begin a query.
        after = rest[len(list(_until_closed(rest[1:]))) + 2 :]
        if after and not re.fullmatch("UNION|EXCEPT|INTERSECT|ORDER|LIMIT|OFFSET", after[0]):
            rest = after
    return _unwrapped(rest)


def _copies_to(words: list[str]) -> bool:
    """Look for the statement anywhere, since a WITH clause may hold it. `COPY ... FROM` reads."""
    return any(
        depth == 0 and word == "TO" and before != "SIMILAR"
        for place, first in enumerate(words)
        if first == "COPY"
        for (before, _), (word, depth) in pairwise(_until_closed(words[place:]))
    )


def _until_closed(words: list[str]) -> Iterator[tuple[str, int]]:
    """Yield each word with its depth in brackets, up to the one that closes those around them."""
    depth = 0
    for word in words:
        depth += (word == "(") - (word == ")")
        if depth < 0:
            return
        yield word, depth


def _refusal(what: str, remedy: str = "Use another DuckDB client for that.") -> InputError:
    return InputError(
        f"{what} could write a file, and queries here are read-only. Nothing was run. {remedy}"
    )
