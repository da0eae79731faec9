"""A workspace is one folder with a port's settings, its inbox and its warehouse."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template
from textwrap import indent
from typing import Any, Self

import tomlkit

from ..schemas.document_files import read_text, read_toml
from ..schemas.documents import validate
from ..schemas.errors import InputError
from ..schemas.settings import port as port_module
from ..schemas.settings.places import Anchorage, Berth, Place
from ..schemas.settings.port import Port
from .files import whole_file

APPROACH_NM = 300
"""How far beyond its area a new port keeps ships' positions: about a day's sail."""
_EXAMPLES = {
    "bbox": "[3.7, 51.8, 4.6, 52.1]",
    "approach_nm": APPROACH_NM,
    "pilot_boarding": "[52.0, 3.9]",
}


def _table_of(place: Place) -> str:
    return "berths" if isinstance(place, Berth) else "anchorages"


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def open(cls, folder: Path) -> Self:
        workspace = cls(folder.expanduser().resolve())
        if not workspace.settings.is_file():
            raise InputError(
                f"{workspace.root} is not a workspace: it has no port.toml. Name one with "
                "--workspace, or make one with `berthwise init DIR --timezone TZ`."
            )
        return workspace

    @classmethod
    def create(cls, folder: Path, **settings: Any) -> Self:
        """Write a commented `port.toml` with these top-level settings, and an empty inbox."""
        workspace = cls(folder.expanduser().resolve())
        if workspace.settings.exists():
            raise InputError(
                f"{workspace.settings} already exists. Edit it, or name another folder."
            )
        if workspace.root.is_file():
            raise InputError(f"{workspace.root} is a file. Name a folder.")
        given: dict[str, Any] = {"name": workspace.root.name or "Port"}
        given |= {"approach_nm": APPROACH_NM} if settings.get("bbox") else {}
        given |= {key: value for key, value in settings.items() if value is not None}
        validate(Port, given, "init")
        lines = {key: f"# {key} = {example}" for key, example in _EXAMPLES.items()}
        lines |= {key: tomlkit.dumps({key: value}).strip() for key, value in given.items()}
        template = files(port_module.__package__ or "").joinpath("port_template.toml")
        workspace.inbox.mkdir(parents=True, exist_ok=True)
        workspace._write_settings(Template(template.read_text("utf-8")).substitute(lines))
        return workspace

    @property
    def settings(self) -> Path:
        return self.root / "port.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def published(self) -> Path:
        """The analysts' copy of the warehouse."""
        return self.root / "warehouse.duckdb"

    @property
    def store(self) -> Path:
        """The folder of the warehouse's own files."""
        return self.root / "store"

    @property
    def committed(self) -> Path:
        """The warehouse's last commit."""
        return self.store / "committed.duckdb"

    @property
    def set_aside(self) -> Path:
        """The folder that holds a note for each file of the inbox that cannot be read."""
        return self.root / "set-aside"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    def port(self) -> Port:
        return validate(Port, read_toml(self.settings), self.settings)

    def add_places(
        self, berths: Sequence[Berth], anchorages: Sequence[Anchorage], comment: str
    ) -> None:
        """Add places at the end of `port.toml`, so that what a person wrote stays as it is."""
        self.edit_places([*berths, *anchorages], [], comment, "the places to add")

    def edit_places(
        self, added: Sequence[Place], changed: Sequence[Place], comment: str, source: object
    ) -> None:
        """Add and change places in `port.toml`, writing only the keys that differ."""
        text = self._with_changes(changed) if changed else read_text(self.settings)
        if added:
            tables: dict[str, list[dict[str, Any]]] = {}
            for place in added:
                values = place.model_dump(mode="json", exclude_defaults=True)
                tables.setdefault(_table_of(place), []).append(values)
            text = "\n".join((text.rstrip(), "", indent(comment, "# "), tomlkit.dumps(tables)))
        try:
            settings = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{self.settings}: berths or anchorages are written as one list, which cannot be "
                "added to. Write each as a [[berths]] or [[anchorages]] table."
            ) from error
        validate(Port, settings, f"{self.settings}, with {source}")
        self._write_settings(text)

    def _with_changes(self, changed: Sequence[Place]) -> str:
        document: Any = tomlkit.parse(read_text(self.settings))
        listed = {place.id: place.model_dump(mode="json") for place in self.port().places}
        for place in changed:
            table = next(each for each in document[_table_of(place)] if each["id"] == place.id)
            for key, value in place.model_dump(mode="json").items():
                if value is None:
                    table.pop(key, None)
                elif value != listed[place.id][key]:
                    table[key] = value
        return tomlkit.dumps(document)

    def _write_settings(self, text: str) -> None:
        with whole_file(self.settings) as file:
            file.write(text.encode())
