"""The Job sheets page."""

import streamlit as st

from ..api.sheets import FORMATS, sheet_content
from ..schemas.settings.port import Port
from ..tasks.export.job_sheets import job_sheets
from ..warehouse.database import Connection
from ..warehouse.schedules import list_versions, read_schedule
from . import markup
from .controls import NO_PLAN, choose, current, say_what_to_run, show
from .sheets import as_html, sheet_blocks
from .source import Source

_CALLED = {"html": "To print", "xlsx": "Workbook", "ics": "Calendar"}


def sheets_page(source: Source, connection: Connection, port: Port) -> None:
    if not (versions := list_versions(connection)):
        return say_what_to_run(connection, NO_PLAN)
    with st.container(horizontal=True, key="filters"):
        chosen = choose("Version", versions, current(versions, port), "The current plan")
        found = job_sheets(connection, read_schedule(connection, chosen))
        sheets = {each.title: each for each in found}
        busy = (n for n, each in enumerate(found) if not all(job.dropped for job in each.jobs))
        title = st.selectbox("For", sheets, next(busy, 0), key="sheet") if sheets else None
    if title is None:
        return show([markup.paragraph("No ship moves in this plan, so nobody has a job.")])
    sheet = sheets[title]
    with st.container(horizontal=True):
        for format in FORMATS:
            content, name = sheet_content(sheet, format), f"{sheet.file_stem}.{format}"
            st.download_button(_CALLED[format], content, name, on_click="ignore")
        name = f"job-sheets-{chosen}.html"
        st.download_button("All, to print", lambda: as_html(found), name, on_click="ignore")
    return show(sheet_blocks(sheet))
