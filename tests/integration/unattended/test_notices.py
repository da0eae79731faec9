"""Writing and delivering notices, without Prefect."""

from datetime import timedelta

import pytest

from berthwise.schemas.results.notice import Notice
from berthwise.tasks.notices.compose import data_notices, failure_notice, plan_notices
from berthwise.tasks.notices.outbox import post, unsent
from berthwise.warehouse.database import writing
from ports import TWO_BERTHS, at, stamp
from receivers import PASSWORD, mail_receiver, webhook_receiver

STALE = Notice("stale", "ais", "Port: data is stale", "No AIS.")
FAILED = Notice("failed", "why", "Port: the daily run failed", "Why.")


@pytest.fixture
def hook():
    with webhook_receiver() as receiver:
        yield receiver


def tell(port, *entries):
    (port.root / "notices.toml").write_text("".join(f"[[to]]\n{each}\n" for each in entries))


def test_a_published_plan_is_told_with_its_changes_and_names_stay_text(port, hook):
    name = "<b>A</b> *x* [y](z) @here"
    header = "call_ref,vessel,berth,eta,etd"
    port.settings(TWO_BERTHS).load("calls", header, f"1,{name},N1,{stamp(6)},{stamp(12)}")
    (first,) = plan_notices(port.workspace, port.plan().version.schedule_id)
    assert f"- {name}: at N1, berths Mon 10 06:00, leaves Mon 10 12:00." in first.body
    later = (f"1,{name},N1,{stamp(9)},{stamp(15)}", f"2,BRAVO,N2,{stamp(20)},{stamp(26)}")
    port.load("calls", f"{header},known_at", *(f"{row},{stamp(0.5)}" for row in later))
    (notice,) = plan_notices(port.workspace, port.plan(1).version.schedule_id)
    assert notice.title == "Port: schedule 2 is published, with 2 changes"
    moved = f"- {name}: at N1, berths Mon 10 09:00 (3 h later), leaves Mon 10 15:00 (3 h later)."
    assert moved in notice.body and "- New: BRAVO: at N2, berths Mon 10 20:00" in notice.body
    assert plan_notices(port.workspace, 1) == []

    with mail_receiver() as mail:
        chat = f"mmost://127.0.0.1:{hook.port}/{PASSWORD}"
        tell(port, f'url = "{mail.url} {mail.url}&format=html"', f'url = "{hook.url} {chat}"')
        assert post(port.workspace, [notice]).faults == ()
    (plain, rich), (webhook, markdown) = mail.got, hook.got
    inert = moved.replace("@", "@\u200b")
    assert (plain["Subject"], plain.get_content_type()) == (notice.title, "text/plain")
    assert inert in plain.get_content() and inert in webhook["message"]
    html = rich.get_body(["html"]).get_content()
    assert "&lt;b&gt;A&lt;/b&gt;" in html and "<b>A" not in html
    assert r"\<b\>A\</b\> \*x\* \[y\](z)" in markdown["text"] and "@here" not in markdown["text"]


def test_a_file_set_aside_is_told_on_one_line():
    (notice,) = data_notices("Port", [], ["a.csv: no\ncolumn. Map it:\n\n[columns]\neta = '?'"])
    assert notice.body.splitlines()[0] == "- a.csv: no column. Map it: ..."


def test_the_failure_of_any_flow_has_a_notice(port):
    notices = [failure_notice(port.workspace, flow, OSError()) for flow in ("simulate", "other")]
    assert [each.title for each in notices] == ["port: a simulation failed", "port: other failed"]


def test_a_workspace_of_a_later_release_is_told_of_but_not_written_to(port, hook):
    tell(port, f'url = "{hook.url}"')
    with writing(port.workspace) as connection:
        connection.execute("INSERT INTO internal.migrations VALUES (99, now())")
    assert (post(port.workspace, [FAILED]).faults, len(hook.got)) == ((), 1)
    assert list(port.workspace.store.glob("notices.*")) == []


