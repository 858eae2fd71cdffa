"""Refuses a MATPOWER case far above the limits, from its first rows."""

import re
from typing import IO

from assets.base.files.limits import MAX_ROWS
from assets.base.files.oversize import pieces, too_many

MATPOWER_FILE = "network.m"
COUNTED = {"bus": "buses", "branch": "branches", "gen": "units"}
_OPENING = re.compile(rb"\w\.(bus|branch|gen)\s*=\s*\[")
_ROW = re.compile(rb"[\s\[]*\d")


def refuse_oversize(file: IO[bytes], path: str) -> None:
    table, rows = None, 0
    for piece in pieces(file, rb"[;\r\n]+"):
        code = piece.partition(b"%")[0]
        if b"=" in code and (opening := _OPENING.search(code)):
            table, rows, code = COUNTED[opening[1].decode()], 0, code[opening.end() :]
        if table and _ROW.match(code):
            rows += 1
            if rows > 2 * MAX_ROWS[table]:
                raise too_many(f"{path}: the case", MAX_ROWS[table], table)
        if b"]" in code:
            table = None
