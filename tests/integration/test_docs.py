"""The manual's commands and queries run as they are written, and what it names exists."""

import re
import shlex

import pytest
import typer

from berthwise.cli.main import app
from manual import SIMULATING, WHOLE_PORT, blocks
from ports import ROOT

README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = "api|benchmarks|cli|dashboards|docs|examples|flows|models|reporting|schemas|tasks|tests|warehouse"  # noqa: E501
SOURCE_PATH = re.compile(rf"(?<![\w/.-])(?:{FOLDERS})/[\w./*-]*(?![\w./*<{{-])")


@pytest.fixture
def type_in(cli, tmp_path):
    """Runs lines of `berthwise` commands beside `examples/`, and returns what the last printed."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def run(lines):
        for line in lines.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            ran = cli(*arguments)
            assert (program, ran.code) == ("berthwise", 0), ran.err
        return ran.out

    return run


def test_the_readmes_commands(type_in):
    assert re.search(r"EMBER HORIZON +Quay \d +2026-03-09", type_in(blocks(README, "sh")[1]))


def test_the_tutorial_ends_with_its_first_plan_published(type_in, cli, tmp_path):
    type_in("".join(blocks(TUTORIAL, "sh")))
    query = "FROM schedules SEMI JOIN current_schedule USING (schedule_id)"
    (published,) = cli("sql", query, "-w", "myport", "--json").json
    assert (published["schedule_id"], published["status"]) == (1, "optimal")
    assert f"costs {published['objective']:,.0f} USD" in TUTORIAL.read_text("utf-8")
    assert "EMBER HORIZON" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize(
    "query",
    [q for page in PAGES if page not in (WHOLE_PORT, SIMULATING) for q in blocks(page, "sql")],
)
def test_the_docs_queries(cli, demo, query):
    assert cli("sql", query, "-w", demo[0], "--json").json


def test_the_reference_lists_every_command_with_its_flags():
    page = (ROOT / "docs/reference/commands.md").read_text("utf-8")
    table = page.partition("## JSON")[0]
    commands = dict(typer.main.get_command(app).commands)
    for group in [name for name, command in commands.items() if hasattr(command, "commands")]:
        commands |= {f"{group} {name}": c for name, c in commands.pop(group).commands.items()}
    for name, command in commands.items():
        usages = re.findall(rf"^\| `{name}\b([^`]*)`", table, re.M)
        flags = {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        assert usages, name
        assert set(re.findall(r"--[\w-]+", " ".join(usages))) == flags - {"--workspace", "--json"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_source_paths_lead_somewhere(page):
    text = page.read_text("utf-8")
    targets = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    to_be_written = re.findall(r"Create `([^`]+)`", text)
    paths = set(SOURCE_PATH.findall(re.sub(r"\]\([^)]*\)", "", text))) - set(to_be_written)
    assert [path for path in paths if not any(ROOT.glob(path.rstrip("./")))] == []
