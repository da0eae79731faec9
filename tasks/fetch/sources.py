"""The public services, each of which fills its folder of the inbox for a range of UTC days."""

import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ...schemas.addresses import Address, without_credentials
from ...schemas.documents import suggest
from ...schemas.errors import BerthwiseError, InputError
from ...schemas.settings.daily import CODES, OPTIONAL_CODES
from ...warehouse.files import whole_file
from .download import Downloader, DownloadProgress, HttpRefusal, open_downloader

_ZIP, _ZSTD = b"PK", b"\x28\xb5\x2f\xfd"
_LAST_DANISH_MONTH = date(2024, 2, 29)
# Records also name masters and agents, and have free text. Only these fields are kept.
_CALL_KEYS = (
    *("portCallId", "portCallTimestamp", "portToVisit", "prevPort", "nextPort", "vesselName"),
    *("imoLloyds", "mmsi", "radioCallSign", "radioCallSignType", "vesselTypeCode"),
    "portAreaDetails",
)
_CALL_TIMES = ("eta", "etd", "ata", "atd")
_FILTERS = {"updated": ("from", "to")} | {
    name: (f"{name}From", f"{name}To") for name in _CALL_TIMES
}
_NEWS_BEFORE, _DEPARTURES_AFTER = timedelta(days=7), timedelta(days=60)


@dataclass(frozen=True)
class FetchRequest:
    days: list[date]
    base_url: str | None = None
    locode: str | None = None
    station: str | None = None
    datum: str | None = None

    def base(self, default: str) -> str:
        return (self.base_url or default).rstrip("/")


@dataclass(frozen=True)
class Fetched:
    path: Path
    already_there: bool = False


def fetch(
    source: str, request: FetchRequest, inbox: Path, progress: DownloadProgress
) -> Iterator[Fetched]:
    if source not in SOURCES:
        raise InputError(f"There is no source {str(Address(source))!r}. {suggest(source, SOURCES)}")
    for key, (of, example) in CODES.items():
        flag, value = f"--{key}", getattr(request, key)
        if value is None and key in OPTIONAL_CODES:
            continue
        if source == of and not re.fullmatch("[A-Za-z0-9]+", value or ""):
            given = "" if value is None else f", not {value!r}"
            raise InputError(f"{source} needs {flag}, such as {flag} {example}{given}.")
        if source != of and value is not None:
            raise InputError(f"{flag} is for {of}. Leave it out for {source}.")
    moved = os.environ.get(f"BERTHWISE_{source.upper().replace('-', '_')}_URL")
    request = replace(request, base_url=request.base_url or moved)
    with open_downloader(progress) as opened:
        yield from SOURCES[source](opened, request, inbox)


def _noaa(downloader: Downloader, request: FetchRequest, inbox: Path) -> Iterator[Fetched]:
    newer = request.base("https://noaaocm.blob.core.windows.net")
    older = request.base("https://coast.noaa.gov")
    for day in request.days:
        urls = [
            f"{newer}/ais/csv2/csv{day.year}/ais-{day}.csv.zst",
            f"{older}/htdata/CMSP/AISDataHandler/{day.year}/AIS_{day:%Y_%m_%d}.zip",
        ]
        yield _first_found(downloader, urls if day.year >= 2024 else urls[::-1], inbox / "ais", day)


def _dma(downloader: Downloader, request: FetchRequest, inbox: Path) -> Iterator[Fetched]:
    base, last = request.base("http://aisdata.ais.dk"), None
    for day in request.days:
        urls = [f"{base}/aisdk-{day}.zip", f"{base}/{day.year}/aisdk-{day}.zip"]
        urls += [f"{base}/{day.year}/aisdk-{day:%Y-%m}.zip"] if day <= _LAST_DANISH_MONTH else []
        fetched = _first_found(downloader, urls, inbox / "ais", day)
        if fetched.path != last:
            yield fetched
        last = fetched.path


def _first_found(downloader: Downloader, urls: list[str], folder: Path, day: date) -> Fetched:
    """Download from the first address that has the file, unless it is in the folder already.

    The services move files between addresses, but never change a published file.
    """
    targets = [folder / url.rpartition("/")[2] for url in urls]
    if held := next((target for target in targets if target.exists()), None):
        return Fetched(held, already_there=True)
    for url, target in zip(urls, targets, strict=True):
        try:
            downloader.save(url, target, _ZIP if target.suffix == ".zip" else _ZSTD)
            return Fetched(target)
        except HttpRefusal as refusal:
            # A bucket that may not be listed says "forbidden" of a file that it lacks.
            if refusal.status not in (403, 404, 410):
                raise
    tried = dict.fromkeys(str(Address(url)) for url in urls)
    raise BerthwiseError(
        f"There is no file for {day} at {' or '.join(tried)}. It may not be published yet: "
        "ask for earlier days."
    )


