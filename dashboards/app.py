"""The dashboard's pages and their controls. Streamlit is given no text that it would read as
Markdown: users' words reach it only through `markup` and `figures`."""

from collections.abc import Callable, Iterable
from concurrent.futures import wait
from datetime import date, timedelta
from itertools import chain

import streamlit as st

from ..schemas.errors import BerthwiseError
from ..schemas.results.conditions import Span
from ..schemas.results.schedule import Version
from ..schemas.settings.port import Port
from ..tasks.versions.conditions import read_conditions
from ..warehouse import history
from ..warehouse.database import Connection, reading
from ..warehouse.quality import loads
from ..warehouse.schedules import list_versions, read_schedule
from . import estimates, markup, quality
from .markup import Block
from .plan import plan_page
from .plan_adherence import plan_adherence
from .port import days_from, last_full_day, performance
from .port_map import port_map
from .source import Source
from .versions import label, version_list, versions_page

POLL_SECONDS = 2
COVERAGE_DAYS = 31
PERIODS = {"All history": None, "Last 7 days": 7, "Last 30 days": 30, "Last 90 days": 90}
_LAYOUT = """
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2.5rem 3rem; max-width: 1700px }
[data-testid="stMain"] { scrollbar-gutter: stable }
[data-testid="stVerticalBlock"] { gap: .5rem }
"""
_NOTHING_LOADED = (
    "The warehouse is empty. Run `berthwise ingest calls FILE` or `berthwise ingest ais FILE`, "
    "then `berthwise discover`, `berthwise derive` and `berthwise plan`. To look at a simulated "
    "port, run `berthwise demo`, then `berthwise dashboard -w demo`."
)
_NO_PLAN = "No schedule is stored yet. Run `berthwise plan`."
_NOT_DERIVED = "No stay is known yet. Run `berthwise discover`, then `berthwise derive`."


