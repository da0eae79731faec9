"""Fuzz the parsers of times, numbers and tables, which may raise only Berthwise's own errors.

    python benchmarks/fuzz.py times|numbers|tables [--seconds 600]

It prints each other exception with the smallest input that raised it, and then exits with code 1.
"""

import argparse
import io
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from berthwise.schemas.errors import BerthwiseError
from berthwise.schemas.settings.mapping import Mapping
from berthwise.schemas.settings.port import Port
from berthwise.tasks.ingest.cells import parsers
from berthwise.tasks.ingest.cells.context import with_context
from berthwise.tasks.ingest.cells.fields import field_parser
from berthwise.tasks.ingest.cells.timestamps import TimestampParser
from berthwise.tasks.ingest.cells.titles import stated_datum, stated_day, stated_scale, stated_zone
from berthwise.tasks.ingest.cells.zones import resolve_zone, split_zone
from berthwise.tasks.ingest.kinds.registry import KINDS
from berthwise.tasks.ingest.readers.decompress import DEFAULT_LIMITS
from berthwise.tasks.ingest.readers.detect_format import open_tables
from berthwise.tasks.ingest.request import stage_file

TIMES = [
    *("2026-03-14 06:00:00", "2026-03-29T02:30", "14/03/2026 0600 hrs", "03/14/26 6pm"),
    *("Sat 14 Mar 06:00 BST", "29/02 24:00", "9999-12-31T23:59:59-05:00", "0001-01-01"),
    *("20260314060000", "2026年3月14日 18時30分", "45730.77", "1773468000123"),
    *("2026-10-25 02:30 Europe/London", "2026-03-14 06:00:00.123456789+14:00", "14/03/2026"),
    *("06:00", "0600", "24:00", "01:00 (+1)", "TBC", "PM", "14/03/2026 06:00-08:00"),
    "1899-12-31 06:00:00",
]
NUMBERS = [
    *("9.5", "-9.999", "1,200", "1e308", "32' 06\"", "590 ft", "9.1/10.4", "F 9 A 10 m"),
    *("51°57.000' N", "00403.000W", "999", "0", "POINT (4.05 51.95)", "IMO 9307839"),
    *("244123001", "٣٤", "９．５", "nan", "99999999999999999999", '="01"', "²"),
]
TITLES = [
    *("All times are UTC+8", "Time Zone: LST_LDT", "Draughts in feet", "Tides, March 2026"),
    *("Datum: NAP", "EXPECTED", "Saturday 14 March 2026", "Times in Asia/Tokyo"),
    *("Printed 31/13/2026", "ETA (GMT/BST)", ""),
]
HEADERS = (
    ("calls", [["Vessel", "Berth", "ETA (UTC+8)", "ETD", "Draft", "Time zone"]]),
    ("calls", [["Date", "Ship", "Arrival", "Departure"]]),
    ("calls", [["Vessel", "ETA", "", "ETD", ""], ["", "Date", "Time", "Date", "Time"]]),
    ("tides", [["Date", "Time", "Height (m)", "Time", "Height (m)"]]),
    ("tides", [["Station", "Time (CET)", "Level (cm NAP)"]]),
    ("ais", [["MMSI", "Date", "Time", "Lat", "Lon"]]),
)
ZONES = st.sampled_from(["UTC", "Europe/London", "Asia/Kolkata", "Australia/Lord_Howe"])
NOISE = st.text("0123456789 /.,:-+'\"()TZ٣²\n", max_size=4) | st.text(max_size=3)


@st.composite
def spoilt(draw: st.DrawFn, samples: list[str]) -> str:
    """Draw a sample in which a few stretches are replaced by noise, or by another sample."""
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 2))):
        start = draw(st.integers(0, len(text)))
        patch = draw(NOISE | st.sampled_from(samples))
        text = text[:start] + patch + text[start + draw(st.integers(0, 4)) :]
    return text


def read_all(parser: parsers.CellParser, texts: list[str]) -> None:
    values, failed = parsers.read_cells(parser, pl.Series(texts, dtype=pl.String), ())
    reasons = parser.reasons(failed)
    assert (len(values), len(reasons), reasons.null_count()) == (len(texts), len(failed), 0)
    # A time that Python cannot hold would fail later, in validation.
    values.to_list()


def read_times(texts: list[str], title: str, zone: str, pattern: str | None) -> int:
    stated = stated_zone(title) or split_zone(title)[1]
    own = (stated and resolve_zone(stated, zone)) or zone
    timestamps = TimestampParser(Mapping(time_format=pattern), zone, stated_day(title))
    read_all(timestamps.parser(own), texts)
    return len(texts)


def read_numbers(texts: list[str], title: str, decimal: str | None) -> int:
    stated_datum(title)
    for name in ("draught_m", "latitude", "longitude"):
        read_all(field_parser(name, parsers.number(decimal), stated_scale(title, name), []), texts)
    for parser in (parsers.INTEGER, parsers.IMO, parsers.REFERENCE, parsers.VESSEL_TYPE):
        read_all(parser, texts)
    return len(texts)


