"""A network's components by the hour. What is never asked of them is listed as left out."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from math import isnan, nan
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from assets.base.day import HOUR
from assets.base.files.times import YEARS
from assets.ingest.imported.system import ImportedSystem
from assets.ingest.pypsa.files import SavedNetwork
from model.arrays import Floats, Series
from model.errors import InputError

# For snapshots that are not times.
FIRST_HOUR = datetime(2024, 1, 1, tzinfo=UTC)
_DAY_S, _HOUR_S = 86_400, 3600
# Results of an earlier solve, and what has no bearing on a linear dispatch.
_IMMATERIAL = (
    r"^(p\d*|q\d*|e|s|mu_.*|.*_opt|.*_pu_eff|[rxgb]_pu|status|start_up|shut_down|marginal_price|v_ang|"
    r"v_mag_pu.*|state_of_charge|p_dispatch|p_store|spill|sub_network|generator|control|q_set|"
    r"[rxygb]|v_nom|type|carrier|length|num_parallel|color|nice_name|location|unit|model|tap_side)$"
)
_FLAGS = {"true": 1.0, "false": 0.0}


class Clock:
    """Each snapshot lasts until the next. An hour is the mean of those that cover it."""

    def __init__(self, network: SavedNetwork) -> None:
        self.count = max((len(column) for column in network.snapshots.values()), default=0) or 1
        times = network.times
        if times is None:
            times = pl.Series([FIRST_HOUR + n * HOUR for n in range(self.count)])
        if times.null_count() or not times.dt.year().is_in(YEARS).all():
            raise InputError(f"{network.path}: a snapshot is not a time")
        starts = times.dt.epoch("s").to_numpy()
        if (np.diff(starts) <= 0).any():
            raise InputError(f"{network.path}: the snapshots do not rise in time")
        steps = np.diff(starts)
        step_s = float(np.median(steps)) if len(steps) else _HOUR_S
        self.step_h = step_s / _HOUR_S
        days = np.unique(starts // _DAY_S)
        hours = (days[:, None] * _DAY_S + np.arange(24) * _HOUR_S).ravel()
        self.days = len(days)
        self.hours = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(s)) for s in hours]
        self.is_padded = starts[0] > hours[0] or starts[-1] + step_s < hours[-1] + _HOUR_S
        self.is_hourly = bool((steps == _HOUR_S).all())
        self.skips_days = bool((np.diff(days) > 1).any())
        edges = np.unique(np.hstack([starts, hours, hours + _HOUR_S]))
        within = np.isin(edges[:-1] // _DAY_S, days)
        begins, shares = edges[:-1][within], np.diff(edges)[within] / _HOUR_S
        hour = np.searchsorted(hours, begins, side="right") - 1
        snapshot = np.maximum(np.searchsorted(starts, begins, side="right") - 1, 0)
        self._shares = csr_array((shares, (hour, snapshot)), shape=(len(hours), self.count))

    def hourly(self, values: Floats) -> Series:
        """One number if it never changes."""
        if np.array_equal(values, np.full(len(values), values[0]), equal_nan=True):
            return float(values[0])
        return np.asarray(self._shares @ values)


class Component:
    """One row of a component's table."""

    def __init__(self, owner: "Components", kind: str, row: dict[str, Any]) -> None:
        self._owner, self._kind, self._row = owner, kind, row
        self.name = str(row["name"] or "")
        self.label = f"{kind} {self.name}"
        self.predates_version_1 = owner.network.version.startswith("0.")
        self._unread = set(row) - {"name"}

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._owner.network.path}: {self._kind}, '{self.name}': {cause}")

    def note(self, text: str) -> None:
        self._owner.system.note(text, self.label)

    def text(self, attribute: str) -> str:
        self._unread.discard(attribute)
        return "" if (value := self._row.get(attribute)) is None else str(value)

    def bus(self, attribute: str = "bus") -> str:
        if (name := self.text(attribute)) not in self._owner.bus_names:
            raise self.error(f"{attribute} '{name}' is not a bus")
        return self._owner.bus_names[name]

    def _static(self, attribute: str, default: float) -> float:
        text = self.text(attribute)
        try:
            value = _FLAGS[text.lower()] if text.lower() in _FLAGS else float(text or nan)
        except ValueError:
            raise self.error(f"{attribute} '{text}' is not a number") from None
        return default if isnan(value) else value

    def series(self, attribute: str, default: float = 0.0) -> Series:
        static = self._static(attribute, default)
        values = self._owner.network.series.get((self._kind, attribute), {}).pop(self.name, None)
        if values is None:
            return static
        if len(values) != self._owner.clock.count:
            raise self.error(
                f"{attribute} has {len(values)} values for {self._owner.clock.count} snapshots"
            )
        if np.isnan(values).any() and not isnan(default):
            self.note(f"Blanks in a series of {attribute} take the static value")
        return self._owner.clock.hourly(np.where(np.isnan(values), static, values))

    def number(self, attribute: str, default: float = 0.0) -> float:
        values = self.series(attribute, default)
        if np.ndim(values):
            self.note(f"A series of {attribute} is replaced by its mean")
        return float(np.nanmean(values)) if np.ndim(values) else float(values)

    def curve(self, attribute: str) -> Floats | None:
        points = self._owner.network.curves.get((self._kind, attribute), {}).pop(self.name, None)
        if points is not None and (points.ndim != 2 or points.shape[1] != 2):
            raise self.error(f"the breakpoints of {attribute} need two columns")
        return None if points is None else points[~np.isnan(points).any(axis=1)]

    def capacity(self, attribute: str) -> float:
        """Nothing is built, so an extendable asset has its optimal size if one was saved."""
        size = self.number(attribute)
        if self.number(f"{attribute}_extendable"):
            solved = self.number(f"{attribute}_opt", nan)
            self.note(
                f"Nothing is built: an extendable asset keeps its {attribute}{'' if isnan(solved) else '_opt'}"
            )
            size = size if isnan(solved) else solved
        if size < 0:
            raise self.error(f"{attribute} is negative")
        return size

    def unread(self) -> list[str]:
        """The attributes that hold something and were never asked for."""
        nothing = ("", "0", "0.0", "false", "inf", "-inf", "nan")
        return [name for name in sorted(self._unread) if self.text(name).lower() not in nothing]


