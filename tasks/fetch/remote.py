"""Copies a file from any address: over HTTP with retries, and otherwise through fsspec."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...schemas.addresses import Address
from ...schemas.errors import BerthwiseError, InputError, RetryableError
from ...warehouse.files import whole_file
from ..ingest.paths import is_data
from .download import HttpRefusal, open_downloader


def copy_remote(address: Address, target: Path) -> None:
    """Copy the file, which gets its name only when it is complete."""
    if not _is_http(address):
        system, path = _file_system(address)
        with _faults(address), system.open(path, "rb") as source, whole_file(target) as file:
            shutil.copyfileobj(source, file, 1 << 20)
        return
    try:
        with open_downloader(lambda *_: None) as downloader:
            downloader.save(address, target)
    except HttpRefusal as refusal:
        # What the server said is left out, since it may quote the request.
        raise BerthwiseError(
            f"{address} answered {refusal.status} {refusal.reason}. Check the address and its "
            "credentials."
        ) from None


def is_pattern(address: Address) -> bool:
    """Say whether it stands for several files. HTTP has no way to list them."""
    text = address.whole()
    return not _is_http(address) and ("*" in _path_of(text) or text.endswith("/"))


def remote_files(pattern: Address) -> Iterator[tuple[str, Address, str]]:
    """Yield each data file's path below the pattern's folder, its address, and its version."""
    text = pattern.whole()
    text += "**" if text.endswith("/") else ""
    cut = text.rindex("/", 0, len(text) - len(_path_of(text).partition("*")[2])) + 1
    system, folder = _file_system(Address(text[:cut]))
    folder = f"{folder.rstrip('/')}/"
    with _faults(pattern):
        found = system.glob(folder + text[cut:], detail=True)
    for path, facts in sorted(found.items()):
        name = path.removeprefix(folder)
        if facts["type"] == "file" and is_data(Path(name)):
            with _faults(pattern):
                version = str(system.ukey(path))
            yield name, Address(text[:cut] + name), version


def _is_http(address: Address) -> bool:
    return address.whole().lower().startswith(("http://", "https://"))


def _path_of(text: str) -> str:
    return text.partition("://")[2].partition("/")[2]


def _file_system(address: Address) -> tuple[Any, str]:
    import fsspec

    scheme, found, _ = address.whole().partition("://")
    if not found or scheme not in fsspec.available_protocols():
        raise InputError(
            f"{address} is not an address that can be read. Start it with "
            "https://, s3://, gs://, az://, sftp://, ftp:// or file://."
        )
    try:
        fsspec.get_filesystem_class(scheme)
    except ImportError as error:
        raise InputError(f"{address} needs a package that is not installed. {error}.") from None
    with _faults(address):
        # A cached listing or connection would go stale in a process that polls for days.
        return fsspec.url_to_fs(address.whole(), skip_instance_cache=True)


@contextmanager
def _faults(address: Address) -> Iterator[None]:
    """Name a fault by its kind only. Each store has errors of its own, which may quote a key."""
    try:
        yield
    except (FileNotFoundError, IsADirectoryError):
        raise InputError(
            f"{address}: there is no such file. Check the address, and end a folder's with /."
        ) from None
    except Exception as error:
        passing = isinstance(error, ConnectionError | TimeoutError)
        why = error.strerror if isinstance(error, OSError) and error.filename else None
        raise (RetryableError if passing else BerthwiseError)(
            f"{address} could not be copied ({why or type(error).__name__}). Check the address, "
            "its credentials and the connection."
        ) from None
