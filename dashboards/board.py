"""The Plan page: its filters, the call that is clicked, and with `--edit` the draft."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from ..reporting.publishing import failed_checks
from ..schemas.results.conditions import Conditions
from ..schemas.results.edits import Edit
from ..schemas.results.schedule import Schedule, Version
from ..schemas.settings.port import Port
from ..schemas.times import format_time
from ..tasks.calls.listing import present_in
from ..tasks.plan.builders.registry import BUILDERS
from ..tasks.versions.conditions import read_conditions
from ..warehouse.database import Connection
from ..warehouse.edits import open_edits
from ..warehouse.schedules import list_versions, read_schedule
from . import editing
from .call_card import call_card
from .controls import NO_PLAN, choose, current, say_what_to_run, show
from .figures import natural
from .plan import plan_page
from .source import Source
from .versions import edit_list
from .view import UNKNOWN_TYPE, View

_POINTER = Path(__file__).with_name("board.js").read_text("utf-8")


def board(source: Source, connection: Connection, port: Port) -> None:
    if not (versions := list_versions(connection)):
        return say_what_to_run(connection, NO_PLAN)
    _follow_the_pointer(source)
    by_id, edits = {each.schedule_id: each for each in versions}, open_edits(connection)
    draft = by_id[edits[-1].schedule_id] if edits else None
    usual = draft if draft and source.editing else current(versions, port)
    called = "The current plan" if usual.published else "The latest version"
    with st.container(horizontal=True, key="filters"):
        chosen = choose("Version", versions, usual, "The draft" if usual is draft else called, 260)
        schedule, details = read_schedule(connection, chosen), source.details(connection, chosen)
        view = _filtered(View(details=details), schedule)
    version, now = schedule.version, present_in(connection, port)
    is_draft = draft is not None and chosen == draft.schedule_id
    editable = source.editing and (is_draft or (version.published and not draft))
    covered = version.summary.as_of <= now < version.summary.horizon_ends_at
    view = replace(
        view,
        now=now if covered else None,
        alerts=tuple(_alerts(version, versions, [] if is_draft else edits, now)),
        published=read_schedule(connection, edits[-1].based_on) if is_draft else None,
        movable=editable and "pins" in BUILDERS[version.summary.model].takes,
    )
    st.session_state["live"] = covered and now != version.summary.as_of
    conditions = read_conditions(connection, schedule)
    show(plan_page(schedule, conditions, view), edit_list(edits if is_draft else (), port.zone))
    if editable:
        editing.edit_bar(source, schedule, view, port)
        source.prepare(connection, port, chosen, now)
    if st.session_state.get("ship") in {call.vessel for call in schedule.calls}:
        every_window = read_conditions(connection, schedule, every_window=True)
        _call(source if editable else None, schedule, every_window, view)
    return None


def _follow_the_pointer(source: Source) -> None:
    def heard() -> None:
        event = st.session_state["pointer"]["event"]
        if event and "seen" in event:
            editing.dropped(source, event["seen"], event["vessel"], event["berth"], event["at"])
        elif event:
            st.session_state["ship"] = event["vessel"]

    pointer = component("berthwise_pointer", js=_POINTER)
    pointer(key="pointer", data=st.session_state.get("answers", 0), on_event_change=heard)


def _filtered(view: View, schedule: Schedule) -> View:
    def some(name: str, options: set[str]) -> list[str]:
        """Offer a filter if it can tell calls apart, and keep what was chosen for another plan."""
        options |= set(st.session_state.get(name, ()))
        listed = sorted(options, key=natural)
        return st.multiselect(name, listed, key=name, placeholder="All") if listed[1:] else []

    details, calls = view.details, schedule.calls
    return replace(
        view,
        search=st.text_input("Search", placeholder="A ship, berth, pilot, tug or agent"),
        terminals=some("Terminal", set(filter(None, map(details.terminal, calls)))),
        types=some("Type", {details.types.get(call.vessel, UNKNOWN_TYPE) for call in calls}),
    )


def _alerts(
    shown: Version, versions: list[Version], edits: list[Edit], now: datetime
) -> Iterator[str]:
    """Say what a published plan cannot say of itself."""
    if not shown.published:
        return
    if (ended := shown.summary.horizon_ends_at) <= now:
        yield f"This plan ended at {format_time(ended, shown.zone)}. Make a new one."
    own = [each for each in versions if each.summary.model == shown.summary.model]
    held = [each for each in own if each.held_back and each.schedule_id > shown.schedule_id]
    if held:
        yield from failed_checks(held[-1])
    if edits:
        yield f"A planner has a draft open, schedule {edits[-1].schedule_id}."


@st.dialog("Call", width="medium", on_dismiss=lambda: st.session_state.pop("ship", None))
def _call(source: Source | None, schedule: Schedule, conditions: Conditions, view: View) -> None:
    call = next(each for each in schedule.calls if each.vessel == st.session_state["ship"])
    show(call_card(schedule, call, conditions, view.details))
    if source:
        editing.call_forms(source, schedule, call, view)
