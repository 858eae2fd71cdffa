"""A user's own system, written directly in the input tables."""

from datetime import date, datetime

import polars as pl

from assets.base.day import Day, rows_for
from assets.base.files.oversize import screen
from assets.base.tables.schema import Table, Tables
from assets.base.tables.user_tables import find_table, read_table
from assets.ingest.matpower.network import parse_matpower
from assets.ingest.matpower.size import MATPOWER_FILE, refuse_oversize
from assets.ingest.source import Source, within
from assets.ingest.tables import (
    ACTUALS,
    BRANCHES,
    BUSES,
    FLEET_TABLES,
    FORECAST_HISTORY,
    LOAD,
    LOAD_TABLES,
    TOPOLOGY_TABLES,
    UNITS,
)
from model.errors import InputError


def _with_notices(content: bytes, path: str) -> tuple[Tables, list[str]]:
    notices: list[str] = []
    return parse_matpower(content, path, notices), notices


class OwnTables(Source):
    def files(self, day: Day) -> list[str]:
        return self.data.names()

    def _read(self, tables: tuple[Table, ...], day: Day) -> Tables:
        return {
            table.name: rows_for(read_table(self.data, table, day.timezone, self.spelling), day)
            for table in tables
        }

    def topology(self, day: Day) -> Tables:
        tables = self._topology(day)
        is_empty = pl.all_horizontal(pl.col("branches", "reversed_branches").is_null())
        day.notices.extend(
            f"table 'interfaces': '{name}' has no branches, so it limits nothing"
            for name in tables["interfaces"].filter(is_empty)["interface"]
        )
        return tables

    def _topology(self, day: Day) -> Tables:
        """A MATPOWER case, `network.m`, can stand in for the buses and branches."""
        if self.data.stamp(MATPOWER_FILE) is None:
            return self._read(TOPOLOGY_TABLES, day)
        screen(self.data, MATPOWER_FILE, refuse_oversize)
        network, notices = self.data.parsed(MATPOWER_FILE, _with_notices)
        day.notices.extend(notices)
        if twice := [name for table in (BUSES, BRANCHES) if (name := find_table(self.data, table))]:
            raise InputError(
                f"{self.data.address}: {MATPOWER_FILE} and {twice[0]} both give the network; keep one"
            )
        return network | self._read(tuple(t for t in TOPOLOGY_TABLES if t.name not in network), day)

    def fleet(self, day: Day) -> Tables:
        """These tables do not split out fuel, so a fuel's what-if scales its units' whole cost."""
        tables = self._read(FLEET_TABLES, day)
        scales = {
            unit: self.fuel_scale(fuel)
            for unit, fuel in tables["units"].select("unit", "fuel").rows()
        }
        scale = pl.col("unit").replace_strict(scales, default=1.0, return_dtype=pl.Float64)
        costs = {
            "units": "no_load_usd_per_h",
            "unit_hours": "no_load_usd_per_h",
            "offers": "usd_per_mwh",
            "start_costs": "cost_usd",
        }
        return tables | {
            name: tables[name].with_columns(pl.col(cost) * scale) for name, cost in costs.items()
        }

    def load(self, day: Day) -> Tables:
        return self._read(LOAD_TABLES, day)

    def _whole(self, table: Table) -> pl.DataFrame:
        return read_table(self.data, table, self.study.settings.timezone, self.spelling)

    def actuals(self, day: Day) -> pl.DataFrame:
        return day.rows_of(self._whole(ACTUALS))

    def history_files(self, first: date, last: date) -> list[str]:
        return self.data.names()

    def forecast_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        given = within(self._whole(FORECAST_HISTORY), start, end)
        if "load" in given["component"]:
            return given
        both = pl.col("forecast_mw", "actual_mw")
        load = within(self._whole(LOAD), start, end).filter(
            pl.all_horizontal(both.is_not_null()).all().over("interval_start")
        )
        # A zone's false zero would hide in the total, so it makes the total zero too.
        either_mw = pl.max_horizontal(both)
        is_false = (both == 0) & (either_mw > either_mw.sum() / 100)
        totals = load.group_by("interval_start", maintain_order=True).agg(
            both.sum() * ~is_false.any()
        )
        return pl.concat(
            [given, FORECAST_HISTORY.completed(totals.with_columns(component=pl.lit("load")))]
        )

    def five_minute_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        technologies = dict(self._whole(UNITS).select("unit", "technology").rows())
        technology = pl.col("name").replace_strict(
            technologies, default=None, return_dtype=pl.String
        )
        component = pl.when(pl.col("kind") == "load").then("kind").otherwise(technology)
        rows = within(self._whole(ACTUALS), start, end).with_columns(component=component)
        is_false = (pl.col("kind") == "load") & (pl.col("mw") == 0)
        rows = rows.with_columns(
            is_false=is_false & (pl.col("mw").median().over("kind", "name") > 0)
        )
        totals = rows.group_by("interval_start", "component", maintain_order=True).agg(
            actual_mw=pl.col("mw").sum() * ~pl.col("is_false").any(), members=pl.len()
        )
        # A total that lacks one of its zones or units would look like an error.
        return totals.filter(pl.col("members") == pl.col("members").max().over("component")).drop(
            "members"
        )
