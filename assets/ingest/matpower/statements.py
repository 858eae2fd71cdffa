"""The statements of a MATLAB file, without its comments."""

import re
from collections.abc import Iterator

# Stands for a line break that `...` continues over, so that lines can still be counted.
CONTINUED = "\v"
TEXT = r"""(?<![\w.)\]}'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_PIECE = re.compile(rf"{TEXT}|\.\.\.|[%#\[\](){{}};,]")
_MARKED = re.compile(r"""['"\[\](){}]|\.\.\.""")


class ScriptError(ValueError):
    """What is wrong with a statement, `lines_in` lines after its first."""

    def __init__(self, cause: str, lines_in: int = 0) -> None:
        super().__init__(cause)
        self.lines_in = lines_in


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its first line. Within brackets, line breaks are kept."""
    parts: list[str] = []
    first = depth = comment_depth = 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        bare = line.strip()
        comment_depth += bare in ("%{", "#{")
        if comment_depth:
            comment_depth -= bare in ("%}", "#}")
            line = ""
        first = first if parts else number
        if depth and not _MARKED.search(line):
            parts.append(line.partition("%")[0].partition("#")[0] + "\n")
            continue
        start, end, ending = 0, len(line), "\n"
        for piece in _PIECE.finditer(line):
            mark = piece[0]
            if mark in ("%", "#", "..."):
                end, ending = piece.start(), CONTINUED if mark == "..." else "\n"
                break
            depth += (mark in "[({") - (mark in "])}")
            if depth < 0:
                raise ScriptError(f"'{mark}' closes nothing", number - 1)
            if mark in ";," and not depth:
                yield from _unless_blank(first, [*parts, line[start : piece.start()]])
                parts, first, start = [], number, piece.end()
        parts.append(line[start:end] + ending)
        if not depth and ending == "\n":
            yield from _unless_blank(first, parts)
            parts = []
    if depth:
        raise ScriptError("a bracket is never closed; the file may be cut short", first - 1)
    yield from _unless_blank(first, parts)


def _unless_blank(number: int, parts: list[str]) -> Iterator[tuple[int, str]]:
    if statement := "".join(parts).strip():
        yield number, statement
