"""Downloads over HTTP, with retries. A file gets its name only when it is complete."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import httpx

from ...schemas.addresses import Address, without_credentials
from ...schemas.errors import BerthwiseError, InputError, RetryableError
from ...schemas.times import parse_duration
from ...warehouse.files import whole_file

DEFAULT_RETRY_WAITS = "1s,4s,15s,1min"
MAX_WAIT_S = 300

DownloadProgress = Callable[[str, int, int | None], None]
"""A callback that receives a file's name, the amount done, and the total.

If the total is not known, it is None and the amount is in bytes.
"""
Value = TypeVar("Value")

log = logging.getLogger(__name__)


class HttpRefusal(BerthwiseError):
    """The server answered, and would answer the same again."""

    def __init__(self, response: httpx.Response) -> None:
        self.status, self.reason = (
            response.status_code,
            httpx.codes.get_reason_phrase(response.status_code),
        )
        said = " ".join(next(response.iter_text(), "")[:200].split())
        super().__init__(
            f"{Address(str(response.url))} answered {self.status} "
            f"{without_credentials(said) or self.reason}. Check the arguments, and whether the "
            "service has moved (--base-url)."
        )


@dataclass(frozen=True)
class Downloader:
    client: httpx.Client
    progress: DownloadProgress
    retry_waits_s: list[float]

    def save(self, url: str | Address, target: Path, magic: bytes = b"") -> None:
        """Download a file that must start with `magic`, since a moved service may send a page."""

        def write(response: httpx.Response) -> None:
            total = response.headers.get("Content-Length", "")
            with whole_file(target) as file:
                for chunk in response.iter_bytes():
                    file.write(chunk)
                    done = response.num_bytes_downloaded
                    self.progress(target.name, done, int(total) if total.isdecimal() else None)
                file.seek(0)
                if file.read(len(magic)) != magic:
                    raise _not_data(response)

        self._get(url, {}, write)

    def json(self, url: str, query: Mapping[str, Any]) -> Any:
        def parse(response: httpx.Response) -> Any:
            response.read()
            try:
                return response.json()
            except ValueError:
                raise _not_data(response) from None

        return self._get(url, query, parse)

    def _get(
        self, url: str | Address, query: Mapping[str, Any], read: Callable[[httpx.Response], Value]
    ) -> Value:
        fault, address = "", Address(url) if isinstance(url, str) else url
        for wait in (*self.retry_waits_s, None):
            asked = ""
            try:
                with self.client.stream("GET", address.whole(), params=query or None) as response:
                    if response.is_success:
                        return read(response)
                    if response.status_code not in (408, 429) and not response.is_server_error:
                        raise HttpRefusal(response)
                    fault = f"{response.status_code} {response.reason_phrase}"
                    asked = response.headers.get("Retry-After", "")
            except (httpx.InvalidURL, httpx.UnsupportedProtocol):
                raise InputError(f"{address} is not a web address. Correct it.") from None
            except httpx.RequestError as error:
                fault = without_credentials(str(error)) or type(error).__name__
            if wait is not None:
                wait = min(int(asked), MAX_WAIT_S) if asked.isdecimal() else wait
                log.warning("%s: %s. Trying again in %g s.", address, fault, wait)
                time.sleep(wait)
        raise RetryableError(
            f"{address} failed {len(self.retry_waits_s) + 1} times ({fault}). "
            "Files that were finished are kept. Run the command again later."
        )


@contextmanager
def open_downloader(progress: DownloadProgress) -> Iterator[Downloader]:
    product = f"Berthwise/{version('berthwise')}"
    headers = {"User-Agent": product, "Digitraffic-User": product, "Accept-Encoding": "gzip"}
    # httpx logs the whole address of each request, and a caller may have turned that log on.
    logging.getLogger("httpx").addFilter(_hide_credentials)
    with httpx.Client(headers=headers, timeout=60, follow_redirects=True) as client:
        yield Downloader(client, progress, _retry_waits_s())


def _hide_credentials(record: logging.LogRecord) -> bool:
    if isinstance(record.args, tuple):
        record.args = tuple(arg.host if isinstance(arg, httpx.URL) else arg for arg in record.args)
    return True


def _retry_waits_s() -> list[float]:
    waits = os.environ.get("BERTHWISE_RETRY_WAITS") or DEFAULT_RETRY_WAITS
    try:
        return [parse_duration(wait).total_seconds() for wait in waits.split(",")]
    except ValueError as error:
        raise InputError(f"BERTHWISE_RETRY_WAITS: {error}.") from error


def _not_data(response: httpx.Response) -> BerthwiseError:
    kind = response.headers.get("Content-Type", "something else")
    return BerthwiseError(
        f"{Address(str(response.url))} sent {kind}, not the data. Check whether the "
        "service has moved (--base-url)."
    )
