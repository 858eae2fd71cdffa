"""The arithmetic that case files use to convert units and amend entries. Nothing is executed."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from assets.ingest.matpower.statements import CONTINUED, ScriptError
from model.arrays import Floats

NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_TOKEN = re.compile(
    rf"\s*(\[[^\[\]]*\]|{NAME}|(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|\.[*/^]|\S)"
)
_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "acos": np.arccos,
}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_MOST_CELLS = 10_000_000
Variables = Mapping[str, Floats]


def evaluate(text: str, variables: Variables) -> Floats:
    """The value as a matrix."""
    reader = _Reader(text, variables)
    value = reader.span()
    reader.expect("")
    return value


def cells_at(text: str, matrix: Floats, variables: Variables) -> tuple[np.ndarray, ...]:
    """The numpy index of a subscript such as `(2, [3 4])`."""
    reader = _Reader(text, variables)
    cells = reader.subscript(matrix)
    reader.expect("")
    return cells


def _matrix(body: str, variables: Variables) -> Floats:
    rows: list[list[float]] = []
    lines_in = 0
    for line in body.split("\n"):
        for row in line.split(";"):
            if cells := row.replace(",", " ").split():
                try:
                    rows.append(_row(cells, variables))
                except ScriptError as error:
                    raise ScriptError(str(error), lines_in) from None
                if len(rows[-1]) != len(rows[0]):
                    cause = f"a row has {len(rows[-1])} entries, and the first has {len(rows[0])}"
                    raise ScriptError(cause, lines_in)
            lines_in += row.count(CONTINUED)
        lines_in += 1
    return np.array(rows) if rows else np.zeros((0, 0))


def _row(cells: list[str], variables: Variables) -> list[float]:
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        values = [evaluate(cell, variables) for cell in cells]
    if any(len(value) != 1 for value in values) or sum(v.size for v in values) > _MOST_CELLS:
        raise ScriptError("joining matrices is not supported")
    return np.hstack(values)[0].tolist()


class _Reader:
    def __init__(self, text: str, variables: Variables) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text.strip()))]
        self._variables = variables

    def _take(self, *marks: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in marks else None

    def expect(self, mark: str) -> None:
        if (found := self._tokens[-1]) != mark:
            raise ScriptError(
                f"'{found[:20]}' is not understood here" if found else "it ends too soon"
            )
        self._take(mark or "never")

    def span(self) -> Floats:
        first = self._sum()
        if not self._take(":"):
            return first
        last = self._sum()
        if first.size != 1 or last.size != 1 or not abs(last - first).item() < _MOST_CELLS:
            raise ScriptError("a range needs two numbers that are not too far apart")
        return np.arange(first.item(), last.item() + 1e-9)[None, :]

    def _sum(self) -> Floats:
        value = self._product()
        while mark := self._take("+", "-"):
            value = _apply(mark, value, self._product())
        return value

    def _product(self) -> Floats:
        value = self._signed(self._power)
        while mark := self._take("*", "/", ".*", "./"):
            value = _apply(mark, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Floats]) -> Floats:
        sign = 1
        while mark := self._take("+", "-"):
            sign *= -1 if mark == "-" else 1
        return sign * operand()

    def _power(self) -> Floats:
        value = self._atom()
        while mark := self._take("^", ".^"):
            value = _apply(mark, value, self._signed(self._atom))
        return value

    def _atom(self) -> Floats:
        token = self._tokens[-1]
        if token == "(" or (token in _FUNCTIONS and token not in self._variables):
            function = _FUNCTIONS[token] if self._take(*_FUNCTIONS) else np.asarray
            self.expect("(")
            value = self.span()
            self.expect(")")
            return function(value)
        if token in self._variables:
            value = self._variables[self._tokens.pop()]
            return value[self.subscript(value)] if self._tokens[-1] == "(" else value
        if token.startswith("[") and token.endswith("]"):
            return _matrix(self._tokens.pop()[1:-1], self._variables)
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[self._tokens.pop()]]])
        if not re.match(r"\.?\d", token):
            raise ScriptError(
                f"'{token[:20]}' is not understood here" if token else "it ends too soon"
            )
        return np.array([[float(self._tokens.pop().lower().replace("d", "e"))]])

    def subscript(self, matrix: Floats) -> tuple[np.ndarray, ...]:
        variables, axes = self._variables, []
        for before, size in zip("(,", matrix.shape, strict=True):
            self.expect(before)
            self._variables = {**variables, "end": np.array([[float(size)]])}
            places = np.arange(1.0, size + 1) if self._take(":") else self.span().ravel()
            if not np.isin(places, np.arange(1, size + 1)).all() or len(places) > size:
                raise ScriptError("a subscript is outside the matrix")
            axes.append(places.astype(int) - 1)
        self._variables = variables
        self.expect(")")
        return np.ix_(*axes)


def _apply(mark: str, left: Floats, right: Floats) -> Floats:
    is_by_entry = {
        "*": 1 in (left.size, right.size),
        "/": right.size == 1,
        "^": left.size == right.size == 1,
    }.get(mark, 1 in (left.size, right.size) or left.shape == right.shape)
    if not is_by_entry:
        raise ScriptError(f"'{mark}' of these two matrices is not supported")
    return _OPERATORS[mark[-1]](left, right)
