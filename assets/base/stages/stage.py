"""A stage: a function whose parameters, after the task, name the stages that it depends on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import getdoc, signature
from typing import Any, Literal

from assets.base.tables.schema import Table

# What only some stages may do: read the study's data and events, look at the day before's stored
# results, or make the day's results the study's.
Grant = Literal["files", "yesterday", "publish"]


@dataclass(frozen=True)
class Check:
    """`fault` says what is wrong with a stage's value, if anything. A blocked value goes nowhere."""

    name: str
    description: str
    fault: Callable[[Any], str | None]
    blocking: bool = False


@dataclass(frozen=True)
class Stage:
    function: Callable[..., Any]
    group: str
    tables: tuple[Table, ...]
    grants: tuple[Grant, ...]
    check: Check | None
    shown: Callable[[Any], Mapping[str, Any]] | None

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def description(self) -> str | None:
        return getdoc(self.function)

    @property
    def module(self) -> str:
        return self.function.__module__

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(signature(self.function).parameters)[1:]


def stage(
    group: str,
    *tables: Table,
    grants: tuple[Grant, ...] = (),
    check: Check | None = None,
    shown: Callable[[Any], Mapping[str, Any]] | None = None,
) -> Callable[[Callable[..., Any]], Stage]:
    """Makes a function a Dagster asset of the same name, in the UI's `group`.

    `shown` gives figures and frames of its value for the UI.
    """
    return lambda function: Stage(function, group, tables, grants, check, shown)