def main(source: Source, script: str) -> None:
    st.set_page_config("Berthwise", layout="wide")
    st.html(f"<style>{markup.STYLE}{_LAYOUT}</style>")
    # It goes first, so that the browser starts Plotly while the page is being worked out.
    st.html(f'<script type="module" src="./{script}"></script>', unsafe_allow_javascript=True)
    st.session_state.update(stamp=source.stamp(), awaited=None)
    pages = {
        "Plan": _plan,
        "Versions": _versions,
        "Port": _port,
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
            _show([markup.alert(str(error))])

    return st.Page(run, title=title, url_path=title.lower().replace(" ", "-"))


@st.fragment(run_every=POLL_SECONDS)
def _follow_commits(source: Source) -> None:
    awaited = st.session_state["awaited"]
    if source.stamp() != st.session_state["stamp"] or (awaited and awaited.done()):
        st.rerun()


def _show(*parts: Iterable[Block]) -> None:
    st.html(f'<div class="bw">{markup.joined(chain(*parts))}</div>')


def _say_what_to_run(connection: Connection, once_loaded: str) -> None:
    _show([markup.instruction(once_loaded if len(loads(connection)) else _NOTHING_LOADED)])


def _choose(name: str, versions: list[Version], usual: Version, called: str) -> int:
    """Let the user choose a version, and return its id.

    The first option follows new commits. Any other stays, and is kept in the address.
    """
    labels = {"": called} | {str(each.schedule_id): label(each) for each in reversed(versions)}
    key = name.lower()
    if key not in st.session_state:
        asked = st.query_params.get(key, "")
        st.session_state[key] = asked if asked in labels else ""
        if asked not in labels:
            _show([markup.alert(f"There is no schedule {asked}.")])
    chosen = st.selectbox(name, labels, format_func=labels.__getitem__, key=key, width=420)
    if chosen:
        st.query_params[key] = chosen
    else:
        st.query_params.pop(key, None)
    return int(chosen or usual.schedule_id)


def _current(versions: list[Version], port: Port) -> Version:
    """Return the newest published plan, preferring the port's first daily model in a tie."""
    return max(
        versions,
        key=lambda each: (
            each.published,
            each.published and each.summary.as_of,
            each.published and each.summary.model == port.daily.models[0],
            each.schedule_id,
        ),
    )


def _plan(source: Source, connection: Connection, port: Port) -> None:
    if not (versions := list_versions(connection)):
        return _say_what_to_run(connection, _NO_PLAN)
    usual = _current(versions, port)
    called = "The current plan" if usual.published else "The latest version"
    schedule = read_schedule(connection, _choose("Version", versions, usual, called))
    return _show(plan_page(schedule, read_conditions(connection, schedule)))


def _versions(source: Source, connection: Connection, port: Port) -> None:
    if not (versions := list_versions(connection)):
        return _say_what_to_run(connection, _NO_PLAN)
    if len(versions) == 1:
        only = "Only one version is stored. Run `berthwise plan` again to have two to compare."
        return _show([markup.instruction(only)], version_list(versions))
    by_id = {each.schedule_id: each for each in versions}
    with st.container(horizontal=True):
        left = st.container(width=420)
        after = by_id[_choose("After", versions, versions[-1], "The latest version")]
        parent = by_id.get(after.parent_id or after.schedule_id - 1, after)
        with left:
            before = _choose("Before", versions, parent, "The version before it")
    schedules = (read_schedule(connection, each) for each in (before, after.schedule_id))
    return _show(versions_page(*schedules), version_list(versions))


def _day(name: str, span: Span, port: Port, usual: date | None = None) -> date:
    first, last = (moment.astimezone(port.zone).date() for moment in span)
    chosen = st.date_input(name, usual or last, first, last, format="YYYY-MM-DD", width=200)
    return chosen or last


def _port(source: Source, connection: Connection, port: Port) -> None:
    _show([markup.title(f"{port.name} ({port.timezone} time)")])
    heard, stays = history.span_of_positions(connection), history.span_of_stays(connection)
    day = date.today()
    with st.container(horizontal=True):
        if heard:
            day = _day("Tracks of", heard, port, last_full_day(heard, port.zone))
        days = PERIODS[st.selectbox("Figures for", PERIODS, width=200)] if stays else None
    tracks = history.tracks(connection, source.workspace, port, days_from(day, 1, port.zone))
    _show(port_map(port, tracks, source.workspace.root / "coast.geojson"))
    if stays is None:
        return _say_what_to_run(connection, _NOT_DERIVED)
    first, last = stays
    if days:
        first = max(first, days_from(last.astimezone(port.zone).date(), 1 - days, port.zone)[1])
    span = (first, last)
    return _show(performance(connection, port, span), plan_adherence(connection, port, span))


def _estimates(source: Source, connection: Connection, port: Port) -> None:
    if not len(known := history.estimates(connection)):
        too_few = "No duration has been seen whole. Load more days, and run `berthwise derive`."
        return _say_what_to_run(connection, too_few)
    holdout = source.holdout(connection, port)
    _show([markup.title(f"Estimates of durations ({port.timezone} time)")])
    with st.container(horizontal=True):
        kinds = [kind for kind in estimates.KINDS if kind in known["kind"]]
        kind = st.selectbox("Duration", kinds, format_func=estimates.KINDS.__getitem__, width=200)
        known = known.filter(kind=kind)
        scopes = [scope for scope in estimates.SCOPES if scope in known["scope"]]
        scope = st.selectbox("By", scopes, width=200)
    _show(estimates.quantiles(known.filter(scope=scope), port), [markup.heading("Backtest error")])
    if wait([holdout], timeout=0.5).done:
        return _show(estimates.error(holdout.result(), port))
    st.session_state["awaited"] = holdout
    return _show([markup.note("It is being worked out, and will appear here.")])


def _quality(source: Source, connection: Connection, port: Port) -> None:
    if not len(ledger := loads(connection)):
        return _show([markup.instruction(_NOTHING_LOADED)])
    title = markup.title(f"Data quality ({port.timezone} time)")
    _show([title], quality.totals(ledger), quality.not_loaded(connection))
    if heard := history.span_of_positions(connection):
        _show([markup.heading("Coverage of AIS")])
        last = _day(f"The {COVERAGE_DAYS} days up to", heard, port)
        start, end = days_from(last - timedelta(COVERAGE_DAYS - 1), COVERAGE_DAYS, port.zone)
        span = (max(start, heard[0]), min(end, heard[1]))
        _show(quality.ais_coverage(connection, source.workspace, port, span))
    return _show(quality.record_coverage(connection, port), quality.ledger(ledger, port.zone))
