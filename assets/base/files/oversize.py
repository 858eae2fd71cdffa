"""Refuses a table far above its limit from its first rows, before the file is in memory.

The counts here are rough, so they refuse only at twice the limit. The readers count exactly.
"""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain, islice
from typing import IO, Any

from assets.base.files.archives import DAMAGE, is_zip
from assets.base.files.folder import Folder, size_bytes
from assets.base.files.sheets import HEADER_SEARCH_ROWS, fold
from model.errors import InputError

_CHUNK_BYTES = 2**20
_FILLED = re.compile(rb"[0-9A-Za-z]")
_XML_VALUE = re.compile(rb"<(?:\w+:)?[vt][ >]")
_XML_TEXT = re.compile(rb"<(?:\w+:)?t(?: [^>]*)?>([^<]*)")
_XML_SHARED = re.compile(rb't="s"[^>]*>\s*<(?:\w+:)?v>(\d{1,9})<')


def screen(folder: Folder, name: str, check: Callable[..., None], *arguments: Any) -> None:
    """Runs `check(file, path, *arguments)` on a file that is large enough to matter, once until it changes."""
    stamp = folder.stamp(name)
    if stamp and size_bytes(stamp) > _CHUNK_BYTES:
        _screen(folder.address, name, stamp, check, arguments)


@lru_cache(maxsize=64)
def _screen(
    address: str, name: str, stamp: str, check: Callable[..., None], arguments: tuple
) -> None:
    folder = Folder(address)
    folder.streamed(name, lambda file: check(file, folder.path(name), *arguments))


def too_many(what: str, limit: int, unit: str = "rows") -> InputError:
    return InputError(f"{what} has over {2 * limit:,} {unit}, above the limit of {limit:,}")


def pieces(file: IO[bytes], separator: bytes) -> Iterator[bytes]:
    """The file split at a pattern, a megabyte at a time. Of an overlong piece, only its end."""
    rest = b""
    for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
        *whole, rest = re.split(separator, rest[-_CHUNK_BYTES:] + chunk)
        yield from whole
    yield rest


def require_few_rows(file: IO[bytes], path: str, limit: int, headings: frozenset[str]) -> None:
    """For a CSV file or a workbook. Only a worksheet with all of the folded `headings` counts."""
    is_workbook = is_zip(file.read(4))
    file.seek(0)
    if _has_long_sheet(file, limit, headings) if is_workbook else _exceeds(_records(file), limit):
        raise too_many(f"{path}: the table", limit)


def _exceeds(rows: Iterator[bytes], limit: int) -> bool:
    return next(islice(rows, 2 * limit + HEADER_SEARCH_ROWS, None), None) is not None


def _records(file: IO[bytes]) -> Iterator[bytes]:
    """The first line of each row that is not blank, in any encoding."""
    quoted = False
    for line in pieces(file, rb"[\r\n]+"):
        if not quoted and _FILLED.search(line):
            yield line
        quoted ^= line.count(b'"') % 2 == 1


def _has_long_sheet(file: IO[bytes], limit: int, headings: frozenset[str]) -> bool:
    # The reader that follows says what is wrong with a damaged workbook.
    with suppress(KeyError, *DAMAGE), zipfile.ZipFile(file) as book:
        for name in book.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                rows = filter(_XML_VALUE.search, pieces(book.open(name), rb"row>"))
                first = list(islice(rows, HEADER_SEARCH_ROWS))
                if _exceeds(chain(first, rows), limit) and headings <= _texts(book, first):
                    return True
    return False


def _texts(book: zipfile.ZipFile, rows: list[bytes]) -> set[str]:
    """The folded text cells of these rows."""
    xml = b"".join(rows)
    texts = _XML_TEXT.findall(xml)
    if wanted := {int(index) for index in _XML_SHARED.findall(xml)}:
        shared = pieces(book.open("xl/sharedStrings.xml"), rb"</(?:\w+:)?si>")
        items = islice(shared, max(wanted) + 1)
        texts += [b"".join(_XML_TEXT.findall(item)) for i, item in enumerate(items) if i in wanted]
    return {fold(text.decode(errors="replace")) for text in texts}
