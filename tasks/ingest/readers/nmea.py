"""Reads NMEA sentences as a table of AIS messages. pyais decodes them, and we find their times."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence

from ....schemas.errors import InputError
from ..headers import Column
from .decompress import Content
from .lines import read_lines
from .text_table import Batch, TextTable

_POSITION = {
    **dict.fromkeys(("line", "mmsi"), pl.Int64),
    **dict.fromkeys(("latitude", "longitude", "sog", "cog"), pl.Float64),
    **dict.fromkeys(("heading", "nav_status"), pl.Int64),
}
_STATIC = {
    **dict.fromkeys(("line", "mmsi"), pl.Int64),
    **dict.fromkeys(("vessel_name", "call_sign"), pl.String),
    **dict.fromkeys(("imo", "vessel_type", "to_bow", "to_stern", "to_port"), pl.Int64),
    **{"to_starboard": pl.Int64, "draught": pl.Float64, "destination": pl.String},
    **dict.fromkeys(("eta_month", "eta_day", "eta_hour", "eta_minute"), pl.Int64),
}
_STATIC_NAMES = (
    *("shipname", "callsign", "imo", "ship_type"),
    *(name.removeprefix("eta_") for name in list(_STATIC)[6:]),
)
_HEADER = [*list(_POSITION | _STATIC)[1:], "time"]
_BITS_NEEDED = {1: 137, 2: 137, 3: 137, 5: 302, 18: 133, 19: 301, 24: 160, 27: 94}
_NOT_VESSELS = (4, 9, 21)
_IN_A_CELL = r"[^\r\n!$]*[!$][A-Z-]{2}VD[MO],[^\r\n!]*"
_TIME = (
    r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[T _,]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
    r"(?: ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d))?|\b\d{8}[T _]\d{6}Z?|\b\d{10}(?:\.\d+|\d{3,4})?\b"
)


def nmea_table(content: Content) -> TextTable:
    texts = (Batch(lines.frame()) for lines in read_lines(content, "latin-1"))
    return TextTable(
        content.name, _HEADER, _batches(content.name, texts), content.notes, feed="NMEA"
    )


def embedded_nmea_table(table: TextTable, sentences: list[int], time: Column | None) -> TextTable:
    """Decode the sentences in these columns of a table, each at the time that its row gives."""

    def texts() -> Iterator[Batch]:
        extra = 0
        for batch in table.batches:
            cells = batch.cells
            times = cells[str(time.position)] if time else pl.lit(None, pl.String)
            if time and time.date_position is not None:
                times = cells[str(time.date_position)] + " " + cells[str(time.position)]
            joined = pl.concat_str(map(str, sentences), separator="\n", ignore_nulls=True)
            found = cells.select("line", logged=times, text=joined.str.extract_all(_IN_A_CELL))
            empty = found["text"].list.len() == 0
            found = found.filter(~empty).explode("text")
            # A record's second message is numbered as if it had a line of its own.
            begins = ~pl.col("text").str.contains(r"VD[MO],\d,[2-9]")
            more = (begins & pl.col("line").eq_missing(pl.col("line").shift())).cum_sum()
            broken = [(line + extra, why) for line, why in batch.broken]
            skipped = Counter(batch.skipped) + Counter({"not an AIS message": int(empty.sum())})
            yield Batch(found.with_columns(pl.col("line") + extra + more), broken, skipped)
            extra += found.select(more.max()).item() or 0

    header = [*_HEADER[:-1], table.header[time.position] if time else "time"]
    return replace(table, header=header, batches=_batches(table.name, texts()), feed="NMEA")


def _batches(name: str, texts: Iterator[Batch]) -> Iterator[Batch]:
    decoder, timed = _Decoder(), False
    for given in texts:
        batch = decoder.batch(_sentences(given.cells))
        timed = timed or decoder.has_times
        skipped = Counter(batch.skipped) + Counter(given.skipped)
        yield Batch(batch.cells, [*given.broken, *batch.broken], skipped)
    if not timed:
        raise InputError(
            f"{name}: its NMEA sentences have no times, and AIS itself sends no date. "
            "Nothing was loaded. Log them with a tag block, or with a time before or after each."
        )
    yield decoder.unfinished()


def _sentences(lines: pl.DataFrame) -> pl.DataFrame:
    """Return each `line` with its `text`, its `time`, and its `sentence` if the checksum holds."""
    text = pl.col("text")
    sentence = text.str.extract(r"[!$][A-Z-]{2}VD[MO],[ -)+-~]*\*[0-9A-Fa-f]{2}", 0)
    frame = lines.filter(text.str.strip_chars() != "")
    frame = frame.with_columns(
        sentence=sentence, time=text.str.extract(r"[\\,]c:[0-9.]+", 0).str.slice(3)
    )
    if "logged" in frame.columns:
        frame = frame.with_columns(time=pl.coalesce("logged", "time"))
    if frame["time"].has_nulls():
        untagged = pl.when(pl.col("time").is_null()).then(text)
        stamp = untagged.str.extract_groups(r"\$PGHP,1" + r",(\d+)" * 7).struct
        parts = [stamp.field(str(n)).str.zfill(3 if n == 7 else 2) for n in range(1, 8)]
        around = untagged.str.replace(r"\\[^\\]*\\", "").str.replace(r"[!$][^*]*\*\w\w", " ")
        beside = around.str.extract(_TIME, 0).str.replace(",", " ", literal=True)
        frame = frame.with_columns(
            time=pl.coalesce("time", pl.format("{}-{}-{} {}:{}:{}.{}Z", *parts), beside)
        )
    return frame.select(
        "line", "text", pl.when(_checksums_hold(frame["sentence"])).then("sentence"), "time"
    )


def _checksums_hold(sentences: pl.Series) -> pl.Series:
    if sentences.is_empty():
        return pl.Series(dtype=pl.Boolean)
    sentences = sentences.fill_null("! *00")
    bodies = sentences.str.head(-3).str.slice(1)
    sizes = bodies.str.len_bytes().cast(pl.Int64).to_numpy()
    octets = np.frombuffer(bodies.str.join("").item().encode(), np.uint8)
    sums = np.bitwise_xor.reduceat(octets, np.cumsum(sizes) - sizes)
    return sentences.str.tail(2).str.to_integer(base=16) == pl.Series(sums)


class _Decoder:
    """Keeps the parts of a message, and a time on the line before, from one batch to the next."""

    def __init__(self) -> None:
        self.has_times = False
        self._time_above: str | None = None
        self._parts: dict[tuple[Any, ...], list[tuple[int, AISSentence, str | None]]] = {}
        self._begin()

    def _begin(self) -> None:
        self._positions: list[tuple[Any, ...]] = []
        self._statics: list[tuple[Any, ...]] = []
        self._times: list[str | None] = []
        self._static_times: list[str | None] = []
        self._broken: list[tuple[int, str]] = []
        self._skipped = Counter[str]()

    def batch(self, frame: pl.DataFrame) -> Batch:
        self.has_times = frame["time"].null_count() < frame.height
        texts = frame["text"]
        columns = (frame["line"], frame["sentence"].cast(pl.Binary), frame["time"])
        for row, (line, raw, time) in enumerate(zip(*(c.to_list() for c in columns), strict=True)):
            if raw is None:
                self._other(line, texts[row], time)
                continue
            time, self._time_above = time or self._time_above, None
            try:
                sentence = AISSentence(raw)
            except (AISBaseException, ValueError):
                self._broken.append(
                    (line, f"it is not an AIS sentence: {texts[row][:90]!r}. Remove it.")
                )
                continue
            if sentence.frag_cnt == 1:
                self._message(line, sentence, time)
            else:
                self._part(line, sentence, time)
        return self._finish()

    def unfinished(self) -> Batch:
        for slot in list(self._parts):
            self._abandon(slot)
        return self._finish()

    def _other(self, line: int, text: str, time: str | None) -> None:
        self._time_above = None
        if "VDM," not in text and "VDO," not in text and (time or text.startswith(("$", "#"))):
            self._time_above = time if "!" not in text else None
            self._skipped["not an AIS message"] += 1
        else:
            why = f"it is cut short or fails its checksum: {text[:120]!r}. Get the file again."
            self._broken.append((line, why))

    def _part(self, line: int, sentence: AISSentence, time: str | None) -> None:
        slot = (sentence.seq_id, sentence.channel, sentence.talker_id, sentence.frag_cnt)
        if sentence.frag_num != len(self._parts.get(slot, ())) + 1:
            self._abandon(slot)
        parts = self._parts.setdefault(slot, [])
        parts.append((line, sentence, time))
        if sentence.frag_num != len(parts):
            self._abandon(slot)
        elif len(parts) == sentence.frag_cnt:
            del self._parts[slot]
            self._skipped["later part of a message"] += len({part[0] for part in parts}) - 1
            whole = AISSentence.assemble_from_iterable([part[1] for part in parts])
            self._message(parts[0][0], whole, parts[0][2] or time)

    def _abandon(self, slot: tuple[Any, ...]) -> None:
        for line, part, _ in self._parts.pop(slot, ()):
            which = f"part {part.frag_num} of {part.frag_cnt}"
            self._broken.append((line, f"it is {which} of a message that lacks another part."))

    def _message(self, line: int, sentence: AISSentence, time: str | None) -> None:
        kind = sentence.ais_id
        if kind not in _BITS_NEEDED:
            self._skipped["not a vessel" if kind in _NOT_VESSELS else "no position"] += 1
            return
        try:
            if len(sentence.bv) < _BITS_NEEDED[kind]:
                raise ValueError("it is too short")
            message: Any = sentence.decode()
        except (AISBaseException, ValueError) as error:
            self._broken.append((line, f"its message of type {kind} cannot be decoded: {error}."))
            return
        if kind in (5, 19, 24):
            self._statics.append(
                (line, message.mmsi, *[getattr(message, n, None) for n in _STATIC_NAMES])
            )
            self._static_times.append(time)
            if kind != 19:
                return
        if kind == 27:
            motion = (
                None if message.speed == 63 else message.speed,
                min(message.course, 360),
                None,
            )
        else:
            motion = (message.speed, message.course, message.heading)
        status = None if kind in (18, 19) else int(message.status)
        self._positions.append((line, message.mmsi, message.lat, message.lon, *motion, status))
        self._times.append(time)

    def _finish(self) -> Batch:
        positions, statics = (
            pl.DataFrame(rows, schema, orient="row").with_columns(
                time=pl.Series(times, dtype=pl.String)
            )
            for rows, schema, times in (
                (self._positions, _POSITION, self._times),
                (self._statics, _STATIC, self._static_times),
            )
        )
        # A message of type 19 has both a position and static data.
        rows = positions.join(statics, on=["line", "mmsi"], how="full", coalesce=True)
        rows = rows.with_columns(time=pl.coalesce("time", "time_right"))
        cells = Batch.of(rows["line"], [rows[name] for name in _HEADER]).cells
        batch = Batch(cells, self._broken, self._skipped)
        self._begin()
        return batch
