"""A system on its way from another tool's format into the input tables."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from math import inf, isfinite, radians
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from assets.base.files.limits import MAX_ROWS, require_at_most
from assets.base.files.times import UTC_TIME
from assets.base.tables.schema import Table, Tables
from assets.ingest.tables import BRANCHES, BUSES, INTERFACES, OFFERS, START_COSTS, UNITS
from model.arrays import Series
from model.errors import InputError

Row = dict[str, Any]
# Stands for an infinite limit where the tables need a number.
UNLIMITED_MW = 1e6


def dc_link(
    ends: Row,
    low_mw: float,
    high_mw: float,
    loss_share: float = 0.0,
    price: float = 0.0,
    loss_mw: float = 0.0,
) -> Row:
    """A row of `branches`. Its rating cannot be negative, so a link that only runs backwards is turned round."""
    if high_mw < 0:
        kept = 1 - loss_share
        ends = ends | {"from_bus": ends["to_bus"], "to_bus": ends["from_bus"]}
        low_mw, high_mw = loss_mw - kept * high_mw, loss_mw - kept * low_mw
        loss_share, price, loss_mw = 1 - 1 / kept, -price / kept, loss_mw / kept
    return ends | {
        "reactance_pu": 0.0,
        "dc_link": True,
        "min_mw": max(low_mw, -UNLIMITED_MW),
        "normal_mw": min(high_mw, UNLIMITED_MW),
        "loss_mw": loss_mw,
        "loss_share": round(loss_share, 12),
        "usd_per_mwh": price,
    }


def angle_limited(branch: Row, least_deg: float, greatest_deg: float) -> tuple[float, float] | None:
    """The least and greatest flow between these angles, if that is tighter than the rating."""
    if not branch["reactance_pu"]:
        return None
    low_mw, high_mw = sorted(
        100 * radians(angle - (branch.get("phase_shift_deg") or 0)) / branch["reactance_pu"]
        for angle in (least_deg, greatest_deg)
    )
    rating_mw = inf if branch["normal_mw"] is None else branch["normal_mw"]
    return (low_mw, high_mw) if min(-low_mw, high_mw) < rating_mw else None


class ImportedSystem:
    def __init__(self, source: str, hours: Iterable[datetime]) -> None:
        """`hours` are the starts, in UTC, of every hour of the days that the source covers."""
        self.source = source
        self.hours = pl.Series("interval_start", list(hours), UTC_TIME)
        self.reference_bus = ""
        # The source's tool never breaks a limit, however dear it is to keep.
        self.has_hard_limits = True
        # Values for study.toml.
        self.settings: dict[str, Any] = {}
        # What was left out or changed, and the names of all that it applies to.
        self.notes: dict[str, list[str]] = {}
        self.rows: defaultdict[Table, list[Row]] = defaultdict(list)
        self.frames: defaultdict[Table, list[pl.DataFrame]] = defaultdict(list)
        self._taken: set[tuple[str, str]] = set()

    def note(self, text: str, *names: object) -> None:
        self.notes.setdefault(text, []).extend(str(name) for name in names)

    def name(self, namespace: str, wanted: str) -> str:
        """A name that is free among the buses, the branches or the resources."""
        stem = " ".join(unicodedata.normalize("NFC", wanted).replace("|", "/").split())
        # A spreadsheet would run a cell that starts like a formula.
        stem = f"_{stem}" if stem[:1] in "=+-@" else stem
        name, count = stem, 1
        while (namespace, name) in self._taken:
            count += 1
            name = f"{stem} ({count})"
        self._taken.add((namespace, name))
        if name != wanted:
            self.note(
                "Names that clash, or that a table cannot hold, are changed",
                f"{wanted!r} to {name!r}",
            )
        return name

    def add_hourly(self, table: Table, **columns: Series | str | None) -> None:
        """A row for each hour. A column is one value, or one for each hour."""
        values = {
            name: pl.Series(v, nan_to_null=True)
            if isinstance(v, np.ndarray) and v.ndim
            else pl.lit(v)
            for name, v in columns.items()
        }
        self.frames[table].append(self.hours.to_frame().with_columns(**values))

    def add_branch(self, branch: Row, angle_limits_mw: tuple[float, float] | None = None) -> None:
        name = branch["branch"]
        if branch["from_bus"] == branch["to_bus"]:
            raise InputError(f"{self.source}: branch '{name}' has both ends at one bus")
        if angle_limits_mw:
            low_mw, high_mw = angle_limits_mw
            if low_mw == -high_mw and not branch.get("has_hourly_limits"):
                branch = branch | {"normal_mw": high_mw}
                self.note("An angle limit that is tighter than the rating replaces it", name)
            else:
                self.add_interface(f"Angle of {name}", [name], [], low_mw, high_mw)
                self.note("An angle limit becomes an interface", name)
        self.rows[BRANCHES].append(branch)

    def add_interface(
        self, name: str, along: list[str], against: list[str], low_mw: float, high_mw: float
    ) -> None:
        self.rows[INTERFACES].append(
            {
                "interface": self.name("branch", name),
                "branches": "|".join(along) or None,
                "reversed_branches": "|".join(against) or None,
                "min_mw": low_mw if isfinite(low_mw) else None,
                "max_mw": high_mw if isfinite(high_mw) else None,
            }
        )

    def add_unit(
        self,
        unit: str,
        offer: Iterable[tuple[float | None, Series]],
        start_costs: Iterable[tuple[float, float]] = (),
        **columns: Any,
    ) -> None:
        """`offer` has (end in MW, price) blocks, and `start_costs` (hours offline, cost) tiers."""
        self.rows[UNITS].append({"unit": unit, **columns})
        for block, (up_to_mw, price) in enumerate(offer, start=1):
            row: Row = {"unit": unit, "block": block, "up_to_mw": up_to_mw, "usd_per_mwh": price}
            if np.ndim(price):
                self.add_hourly(OFFERS, **row)
            else:
                self.rows[OFFERS].append(row)
        self.rows[START_COSTS] += [
            {"unit": unit, "offline_h": hours, "cost_usd": usd} for hours, usd in start_costs
        ]

    def finish(self) -> Tables:
        """The validated tables that have rows."""
        if not self.rows[UNITS]:
            raise InputError(f"{self.source}: there is no generator in service")
        self._give_reactances()
        self._join_islands()
        tables = {}
        for table in dict.fromkeys([*self.rows, *self.frames]):
            frame = pl.concat(
                [table.of_rows(self.rows[table]), *map(table.completed, self.frames[table])]
            )
            if table.name in MAX_ROWS:
                require_at_most(
                    frame.height, MAX_ROWS[table.name], f"{self.source}: the system", table.name
                )
            if frame.height:
                tables[table.name] = table.validated(frame, self.source)
        return tables

    def _give_reactances(self) -> None:
        lines = [row for row in self.rows[BRANCHES] if not row.get("dc_link")]
        least_pu = min(
            (abs(row["reactance_pu"]) for row in lines if row["reactance_pu"]), default=1
        )
        for row in lines:
            if not row["reactance_pu"]:
                row["reactance_pu"] = least_pu / 100
                self.note(
                    "A branch with no reactance gets a hundredth of the smallest", row["branch"]
                )

    def _join_islands(self) -> None:
        buses = [row["bus"] for row in self.rows[BUSES]]
        index = {bus: number for number, bus in enumerate(buses)}
        ends = [[index[row[end]] for row in self.rows[BRANCHES]] for end in ("from_bus", "to_bus")]
        joins = coo_array((np.ones(len(ends[0])), (ends[0], ends[1])), shape=(len(buses),) * 2)
        island = connected_components(joins.tocsr(), directed=False)[1]
        for first in np.unique(island, return_index=True)[1]:
            if island[first] != island[index[self.reference_bus]]:
                name = self.name("branch", f"No tie to {buses[first]}")
                link = {"branch": name, "from_bus": self.reference_bus, "to_bus": buses[first]}
                self.rows[BRANCHES].append(
                    link | {"reactance_pu": 0, "dc_link": True, "normal_mw": 0}
                )
                self.note("Separate islands are joined by DC links of 0 MW", name)
