import gzip
import json
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
import zstandard

from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from ports import at, stamp
from samples import zipped

CSV = f"MMSI,BaseDateTime,LAT,LON\n211000001,{stamp(0)},52,4\n".encode()
ZSTD, ZIP = zstandard.compress(CSV), zipped({"day.csv": CSV})


@pytest.fixture
def fetch(cli, port, monkeypatch):
    """Runs fetch against a server whose `answer` gives a status, a body and maybe its length."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            status, body, *length = self.server.answer(url.path, dict(parse_qsl(url.query)))
            if (
                "gzip" not in self.headers["Accept-Encoding"]
                or not self.headers["Digitraffic-User"]
            ):
                status = 406
            self.send_response(status)
            if not isinstance(body, bytes):
                body = gzip.compress(json.dumps(body).encode())
                self.send_header("Content-Encoding", "gzip")
            self.send_header("Content-Length", str(length[0] if length else len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("BERTHWISE_RETRY_WAITS", "0s,0s,0s")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()

        def run(answer, source, *arguments):
            server.answer = answer
            variable = f"BERTHWISE_{source.upper().replace('-', '_')}_URL"
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}")
            return cli("fetch", source, *arguments, "-w", port.root)

        yield run
        server.shutdown()


def inbox(port):
    return sorted(path.name for path in port.workspace.inbox.rglob("*") if path.is_file())


def load_inbox(port):
    return [ingest_from_inbox(port.workspace, path) for path in new_files(port.workspace)]


@pytest.mark.parametrize(
    ("source", "day", "path", "body"),
    [
        ("noaa", "2025-03-10", "/ais/csv2/csv2025/ais-2025-03-10.csv.zst", ZSTD),
        ("noaa", "2024-03-10", "/htdata/CMSP/AISDataHandler/2024/AIS_2024_03_10.zip", ZIP),
        ("dma", "2025-03-10", "/2025/aisdk-2025-03-10.zip", ZIP),
        ("dma", "2023-03-10", "/2023/aisdk-2023-03.zip", ZIP),
    ],
    ids=range(4),
)
def test_a_day_is_found_wherever_it_is_and_fetched_once(fetch, port, source, day, path, body):
    ran = fetch(
        lambda asked, _: (200, body) if asked == path else (404, b""), source, "--from", day
    )
    assert (ran.code, inbox(port), "Fetching" in ran.err) == (0, [path.split("/")[-1]], True)
    assert [load.rows_loaded for load in load_inbox(port)] == [1]
    assert "already there" in fetch(lambda *_: (500, b""), source, "--from", day).out


def test_passing_failures_are_tried_again(fetch, port):
    answers = iter([(503, b""), (429, b""), (200, ZSTD[:9], len(ZSTD)), (200, ZSTD)])
    assert fetch(lambda *_: next(answers), "noaa", "--from", "2025-03-10").code == 0
    assert [path.read_bytes() for path in new_files(port.workspace)] == [ZSTD]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((200, ZSTD[:9], len(ZSTD)), "failed 4 times"),
        ((200, b"<html>We have moved"), "not the data"),
        ((404, b""), "no file for 2025-03-10"),
    ],
    ids=range(3),
)
def test_a_failure_leaves_no_file(fetch, port, answer, said):
    ran = fetch(lambda *_: answer, "noaa", "--from", "2025-03-10")
    assert (ran.code, said in ran.err, inbox(port)) == (1, True, [])


def port_call(number, updated, **times):
    area = {name: f"{stamp(hour)}Z" for name, hour in times.items()} | {"berthName": f"N{number}"}
    return {
        **{"portCallId": number, "portToVisit": "FIHEL", "portCallTimestamp": f"{stamp(updated)}Z"},
        **{"imoLloyds": 9000000 + number, "vesselName": f"SHIP {number}"},
        **{"shipMasterArrival": "not to be stored", "portAreaDetails": [area]},
    }


def digitraffic(*calls):
    """Answer as the service does, by each call's present values, but with three calls at most."""

    def matches(call, query):
        area = call["portAreaDetails"][0]
        filters = {(f"{t}From", f"{t}To"): area.get(t) for t in ("eta", "etd", "ata", "atd")}
        filters["from", "to"] = call["portCallTimestamp"]
        return call["portToVisit"] == query["locode"] and all(
            time is not None and query[first] <= time < query.get(last, "9")
            for (first, last), time in filters.items()
            if first in query
        )

    def answer(path, query):
        if path.endswith("/vessel-details"):
            return 200, [{"vesselDimensions": {"overallLength": int(query["imo"]) % 100 + 100}}]
        found = [call for call in calls if matches(call, query)]
        return (400, {"message": "Too many"}) if len(found) > 3 else (200, {"portCalls": found})

    return answer


