"""Tables out, as CSV or as a workbook fit to print. Dates stay dates, and text never becomes a formula."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ...errors import InputError
from ..text import inert_cell

Value = str | float | datetime | None

_SHEET_ROWS = 1_048_576
_SHEET_NAME_LENGTH = 31
_WIDEST = 120
# XlsxWriter would stamp the present, and no two exports of one run would be the same file.
_CREATED = datetime(2000, 1, 1)
_HEADER = {"bold": True, "bottom": 1, "bg_color": "#E8EDF2"}
_RULED = {"bottom": 1, "bottom_color": "#B0B8C0", "align": "left", "valign": "vcenter"}
_FORMATS: dict[str, dict[str, Any]] = {
    "header": _HEADER,
    "date": {"num_format": "yyyy-mm-dd hh:mm", "align": "center"},
    "share": {"num_format": "0.0%"},
    "typed": {"num_format": "@"},
    "title": {"bold": True, "font_size": 14},
    "list header": _HEADER | {"text_wrap": True},
    "list date": _RULED | {"num_format": "ddd d mmm hh:mm"},
    "list cell": _RULED,
}


@dataclass(frozen=True)
class Grid:
    """One table. `text_columns` keep what is typed into them, such as 0042; `share_columns` show percentages.

    With a `title` it is a list to hand out: ruled, with weekdays, and with its empty columns hidden.
    """

    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Value]]
    title: str = ""
    text_columns: tuple[int, ...] = ()
    share_columns: tuple[int, ...] = ()
    subtitle: str = ""


def csv_bytes(grid: Grid) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if any letter is beyond ASCII."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(grid.headers)
    writer.writerows([_csv_cell(value) for value in row] for row in grid.rows)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: Value) -> object:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds")
    return inert_cell(value) if isinstance(value, str) else value


def xlsx_bytes(grids: Sequence[Grid]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"created": _CREATED})
        formats = {name: book.add_format(look) for name, look in _FORMATS.items()}
        taken = {"history"}  # Excel keeps this name for itself
        for grid in grids:
            if len(grid.rows) + 3 > _SHEET_ROWS:
                raise InputError(f"{len(grid.rows):,} rows are more than a sheet holds; export to .csv")
            sheet = book.add_worksheet(_sheet_name(grid.name, taken))
            _lay_out(sheet, grid, formats)
            _fill(sheet, grid, formats)
    return content.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]", "_", wanted).strip() or "Sheet"
    name, number = stem[:_SHEET_NAME_LENGTH], 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[: _SHEET_NAME_LENGTH - len(str(number)) - 3]} ({number})"
    taken.add(name.lower())
    return name


def _header_row(grid: Grid) -> int:
    return 2 if grid.title else 0


def _lay_out(sheet: Any, grid: Grid, formats: dict[str, Any]) -> None:
    top = _header_row(grid)
    for column, header in enumerate(grid.headers):
        values = [row[column] for row in grid.rows[:1000] if row[column] is not None]
        width = max((16 if isinstance(value, datetime) else len(str(value)) for value in values), default=0)
        width = max(width, max(map(len, header.split())) if grid.title else len(header) + 2)
        unused = bool(grid.title) and all(row[column] is None for row in grid.rows)
        style = formats["typed"] if column in grid.text_columns else None
        sheet.set_column(column, column, min(width + 2, _WIDEST), style, {"hidden": unused})
    sheet.freeze_panes(top + 1, 0)
    if grid.title:
        sheet.set_default_row(21)
        sheet.set_row(top, 33)
    elif len(grid.headers) > 1:
        sheet.autofilter(top, 0, top + len(grid.rows), len(grid.headers) - 1)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0, top)
    sheet.hide_gridlines(2 if grid.title else 0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _fill(sheet: Any, grid: Grid, formats: dict[str, Any]) -> None:
    top = _header_row(grid)
    if grid.title:
        sheet.write_string(0, 0, _literal(grid.title), formats["title"])
        sheet.write_string(1, 0, _literal(grid.subtitle))
    look = "list " if grid.title else ""
    date, other = formats[f"{look}date"], formats.get(f"{look}cell")
    for column, header in enumerate(grid.headers):
        sheet.write_string(top, column, header, formats[f"{look}header"])
    for number, row in enumerate(grid.rows, top + 1):
        for column, value in enumerate(row):
            if isinstance(value, datetime):
                sheet.write_datetime(number, column, value, date)
            elif isinstance(value, str):
                sheet.write_string(number, column, _literal(value), other)
            elif value is not None:
                sheet.write_number(number, column, value, formats["share"] if column in grid.share_columns else other)
            elif other:
                sheet.write_blank(number, column, None, other)


def _literal(text: str) -> str:
    """XlsxWriter copies text of the form <r>...</r> into the file as markup; a trailing space prevents that."""
    text = text.encode(errors="replace").decode()
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text
