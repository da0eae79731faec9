"""Time `berthwise ingest ais` beside its baselines, on simulated files.

    python benchmarks/ingest.py by-ship --rows 6300000
    python benchmarks/ingest.py noaa --rows 5000000
    python benchmarks/ingest.py nmea --rows 2000000

Each side is a process of its own, timed from start to exit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from printing import heading, row

VESSELS = 15_000
ROWS_A_DAY = 5_000_000

# Days of the whole US coast, in time order, with NOAA's codes for what is not available. One ship
# in a thousand has a name that needs quotes.
NOAA_DAYS = f"""
COPY (
    SELECT
        366000000 + ship * 61 AS MMSI,
        strftime(TIMESTAMP '2024-01-01' + to_seconds(n * 86400 // {ROWS_A_DAY}),
            '%Y-%m-%dT%H:%M:%S') AS BaseDateTime,
        round(25 + hash(ship) % 2300 / 100 + noise % 9973 / 1e5, 5) AS LAT,
        round(-125 + hash(ship, 1) % 5500 / 100 + noise % 9967 / 1e5, 5) AS LON,
        CASE WHEN noise % 400 = 0 THEN 102.3 WHEN ship % 3 = 0 THEN noise % 199 / 10 ELSE 0 END
            AS SOG,
        noise % 3601 / 10 AS COG,
        CASE WHEN ship % 2 = 0 THEN 511.0 ELSE noise % 359 END AS Heading,
        'SEA TRADER' || CASE WHEN ship % 1000 = 0 THEN ', ' ELSE ' ' END || ship AS VesselName,
        CASE WHEN ship % 3 < 2 THEN 'IMO' || 9000000 + ship END AS IMO,
        'WD' || ship AS CallSign,
        [31, 37, 52, 60, 70, 80][1 + ship % 6] AS VesselType,
        CASE WHEN ship % 4 > 0 THEN ship % 6 END AS Status,
        ship % 300 AS Length,
        ship % 45 AS Width,
        CASE WHEN ship % 4 > 0 THEN ship % 140 / 10 END AS Draft,
        CASE WHEN ship % 4 > 0 THEN 70 END AS Cargo,
        CASE WHEN ship % 4 > 0 THEN 'A' ELSE 'B' END AS TransceiverClass
    FROM (
        -- One row in 5,000 repeats the vessel before it.
        SELECT n, (n - (n % 5000 = 1)::INTEGER) * 7919 % {VESSELS} AS ship, hash(n) AS noise
        FROM range($rows) AS numbers(n)
    )
) TO $file
"""
# One national day in the shape of a real one from NOAA: eleven columns, in the order of the
# ships' names, and with one row in a hundred out of its place in time.
DAY_BY_SHIP = f"""
COPY (
    SELECT
        366000000 + ship * 7919 % {VESSELS} * 61 AS MMSI,
        strftime(TIMESTAMP '2020-01-01' + to_seconds(second), '%Y-%m-%dT%H:%M:%S') AS BaseDateTime,
        round(25 + hash(ship) % 2300 / 100 + noise % 9973 / 1e5, 5) AS LAT,
        round(-125 + hash(ship, 1) % 5500 / 100 + noise % 9967 / 1e5, 5) AS LON,
        CASE WHEN noise % 400 = 0 THEN 102.3 WHEN ship % 3 = 0 THEN noise % 199 / 10 ELSE 0 END
            AS SOG,
        noise % 3601 / 10 AS COG,
        CASE WHEN ship % 2 = 0 THEN 511.0 ELSE noise % 359 END AS Heading,
        'SEA TRADER' || CASE WHEN ship % 1000 = 0 THEN ', ' ELSE ' ' END || ship AS VesselName,
        CASE WHEN ship % 3 < 2 THEN 'IMO' || 9000000 + ship END AS IMO,
        'WD' || ship AS CallSign,
        [31.0, 37.0, 52.0, 60.0, 70.0, 80.0][1 + ship % 6] AS VesselType
    FROM (
        SELECT
            n * {VESSELS} // $rows AS ship, hash(n) AS noise,
            CASE WHEN noise % 101 = 0 THEN noise % 86400
                ELSE n * {VESSELS} % $rows * 86300 // $rows + noise % 97 END::BIGINT AS second
        FROM range($rows) AS numbers(n)
    )
) TO $file (FORMAT csv)
"""
MAKE_CSV = """
import duckdb, sys
duckdb.sql('SET enable_progress_bar = false')
duckdb.execute(sys.argv[1], {'file': sys.argv[2], 'rows': int(sys.argv[3])})
"""
TABLES = {"by-ship": DAY_BY_SHIP, "noaa": NOAA_DAYS}
COPY_WITH_DUCKDB = """
import duckdb, sys
duckdb.sql('SET enable_progress_bar = false')
duckdb.execute('COPY (FROM read_csv($1)) TO $2', sys.argv[1:])
"""
DECODE_WITH_PYAIS = """
import pyais, sys
for message in pyais.FileReaderStream(sys.argv[1]):
    message.decode()
"""


def make_nmea(path: Path, lines: int) -> None:
    """Tag blocks, and a two-part description for every 14 positions."""
    from pyais import encode_dict
    from pyais.util import checksum

    sentences: list[str] = []
    for n in range(30_000):
        said = {"mmsi": 257000000 + n % 2000, "type": 1 if n % 15 else 5}
        said |= {"lat": 58 + n / 9973, "lon": 5 + n / 7919, "speed": n % 199 / 10}
        said |= {"course": n % 3600 / 10, "heading": n % 360, "shipname": f"SEA {n % 2000}"}
        sentences += encode_dict(said, sentence_type="VDM")
    with path.open("w") as file:
        for first in range(0, lines, 100):
            tag = f"s:2573,c:{1704067200 + first // 100}"
            tag = f"\\{tag}*{checksum(tag.encode()):02X}\\"
            file.writelines(
                f"{tag}{sentences[n % len(sentences)]}\n" for n in range(first, first + 100)
            )


def timed(*command: object) -> tuple[float, float, str]:
    """Seconds, peak memory in GB, and the output."""
    started = time.perf_counter()
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[:3]} failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - started, peak / 1e9, output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("format", choices=(*TABLES, "nmea"))
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--file", type=Path, help="keep the data here, or use what is here")
    asked = parser.parse_args()
    python, berthwise = (sys.executable, "-c"), Path(sys.executable).with_name("berthwise")
    with tempfile.TemporaryDirectory() as folder:
        data = asked.file or Path(folder) / "ais"
        if not data.exists() and asked.format in TABLES:
            timed(*python, MAKE_CSV, TABLES[asked.format], data, asked.rows)
        elif not data.exists():
            make_nmea(data, asked.rows)
        baseline = COPY_WITH_DUCKDB if asked.format in TABLES else DECODE_WITH_PYAIS
        print(f"{data.stat().st_size / 1e6:,.0f} MB, {os.cpu_count()} cores")
        heading("Baseline", "Ingest", "Ratio", "Peak memory", "Read", "Loaded", "Duplicate")
        for run in range(asked.runs):
            port = Path(folder) / f"port{run}"
            timed(berthwise, "init", port, "--timezone", "UTC")
            bare, _, _ = timed(*python, baseline, data, Path(folder) / "copy.parquet")
            seconds, peak, output = timed(berthwise, "ingest", "ais", data, "-w", port, "--json")
            counts = json.loads(output)
            rows = (f"{counts[f'rows_{each}']:,}" for each in ("read", "loaded", "duplicate"))
            row(
                f"{bare:.1f} s",
                f"{seconds:.1f} s",
                f"{seconds / bare:.2f}",
                f"{peak:.2f} GB",
                *rows,
            )


if __name__ == "__main__":
    main()
