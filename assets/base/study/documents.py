"""TOML files read into typed settings, with messages that name the file and the key."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from assets.base.files.folder import is_litter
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
    return validate_document(read_toml(path), kind, path)


def validate_document(content: dict[str, Any], kind: type[D], path: object, under: str = "") -> D:
    """`under` is the key below which the file holds this content."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        lines = dict.fromkeys(f"{path}: {_explain(fault, kind, under)}" for fault in error.errors())
        raise InputError("\n".join(lines)) from None


def document_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml") if not is_litter(path.name))


def require_document(folder: Path, name: str, kind: str, known: list[str]) -> Path:
    """The file of a design or a scenario, whose name also becomes part of paths in the store."""
    if name not in known:
        close = get_close_matches(name, known, n=1)
        hint = f"did you mean '{close[0]}'?" if close else f"it has {', '.join(known)}"
        raise InputError(f"{folder} has no {kind} '{name}'; {hint}")
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{folder}: name {kind} '{name}' with letters, digits, dots and hyphens")
    return folder / f"{name}.toml"


def _explain(fault: Any, kind: type[Document], under: str) -> str:
    # Pydantic also names the members of a union that it tried, which means nothing to a user.
    parts = [
        p for p in fault["loc"] if not re.fullmatch(r"float|str|constrained-\w+|\w+\[.*", str(p))
    ]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts)
    key = (under + key).removeprefix(".")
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