def test_digitraffic_is_asked_in_windows_that_it_accepts(fetch, port):
    answer = digitraffic(*(port_call(hour, hour - 2, eta=hour) for hour in range(0, 30, 3)))
    assert fetch(answer, "digitraffic", "--from", "2025-03-10", "--locode", "FIHEL").code == 0
    assert b"not to be stored" not in min(new_files(port.workspace)).read_bytes()
    load_inbox(port)
    assert port.rows("SELECT eta, length_m FROM call_records ORDER BY eta") == [
        (at(hour), 100 + hour) for hour in range(0, 27, 3)
    ]


def test_digitraffic_calls_whose_times_lie_outside_the_days_are_fetched_too(fetch, port):
    wanted = (
        port_call(1, 2, eta=9000),  # Put off, with no departure.
        port_call(2, -400, eta=200, etd=210),  # Put off long ago.
        port_call(3, -500, ata=-500, etd=90),  # Alongside for weeks.
        port_call(4, 1, ata=-90, atd=-80),  # Its departure was reported late.
    )
    others = (port_call(5, -70, ata=-90, atd=-80), port_call(6, 100, eta=200, etd=210))
    fetch(digitraffic(*wanted, *others), "digitraffic", "--from", "2025-03-10", "--locode", "FIHEL")
    calls = json.loads(min(new_files(port.workspace)).read_bytes())["portCalls"]
    assert sorted(call["portCallId"] for call in calls) == [1, 2, 3, 4]


def test_a_subordinate_station_gives_high_and_low_water(fetch, port):
    def answer(_, query):
        if (query["interval"], query["units"], query["time_zone"]) != ("hilo", "metric", "gmt"):
            return 200, {"error": {"message": "No Predictions data was found."}}
        day = datetime.strptime(query["begin_date"], "%Y%m%d")
        return 200, {"predictions": [{"t": f"{day:%F} 06:00", "v": "1.25", "type": "H"}]}

    port.settings('timezone = "America/Chicago"')
    fetch(answer, "noaa-tides", "--from", "2025-03-10", "--to", "2025-04-20", "--station", "1")
    load_inbox(port)
    assert port.rows("SELECT level_at, height_m, extreme FROM tide_levels ORDER BY 1") == [
        (at(6), 1.25, "high"),
        (at(28 * 24 + 6), 1.25, "high"),
    ]


def test_tides_are_asked_for_above_the_datum_that_is_given(fetch, port):
    def answer(_, query):
        height = {"MLLW": "1.25", "CRD": "0.5"}[query["datum"]]
        return 200, {"predictions": [{"t": "2025-03-10 06:00", "v": height}]}

    fetch(answer, "noaa-tides", "--from", "2025-03-10", "--station", "1", "--datum", "crd")
    assert "above CRD" in " ".join(load_inbox(port)[0].notes)
    assert port.rows("SELECT height_m FROM tide_levels") == [(0.5,)]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("noa",), "Did you mean 'noaa'"),
        (("digitraffic",), "needs --locode"),
        (("noaa", "--station", "1"), "is for noaa-tides"),
        (("noaa", "--to", "2025-03-09"), "is before --from"),
        (("noaa", "--base-url", "nowhere"), "not a web address"),
    ],
)
def test_bad_arguments(fetch, arguments, said):
    ran = fetch(lambda *_: (500, b""), *arguments, "--from", "2025-03-10")
    assert (ran.code, said in ran.err) == (2, True)


def test_retry_waits_without_a_unit_are_refused(fetch, monkeypatch):
    monkeypatch.setenv("BERTHWISE_RETRY_WAITS", "1s,5")
    ran = fetch(lambda *_: (500, b""), "noaa", "--from", "2025-03-10")
    assert (ran.code, "BERTHWISE_RETRY_WAITS: '5' is not a duration" in ran.err) == (2, True)
