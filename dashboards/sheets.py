"""Job sheets as HTML, for the dashboard and for printing."""

from collections.abc import Iterator, Sequence

from ..reporting.wording import day_and_time
from ..tasks.export.job_sheets import COLUMNS, Job, JobSheet
from . import markup
from .markup import Html

_PRINTED = """
body { font-family: system-ui, sans-serif; margin: 1em }
section { margin-bottom: 3em } section + section { break-before: page } tr { break-inside: avoid }
.bw .scroll { max-height: none } .bw [data-csv] { display: none }
@media print { .bw td { white-space: normal } }
"""


def sheet_blocks(sheet: JobSheet) -> Iterator[Html]:
    def row(job: Job) -> tuple[str, ...]:
        zone = sheet.version.zone
        times = (day_and_time(job.starts_at, zone), f"{job.ends_at.astimezone(zone):%H:%M}")
        return (*times, job.vessel, job.move, job.berth, job.change, job.remark)

    yield markup.title(sheet.title)
    yield (markup.note if sheet.version.published else markup.alert)(sheet.basis)
    due = [row(job) for job in sheet.jobs if not job.dropped]
    yield markup.table(COLUMNS, due) if due else markup.paragraph("No job is planned.")
    if dropped := [row(job) for job in sheet.jobs if job.dropped]:
        yield markup.heading("Taken off this sheet")
        yield markup.table(COLUMNS, dropped)


def as_html(sheets: Sequence[JobSheet]) -> bytes:
    """Return a document without scripts, in which each sheet begins a page."""
    title = sheets[0].title if len(sheets) == 1 else "Job sheets"
    body = "".join(f"<section>{markup.joined(sheet_blocks(each))}</section>" for each in sheets)
    return markup.document(title, _PRINTED, body).encode()
