"""Paths, days and names, as a caller gives them."""

from collections.abc import Iterable
from datetime import date
from os import PathLike
from pathlib import Path

from model.errors import InputError

Address = str | PathLike[str]
DayLike = date | str
Names = Iterable[str] | str


def local_path(address: Address) -> Path:
    if "://" in str(address):
        raise InputError(f"{address}: this must be a path on this machine")
    return Path(address).expanduser()


def listed_names(given: Names) -> list[str]:
    parts = given.split(",") if isinstance(given, str) else given
    return list(dict.fromkeys(name.strip() for name in parts if name.strip()))
