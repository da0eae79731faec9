"""Exports a schedule or a job sheet as an Excel workbook."""

import io
from datetime import datetime

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ...reporting import wording
from ...schemas.results.schedule import Schedule
from .job_sheets import COLUMNS, JobSheet
from .tables import TABLES, ExportTable, as_cell, table_of

WIDEST_COLUMN = 60


def as_workbook(schedule: Schedule) -> bytes:
    tables = {name.title(): table_of(schedule, name) for name in TABLES}
    return _workbook(tables, [wording.title(schedule.version), *wording.findings(schedule)])


def sheet_as_workbook(sheet: JobSheet) -> bytes:
    zone = sheet.version.zone
    rows = [
        (
            *(time.astimezone(zone) for time in (job.starts_at, job.ends_at)),
            *(job.vessel, job.move, job.berth, job.change, job.remark),
        )
        for job in sheet.jobs
    ]
    tables = {
        name: ExportTable(dict.fromkeys(COLUMNS), own)
        for name, dropped in (("Jobs", False), ("Taken off", True))
        if (
            own := [
                row for row, job in zip(rows, sheet.jobs, strict=True) if job.dropped == dropped
            ]
        )
        or not dropped
    }
    return _workbook(tables, [sheet.title, sheet.basis])


def _workbook(tables: dict[str, ExportTable], summary: list[str]) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        bold, plain = book.add_format({"bold": True}), book.add_format()
        clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, list(table.columns), bold)
            for row, values in enumerate(table.rows, 1):
                for column, value in enumerate(values):
                    if isinstance(value, datetime) and not _is_repeated_hour(value):
                        sheet.write_datetime(row, column, value, clock)
                    else:
                        _write(sheet, row, column, as_cell(value), plain)
            for column, values in enumerate(zip(table.columns, *table.rows, strict=True)):
                width = max(len(str(as_cell(value) or "")) for value in values) + 3
                sheet.set_column(column, column, min(width, WIDEST_COLUMN))
            sheet.freeze_panes(1, 2)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        sheet = book.add_worksheet("Summary")
        for row, line in enumerate(summary):
            _write(sheet, row, 0, line, plain if row else bold)
    return file.getvalue()


def _write(sheet: Worksheet, row: int, column: int, value: object, style: Format) -> None:
    """Write one cell. Text avoids `sheet.write`, which would turn it into formulas and links."""
    if not isinstance(value, str):
        sheet.write(row, column, value)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as its own markup.
        sheet.write_rich_string(row, column, value[:1], style, value[1:])
    elif value:
        sheet.write_string(row, column, value, style)


def _is_repeated_hour(moment: datetime) -> bool:
    """Say whether the clocks repeat this time, which a cell without a zone cannot show."""
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
