"""The daily flow's summary, in Markdown."""

from ..reporting import wording
from ..reporting.markdown import as_text
from ..schemas.results.loads import Load
from ..schemas.results.schedule import Schedule


def summary(
    schedules: list[Schedule], loads: list[Load], refused: list[str], warnings: list[str]
) -> str:
    sections = {
        **({"Warnings": warnings} if warnings else {}),
        **{wording.title(each.version): wording.findings(each) for each in schedules},
        "Files": [*map(wording.load_summary, loads), *(f"Not loaded: {why}" for why in refused)]
        or ["None was new."],
    }
    return "\n".join(
        f"## {as_text(title)}\n\n" + "".join(f"- {as_text(line)}\n" for line in lines)
        for title, lines in sections.items()
    )
