"""A planner's changes, through the API alone."""

import shutil

import duckdb
import pytest

from berthwise import api
from berthwise.tasks.news.watch import Watch
from berthwise.warehouse.database import drafting
from ports import TWO_BERTHS, TestPort, at, stamp

SETTINGS = f"""{TWO_BERTHS}
closures = [{{ start = "{stamp(16)}", end = "{stamp(30)}" }}]
[channel]
closures = [{{ start = "{stamp(9)}", end = "{stamp(10)}" }}]
"""
HEADER = "call_ref,vessel,berth,length_m,eta,ata,etd,handling_h"
CALLS = (
    f"1,THERE,N1,150,,{stamp(-3)},{stamp(5)},",
    f"2,ALBA,N2,150,{stamp(3)},,,4",
    f"3,LONG,N1,250,{stamp(12)},,,4",
)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("planned") / "port")
    port.settings(SETTINGS).load("calls", HEADER, *CALLS)
    port.plan()
    return port.root


@pytest.fixture
def opened(planned, port):
    shutil.copytree(planned, port.root, dirs_exist_ok=True)
    return api.open_workspace(port.root)


def places(schedule):
    return {call.vessel: (call.berth_id, call.berthed_at) for call in schedule.calls}


def test_each_rule_names_itself_and_a_refusal_stores_nothing(opened):
    for vessel, berth, hour, said in (
        ("LONG", "N2", 12, "its length is 250 m and N2 takes 200 m"),
        ("ALBA", "N2", 2, "it cannot berth before Mon 10 03:00"),
        ("ALBA", "N2", 10, '"channel closure" would not allow it to berth before Mon 10 11:00'),
        ("ALBA", "N2", 13, "N2 is closed from Mon 10 16:00"),
        ("ALBA", "N1", 4, "THERE lies at N1 until Mon 10 05:00"),
        ("ALBA", "N1", 20, "planning.max_wait has it berth by Mon 10 15:00"),
        ("THERE", None, 2, "it cannot leave before Mon 10 05:00"),
        ("THERE", None, -1, "that time has passed"),
    ):
        with pytest.raises(api.BerthwiseError, match=said):
            opened.editor(1).move(vessel, berth, at(hour))
    assert (len(opened.versions()), opened.edits(), opened.draft()) == (1, [], None)


def test_changes_add_up_and_a_discard_takes_them_all_back(opened, port):
    watch, before = Watch(port.workspace), opened.calls().calls
    watch.has_news(), watch.has_news()

    def editor():
        draft = opened.draft()
        return opened.editor(draft.schedule.version.schedule_id if draft else 1, note="Agent")

    editor().move("ALBA", "N1", at(6))
    editor().late("LONG", "2h")
    editor().add("NEW", eta=at(4), berth="N2", length_m=100, handling_h=2)
    with pytest.raises(api.NoPlanError, match=r"ALBA cannot be pinned.*N1 is closed from"):
        editor().close("N1", at(7), at(8))
    assert [each.status for each in opened.loads()] == ["live", "draft", "draft", "removed"]
    assert places(opened.draft().schedule) == {
        "THERE": ("N1", None),
        "ALBA": ("N1", at(6)),
        "LONG": ("N1", at(14)),
        "NEW": ("N2", at(4)),
    }
    assert "ALBA" not in places(editor().cancel("ALBA").schedule)
    editor().discard()
    assert (opened.calls().calls, opened.draft()) == (before, None)
    assert opened.published().version.schedule_id == 1
    assert [(each.action, each.note) for each in opened.edits()] == [
        (action, "Agent") for action in ("move", "late", "add", "cancel", "discard")
    ]
    assert not watch.has_news()


def test_no_other_plan_sees_a_drafts_changes_until_it_is_published(opened, port):
    with drafting():  # A crash leaves such a load, of a change that was never recorded.
        opened.close("channel", known_at=at(0))
    opened.editor(1).late("LONG", "2h")
    assert places(opened.editor(2).close("N2", at(2), at(5)).schedule)["ALBA"][1] > at(3)
    known = "SELECT eta, (SELECT count(*) FROM closures) FROM calls WHERE vessel_name = 'LONG'"
    scheduled = opened.plan(as_of=at(0.5))
    assert places(scheduled) == places(opened.schedule(1))
    assert port.rows(known) == [(at(12), 0)]

    draft = opened.editor(3).replan().schedule
    assert places(draft)["LONG"] == ("N1", at(14))
    opened.editor(draft.version.schedule_id).publish()
    assert port.rows(known) == [(at(14), 1)]
    assert [each.status for each in opened.loads()] == ["live", "removed", "live", "live"]


def test_a_draft_that_was_open_in_format_20_is_still_a_draft(opened, port):
    opened.editor(1).late("ALBA", "1h")
    opened.editor(2).publish()
    opened.editor(2).late("LONG", "2h")
    with duckdb.connect(port.workspace.committed) as older:
        older.execute("ALTER TABLE loads DROP COLUMN in_draft")
        older.execute("DELETE FROM internal.migrations WHERE version > 20")
    assert [each.status for each in opened.loads()] == ["live", "live", "draft"]


def test_a_plan_published_meanwhile_is_not_overwritten(opened, port):
    opened.editor(1).move("ALBA", at=at(4))
    with pytest.raises(api.ConflictError, match="1 is not the draft, since schedule 2 is"):
        opened.editor(1).cancel("LONG")
    assert opened.plan(as_of=at(0), pins=api.Pin("LONG", at=at(13))).version.published
    for refused in (opened.editor(2).publish, lambda: opened.editor(2).cancel("LONG")):
        with pytest.raises(api.ConflictError) as conflict:
            refused()
        assert conflict.value.published_id == opened.published().version.schedule_id == 3
    assert opened.editor(2).replan().based_on == 3
    assert opened.editor(4).publish().published
    assert port.rows("SELECT vessel, pinned_at FROM current_schedule ORDER BY 1 LIMIT 2") == [
        ("ALBA", at(4)),
        ("LONG", at(13)),
    ]
    assert not any(
        call.vessel == "ALBA" and call.pinned_at
        for call in opened.editor(4).unpin("ALBA").schedule.calls
    )
    opened.publish(5)
    assert opened.draft() is None
