"""Reading a file as `ingest` does, short of the warehouse."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from berthwise.schemas.settings.mapping import Mapping
from berthwise.schemas.settings.port import Port
from berthwise.tasks.ingest.readers.decompress import DEFAULT_LIMITS
from berthwise.tasks.ingest.request import stage_file


@dataclass
class Rows:
    valid: pl.DataFrame
    rejected: pl.DataFrame
    skipped: dict
    notes: list

    @property
    def count(self):
        lines = [*self.valid["line"].unique(), *self.rejected["line"]]
        assert len(lines) == len(set(lines))
        return len(lines) + sum(self.skipped.values())

    def values(self, *columns):
        assert self.valid.height, self.rejected.rows()
        return self.valid.sort("line", maintain_order=True).select(columns).rows()


def read(kind, content, port_zone="UTC", limits=DEFAULT_LIMITS, **mapping):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        staged = stage_file(
            kind, path, Port(timezone=port_zone), Mapping(**mapping), Path(folder), limits
        )
        valid, rejected = (
            pl.read_parquet(paths) if paths else pl.DataFrame({"line": []})
            for paths in (staged.valid, staged.rejected)
        )
        return Rows(valid, rejected, dict(+staged.skipped), staged.notes)
