"""A table of text cells, from a CSV file or a workbook however it was saved."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Literal

import polars as pl

from assets.base.files.archives import is_zip
from assets.base.files.workbooks import XLS_MARK, worksheets
from model.errors import InputError

# No heading starts with a space.
ROW, UNNAMED = " row", " unnamed"
HEADER_SEARCH_ROWS = 30
FAULTS_SHOWN = 100
# As Python objects, the rows of a yearly file would take a hundred megabytes.
_ROWS_AT_ONCE = 2_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes decode as cp1252. These show another script, or UTF-8 with a stray byte.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x82\x83]")


@dataclass(frozen=True)
class Spelling:
    """The `[files]` settings that resolve what a file leaves ambiguous."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["mdy", "dmy"] | None = None


@dataclass
class Sheet:
    """`cells` has a text column for each folded heading, and the file's row number in `ROW`."""

    path: str
    cells: pl.DataFrame
    headings: dict[str, str]
    delimiter: str | None
    spelling: Spelling
    # The numbers of columns, after the first, that have values but no heading.
    unheaded: list[int] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)

    def fault(self, row: int, column: str | None, cause: str) -> None:
        place = f"row {row}" + (f", column '{self.headings.get(column, column)}'" if column else "")
        self.faults.append((row, f"{place}: {cause}"))

    def raise_faults(self) -> None:
        if self.faults:
            lines = [f"{self.path}: {text}" for _, text in sorted(self.faults)]
            more = len(lines) - FAULTS_SHOWN
            rest = [f"{self.path}: and {more:,} more faults"] if more > 0 else []
            raise InputError("\n".join([*lines[:FAULTS_SHOWN], *rest]))


