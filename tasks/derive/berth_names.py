"""Tell which berths or anchorage a record's cell names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port

_LISTS = re.compile(r"[,;|]")
_JOINS = re.compile(r"[,;|/+&]|\sand\s", re.IGNORECASE)


@dataclass(frozen=True)
class NamedPlace:
    id: str
    kind: str | None = None
    """Either berth or anchorage, or None if `port.toml` does not list it."""


class PlaceNames:
    """Reads cells by the places of `port.toml`, and by how all the records use each name."""

    def __init__(self, port: Port, used: Iterable[tuple[str, str | None]]) -> None:
        """`used` has each cell of the records, with the terminal that its row gives."""
        used = list(used)
        kinds = (("berth", port.berths), ("anchorage", port.anchorages))
        self._listed = {
            key: NamedPlace(each.id, kind)
            for kind, own in kinds
            for each in own
            for key in each.keys
        }
        self._terminal_of = {each.id: name_key(each.terminal or "") for each in port.berths}
        self._single = {name_key(cell) for cell, _ in used if not _JOINS.search(cell)}
        self._single |= self._listed.keys()
        self._terminals: dict[str, set[str]] = defaultdict(set)
        for cell, terminal in used:
            if terminal:
                self._terminals[name_key(self._names(cell)[0])].add(name_key(terminal))

    def places(self, cell: str, terminal: str | None) -> list[NamedPlace]:
        """Return the places in a cell, in its order. There is at least one."""
        return [self._place(name, terminal) for name in self._names(cell)]

    def _names(self, cell: str) -> list[str]:
        """Split a list of berths, but not one name such as "Terminal 1, North" or "Berth 3/4"."""
        if name_key(cell) in self._listed:
            return [cell]
        joined, listed = (
            [part.strip() for part in marks.split(cell) if part.strip()]
            for marks in (_JOINS, _LISTS)
        )
        if joined and all(name_key(part) in self._single for part in joined):
            return joined
        numbered_alike = len({re.sub(r"\d+", "#", name_key(part)) for part in listed}) == 1
        if listed and (numbered_alike or all(map(self._is_a_berth, listed))):
            return listed
        return [cell]

    def _is_a_berth(self, name: str) -> bool:
        is_code = " " not in name and (len(name) <= 3 or any(map(str.isdigit, name)))
        return is_code or name_key(name) in self._single

    def _place(self, name: str, terminal: str | None) -> NamedPlace:
        """Where several terminals have a berth of this name, put the terminal's name before it."""
        listed = self._listed.get(name_key(name))
        if not terminal:
            return listed or NamedPlace(name)
        full_name = f"{terminal} {name}"
        if name_key(full_name) in self._listed:
            return self._listed[name_key(full_name)]
        users = self._terminals[name_key(name)]
        if listed:
            owner = self._terminal_of.get(listed.id)
            shared = owner in users and name_key(terminal) in users - {owner}
            return NamedPlace(full_name) if shared else listed
        return NamedPlace(full_name if len(users) > 1 else name)
