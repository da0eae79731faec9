"""Keeps a note of why an inbox file cannot be read, so that it is not tried until it changes."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Self

from polars.exceptions import PanicException

from ...schemas.errors import BerthwiseError, InputError
from ...schemas.settings.port import Port
from ...warehouse.workspace import Workspace
from .hashes import Hashed, hashed


@dataclass(frozen=True)
class SetAsideNote:
    file: Path
    path: Path
    ending: str
    """The note's last line, with a digest of all that decides whether the file is readable."""

    @classmethod
    def on(
        cls, workspace: Workspace, port: Port, file: Path, seen: Hashed, mapping_file: Path | None
    ) -> Self:
        contents = [seen.sha256, *([hashed(mapping_file).sha256] if mapping_file else [])]
        area = (port.bbox, port.approach_nm)
        facts = [str(file), contents, port.timezone, area, version("berthwise")]
        mark = hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]
        ending = (
            "\n\nThe file is read again when it or its mapping changes, "
            f"or when this note is deleted. ({mark})\n"
        )
        return cls(file, _note_of(workspace, file), ending)

    @contextmanager
    def recording_failure(self) -> Iterator[None]:
        """Refuse the file if the note still holds, and write a new one if reading it fails."""
        with suppress(OSError):
            text = self.path.read_text("utf-8", "replace")
            if text.endswith(self.ending):
                raise InputError(text.removesuffix(self.ending))
            self.path.unlink()
        try:
            yield
        except InputError as error:
            with suppress(OSError):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self.path.write_text(f"{error}{self.ending}", "utf-8", "replace")
            raise
        except (BerthwiseError, OSError):
            raise
        except (Exception, PanicException) as error:
            # One bad file must not stop the day's plan. It gets no note, as the fault may pass.
            raise InputError(
                f"{self.file}: reading it failed ({type(error).__name__}: {error}). "
                "`berthwise ingest --debug` shows where."
            ) from error


def forget_all_but(workspace: Workspace, files: Iterable[Path]) -> None:
    """Remove the notes on files that have left the inbox."""
    wanted = {_note_of(workspace, file) for file in files}
    for note in set(workspace.set_aside.rglob("*.why.txt")) - wanted:
        note.unlink(missing_ok=True)


def _note_of(workspace: Workspace, file: Path) -> Path:
    return workspace.set_aside / f"{file.relative_to(workspace.inbox)}.why.txt"
