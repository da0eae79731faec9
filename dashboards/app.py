"""The dashboard's pages and their controls. Streamlit is given no text that it would read as
Markdown: users' words reach it only through `markup` and `figures`."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from datetime import date, timedelta

import streamlit as st

from ..schemas.errors import BerthwiseError
from ..schemas.results.conditions import Span
from ..schemas.settings.port import Port
from ..warehouse import history
from ..warehouse.database import Connection, reading
from ..warehouse.edits import list_edits
from ..warehouse.quality import loads
from ..warehouse.schedules import list_versions, read_schedule
from . import estimates, markup, quality
from .board import board
from .controls import NO_PLAN, NOTHING_LOADED, choose, say_what_to_run, show
from .plan_adherence import plan_adherence
from .port import days_from, last_full_day, performance
from .port_map import port_map
from .sheets_page import sheets_page
from .simulations_page import simulations_page
from .source import Source
from .versions import edit_list, version_list, versions_page

POLL_SECONDS = 2
CLOCK_SECONDS = 300
"""How often a page that shows the present is drawn again."""
COVERAGE_DAYS = 31
PERIODS = {"All history": None, "Last 7 days": 7, "Last 30 days": 30, "Last 90 days": 90}
_LAYOUT = """
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2.5rem 3rem; max-width: 1700px }
[data-testid="stMain"] { scrollbar-gutter: stable }
[data-testid="stVerticalBlock"] { gap: .5rem }
[data-testid="stBottomBlockContainer"] { padding: .5rem 2.5rem; max-width: 1700px }
[data-testid="stBottom"] { border-top: 1px solid #b8bfc7 }
.st-key-pointer { display: none }
.st-key-filters > * { flex: 1 1 9em !important; min-width: 9em; max-width: 24em }
.ghost { position: absolute; height: 18px; font: 600 12px/18px system-ui; white-space: nowrap;
  background: #e39b2dcc; outline: 1px solid #1d2733; pointer-events: none; text-indent: 4px;
  text-shadow: 0 0 3px white, 0 0 3px white, 0 0 3px white }
.ghost.dropped::after { content: " (planning…)" }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding: 3.6rem .7rem 2rem }
  [data-testid="stBottomBlockContainer"] { padding: .4rem .7rem }
  [data-testid="stHorizontalBlock"] { gap: .3rem .6rem }
}
"""
_NOT_DERIVED = "No stay is known yet. Run `berthwise discover`, then `berthwise derive`."


def main(source: Source, script: str) -> None:
    st.set_page_config("Berthwise", layout="wide")
    st.html(f"<style>{markup.STYLE}{_LAYOUT}</style>")
    # It goes first, so that the browser starts Plotly while the page is being worked out.
    st.html(f'<script type="module" src="./{script}"></script>', unsafe_allow_javascript=True)
    st.session_state.update(stamp=source.stamp(), awaited=None, live=False, drawn=_tick())
    pages = {
        "Plan": board,
        "Job sheets": sheets_page,
        "Versions": _versions,
        "Port": _port,
        "Simulations": simulations_page,
        "Estimates": _estimates,
        "Data quality": _quality,
    }
    st.navigation([_page(source, *each) for each in pages.items()], position="top").run()
    _follow_commits(source)


def _page(source: Source, title: str, draw: Callable[[Source, Connection, Port], None]) -> st.Page:
    def run() -> None:
        try:
            with reading(source.workspace) as connection:
                draw(source, connection, source.workspace.port())
        except BerthwiseError as error:
            show([markup.alert(str(error))])

    return st.Page(run, title=title, url_path=title.lower().replace(" ", "-"))


@st.fragment(run_every=POLL_SECONDS)
def _follow_commits(source: Source) -> None:
    awaited = st.session_state["awaited"]
    clock_moved = st.session_state["live"] and st.session_state["drawn"] != _tick()
    if source.stamp() != st.session_state["stamp"] or clock_moved or (awaited and awaited.done()):
        st.rerun()


def _tick() -> float:
    return time.time() // CLOCK_SECONDS


def _versions(source: Source, connection: Connection, port: Port) -> None:
    if not (versions := list_versions(connection)):
        return say_what_to_run(connection, NO_PLAN)
    if len(versions) == 1:
        only = "Only one version is stored. Run `berthwise plan` again to have two to compare."
        return show([markup.instruction(only)], version_list(versions))
    by_id = {each.schedule_id: each for each in versions}
    with st.container(horizontal=True):
        left = st.container(width=420)
        after = by_id[choose("After", versions, versions[-1], "The latest version")]
        parent = by_id.get(after.parent_id or after.schedule_id - 1, after)
        with left:
            before = choose("Before", versions, parent, "The version before it")
    schedules = (read_schedule(connection, each) for each in (before, after.schedule_id))
    return show(
        versions_page(*schedules),
        edit_list(list_edits(connection), port.zone),
        version_list(versions),
    )


def _day(name: str, span: Span, port: Port, usual: date | None = None) -> date:
    first, last = (moment.astimezone(port.zone).date() for moment in span)
    chosen = st.date_input(name, usual or last, first, last, format="YYYY-MM-DD", width=200)
    return chosen or last


def _port(source: Source, connection: Connection, port: Port) -> None:
    show([markup.title(f"{port.name} ({port.timezone} time)")])
    heard, stays = history.span_of_positions(connection), history.span_of_stays(connection)
    day = date.today()
    with st.container(horizontal=True):
        if heard:
            day = _day("Tracks of", heard, port, last_full_day(heard, port.zone))
        days = PERIODS[st.selectbox("Figures for", PERIODS, width=200)] if stays else None
    tracks = history.tracks(connection, source.workspace, port, days_from(day, 1, port.zone))
    show(port_map(port, tracks, source.workspace.root / "coast.geojson"))
    if stays is None:
        return say_what_to_run(connection, _NOT_DERIVED)
    first, last = stays
    if days:
        first = max(first, days_from(last.astimezone(port.zone).date(), 1 - days, port.zone)[1])
    span = (first, last)
    return show(performance(connection, port, span), plan_adherence(connection, port, span))


def _estimates(source: Source, connection: Connection, port: Port) -> None:
    if not len(known := history.estimates(connection)):
        too_few = "No duration has been seen whole. Load more days, and run `berthwise derive`."
        return say_what_to_run(connection, too_few)
    holdout = source.holdout(connection, port)
    show([markup.title(f"Estimates of durations ({port.timezone} time)")])
    with st.container(horizontal=True):
        kinds = [kind for kind in estimates.KINDS if kind in known["kind"]]
        kind = st.selectbox("Duration", kinds, format_func=estimates.KINDS.__getitem__, width=200)
        known = known.filter(kind=kind)
        scopes = [scope for scope in estimates.SCOPES if scope in known["scope"]]
        scope = st.selectbox("By", scopes, width=200)
    show(estimates.quantiles(known.filter(scope=scope), port), [markup.heading("Backtest error")])
    if wait([holdout], timeout=0.5).done:
        return show(estimates.error(holdout.result(), port))
    st.session_state["awaited"] = holdout
    return show([markup.note("It is being worked out, and will appear here.")])


def _quality(source: Source, connection: Connection, port: Port) -> None:
    if not len(ledger := loads(connection)):
        return show([markup.instruction(NOTHING_LOADED)])
    title = markup.title(f"Data quality ({port.timezone} time)")
    show([title], quality.totals(ledger), quality.not_loaded(connection))
    if heard := history.span_of_positions(connection):
        show([markup.heading("Coverage of AIS")])
        last = _day(f"The {COVERAGE_DAYS} days up to", heard, port)
        start, end = days_from(last - timedelta(COVERAGE_DAYS - 1), COVERAGE_DAYS, port.zone)
        span = (max(start, heard[0]), min(end, heard[1]))
        show(quality.ais_coverage(connection, source.workspace, port, span))
    return show(quality.record_coverage(connection, port), quality.ledger(ledger, port.zone))
