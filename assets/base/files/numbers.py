"""Numbers and yes-or-no cells, as people and spreadsheets spell them."""

from collections.abc import Sequence

import polars as pl

from assets.base.files.sheets import ROW, Sheet

_FLAGS = dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "x", "on"], True) | dict.fromkeys(
    ["false", "no", "n", "f", "0", "0.0", "off"], False
)
# A spreadsheet's #N/A is not among these: it marks a formula that failed.
_BLANKS = ["na", "n/a", "nan", "null", "none"]
# One separator before exactly three digits is either a decimal or a thousands mark.
_AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def _spelled_with(decimal: str) -> str:
    mark, thousands = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}({thousands}\d{{3}})+"
    return rf"^[+-]?(({grouped}|\d+)({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?$"


def _tidied(name: str) -> pl.Expr:
    return (
        pl.when(pl.col(name).str.to_lowercase().is_in(_BLANKS))
        .then(None)
        .otherwise(pl.col(name))
        .str.replace_all(r"(\d)[\s'\u{2019}](\d{3})", "${1}${2}")
        .str.replace_all(r"(\d)[\s'\u{2019}](\d{3})", "${1}${2}")
        .str.replace(r"\$\s*", "")
        .str.replace("\u2212", "-")
        .str.replace(r"^\((.*)\)$", "-${1}")
        .alias(name)
    )


def parse_numbers(sheet: Sheet, names: Sequence[str]) -> pl.DataFrame:
    """These columns as floats, with one decimal mark for the whole file."""
    plain = sheet.cells.select(pl.col(names).cast(pl.Float64, strict=False).fill_nan(None))
    point_is_certain = sheet.spelling.decimal == "." or (
        sheet.spelling.decimal is None and sheet.delimiter != ";"
    )
    if point_is_certain and plain.null_count().equals(sheet.cells.select(names).null_count()):
        return plain

    text = sheet.cells.select(ROW, *(_tidied(name) for name in names))
    decimal = sheet.spelling.decimal or _decimal_mark(sheet, text, names)
    columns = []
    for name in names:
        cell = pl.col(name)
        digits = cell.str.replace_all("," if decimal == "." else ".", "", literal=True)
        is_number = cell.str.contains(_spelled_with(decimal)) | cell.str.contains(
            r"(?i)^[+-]?inf(inity)?$"
        )
        parsed = text.select(
            pl.when(is_number).then(digits.str.replace(",", ".").cast(pl.Float64, strict=False))
        ).to_series()
        unread = parsed.is_null() & text[name].is_not_null()
        for row, value in sheet.cells.filter(unread).select(ROW, name).rows():
            sheet.fault(
                row, name, f"'{value}' is not a number with '{decimal}' as its decimal mark"
            )
        columns.append(parsed.alias(name))
    return pl.DataFrame(columns)


def _decimal_mark(sheet: Sheet, text: pl.DataFrame, names: Sequence[str]) -> str:
    cells = text.unpivot(list(names), index=ROW).drop_nulls("value")
    point, comma = (cells["value"].str.contains(_spelled_with(mark)) for mark in ".,")
    for_point, for_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
    if for_point or for_comma:
        return "." if for_point >= for_comma else ","
    doubtful = cells.filter(pl.col("value").str.contains(_AMBIGUOUS))
    if sheet.delimiter != ";":
        doubtful = doubtful.filter(pl.col("value").str.contains(","))
    for row, name, value in doubtful.head(1).rows():
        sheet.fault(
            row,
            name,
            f"'{value}' could hold a decimal or a thousands mark; "
            'set `decimal = "."` or `decimal = ","` under [files] in study.toml',
        )
    return "."


def parse_flags(sheet: Sheet, name: str) -> pl.Series:
    parsed = (
        sheet.cells[name]
        .str.to_lowercase()
        .replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
    )
    unread = parsed.is_null() & sheet.cells[name].is_not_null()
    for row, value in sheet.cells.filter(unread).select(ROW, name).rows():
        sheet.fault(row, name, f"'{value}' is not true or false")
    return parsed
