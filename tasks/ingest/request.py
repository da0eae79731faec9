"""Says how a file is to be read, and reads it into a folder outside the warehouse."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from polars.exceptions import ComputeError

from ...schemas.document_files import read_toml
from ...schemas.documents import suggest, validate
from ...schemas.errors import InputError
from ...schemas.settings.mapping import Mapping
from ...schemas.settings.port import Port
from ...warehouse.database import disk_faults
from ...warehouse.loads import Source, StagedRows
from ...warehouse.position_spool import PositionSpool
from .cells.time_columns import column_zone
from .cells.timestamps import MonthFirst
from .hashes import Hashed, hashed
from .kinds.registry import KINDS
from .known_at import known_at, timing, timing_notes
from .readers.decompress import DEFAULT_LIMITS, ReadLimits
from .readers.detect_format import open_tables
from .validation import stage


@dataclass(frozen=True)
class LoadRequest:
    """A file and how it is to be read."""

    path: Path
    source: Source
    port: Port
    mapping: Mapping

    def beside(self, inbox_mapping: Mapping) -> Self:
        """Record the inbox's mapping for the file, so that a later change of it is noticed."""
        keys = json.dumps(keys_of(inbox_mapping))
        return replace(self, source=replace(self.source, inbox_mapping=keys))

    def stage(self, load_id: int, folder: Path, limits: ReadLimits = DEFAULT_LIMITS) -> StagedRows:
        """Read and validate the file into `folder`, which needs no warehouse.

        `load_id` is the id that the load is expected to get.
        """
        with disk_faults(f"The rows of {self.path}"):
            try:
                kind = self.source.kind
                staged = stage_file(
                    kind, self.path, self.port, self.mapping, folder, limits, spooled=kind == "ais"
                )
                if staged.spool:
                    staged.partitions = staged.spool.finish(staged.particulars, load_id)
                    staged.spool = None
            except ComputeError as error:
                # This is how Polars reports a full disk, which is not the file's fault.
                raise OSError(error) if "(os error" in str(error) else error from None
        staged.notes += timing_notes(self.path, self.mapping, self.port, bool(staged.rejected))
        return staged


def load_request(
    port: Port,
    kind: str,
    path: Path,
    mapping_file: Path | None,
    seen: Hashed | None,
    **flags: str | bool | None,
) -> LoadRequest:
    mapping = checked_mapping(kind, mapping_file, **flags)
    return request_with(port, kind, path, hashed(path, seen).sha256, mapping, mapping_file)


def checked_mapping(kind: str, mapping_file: Path | None, /, **flags: Any) -> Mapping:
    """Read a mapping, with `flags` over its keys, and require that it fits this kind of file."""
    if kind not in KINDS:
        raise InputError(f"There is no kind of file {kind!r}. {suggest(kind, KINDS)}")
    mapping = read_mapping(mapping_file, **flags)
    if fault := mapping.mismatch(kind):
        raise InputError(f"{mapping_file or 'ingest'}: {fault}")
    return mapping


def request_with(
    port: Port,
    kind: str,
    path: Path,
    content_sha256: str,
    mapping: Mapping,
    mapping_file: Path | None = None,
) -> LoadRequest:
    """Describe a file that has been hashed. `mapping_file` only names a snapshot's source."""
    times = timing(path, mapping, mapping_file, port)
    own = keys_of(mapping) | ({"source": times["source"]} if times.get("source") else {})
    reading = json.dumps(port_keys(port, kind) | own | times, sort_keys=True)
    source = Source(
        kind, str(path.resolve()), content_sha256, reading, json.dumps(own), "{}", port.timezone
    )
    return LoadRequest(path, source, port, mapping)


def port_keys(port: Port, kind: str) -> dict[str, Any]:
    """Return the settings of the port that bear on how a file of this kind is read."""
    if kind != "ais":
        return {"timezone": port.timezone}
    approaches = {"approach_nm": port.approach_nm} if port.bbox and port.approach_nm else {}
    return {"bbox": port.bbox} | approaches


def keys_of(mapping: Mapping) -> dict[str, Any]:
    return mapping.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def read_mapping(path: Path | None, **flags: str | bool | None) -> Mapping:
    given = {key: value for key, value in flags.items() if value is not None}
    validate(Mapping, given, "ingest")
    return validate(Mapping, (read_toml(path) if path else {}) | given, path)


def stage_file(
    kind: str,
    path: Path,
    port: Port,
    mapping: Mapping,
    folder: Path,
    limits: ReadLimits,
    spooled: bool = False,
) -> StagedRows:
    def score_header(header: list[str]) -> int:
        return KINDS[kind].score_header(header, mapping)

    # Dates without a year are put near to this time, which may come from the file's name.
    if known := known_at(path, mapping, port):
        mapping = mapping.model_copy(update={"known_at": known.moment.isoformat()})
    staged = StagedRows(spool=PositionSpool(folder) if spooled else None)
    try:
        for table in open_tables(path, score_header, mapping, folder, limits):
            if table.header:
                spec = KINDS[kind].spec(table, port, mapping)
                stage(spec, staged, folder)
                if kind == "ais" and not mapping.timezone:
                    time = spec.columns["observed_at"]
                    zone = column_zone(spec.table, time, None, port.timezone)
                    staged.in_port_zone |= time.zone in ("local", "standard")
                    staged.in_port_zone |= zone == port.timezone != "UTC"
            else:
                # The file is a list of records that is empty, or of which all are skipped.
                for batch in table.batches:
                    staged.skipped.update(batch.skipped)
    except MonthFirst:
        return stage_file(
            kind,
            path,
            port,
            mapping.model_copy(update={"date_order": "mdy"}),
            folder,
            limits,
            spooled,
        )
    return staged