class Components:
    def __init__(self, network: SavedNetwork, clock: Clock, system: ImportedSystem) -> None:
        self.network, self.clock, self.system = network, clock, system
        # The name in the study of each of PyPSA's buses.
        self.bus_names: dict[str, str] = {}
        self._unread_kinds = set(network.static) - {"sub_networks", "shapes"}

    def rows(self, kind: str, table: dict[str, list[Any]] | None = None) -> list[Component]:
        self._unread_kinds.discard(kind)
        table = table or self.network.static.get(kind, {"name": []})
        rows = zip(*table.values(), strict=True)
        return [Component(self, kind, dict(zip(table, row, strict=True))) for row in rows]

    def active(self, kind: str) -> Iterator[Component]:
        """Lists what the caller has not read of each."""
        names: set[str] = set()
        for component in self.rows(kind):
            if component.name in names:
                raise component.error("the name is used twice")
            names.add(component.name)
            if not component.number("active", 1):
                component.note("Inactive components are left out")
                continue
            yield component
            for attribute in component.unread():
                self._note_unread(kind, attribute, [component.name])

    def _note_unread(self, kind: str, attribute: str, names: list[str]) -> None:
        if names and not re.match(_IMMATERIAL, attribute):
            self.system.note(f"The {attribute} of {kind} is left out", *names)

    def note_the_rest(self) -> None:
        for kind in sorted(self._unread_kinds):
            self.system.note(f"The {kind} are left out", *self.network.static[kind]["name"])
        for (kind, attribute), left in (*self.network.series.items(), *self.network.curves.items()):
            self._note_unread(
                kind, attribute, [n for n, v in left.items() if not np.isnan(v).all()]
            )
