"""Reads the sheets of a workbook: xlsx, xlsb, xls or ods."""

from functools import partial
from pathlib import Path

import fastexcel
import polars as pl

from ....schemas.errors import InputError
from .sheets import Sheet
from .workbook_layout import layout_reader


def workbook_sheets(name: str, path: Path) -> list[Sheet]:
    layout_of, sheets = layout_reader(name, path), []
    try:
        book = fastexcel.read_excel(path.read_bytes())
        for title in book.sheet_names:
            sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            cells = sheet.to_polars()
            cells.columns = [str(column.absolute_index) for column in sheet.selected_columns]
            cells.insert_column(0, pl.int_range(1, cells.height + 1, eager=True).alias("line"))
            sheets.append(
                Sheet(title, cells, partial(layout_of, title), sheet.visible != "visible")
            )
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{name}: not a workbook that can be read ({str(error).splitlines()[0]}). Nothing was "
            "loaded. Save it again as xlsx or CSV."
        ) from error
    return sheets