def fold(heading: str) -> str:
    """Headings match whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def read_sheet(
    content: bytes,
    path: str,
    header_score: Callable[[list[str]], int],
    spelling: Spelling = Spelling(),
    *,
    sheet_name: str | None = None,
    headerless: Callable[[list[str]], list[str] | None] = lambda _: None,
    exact_headings: bool = False,
) -> Sheet:
    """The header is the early row whose folded cells `header_score` rates highest.

    `headerless` may supply the headings for a file whose first row is already data. With
    `exact_headings` they are names, so none is folded, and a blank first one is `UNNAMED`.
    """
    best: tuple[int, int, str | None, Callable[[], Iterator[list[str]]]] | None = None
    # The header of each worksheet that has one, and rows below it.
    filled: list[tuple[int, frozenset[str]]] = []
    try:
        for delimiter, rows in _readings(content, path, spelling, sheet_name):
            first = list(islice(rows(), HEADER_SEARCH_ROWS + 1))
            folded = [[fold(cell) for cell in row] for row in first[:HEADER_SEARCH_ROWS]]
            scores = [
                1 if headerless(row) else header_score(names)
                for row, names in zip(first, folded, strict=False)
            ]
            if score := max(scores, default=0):
                index = scores.index(score)
                best = best if best and best[0] >= score else (score, index, delimiter, rows)
                if delimiter is None and any(map(any, first[index + 1 :])):
                    filled.append((score, frozenset(filter(None, folded[index]))))
        if best and filled and filled.count(max(filled, key=lambda each: each[0])) > 1:
            raise InputError(
                f"{path}: several worksheets have the table's headings; put its rows on one"
            )
        if best is None:
            raise InputError(
                f"{path}: the file is empty"
                if not content.strip()
                else f"{path}: no known header in the first {HEADER_SEARCH_ROWS} rows"
            )
        _, index, delimiter, rows = best
        numbered = islice(enumerate(rows(), start=1), index, None)
        top = next(numbered)
        supplied = headerless(top[1])
        header, below = (supplied, chain([top], numbered)) if supplied else (top[1], numbered)
        names = [cell.strip() if exact_headings else fold(cell) for cell in header]
        if exact_headings:
            names[0] = names[0] or UNNAMED
        return _tabulate(Sheet(path, pl.DataFrame(), {}, delimiter, spelling), header, names, below)
    except csv.Error as error:
        raise InputError(f"{path}: not readable as CSV: {error}") from error


def _tabulate(
    sheet: Sheet, header: list[str], names: list[str], rows: Iterable[tuple[int, list[str]]]
) -> Sheet:
    for name, cell in zip(names, header, strict=True):
        if name in sheet.headings:
            raise InputError(f"{sheet.path}: column '{cell.strip()}' appears twice")
        if name:
            sheet.headings[name] = cell.strip()
    width = max(index for index, name in enumerate(names) if name) + 1
    names, unheaded, batches = names[:width], set[int](), list[pl.DataFrame]()
    filled = _filled_rows(sheet, header, width, rows)
    while (batch := list(islice(filled, _ROWS_AT_ONCE))) or not batches:
        numbers, kept = zip(*batch, strict=True) if batch else ((), ())
        columns = list(zip(*kept, strict=True)) if kept else [()] * width
        unheaded |= {n + 1 for n in range(1, width) if not names[n] and "".join(columns[n]).strip()}
        named = [
            pl.Series(n, cells, pl.String) for n, cells in zip(names, columns, strict=True) if n
        ]
        batches.append(pl.DataFrame([*named, pl.Series(ROW, numbers, pl.Int64)]))
    sheet.unheaded = sorted(unheaded)
    # A name pasted from a web page has no-break spaces, which look like any other.
    text = pl.col(pl.String).str.replace_all("\xa0", " ", literal=True)
    cells = pl.concat(batches, rechunk=True)
    sheet.cells = cells.with_columns(text.str.strip_chars().replace("", None))
    return sheet


def _filled_rows(
    sheet: Sheet, header: list[str], width: int, rows: Iterable[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    for number, row in rows:
        if not "".join(row).strip() or row == header:
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                sheet.fault(number, None, f"{len(row)} cells under {width} headings")
            row = (row + [""] * width)[:width]
        yield number, row


def _readings(
    content: bytes, path: str, spelling: Spelling, sheet_name: str | None
) -> Iterator[tuple[str | None, Callable[[], Iterator[list[str]]]]]:
    """Each way to read the file as rows: one for each delimiter, or for each worksheet."""
    if is_zip(content) or content.startswith(XLS_MARK):
        for rows in worksheets(content, path, sheet_name):
            yield None, rows.__iter__
        return
    text = decode(content, path, spelling)
    for delimiter in ",;\t|":
        if delimiter == "," or delimiter in text[:20_000]:

            def rows_of_text(delimiter: str = delimiter) -> Iterator[list[str]]:
                lines = io.StringIO(text, newline="")
                return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

            yield delimiter, rows_of_text


def decode(content: bytes, path: str, spelling: Spelling) -> str:
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    if not marked and 4 * content[:200].count(0) > len(content[:200]):
        marked = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    # Text in a legacy code page is almost never valid UTF-8 by accident.
    for encoding in marked[:1] or ["utf-8", spelling.encoding or "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            place = error.start
            continue
        is_guess = encoding == "cp1252" and spelling.encoding is None
        foreign = _NOT_WESTERN.search(content) if is_guess else None
        if foreign is None:
            return _without_nul(unicodedata.normalize("NFC", text).rstrip("\x1a\0"), path)
        place = foreign.start()
    line = content[:place].count(b"\n") + 1
    tried = encoding if marked else f"UTF-8 or {encoding}"
    raise InputError(
        f"{path}: line {line} is not {tried} text; set `encoding` under [files] in study.toml"
    )


def _without_nul(text: str, path: str) -> str:
    if "\0" in text:
        line = text[: text.index("\0")].count("\n") + 1
        raise InputError(
            f"{path}: line {line} holds a NUL character; the file is damaged, or not text"
        )
    return text
