"""Prints what `ingest --dry-run` makes of each file."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from .. import api
from ..schemas.errors import InputError
from .output import say, say_json, say_table


def show_previews(
    workspace: api.Workspace,
    kind: str,
    files: list[Any],
    mapping: Path | None,
    flags: dict[str, Any],
    json: bool,
) -> None:
    """Print each file's preview, and then raise the faults for which `ingest` would fail."""
    previews: list[api.Preview] = []
    faults: list[str] = []
    for data in files:
        try:
            previews.append(seen := workspace.preview(kind, data, mapping=mapping, **flags))
        except InputError as error:
            faults.append(str(error))
            continue
        if not json:
            _show(seen)
        if seen.fault:
            faults.append(seen.fault)
        elif seen.rows_rejected > seen.rows_valid + sum(seen.skipped.values()):
            faults.append(f"{seen.file}: most rows would be rejected.")
    if json and previews:
        say_json({"files": [asdict(each) for each in previews]})
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))


def _show(seen: "api.Preview") -> None:
    skipped = "".join(f", {count:,} skipped ({why})" for why, count in seen.skipped.items())
    counts = f"{seen.rows_valid:,} valid{skipped}, {seen.rows_rejected:,} rejected"
    say(
        f"{seen.file}: {'it would be refused' if seen.fault else counts}. Nothing was loaded.",
        *(f"  {note}" for note in seen.notes),
        *(f"  Line {each.line}: {each.reason}" for each in seen.first_rejections),
    )
    if rows := seen.first_rows:
        fields = [name for name in rows[0] if name != "line"]
        say("", "The first rows, with times in the port's zone:")
        say_table(
            ["field", *(f"line {row['line']}" for row in rows)],
            ([name, *(_shown(row[name]) for row in rows)] for name in fields),
        )
        say("")
    say(f"Its mapping is {seen.mapping_file}. Correct it if need be, and give it with --mapping.")


def _shown(value: object) -> object:
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value
