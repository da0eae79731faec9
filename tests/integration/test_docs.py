"""The README's commands and the docs' queries run as they are written."""

import re
import shlex

import pytest

from ports import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def test_the_readmes_commands(cli, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for line in blocks(PAGES[0], "sh")[1].splitlines():
        ran = cli(*shlex.split(line, comments=True)[1:])
        assert ran.code == 0, ran.err
    assert re.search(r"EMBER HORIZON +Quay \d +2026-03-09", ran.out)


@pytest.mark.parametrize("query", [query for page in PAGES for query in blocks(page, "sql")])
def test_the_docs_queries(cli, demo, query):
    assert cli("sql", query, "-w", demo[0], "--json").json


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
