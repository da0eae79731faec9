"""Loading one file: whole or not at all, and once."""

import hashlib
import json
import tempfile
from pathlib import Path

from ...schemas.documents import read_toml, suggest, validate
from ...schemas.errors import InputError
from ...schemas.loads import Load
from ...schemas.mapping import Mapping
from ...warehouse.database import locked, reading, writing
from ...warehouse.loads import Source, commit_load, earlier_load
from ...warehouse.workspace import Workspace
from .ais import ais_reader
from .calls import calls_reader
from .rows import stage

KINDS = ("ais", "calls")


def ingest(workspace: Workspace, kind: str, path: Path, mapping_file: Path | None = None) -> Load:
    if kind not in KINDS:
        raise InputError(f"There is no kind of file {kind!r}. {suggest(kind, KINDS)}")
    if mapping_file and kind != "calls":
        raise InputError(f"--mapping {mapping_file} describes calls. Leave it out for {kind}.")
    port = workspace.port()
    mapping = (
        validate(Mapping, read_toml(mapping_file), mapping_file) if mapping_file else Mapping()
    )
    how = {
        "timezone": port.timezone,
        **mapping.model_dump(mode="json", by_alias=True, exclude_defaults=True),
    }
    how = json.dumps(how if kind == "calls" else {"bbox": port.bbox}, sort_keys=True)
    source = Source(kind, str(path.resolve()), content_hash(path), how)
    with reading(workspace) as connection:
        if earlier := earlier_load(connection, source):
            return earlier
    reader = calls_reader(path, port, mapping) if kind == "calls" else ais_reader(path, port)
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        staged = stage(reader, Path(folder))
        with locked(workspace):
            # Another process may have loaded it while this one was reading.
            with reading(workspace) as connection:
                if earlier := earlier_load(connection, source):
                    return earlier
            with writing(workspace) as connection:
                return commit_load(connection, workspace, source, staged)


def content_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give the path of a file."
        ) from error
