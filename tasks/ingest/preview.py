"""Reads a file without loading it, and writes the mapping that says how it was read."""

import tempfile
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl
import tomlkit

from ...schemas.errors import InputError
from ...schemas.results.loads import Rejection
from ...schemas.settings.mapping import TIME_FIELDS
from ...warehouse.database import disk_faults
from ...warehouse.loads import SAMPLE_REJECTIONS
from ...warehouse.workspace import Workspace
from .headers import Column, MissingColumns, find_columns, unread_columns
from .kinds.registry import KINDS
from .readers.detect_format import open_tables
from .readers.text_table import TextTable
from .request import LoadRequest, keys_of, load_request

SHOWN_ROWS = 5


@dataclass(frozen=True)
class Preview:
    """What a load of one file would bring."""

    file: str
    mapping_file: str
    fault: str | None = None
    """Why the file would be refused, if it would be. The counts are then 0."""
    rows_valid: int = 0
    rows_rejected: int = 0
    skipped: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    first_rows: tuple[dict[str, Any], ...] = ()
    """The first valid rows, with times in the port's zone, and no field that is always empty."""
    first_rejections: tuple[Rejection, ...] = ()


def preview(
    workspace: Workspace, kind: str, path: Path, mapping_file: Path | None = None, /, **flags: Any
) -> Preview:
    """Read the whole file as `ingest` would, and write its mapping to the workspace's mappings/."""
    request = load_request(workspace.port(), kind, path, mapping_file, None, **flags)
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        written = str(_save(workspace, path, _mapping_text(request, Path(folder))))
        try:
            staged = request.stage(0, Path(folder))
        except InputError as error:
            # The mapping that ends this message is only the start of the one that was written.
            fault = str(error).partition(" Rename the columns")[0]
            return Preview(str(path), written, fault)
        faults = (pl.read_parquet(each, columns=["line", "reason"]) for each in staged.rejected)
        rejected = pl.concat([pl.DataFrame(schema={"line": int, "reason": str}), *faults])
        return Preview(
            str(path),
            written,
            rows_valid=staged.rows_valid,
            rows_rejected=rejected.height,
            skipped=dict(+staged.skipped),
            notes=tuple(staged.notes),
            first_rows=_first_rows(staged.valid, request.port.timezone),
            first_rejections=tuple(
                Rejection(*row) for row in rejected.sort("line").head(SAMPLE_REJECTIONS).rows()
            ),
        )


def _first_rows(files: list[Path], zone: str) -> tuple[dict[str, Any], ...]:
    if not files:
        return ()
    rows = pl.read_parquet(files[0])
    rows = rows.select(column for column in rows if column.count()).head(SHOWN_ROWS)
    return tuple(rows.with_columns(pl.selectors.datetime().dt.convert_time_zone(zone)).to_dicts())


def _mapping_text(request: LoadRequest, scratch: Path) -> str:
    """Return a mapping that names every field of the file's first table."""
    kind, mapping = KINDS[request.source.kind], request.mapping
    tables = open_tables(
        request.path, lambda header: kind.score_header(header, mapping), mapping, scratch
    )
    table = next((each for each in tables if each.header), None)
    keys = keys_of(mapping)
    # A time of knowing is one file's, and a mapping is for all the files of its source.
    if keys.get("known_at") != "file":
        keys.pop("known_at", None)
    if table is None or table.feed:
        return "# Its fields need no names.\n" + tomlkit.dumps(keys)
    lacking, hints = list[str](), ""
    try:
        spec = kind.spec(table, request.port, mapping)
    except MissingColumns as missing:
        found, lacking = missing.found, missing.lacking
        hints = "".join(line for line in str(missing).splitlines(True)[1:] if line[0] == "#")
    except InputError:
        found = find_columns(table.header, kind.names(mapping), mapping.columns)
    else:
        # The kind may have told the layout from the table, or have made a table of its own.
        mapping = spec.timestamps.mapping
        keys |= {k: v for k, v in keys_of(mapping).items() if k not in ("columns", "known_at")}
        if spec.table.header[: len(table.header)] != table.header:
            return "# Its columns are told by its shape.\n" + tomlkit.dumps(keys)
        found = spec.columns
        if "pilot" in found and "pilot" in spec.lenient:
            keys["empty_if_bad"] = [*dict.fromkeys((*mapping.empty_if_bad, "pilot"))]
    fields = [name for name in mapping.fields(request.source.kind) if name not in mapping.cells]
    return hints + _as_toml(table, keys, {name: found.get(name) for name in fields}, lacking)


def _as_toml(
    table: TextTable, keys: dict[str, Any], found: dict[str, Column | None], lacking: list[str]
) -> str:
    columns, header = tomlkit.table(), table.header
    if found.get("vessel_subtype") == found.get("vessel_type"):
        found = {name: column for name, column in found.items() if name != "vessel_subtype"}
    read = {name: column for name, column in found.items() if column}
    for name, column in read.items():
        title, date = header[column.position], column.date_position
        paired = find_columns(header, {name: ()}, {name: title})[name].date_position
        if name in TIME_FIELDS and date is not None and paired != date:
            keys.setdefault("cells", {})[name] = {"from": [header[date], title]}
            continue
        columns[name] = title
        if date is not None:
            columns[name].comment(f"with the date in {header[date]!r}")
    for name in lacking:
        columns[name] = tomlkit.item("?").comment("needed")
    for name in (name for name in found if name not in read and name not in lacking):
        columns.add(tomlkit.comment(f'{name} = ""'))
    unread = ", ".join(repr(header[place]) for place in unread_columns(table, read))
    return (
        "# Correct what is wrong, and give this file to ingest with --mapping.\n"
        "# A field that is left out is still found by name, unless `ignore` lists its column.\n"
        + (f"# Columns not read: {unread}.\n" if unread else "")
        + tomlkit.dumps(keys | {"columns": columns})
    )


def _save(workspace: Workspace, path: Path, text: str) -> Path:
    """Write the mapping under the file's name. One that is there and differs is left as it is."""
    folder, stem = workspace.root / "mappings", path.name.partition(".")[0] or "mapping"
    names = (folder / f"{stem}{f'-{n}' * (n > 1)}.toml" for n in count(1))
    with disk_faults(f"The mapping for {path}"):
        folder.mkdir(exist_ok=True)
        free = next(
            each for each in names if not each.exists() or each.read_bytes() == text.encode()
        )
        free.write_bytes(text.encode())
    return free
