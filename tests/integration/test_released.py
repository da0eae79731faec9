"""What each release offered is still offered, and a workspace that it wrote opens whole.

The records in `released/` come from the releases themselves: see `tests/releases.py`.
"""

import json
from collections import Counter
from pathlib import Path

import pytest

import releases
from releases import answer, printed

RECORDS = sorted(path.parent for path in releases.RELEASES.glob("*/interface.txt"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def answers(release, cli, tmp_path, monkeypatch):
    """Enters a copy of the release's workspace, and returns what the release printed of it."""
    monkeypatch.chdir(releases.unpack(release, tmp_path))
    return json.loads((tmp_path / "answers.json").read_text())


def broken(release, facts, *subjects):
    """The recorded facts that no longer hold, and what is newly required of a recorded subject."""
    lines = (release / "interface.txt").read_text("utf-8").splitlines()
    then, now = {line for line in lines if line.startswith(subjects)}, set(facts)
    assert then
    # A key that had to be given may gain a default.
    now |= {line.partition(", by default ")[0] for line in now}
    known = {line.split(": ")[0] for line in then}
    lost = [line for line in then - now if ": requires " not in line]
    added = [line for line in now - then if ": requires " in line and line.split(": ")[0] in known]
    return sorted(lost + added)


def cut_to(old, new):
    """Drops from `new` the keys that `old` lacks, since a later release may add some."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, old, new))
    return new


def test_a_lost_flag_and_a_newly_required_one_are_both_noticed(release):
    lost = "command berthwise plan: --draft takes no value"
    added = "command berthwise plan: requires --model"
    facts = {*releases.command_facts(), added} - {lost}
    assert broken(release, facts, "command ") == [lost, added]


def test_commands_keep_their_arguments_and_flags(release):
    assert broken(release, releases.command_facts(), "command ") == []


def test_settings_mappings_and_instances_keep_their_keys(release):
    assert broken(release, releases.document_facts(), "port.toml", "mapping", "instance ") == []


def test_tables_exports_and_json_keep_their_columns_and_keys(release, answers):
    facts = [*releases.column_facts(), *releases.export_facts()]
    facts += releases.json_facts(releases.COMMANDS)
    labels = (f"json {label}" for label in releases.COMMANDS)
    assert broken(release, facts, "sql ", "export ", *labels) == []


def test_the_api_and_the_flows_keep_their_names_and_keys(release, flow_cli, answers):
    facts = [*releases.json_facts(releases.FLOW_COMMANDS), *releases.python_facts()]
    assert broken(release, facts, "python ", "json run", "json backfill") == []


def test_every_row_of_every_table_and_view_is_what_the_release_gave(answers):
    for table, rows in answers["rows"].items():
        columns = ", ".join(f'"{name}"' for name in rows[0])
        found = answer("sql", f"SELECT {columns} FROM {table}")
        assert Counter(map(json.dumps, found)) == Counter(map(json.dumps, rows)), table


def test_every_version_shows_verifies_and_exports(answers):
    versions = answers["versions"]
    assert {version["model"] for version in versions} == set(releases.MODELS)
    verified = answer("schedules verify --all")["schedules"]
    assert [each["faults"] for each in verified] == [[]] * len(versions)
    for version in versions:
        number = version["schedule_id"]
        assert cut_to(version, answer(f"schedules show {number}")) == version
        vessel = version["calls"][0]["vessel"]
        for suffix in ("csv", "html"):
            printed(f"schedules export {number} --output ../schedule.{suffix}")
            assert vessel in Path(f"../schedule.{suffix}").read_text("utf-8")


def test_planning_again_from_the_same_inputs_makes_no_new_version(answers):
    published = [each["schedule_id"] for each in answers["versions"] if each["published"]]
    # The release's terminals ignored the channel's depth, which is too little for these ships
    # without the tide. Those two plans must be made again, and then repeat like the others.
    new = len(answers["versions"]) + 1
    again = [answer(line)["schedule_id"] for line in releases.CURRENT_PLANS]
    assert dict(zip(releases.MODELS, again, strict=True)) == {
        **dict(zip(releases.MODELS, published, strict=True)),
        **{"laycan": new, "cranes": new + 1},
    }
    assert [answer(line)["schedule_id"] for line in releases.CURRENT_PLANS[-2:]] == again[-2:]
    assert len(answer("schedules list")) == new + 1
