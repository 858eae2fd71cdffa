"""A user's own system, written directly in the input tables."""

import polars as pl

from assets.cases.day import Day
from assets.cases.source import Source
from assets.files.user_tables import read_table
from assets.tables.inputs import FLEET_TABLES, LOAD_TABLES, TOPOLOGY_TABLES
from assets.tables.schema import Table, Tables


class OwnTables(Source):
    def files(self, day: Day) -> list[str]:
        return self.data.names()

    def _read(self, tables: tuple[Table, ...], day: Day) -> Tables:
        return {
            table.name: rows_for(read_table(self.data, table, day.timezone, self.spelling), day)
            for table in tables
        }

    def topology(self, day: Day) -> Tables:
        return self._read(TOPOLOGY_TABLES, day)

    def fleet(self, day: Day) -> Tables:
        """These tables do not split out fuel, so a fuel's what-if scales its units' whole cost."""
        tables = self._read(FLEET_TABLES, day)
        scales = {
            unit: self.fuel_scale(fuel)
            for unit, fuel in tables["units"].select("unit", "fuel").rows()
        }
        scale = pl.col("unit").replace_strict(scales, default=1.0, return_dtype=pl.Float64)
        costs = {"units": "no_load_usd_per_h", "offers": "usd_per_mwh", "start_costs": "cost_usd"}
        return tables | {
            name: tables[name].with_columns(pl.col(cost) * scale) for name, cost in costs.items()
        }

    def load(self, day: Day) -> Tables:
        return self._read(LOAD_TABLES, day)


def rows_for(frame: pl.DataFrame, day: Day) -> pl.DataFrame:
    """The rows of any table that bear on the day."""
    if "interval_start" in frame.columns:
        return day.rows_of(frame)
    if "day" in frame.columns:
        return frame.filter(pl.col("day") == day.date)
    if "end" in frame.columns:
        # A reversed row is kept, so that it is reported.
        start, end = pl.min_horizontal("start", "end"), pl.max_horizontal("start", "end")
        return frame.filter(start < day.end, end > day.start)
    return frame
