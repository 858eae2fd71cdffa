"""Scenarios: named sets of changes to a study, in `scenarios/NAME.toml`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from assets.base.study.documents import Document, document_names, read_document, require_document
from model.errors import InputError

BASE = "base"
Changes = dict[str, Any]
_SETTINGS = {"rules_as_of", "what_if", "solver", "pricing", "settlement"}


class RuleChanges(Document):
    """By the name of the file under `rules/`."""

    market: Changes = {}
    reserves: Changes = {}
    facilities: Changes = {}
    area_design: Changes = {}
    uncertainty: Changes = {}
    real_time: Changes = {}


class ScenarioFile(Document):
    """Each table is checked once it is laid over the file that it changes."""

    description: str = ""
    rules_as_of: date | None = None
    what_if: Changes = {}
    solver: Changes = {}
    pricing: Changes = {}
    settlement: Changes = {}
    rules: RuleChanges = RuleChanges()
    assumptions: Changes = {}


@dataclass(frozen=True)
class Scenario:
    name: str
    path: Path | None
    content: ScenarioFile

    @staticmethod
    def open(root: Path, name: str) -> "Scenario":
        if name == BASE:
            return Scenario(BASE, None, ScenarioFile())
        path = require_document(root / "scenarios", name, "scenario", scenario_names(root))
        return Scenario(name, path, read_document(path, ScenarioFile))

    def changes_to(self, file: str) -> tuple[str, Changes]:
        """The key under which the scenario changes one of the study's files, and the changes."""
        content = self.content.model_dump(exclude_defaults=True)
        if file == "study.toml":
            return "", {key: value for key, value in content.items() if key in _SETTINGS}
        keys = file.removesuffix(".toml").split("/")
        for key in keys:
            content = content.get(key, {})
        return ".".join(keys), content

    @property
    def changes(self) -> list[str]:
        return list(
            spelled(self.content.model_dump(exclude_defaults=True, exclude={"description"}))
        )


def scenario_names(root: Path) -> list[str]:
    names = document_names(root / "scenarios")
    if BASE in names:
        raise InputError(
            f"{root / 'scenarios' / BASE}.toml: '{BASE}' is the study itself; rename it"
        )
    return [BASE, *names]


def laid_over(standing: Any, change: Any, where: str) -> Any:
    """Tables merge by key, and all else is replaced.

    A table laid over a list of named entries, such as `[[facility]]`, changes entries by name.
    """
    if not isinstance(change, dict):
        return change
    if isinstance(standing, dict):
        return standing | {
            key: laid_over(standing.get(key), value, where) for key, value in change.items()
        }
    if standing and isinstance(standing, list) and all(isinstance(e, dict) for e in standing):
        names = [entry.get("name") for entry in standing]
        if unknown := [name for name in change if name not in names]:
            known = ", ".join(dict.fromkeys(filter(None, names)))
            raise InputError(
                f"{where}: there is no entry named '{unknown[0]}' to change; "
                + (f"the names are {known}" if known else "give the whole list instead")
            )
        return [
            laid_over(entry, change.get(name, {}), where)
            for name, entry in zip(names, standing, strict=True)
        ]
    return change


def spelled(changes: Changes, prefix: str = "") -> Iterator[str]:
    """Such as `what_if.load_scale = 1.05`."""
    for key, value in changes.items():
        name = prefix + (key if key.isidentifier() else json.dumps(key, ensure_ascii=False))
        if isinstance(value, dict):
            yield from spelled(value, f"{name}.")
        else:
            is_plain = isinstance(value, date | float)
            yield f"{name} = {value if is_plain else json.dumps(value, ensure_ascii=False, default=str)}"
