"""The board's controls for changing the plan. Every change is made by `api.Editor`."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

import streamlit as st

from ..api import BerthwiseError, Editor
from ..schemas.results.schedule import Schedule, ScheduledCall
from ..schemas.settings.port import Port
from . import markup
from .controls import show
from .figures import natural
from .source import Source
from .versions import in_short
from .view import View

Change = Callable[[Editor], object]

_HOW = "Drag a ship to move her, or click her to see her call and change it."


def dropped(source: Source, seen: int, vessel: str, berth: str, at: str | None) -> None:
    _with_the_bars_note(source, seen, lambda editor: editor.move(vessel, berth, at))


def edit_bar(source: Source, schedule: Schedule, view: View, port: Port) -> None:
    """Keep the last answer and the draft's buttons at the foot of the window."""
    seen, published = schedule.version.schedule_id, view.published

    def button(words: str, change: Change, limit: float | None = None, first: bool = False) -> None:
        kind, given = "primary" if first else "secondary", (source, seen, change, limit)
        st.button(words, on_click=_with_the_bars_note, args=given, type=kind)

    with st.bottom:
        show(_state(schedule, view))
        with st.container(horizontal=True, vertical_alignment="center"):
            note = "Note: why, or who said so"
            st.text_input("Note", key="note", placeholder=note, label_visibility="collapsed")
            if published and published.version.published:
                button("Publish", Editor.publish, first=True)
            if published:
                button("Discard", Editor.discard)
            if published and not published.version.published:
                button("Plan again", Editor.replan, first=True)
            elif published and schedule.version.summary.status != "optimal":
                button("Search longer", Editor.replan, port.planning.time_limit_s)
            for words in ("Add a call", "Close a place"):
                st.button(words, on_click=st.session_state.update, args=({"form": words},))
    start = view.now or schedule.version.summary.as_of
    if form := st.session_state.get("form"):
        opened = st.dialog(form, on_dismiss=lambda: st.session_state.pop("form", None))
        opened(_add if form == "Add a call" else _close)(source, seen, port, start)


def call_forms(source: Source, schedule: Schedule, call: ScheduledCall, view: View) -> None:
    version, vessel, there = schedule.version, call.vessel, call.status == "alongside"
    seen, planned = version.schedule_id, call.departs_at if there else call.berthed_at
    show([markup.heading("Change it")])
    actions = ["Move"] * view.movable + ["Late"] + ["Cancel"] * (not there)
    actions += ["Unpin"] * bool(call.pinned_berth or call.pinned_at)
    action = st.radio("Change", actions, horizontal=True, label_visibility="collapsed")
    with st.form("call", border=False):
        if action == "Move":
            berths = sorted({*view.details.terminals, *filter(None, [call.berth_id])}, key=natural)
            index = berths.index(call.berth_id) if call.berth_id else None
            berth = None if there else st.selectbox("Berth", berths, index)
            at = _time(
                "Leaves at" if there else "Berths at", planned and planned.astimezone(version.zone)
            )
            _submit(source, seen, lambda editor: editor.move(vessel, berth, at))
        elif action == "Late":
            hours = st.number_input("Hours late", min_value=0.25, value=1.0, step=0.25)
            _submit(source, seen, lambda editor: editor.late(vessel, timedelta(hours=hours)))
        else:
            change = Editor.cancel if action == "Cancel" else Editor.unpin
            _submit(source, seen, lambda editor: change(editor, vessel))


def _add(source: Source, seen: int, port: Port, now: datetime) -> None:
    with st.form("add", border=False):
        vessel = st.text_input("Vessel")
        berths = sorted((berth.id for berth in port.berths), key=natural)
        fields = {
            "eta": _time("Expected at the berth", now.astimezone(port.zone)),
            "berth": st.selectbox("Berth", berths, None, placeholder="Any that takes her"),
            "length_m": st.number_input("Length, m", min_value=1.0, value=None),
            "draught_m": st.number_input("Draught, m", min_value=0.1, value=None),
            "handling_h": st.number_input("Hours alongside", min_value=0.25, value=None),
        }
        _submit(source, seen, lambda editor: editor.add(vessel, **fields))


def _close(source: Source, seen: int, port: Port, now: datetime) -> None:
    places = ["channel", *(each.id for each in port.channels)]
    places += sorted((berth.id for berth in port.berths), key=natural)
    with st.form("close", border=False):
        place = st.selectbox("Channel or berth", places)
        start = _time("From", now.astimezone(port.zone))
        until = _time("Until (empty: until it is reopened)", None)
        _submit(source, seen, lambda editor: editor.close(place, start, until))


def _time(name: str, usual: datetime | None) -> datetime | None:
    """Ask for a time on the port's clock, which is how the API reads one without a zone."""
    return st.datetime_input(name, usual and usual.replace(tzinfo=None), format="YYYY-MM-DD")


def _submit(source: Source, seen: int, change: Change) -> None:
    """End a form. It closes once its change is in the draft, and else shows why it is not."""
    note = st.text_input("Note", placeholder="Why, or who said so")
    if not st.form_submit_button("Make a draft", type="primary"):
        return
    with st.spinner("Planning"):
        _try(source, seen, change, note)
    if refusal := st.session_state.pop("refusal", None):
        show([markup.alert(refusal)])
        return
    st.session_state.update(ship=None, form=None)
    st.rerun()


def _with_the_bars_note(
    source: Source, seen: int, change: Change, limit: float | None = None
) -> None:
    _try(source, seen, change, st.session_state.get("note"), limit)
    if not st.session_state["refusal"]:
        st.session_state["note"] = ""


def _try(
    source: Source, seen: int, change: Change, note: str | None, limit: float | None = None
) -> None:
    try:
        change(source.api.editor(seen, note=note, time_limit_s=limit))
        st.session_state["refusal"] = None
    except BerthwiseError as error:
        # The messages name the flag that a value would have on the command line.
        st.session_state["refusal"] = re.sub(r"^--[\w-]+: ", "", str(error))
    st.session_state["answers"] = st.session_state.get("answers", 0) + 1


def _state(schedule: Schedule, view: View) -> Iterator[markup.Html]:
    if refusal := st.session_state.get("refusal"):
        yield markup.alert(f"Refused. {refusal}")
    if view.published is None:
        yield markup.note(_HOW if view.movable else "Click a ship to see her call and change it.")
        return
    if not view.published.version.published:
        yield markup.alert(
            f"The published plan has changed meanwhile: it is no longer schedule "
            f"{view.published.version.schedule_id}. Nothing was overwritten. Plan these changes "
            "again over the new one, or discard them."
        )
    yield markup.paragraph(
        f"Draft {schedule.version.schedule_id}: {in_short(view.published, schedule)}"
    )
