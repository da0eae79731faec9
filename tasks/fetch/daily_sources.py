"""Fetches a source that `port.toml` lists for the daily flow."""

import json
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import tomlkit

from ...schemas.addresses import Address
from ...schemas.errors import InputError
from ...schemas.settings.daily import Feed
from ...warehouse.files import whole_file
from ...warehouse.workspace import Workspace
from ..date_range import days_between
from ..ingest.hashes import hashed
from ..ingest.received import safe_name, time_stamps
from ..ingest.request import checked_mapping, keys_of
from .remote import copy_remote, is_pattern, remote_files
from .sources import FetchRequest, fetch

_WRITTEN = "# Each fetch writes this file from daily.sources in port.toml. Make changes there.\n"


def fetch_feed(workspace: Workspace, feed: Feed, today: date) -> int:
    """Fetch a source into the inbox, and return the number of new files.

    Of a public service, the days around `today` are fetched.
    """
    if isinstance(feed.source, Address):
        return _fetch_address(workspace, feed, feed.source)
    first, last = (today + timedelta(offset) for offset in feed.offsets)
    base_url = feed.base_url and feed.base_url.from_environment().whole()
    days = days_between(first, last)
    request = FetchRequest(days, base_url, feed.locode, feed.station, feed.datum)
    fetched = fetch(feed.source, request, workspace.inbox, lambda *_: None)
    return sum(not each.already_there for each in fetched)


def _fetch_address(workspace: Workspace, feed: Feed, source: Address) -> int:
    folder, address = workspace.inbox / feed.folder, source.from_environment()
    _write_mapping(workspace, feed, folder)
    if not is_pattern(address):
        return _fetch_if_changed(address, folder, safe_name(address.file_name), None)
    return sum(
        _fetch_if_changed(each, folder, safe_name(name), version)
        for name, each, version in remote_files(address)
    )


def _write_mapping(workspace: Workspace, feed: Feed, folder: Path) -> None:
    """Put the source's mapping beside its files, where the inbox looks for it."""
    given = workspace.root / feed.mapping if feed.mapping else None
    mapping = checked_mapping(str(feed.kind), given, snapshot=feed.snapshot or None)
    text, target = _WRITTEN + tomlkit.dumps(keys_of(mapping)), folder / "mapping.toml"
    there = target.read_text("utf-8", "replace") if target.exists() else _WRITTEN
    if not there.startswith(_WRITTEN):
        raise InputError(
            f"{target} would be overwritten by the source {feed.source}. Give the source another "
            "name, or move that file out of the inbox and name it in the source's mapping."
        )
    if text != there or not target.exists():
        with whole_file(target) as file:
            file.write(text.encode())


def _fetch_if_changed(address: Address, folder: Path, name: str, version: str | None) -> bool:
    """Keep a file unless it is the same as when it was last fetched. No earlier one is replaced.

    A file of a pattern has a `version`, which spares its download. It keeps its own name at first,
    since that may date it.
    """
    record, last = folder / ".fetched" / f"{name}.json", {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        noted = json.loads(record.read_bytes())
        last = noted if (folder / noted["file"]).is_file() else {}
    if version and version == last.get("version"):
        return False
    with TemporaryDirectory(prefix=".", dir=folder) as hidden:
        partial = Path(hidden, name)
        copy_remote(address, partial)
        sha256 = hashed(partial).sha256
        if changed := sha256 != last.get("sha256"):
            if not version or (folder / name).exists():
                dated = (folder / f"{stamp}-{partial.name}" for stamp in time_stamps())
                name = next(each.name for each in dated if not each.exists())
            last = {"file": partial.replace(folder / name).name}
    with whole_file(record) as file:
        file.write(json.dumps(last | {"sha256": sha256, "version": version}).encode())
    return changed
