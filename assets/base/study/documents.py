"""TOML files read into typed settings, with messages that name the file and the key."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from model.errors import InputError, MissingInputError


class Document(BaseModel):
    """Refuses keys that it does not know, so that a mistyped setting is never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


D = TypeVar("D", bound=Document)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except FileNotFoundError as error:
        raise MissingInputError(f"{path}: no such file") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: save the file as UTF-8 ({error.reason})") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from error


def read_document(path: Path, kind: type[D]) -> D:
    try:
        return kind.model_validate(read_toml(path))
    except ValidationError as error:
        lines = dict.fromkeys(f"{path}: {_explain(fault, kind)}" for fault in error.errors())
        raise InputError("\n".join(lines)) from None


def _explain(fault: Any, kind: type[Document]) -> str:
    # Pydantic also names the members of a union that it tried, which means nothing to a user.
    parts = [
        p for p in fault["loc"] if not re.fullmatch(r"float|str|constrained-\w+|\w+\[.*", str(p))
    ]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts)[1:]
    if fault["type"] == "extra_forbidden":
        close = get_close_matches(str(parts[-1]), sorted(_keys(kind)), n=1)
        return f"unknown setting '{key}'" + (f"; did you mean '{close[0]}'?" if close else "")
    if fault["type"] == "missing":
        return f"setting '{key}' is missing"
    if fault["type"] == "value_error":
        return f"{key}{': ' if key else ''}{fault['ctx']['error']}"
    return f"setting '{key}' is {fault['input']!r}: {fault['msg'].replace('Input', 'it')}"


def _keys(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, Document):
        fields = annotation.model_fields
        return {f.alias or name for name, f in fields.items()}.union(
            *(_keys(field.annotation) for field in fields.values())
        )
    return set().union(*(_keys(inner) for inner in get_args(annotation)))
