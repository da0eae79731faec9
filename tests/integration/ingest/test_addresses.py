import base64
import logging
import threading
import traceback
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import get_args

import pytest

from berthwise import api
from berthwise.schemas.addresses import Address, without_credentials
from berthwise.schemas.settings.daily import DataKind
from berthwise.tasks.fetch.daily_sources import fetch_feed
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.ingest.kinds.registry import KINDS
from ports import TWO_BERTHS, stamp

SECRET = "s3cr3t"
TOMORROW = date.today() + timedelta(days=1)


@pytest.fixture
def site(monkeypatch):
    """A server that gives its `page` for the right credentials, and otherwise quotes them."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            user = base64.b64decode(self.headers.get("Authorization", "Basic ")[6:]).decode()
            right = (user, self.path) == (f"me:{SECRET}", f"/{SECRET}/list.html?key={SECRET}")
            status = self.server.status if right else 404
            self.send_response(status)
            self.end_headers()
            self.wfile.write((self.server.page if status == 200 else self.path).encode())

        def log_message(self, *_):
            pass

    monkeypatch.setenv("BERTHWISE_RETRY_WAITS", "0s")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        host = f"127.0.0.1:{server.server_port}"
        server.url = f"http://me:{SECRET}@{host}/{SECRET}/list.html?key={SECRET}"
        server.status, server.page = 200, page("A")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def page(*ships, header="<th>Vessel<th>ETA"):
    rows = "".join(f"<tr><td>{ship}<td>{TOMORROW} 06:00</tr>" for ship in ships)
    return f"<html><table><tr>{header}</tr>{rows}</table></html>"


def poll(port):
    """Fetches every source and loads the inbox. Returns the number of new files."""
    sources = port.workspace.port().daily.sources
    new = sum(fetch_feed(port.workspace, feed, date(2025, 3, 10)) for feed in sources)
    for path in new_files(port.workspace):
        ingest_from_inbox(port.workspace, path)
    return new


def assert_nowhere(port):
    stored = port.rows("SELECT file FROM loads UNION ALL SELECT settings::TEXT FROM schedules")
    files = [path for path in port.root.rglob("*") if path.is_file() and path.name != "port.toml"]
    assert SECRET not in f"{stored} {files} {port.workspace.port()!r}"
    assert [path for path in files if SECRET.encode() in path.read_bytes()] == []


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("https://port.example/calls.csv", "https://port.example/calls.csv"),
        (
            "https://u:p@port.example:8443/t/calls.csv?k=1#f",
            "https://port.example:8443/.../calls.csv",
        ),
        ("https://port.example/hook/token", "https://port.example/..."),
        ("https://port.example/list.jsp;jsessionid=x.abc", "https://port.example/list.jsp"),
        ("https://port.example?key=a.csv", "https://port.example"),
        ("sftp://me:p@ss@host/calls.csv", "sftp://host/calls.csv"),
        ("s3://key:12/34@bucket/calls.csv", "s3://..."),
        ("zip://a.csv::s3://key:secret@bucket/a.zip", "zip://..."),
        ("me:secret@host/calls.csv", "..."),
    ],
)
def test_an_address_shows_nothing_that_could_be_a_credential(address, shown):
    assert str(Address(address)) == shown
    if "://" in address:
        assert without_credentials(f"is '{shown}'; it") == f"is '{shown}'; it"


def test_a_source_may_be_of_any_kind():
    assert set(get_args(DataKind)) == set(KINDS)


def test_a_polled_list_is_loaded_when_it_changes_and_its_credentials_stay_out(
    port, site, caplog, monkeypatch
):
    caplog.set_level(logging.INFO)
    monkeypatch.setenv("LIST_KEY", SECRET)
    address = site.url.replace(f"key={SECRET}", "key=${LIST_KEY}")
    source = f'source = "{address}"\nkind = "calls"\nmapping = "ours.toml"\nsnapshot = true'
    port.settings(f"{TWO_BERTHS}[[daily.sources]]\n{source}")
    (port.root / "ours.toml").write_text('[columns]\nvessel_name = "Who"\neta = "When"')
    opened, polls = api.open_workspace(port.root), []
    for ships in ("AB", "AB", "A", "AB"):
        site.page = page(*ships, header="<th>Who<th>When")
        polls.append((poll(port), opened.calls("B").calls[0].status))
    assert polls == [(1, "expected"), (0, "expected"), (1, "withdrawn"), (1, "expected")]
    assert len(opened.plan(horizon="4d", method="fcfs").calls) == 2
    assert_nowhere(port)
    assert "GET 127.0.0.1" in caplog.text and SECRET not in caplog.text
    monkeypatch.delenv("LIST_KEY")
    with pytest.raises(api.InputError, match="needs the environment variable LIST_KEY"):
        poll(port)


def test_ingest_takes_a_url_and_no_failure_shows_its_credentials(cli, port, site):
    def ingest(address, *flags):
        ran = cli("-w", port.root, "ingest", "calls", address, *flags)
        assert SECRET not in ran.out + ran.err
        return ran.code, ran.out + ran.err

    def fails(address, code, said):
        found, printed = ingest(address)
        assert (found, said in printed) == (code, True), printed

    assert "/.../list.html: 1 valid" in ingest(site.url, "--dry-run")[1]
    assert (ingest(site.url)[0], port.rows("SELECT vessel_name FROM call_records")) == (0, [("A",)])
    fails(f"{site.url}&more", 1, "answered 404 Not Found")
    fails(f"htps://me:{SECRET}@127.0.0.1/list.csv", 2, "is not an address that can be read")
    fails(f"file:///{SECRET}/nowhere.csv", 2, "there is no such file")
    site.page = "Please log in"
    fails(site.url, 2, "/.../list.html")
    site.status = 503
    fails(site.url, 1, "failed 2 times")
    assert len(list((port.root / "received").iterdir())) == 1
    assert_nowhere(port)


def test_a_pattern_in_a_store_brings_each_file_once_and_again_when_it_changes(port, tmp_path):
    day = tmp_path / "bucket/2025/03/10"
    day.mkdir(parents=True)
    (day / "calls.csv").write_text(f"vessel,eta\nA,{stamp(3)}\n")
    (day / "notes.md").write_text("Not data")
    folder = f"{(tmp_path / 'bucket').as_uri()}/"
    assert [each.whole() for each in api.find_files(folder)] == [f"{folder}2025/03/10/calls.csv"]
    source = f'source = "{folder}**/*.csv"\nkind = "calls"\nname = "ours"'
    port.settings(f'timezone = "UTC"\n[[daily.sources]]\n{source}')
    assert [poll(port), poll(port)] == [1, 0]
    assert (port.workspace.inbox / "calls/ours/2025-03-10-calls.csv").exists()
    (day / "calls.csv").write_text(f"vessel,eta\nBB,{stamp(3)}\n")
    assert poll(port) == 1
    assert port.rows("SELECT vessel_name FROM call_records ORDER BY 1") == [("A",), ("BB",)]
    (port.workspace.inbox / "calls/ours/mapping.toml").write_text("# Mine")
    with pytest.raises(api.InputError, match="would be overwritten"):
        poll(port)


@pytest.mark.parametrize(
    ("sources", "said"),
    [
        ('["URL"]', "should be a valid dictionary"),
        ('[{source = "URL"}]', "needs a kind"),
        ('[{source = "URL", kind = "ais", snapshot = true}]', "snapshot is for calls"),
        ('[{source = "URL", kind = "ais", days = [0, 1]}]', "days is for a public service"),
        ('[{source = "URL", kind = "ais"}, {source = "URL2", kind = "ais"}]', "its own name"),
        ('[{source = "dma", base_url = "URL", kind = "ais"}]', "kind is for an address"),
        ('[{source = "dma", datum = "CRD"}]', "datum is for noaa-tides"),
        ('[{source = "noa"}]', "Did you mean 'noaa'"),
    ],
)
def test_a_wrong_source_is_named_without_its_credentials(port, sources, said):
    sources = sources.replace("URL", f"http://me:{SECRET}@127.0.0.1/a.csv?key={SECRET}")
    with pytest.raises(api.InputError, match=said) as refused:
        port.settings(f'timezone = "UTC"\n[daily]\nsources = {sources}').workspace.port()
    assert SECRET not in "".join(traceback.format_exception(refused.value))
