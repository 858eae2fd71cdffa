"""A MATPOWER case file as its matrices. Each statement takes effect, or is refused by its line."""

import io
import re
from dataclasses import dataclass, field

import numpy as np

from assets.base.files.limits import MAX_ROWS, require_at_most
from assets.base.files.sheets import Spelling, decode
from assets.ingest.matpower.expressions import NAME, cells_at, evaluate
from assets.ingest.matpower.size import COUNTED, refuse_oversize
from assets.ingest.matpower.statements import TEXT, ScriptError, statements
from model.arrays import Floats
from model.errors import InputError

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
}
_LEAST_COLUMNS = {"bus": 7, "branch": 11, "gen": 10, "gencost": 4, "dcline": 17}
_MAY_BE_INFINITE = ("RATE_A", "RATE_B", "ANGMIN", "ANGMAX", "PMAX", "PMIN")
_CONSTANTS = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4, "PW_LINEAR": 1, "POLYNOMIAL": 2} | {
    name: number
    for matrix in ("bus", "branch", "gen", "gencost")
    for number, name in enumerate(COLUMNS[matrix].split(), start=1)
}
_HEADER = re.compile(r"function\s+(?:(\w+)|\[\s*(\w+)\s*\]|\[[^\]]*\])\s*=[^=]*")
_NAMES_COLUMNS = re.compile(r"define_constants|\[[\w\s,~]*\]\s*=\s*idx_(bus|brch|gen|cost)(\(\))?")
_TOGGLE = re.compile(r"\w+\s*=\s*toggle_(dcline|iflims|reserves)\(\s*\w+\s*,\s*'(on|off)'\s*\)")
_ASSIGNMENT = re.compile(rf"({NAME})\s*(\([^=]*\))?\s*=(?!=)(.*)", re.DOTALL)


@dataclass
class CaseFile:
    """Fields go by their names within the case, such as `bus` and `if.map`."""

    path: str
    matrices: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)

    def rows(self, matrix: str) -> int:
        return len(self.matrices.get(matrix, ()))

    def column(self, matrix: str, name: str) -> Floats:
        """Zeros for a column that older files lack."""
        values, index = self.matrices.get(matrix), COLUMNS[matrix].split().index(name)
        if values is None or index >= values.shape[1]:
            return np.zeros(self.rows(matrix))
        column = values[:, index]
        self.refuse(
            matrix,
            np.isnan(column) if name in _MAY_BE_INFINITE else ~np.isfinite(column),
            f"{name} is not a finite number",
        )
        return column

    def refuse(self, matrix: str, is_wrong: np.ndarray, cause: str) -> None:
        if lines := [
            f"{self.path}: mpc.{matrix}, row {row + 1}: {cause}"
            for row in np.flatnonzero(is_wrong)[:20]
        ]:
            raise InputError("\n".join(lines))

    def other_fields(self, *used: str) -> list[str]:
        filled = [name for name, value in (self.matrices | self.texts).items() if len(value)]
        return [f"mpc.{name}" for name in filled if name not in ("version", "baseMVA", *used)]


def read_case(content: bytes, path: str) -> CaseFile:
    refuse_oversize(io.BytesIO(content), path)
    # Only comments and labels hold more than ASCII, so a wrong guess at the code page is harmless.
    script = _Script(path)
    script.run(decode(content, path, Spelling(encoding="latin-1")))
    case = script.case()
    if not case.rows("bus") or "branch" not in case.matrices:
        raise InputError(f"{path}: not a MATPOWER case with mpc.bus and mpc.branch")
    for matrix, least in _LEAST_COLUMNS.items():
        if case.rows(matrix) and (width := case.matrices[matrix].shape[1]) < least:
            raise InputError(f"{path}: mpc.{matrix} has {width} columns, and needs {least}")
    for matrix, table in COUNTED.items():
        require_at_most(case.rows(matrix), MAX_ROWS[table], f"{path}: the case", table)
    return case


class _Script:
    def __init__(self, path: str) -> None:
        self._path = path
        # The first version of the format returns plain matrices, not the fields of one value.
        self._prefix = "mpc."
        self._variables = {name: np.array([[float(n)]]) for name, n in _CONSTANTS.items()}
        self._texts: dict[str, list[str]] = {}

    def case(self) -> CaseFile:
        def fields(values: dict) -> dict:
            return {
                name.removeprefix(self._prefix): value
                for name, value in values.items()
                if name.startswith(self._prefix) and name not in _CONSTANTS
            }

        return CaseFile(self._path, fields(self._variables), fields(self._texts))

    def run(self, text: str) -> None:
        if not re.search(r"\bbus\s*=", text):
            return
        try:
            listed = list(statements(text))
        except ScriptError as error:
            raise InputError(f"{self._path}: line {error.lines_in + 1}: {error}") from None
        for index, (line, statement) in enumerate(listed):
            if index == 0 and (header := _HEADER.fullmatch(statement)):
                self._prefix = f"{name}." if (name := header[1] or header[2]) else ""
                continue
            if statement in ("end", "endfunction", "return"):
                return
            try:
                with np.errstate(all="ignore"):
                    self._do(statement)
            except (ScriptError, RecursionError) as error:
                line += getattr(error, "lines_in", 0)
                cause = error if isinstance(error, ScriptError) else "it is nested too deeply"
                raise InputError(
                    f"{self._path}: line {line}: cannot read `{statement.splitlines()[0][:60]}`: "
                    f"{cause}. MATPOWER's savecase writes a case as plain matrices"
                ) from None

    def _do(self, statement: str) -> None:
        if _NAMES_COLUMNS.fullmatch(statement):
            return
        if toggle := _TOGGLE.fullmatch(statement):
            if toggle[2] == "off":
                off = self._prefix + toggle[1].removesuffix("lims")
                self._variables = {
                    n: v for n, v in self._variables.items() if not n.startswith(off)
                }
            return
        if (assignment := _ASSIGNMENT.fullmatch(statement)) is None:
            raise ScriptError("only assignments are supported")
        name, subscript, value = assignment[1], assignment[2], assignment[3].strip()
        if f"{name}." == self._prefix:
            if value not in ("struct", "struct()", "[]") or self.case().matrices:
                raise ScriptError("the case must be given field by field")
        elif subscript:
            self._amend(name, subscript, evaluate(value, self._variables))
        elif re.fullmatch(rf"\{{.*\}}|{TEXT}", value, re.DOTALL):
            self._texts[name] = [text[1:-1].replace("''", "'") for text in re.findall(TEXT, value)]
            self._variables.pop(name, None)
        else:
            self._variables[name] = evaluate(value, self._variables)

    def _amend(self, name: str, subscript: str, value: Floats) -> None:
        if name not in self._variables:
            raise ScriptError(f"{name} is not yet a matrix")
        matrix = self._variables[name].copy()
        cells = cells_at(subscript, matrix, self._variables)
        shape = matrix[cells].shape
        if not value.size and shape[1] == matrix.shape[1]:
            matrix = np.delete(matrix, cells[0].ravel(), axis=0)
        elif value.size == 1 or value.shape == shape or (1 in shape and value.T.shape == shape):
            matrix[cells] = value if value.size == 1 else value.reshape(shape)
        else:
            raise ScriptError("its two sides differ in size")
        self._variables[name] = matrix