def _digitraffic(downloader: Downloader, request: FetchRequest, inbox: Path) -> Iterator[Fetched]:
    url = f"{request.base('https://meri.digitraffic.fi')}/api/port-call/v1"
    locode = (request.locode or "").upper()

    def between(which: str, start: datetime, end: datetime) -> list[dict[str, Any]]:
        bounds = {_FILTERS[which][0]: f"{start:%FT%TZ}", _FILTERS[which][1]: f"{end:%FT%TZ}"}
        try:
            return _list(
                downloader.json(f"{url}/port-calls", {"locode": locode, **bounds}), "portCalls", url
            )
        except HttpRefusal as refusal:
            # More than 1,000 results is a bad request, and there is no paging.
            if refusal.status != 400 or end - start <= timedelta(minutes=10):
                raise
        middle = start + timedelta(seconds=(end - start).total_seconds() // 2)
        return between(which, start, middle) + between(which, middle, end)

    start = datetime.combine(request.days[0], time(), UTC)
    end = start + timedelta(days=len(request.days))
    # The filters test a call's present times. One that was put off beyond these days, or that has
    # been alongside since before them, is found only by its departure or by its last update.
    spans = dict.fromkeys(("eta", "ata", "atd"), (start, end)) | {
        "etd": (start, end + _DEPARTURES_AFTER),
        "updated": (start - _NEWS_BEFORE, end),
    }
    calls = {
        call.get("portCallId"): {key: call.get(key) for key in _CALL_KEYS}
        for which, span in spans.items()
        for call in between(which, *span)
        if _bears_on(call, start, end)
    }
    # A later fetch of the same days has newer revisions, and must not replace the earlier ones.
    days = f"{request.days[0]}-{request.days[-1]}"
    name = f"digitraffic-{locode}-{days}-at-{datetime.now(UTC):%Y%m%dT%H%M%S}"
    target = inbox / "calls" / "digitraffic" / f"{name}.json"
    sizes: dict[tuple[str, Any], dict[str, Any]] = {}
    for done, call in enumerate(calls.values(), start=1):
        key = ("imo", call["imoLloyds"]) if call["imoLloyds"] else ("mmsi", call["mmsi"])
        if key[1] and key not in sizes:
            sizes[key] = _dimensions(downloader, f"{url}/vessel-details", {key[0]: key[1]})
        call["vesselDimensions"] = sizes.get(key)
        downloader.progress(target.name, done, len(calls))
    with whole_file(target) as file:
        file.write(json.dumps({"portCalls": list(calls.values())}, indent=1).encode())
    yield Fetched(target)


def _bears_on(call: dict[str, Any], start: datetime, end: datetime) -> bool:
    """Say whether a call is wanted: all are, but those over before or unheard of until after."""
    try:
        areas = call["portAreaDetails"]
        texts = [call["portCallTimestamp"], *(a.get(name) for a in areas for name in _CALL_TIMES)]
        times = [datetime.fromisoformat(text) for text in texts if text]
        over = max(times) < start and all(area.get("atd") for area in areas)
        return not over and min(times) < end
    except (AttributeError, KeyError, TypeError, ValueError):
        return True  # Loading will reject it, and say why.


def _dimensions(downloader: Downloader, url: str, vessel: dict[str, int]) -> dict[str, Any]:
    try:
        found = downloader.json(url, vessel)
    except HttpRefusal as refusal:
        if refusal.status != 404:
            raise
        return {}
    sizes = (found[0].get("vesselDimensions") if found and isinstance(found, list) else None) or {}
    return {key: sizes.get(key) for key in ("overallLength", "length", "breadth")}


def _noaa_tides(downloader: Downloader, request: FetchRequest, inbox: Path) -> Iterator[Fetched]:
    url = f"{request.base('https://api.tidesandcurrents.noaa.gov')}/api/prod/datagetter"
    datum = (request.datum or "MLLW").upper()
    fixed = {"product": "predictions", "datum": datum, "time_zone": "gmt", "units": "metric"}
    fixed |= {"format": "json", "application": "Berthwise", "station": request.station}
    days = request.days
    for first in range(0, len(days), 28):
        begin, end = days[first], days[first : first + 28][-1]
        query = fixed | {"begin_date": f"{begin:%Y%m%d}", "end_date": f"{end:%Y%m%d}"}
        try:
            levels = _list(downloader.json(url, query | {"interval": "6"}), "predictions", url)
        except (HttpRefusal, _ErrorAnswer):
            # A subordinate station has only high and low water.
            levels = _list(downloader.json(url, query | {"interval": "hilo"}), "predictions", url)
        # The answer states neither unit nor zone, so the file that is kept does.
        lines = [f"Datum: {datum}", "Time (GMT),Predicted (m),High/Low"]
        lines += [
            ",".join(str(level.get(key, "")) for key in ("t", "v", "type")) for level in levels
        ]
        target = inbox / "tides" / f"noaa-{request.station}-{begin}-{end}.csv"
        with whole_file(target) as file:
            file.write("\n".join([*lines, ""]).encode())
        downloader.progress(target.name, 1, 1)
        yield Fetched(target)


class _ErrorAnswer(BerthwiseError):
    """The answer is JSON, but it holds an error instead of the data."""


def _list(answer: Any, key: str, url: str) -> list[dict[str, Any]]:
    found = answer.get(key) if isinstance(answer, dict) else None
    if not isinstance(found, list) or not all(isinstance(item, dict) for item in found):
        said = without_credentials(json.dumps(answer))[:200]
        raise _ErrorAnswer(f"{Address(url)} sent no {key}: {said}. Check the arguments.")
    return found


SOURCES: dict[str, Callable[[Downloader, FetchRequest, Path], Iterator[Fetched]]] = {
    "noaa": _noaa,
    "dma": _dma,
    "digitraffic": _digitraffic,
    "noaa-tides": _noaa_tides,
}