def saved(rows: list[list[str]], form: str, span: int) -> bytes:
    """Write the rows in a format, with the first cell of the third row merged downwards."""
    if form == "xlsx":
        with xlsxwriter.Workbook(content := io.BytesIO(), {"strings_to_formulas": False}) as book:
            sheet = book.add_worksheet()
            sheet.merge_range(2, 0, 3 + span % 9, 0, "")
            sheet.set_row(span % 9, options={"hidden": True})
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return content.getvalue()
    if form not in ("html", "xml"):
        return "\n".join(map(form.join, rows)).encode()
    start, row, cell, end = {
        "html": ("<html><table>", "<tr>{}</tr>", '<td rowspan="{}">{}</td>', "</table>"),
        "xml": (
            '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>',
            "<Row>{}</Row>",
            '<Cell MergeDown="{}"><Data>{}</Data></Cell>',
            "</Table></Worksheet></Workbook>",
        ),
    }[form]
    body = (
        row.format(
            "".join(
                cell.format(span * ((n, m) == (2, 0)), escape(text)) for m, text in enumerate(texts)
            )
        )
        for n, texts in enumerate(rows)
    )
    return f"{start}{''.join(body)}{end}".encode()


@st.composite
def files(draw: st.DrawFn) -> tuple[str, bytes]:
    """Draw a file of one or two sections, which may have some of its bytes spoilt."""
    kind, rows = draw(st.sampled_from(HEADERS))[0], []
    cell = st.sampled_from([*TIMES, *NUMBERS, "", "", "SHIP"]) | spoilt(TIMES)
    for _ in range(draw(st.integers(1, 2))):
        header = draw(st.sampled_from([lines for of, lines in HEADERS if of == kind]))
        rows += [[title] for title in draw(st.lists(spoilt(TITLES), max_size=2))] + header
        full = st.lists(cell, min_size=len(header[0]), max_size=len(header[0]))
        rows += draw(st.lists(full | st.lists(cell, max_size=7), max_size=5))
    form = draw(st.sampled_from([",", ";", "\t", " ", "   ", "html", "xml", "xlsx"]))
    content = saved(rows, form, draw(st.integers(0, 10**10)))
    if draw(st.integers(0, 3)) == 3:
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 9, len(content)]))
        content = content[:start] + draw(st.binary(max_size=4)) + content[end:]
    return kind, content


def read_file(file: tuple[str, bytes], zone: str, validated: bool) -> int:
    """Read a file's cells. Validation takes ten times as long, so only some files have it."""
    kind, port, mapping = file[0], Port(timezone=zone), Mapping(timezone=zone, date_order="dmy")
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch) / "file").write_bytes(file[1])
        if validated:
            stage_file(kind, path, port, mapping, Path(scratch), DEFAULT_LIMITS)
            return 1
        score = partial(KINDS[kind].score_header, mapping=mapping)
        for table in open_tables(path, score, mapping, Path(scratch)):
            spec = KINDS[kind].spec(table, port, mapping)
            list(with_context(spec.table, spec.columns)[0].batches)
    return 1


def cells(samples: list[str]) -> st.SearchStrategy[list[str]]:
    return st.lists(spoilt(samples), min_size=1, max_size=3) | st.lists(
        spoilt(samples), min_size=40, max_size=60
    )


PATTERNS = st.sampled_from([None, None, None, "%d/%m %H:%M", "%Y-%m-%dT%H:%M%z"])
TARGETS: dict[str, tuple[Callable[..., int], st.SearchStrategy[tuple[Any, ...]]]] = {
    "times": (read_times, st.tuples(cells(TIMES), spoilt(TITLES), ZONES, PATTERNS)),
    "numbers": (
        read_numbers,
        st.tuples(cells(NUMBERS), spoilt(TITLES), st.sampled_from([None, ".", ","])),
    ),
    "tables": (read_file, st.tuples(files(), ZONES, st.sampled_from([False] * 7 + [True]))),
}


def fuzz(target: str, seconds: float) -> bool:
    """Run one target for this long by the clock, and say whether it raised only our own errors."""
    read, inputs = TARGETS[target]
    deadline, started = time.monotonic() + seconds, time.process_time()
    sizes, faults = list[int](), dict[str, str]()

    @settings(
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(inputs)
    def attempt(arguments: tuple[Any, ...]) -> None:
        if time.monotonic() > deadline:
            return
        sizes.append(1)
        try:
            with suppress(BerthwiseError):
                sizes[-1] = read(*arguments)
        except (Exception, pl.exceptions.PanicException) as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            place = f"{type(error).__name__} in {Path(own.filename).name}, line {own.lineno}"
            report = f"{place}: {str(error)[:300]}\n  {arguments!r}"
            if len(report) < len(faults.get(place, report + " ")):
                faults[place] = report

    while time.monotonic() < deadline:
        attempt()
    print(*faults.values(), sep="\n")
    print(
        f"{target}: {len(sizes):,} runs with {sum(sizes):,} inputs in "
        f"{time.process_time() - started:.0f} s of CPU time; {len(faults)} kinds of fault"
    )
    return not faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    options = parser.parse_args()
    raise SystemExit(not fuzz(options.target, options.seconds))
