"""Worksheets. A user's text stays text in them."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from string import Formatter
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from assets.base.files.times import ISO_UTC
from assets.report.exhibit import RANK, Exhibit, Field
from model.errors import InputError

SHEET_ROWS = 1_048_575
_HEADING = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom", "bg_color": "#eef1f4"}
_EDITABLE = {"bg_color": "#fff6d6", "font_color": "#1f4e8c"}
_WIDEST = 90
_LINE_PT = 15


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook, self._styles = workbook, dict[str, Any]()

    def _style(self, **options: Any) -> Any:
        if (key := repr(options)) not in self._styles:
            self._styles[key] = self._workbook.add_format(options)
        return self._styles[key]

    def _sheet(self, name: str, rows: pl.DataFrame, headings: Mapping[str, str]) -> Any:
        """`headings` are by column."""
        if rows.height > SHEET_ROWS:
            raise InputError(
                f"'{name}' has {rows.height:,} rows, more than a worksheet holds: use .csv or .parquet"
            )
        sheet = self._workbook.add_worksheet(name[:31])
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        for index, (key, heading) in enumerate(headings.items()):
            side = "right" if rows[key].dtype.is_numeric() else "left"
            _write_text(sheet, 0, index, heading, self._style(**_HEADING, align=side, indent=1))
        return sheet

    def add_table(self, name: str, rows: pl.DataFrame) -> None:
        """Under the columns' own names, for programs."""
        sheet = self._sheet(name, rows, {column: column for column in rows.columns})
        texts = rows.with_columns(pl.col(pl.Datetime).dt.strftime(ISO_UTC))
        for index, column in enumerate(texts.iter_columns()):
            options = _date_style(column)
            if column.dtype == pl.Float64:
                is_share = column.name.endswith(("gap", "share"))
                options = {"num_format": "0.000%" if is_share else "#,##0.00"}
            sheet.set_column(index, index, max(_width(column, 15), len(column.name)) + 4)
            _write_column(sheet, index, column, [self._style(**options)] * len(column))

    def add_exhibit(self, exhibit: Exhibit) -> None:
        fields = [
            each
            for field in exhibit.fields
            for each in (field, *([Field(field.note, "About")] if field.note else []))
        ]
        rows = exhibit.rows
        sheet = self._sheet(exhibit.title, rows, {each.key: each.full_heading for each in fields})
        ranks = rows[RANK].to_list() if RANK in rows.columns else [None] * rows.height
        heading_lines = 1
        for index, field in enumerate(fields):
            column = rows[field.key]
            width = _width(column, 17) + 4
            heading_lines = max(heading_lines, len(field.full_heading) // (width - 6) + 1)
            sheet.set_column(index, index, width)
            styles = {rank: self._style(**_options(field, column, rank)) for rank in set(ranks)}
            _write_column(sheet, index, column, [styles[rank] for rank in ranks])
            for row, formula in _formulas(fields, field, ranks):
                value = "" if column[row] is None else column[row]
                sheet.write_formula(row + 1, index, formula, styles[ranks[row]], value)
        sheet.set_row(0, _LINE_PT * heading_lines + 3)
        if texts := [each.key for each in fields if rows[each.key].dtype == pl.String]:
            # Not every spreadsheet fits a row to its wrapped text.
            longest = rows.select(pl.max_horizontal(pl.col(texts).str.len_chars())).to_series()
            for row in (longest > _WIDEST).arg_true():
                sheet.set_row(row + 1, _LINE_PT * (longest[row] // _WIDEST + 1))
        if _width(rows[fields[0].key], 0) < _WIDEST / 2:
            sheet.freeze_panes(1, 1)
        if rows.height > 20 and not any(ranks):
            sheet.autofilter(0, 0, rows.height, len(fields) - 1)

    def name_cells(self, exhibit: Exhibit) -> None:
        """Formulas can then use the keys of its one row."""
        for index, field in enumerate(exhibit.fields):
            cell = xl_rowcol_to_cell(1, index, row_abs=True, col_abs=True)
            self._workbook.define_name(field.key, f"='{exhibit.title}'!{cell}")

    def link_sheets(self, contents: Exhibit) -> None:
        sheet = self._workbook.get_worksheet_by_name(contents.title)
        style = self._style(font_color="#1f4e8c", underline=1, indent=1)
        for row, name in enumerate(contents.rows.to_series(), start=1):
            sheet.write_url(row, 0, f"internal:'{name}'!A1", style, name)


@contextmanager
def new_book(buffer: io.BytesIO) -> Iterator[Book]:
    with xlsxwriter.Workbook(buffer, {"nan_inf_to_errors": True}) as workbook:
        yield Book(workbook)


def _width(column: pl.Series, least: int) -> int:
    lengths = map(len, column.drop_nulls().head(400)) if column.dtype == pl.String else ()
    return min(max(least, *lengths, 0), _WIDEST)


def _date_style(column: pl.Series) -> dict[str, Any]:
    if not column.dtype.is_temporal():
        return {}
    clock = "" if column.dtype == pl.Date else " hh:mm"
    return {"num_format": f"yyyy-mm-dd{clock}", "align": "left"}


def _options(field: Field, column: pl.Series, rank: str | None) -> dict[str, Any]:
    options = _date_style(column) | {
        "valign": "top",
        "align": "left" if field.digits is None else "right",
        "indent": 1,
    }
    if field.digits is not None:
        digits = f"#,##0.{'0' * field.digits}".rstrip(".")
        options["num_format"] = f"+{digits};-{digits};{digits}" if field.is_change else digits
    elif _width(column, 0) == _WIDEST:
        options["text_wrap"] = True
    if rank:
        options |= {"bold": True, "top": int(rank == "total")}
    return options | (_EDITABLE if field.is_editable and rank != "total" else {})


def _write_text(sheet: Any, row: int, index: int, text: str, style: Any) -> None:
    # The library would take this for its own markup, and `write` would take "{=...}" for a formula.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, index, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, index, text, style)


def _write_column(sheet: Any, index: int, column: pl.Series, styles: Sequence[Any]) -> None:
    is_text = column.dtype == pl.String
    write = sheet.write_number if column.dtype.is_numeric() else sheet.write
    for row, (value, style) in enumerate(zip(column.to_list(), styles, strict=True), start=1):
        if value is None:
            sheet.write_blank(row, index, None, style)
        elif is_text:
            _write_text(sheet, row, index, value, style)
        else:
            write(row, index, value, style)


def _formulas(
    fields: Sequence[Field], field: Field, ranks: Sequence[str | None]
) -> Iterator[tuple[int, str]]:
    """By row. A formula is blank while a cell that it needs is."""
    if not (field.formula or field.is_summed):
        return
    places = {each.key: index for index, each in enumerate(fields)}
    needed = [key for _, key, _, _ in Formatter().parse(field.formula or "") if key]
    for row, rank in enumerate(ranks):
        if rank == "total" and field.is_summed:
            first, last = (xl_rowcol_to_cell(end, places[field.key]) for end in (1, row))
            yield row, f"=SUM({first}:{last})"
        elif field.formula:
            cells = {key: xl_rowcol_to_cell(row + 1, places[key]) for key in needed}
            known = f"COUNT({','.join(cells.values())})={len(cells)}"
            yield row, f'=IF({known},{field.formula.format(**cells)},"")'