def test_a_lasting_fault_is_told_once_a_day_and_again_after_it_was_over(port, hook):
    tell(port, f'url = "{hook.url}"', f'url = "{hook.url}"\non = ["failed"]')

    def sent(notices, hour, over=()):
        hook.got.clear()
        post(port.workspace, notices, over=over, now=at(hour))
        return len(hook.got)

    assert [sent([STALE], hour) for hour in (0, 1, 19, 24)] == [1, 0, 0, 1]
    assert [sent([FAILED], 25), sent([FAILED], 26), sent([], 27, ["failed"])] == [2, 0, 0]
    assert sent([FAILED, STALE], 28) == 2


def test_what_cannot_be_sent_is_sent_later_and_only_where_it_is_owed(port, hook, monkeypatch):
    with webhook_receiver() as other:
        monkeypatch.setenv("BERTHWISE_NOTIFY", f"{other.url} {hook.url}")
        hook.down = True
        (fault,) = post(port.workspace, [FAILED, STALE], now=at(0)).faults
        assert "BERTHWISE_NOTIFY, address 2" in fault and PASSWORD not in fault
        assert len(unsent(port.workspace, at(1))) == 2
        assert unsent(port.workspace, at(0) + timedelta(days=1)) == []
        hook.down = False
        assert post(port.workspace, now=at(1)).faults == ()
    assert [each["title"] for each in hook.got] == [each["title"] for each in other.got]
    assert "from 2025-03-10 00:00 UTC" in hook.got[0]["message"] and len(hook.got) == 2
    assert unsent(port.workspace, at(1)) == []
    assert PASSWORD not in (port.workspace.store / "notices.json").read_text()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (f'env = "https://{PASSWORD}"', "entry 1: env: "),
        (f'url = ["json://{PASSWORD}"]', "entry 1: url: "),
        (f'uri = "json://{PASSWORD}"', "Did you mean 'url'?"),
        (f'url = "json://{PASSWORD}"\non = ["fail"]', "'failed'"),
        (f'"pbul://{PASSWORD}" = 1', "unknown key 'pbul://...'"),
        ('on = ["failed"]', "give one of url, env and secret"),
        (f'url = "nothing://{PASSWORD}"', "Apprise does not know the address"),
        ('env = "NOT_SET_ANYWHERE"', "the variable NOT_SET_ANYWHERE holds no address"),
        ('secret = "desk"', "the Prefect secret desk cannot be read"),
    ],
)
def test_a_faulty_recipient_is_named_without_its_address(port, hook, entry, message):
    tell(port, entry, f'url = "{hook.url}"')
    (fault,) = post(port.workspace, [FAILED]).faults
    assert (message in fault, PASSWORD in fault, len(hook.got)) == (True, False, 1), fault


def test_broken_settings_are_told_with_no_server_and_a_slip_in_typing_is_not(
    cli, port, hook, monkeypatch
):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    assert "Nobody is to be told" in cli("-w", port.root, "notify").err
    monkeypatch.setenv("BERTHWISE_NOTIFY", hook.url)
    assert cli("-w", port.root, "notify", "--json").json["reached"] == ["BERTHWISE_NOTIFY"]
    assert cli("-w", port.root, "run", "--model", "prot-call").code == 2
    assert cli("-w", port.root, "run", "--as-of", "noon").code == 2
    (port.root / "notices.toml").write_text(f"[[to]]\nurl = json://{PASSWORD}")
    ran = cli("-w", port.settings("timezone = ").root, "run", "--as-of", stamp(0))
    assert (ran.code, "notices.toml: not valid TOML" in ran.err) == (2, True)
    _, failure = hook.got
    assert (failure["title"], failure["type"]) == ("port: the daily run failed", "failure")
    assert "port.toml: not valid TOML" in failure["message"] and PASSWORD not in ran.err
