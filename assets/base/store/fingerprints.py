"""Fingerprints of content: equal inputs give equal fingerprints on any machine."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel


def fingerprint(*parts: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(parts):
        digest.update(piece)
        digest.update(b"\0")
    return digest.hexdigest()[:20]


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, bytes):
        yield value
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + (value + 0.0).astype("<f8").tobytes()
    elif isinstance(value, pl.DataFrame):
        yield value.write_csv().encode()
    elif isinstance(value, BaseModel):
        yield from _pieces(value.model_dump(exclude_defaults=True))
    elif is_dataclass(value):
        # Defaults are left out, so that a new optional field does not outdate stored results.
        for field in fields(value):
            held = getattr(value, field.name)
            if not _is_default(held, field.default):
                yield field.name.encode()
                yield from _pieces(held)
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _pieces(sorted(value))
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for member in value:
            yield from _pieces(member)
    else:
        yield str(value).encode()


def _is_default(held: Any, default: Any) -> bool:
    if isinstance(held, tuple | dict):
        return not held
    return isinstance(held, int | float | str | None) and held == default
