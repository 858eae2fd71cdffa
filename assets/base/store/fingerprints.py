"""Fingerprints of content: equal inputs give equal fingerprints on any machine."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

_PLAIN = frozenset({str, int, float, bool, type(None)})


def fingerprint(*parts: Any) -> str:
    pieces: list[bytes] = []
    _add(parts, pieces)
    return hashlib.sha256(b"\0".join([*pieces, b""])).hexdigest()[:20]


def _add(value: Any, pieces: list[bytes]) -> None:
    # A day's case holds tens of thousands of plain values, so they skip the tests below.
    if type(value) in _PLAIN:
        pieces.append(str(value).encode())
    elif isinstance(value, list | tuple):
        pieces.append(b"[%d" % len(value))
        for member in value:
            _add(member, pieces)
    elif isinstance(value, bytes):
        pieces.append(value)
    elif isinstance(value, np.ndarray):
        pieces.append(repr(value.shape).encode() + (value + 0.0).astype("<f8").tobytes())
    elif is_dataclass(value):
        # Defaults are left out, so that a new optional field does not outdate stored results.
        for name, default in _defaults(value.__class__):
            held = getattr(value, name)
            if not _is_default(held, default):
                pieces.append(name.encode())
                _add(held, pieces)
    elif isinstance(value, pl.DataFrame):
        pieces.append(value.write_csv().encode())
    elif isinstance(value, BaseModel):
        _add(value.model_dump(exclude_defaults=True), pieces)
    elif isinstance(value, Mapping):
        _add(list(value.items()), pieces)
    elif isinstance(value, set | frozenset):
        _add(sorted(value), pieces)
    else:
        pieces.append(str(value).encode())


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(kind)]


def _is_default(held: Any, default: Any) -> bool:
    if isinstance(held, (tuple, dict)):
        return not held
    return (held is None or isinstance(held, (int, float, str))) and held == default
