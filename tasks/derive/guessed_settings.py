"""Write guesses into `port.toml`, over no setting that the port has stated."""

import re
import tomllib
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import tomlkit

from ...schemas.document_files import read_text
from ...schemas.documents import validate
from ...schemas.settings import port as port_module
from ...schemas.settings.guesses import is_guessed, value_of
from ...schemas.settings.port import Port
from ...warehouse.files import whole_file
from ...warehouse.workspace import Workspace
from .calibration import Guess

_HEADING = (
    "`berthwise discover` guessed these settings, and will guess them again from newer data.",
    "To state one, change it in its own table. To confirm one, delete its line here.",
)


class GuessedSettings:
    """The text of `port.toml` as guesses are made, each of which may rest on those before it."""

    def __init__(self, workspace: Workspace) -> None:
        self._path = workspace.settings
        self._document: Any = tomlkit.parse(read_text(self._path))
        self.port = workspace.port()
        self.written: list[Guess] = []
        self.overruled: list[Guess] = []
        """The guesses that differ from a setting which the port has stated."""

    def take(self, guesses: Iterable[Guess]) -> None:
        for guess in guesses:
            table, key = guess.setting.split(".")
            alone = validate(Port, {"timezone": "UTC", table: {key: guess.value}}, "discover")
            if value_of(alone, guess.setting) == value_of(self.port, guess.setting):
                continue
            if not self._is_stated(guess.setting):
                self._write(guess)
            elif alone != Port(timezone="UTC"):
                self.overruled.append(guess)

    def save(self) -> None:
        if self.written:
            with whole_file(self._path) as file:
                file.write(tomlkit.dumps(self._document).encode())

    def _is_stated(self, setting: str) -> bool:
        """Say whether a person wrote it. A line that stands as `init` wrote it is not stated."""
        table, key = setting.split(".")
        if key not in self._document.get(table, {}) or is_guessed(self.port, setting):
            return False
        template = files(port_module.__package__ or "").joinpath("port_template.toml")
        initial: Any = tomlkit.parse(re.sub(r"(?m)^\$.*", "", template.read_text("utf-8")))
        ours, theirs = initial[table].get(key), self._document[table][key]
        return ours is None or (ours, ours.trivia.comment) != (theirs, theirs.trivia.comment)

    def _write(self, guess: Guess) -> None:
        document, (table, key) = self._document, guess.setting.split(".")
        if "guessed" not in document:
            document["guessed"] = tomlkit.table()
            for line in _HEADING:
                document["guessed"].add(tomlkit.comment(line))
        document.setdefault(table, tomlkit.table())[key] = guess.value
        document["guessed"].pop(guess.setting, None)
        document["guessed"][guess.setting] = tomlkit.item(guess.value).comment(guess.evidence)
        settings = tomllib.loads(tomlkit.dumps(document))
        self.port = validate(Port, settings, f"{self._path}, with a guess of {guess.setting}")
        self.written.append(guess)
