"""The time series of an imported folder: forecasts by the hour, and what then happened."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from assets.ingest.imported.system import ImportedSystem
from assets.ingest.rts_gmlc.layout import DAY_AHEAD, POINTERS, REAL_TIME, VOLUMES, Layout
from assets.ingest.tables import ACTUALS, FORECAST_HISTORY
from model.arrays import Floats

# Beyond this, every run of real time would spend minutes reading the table.
MOST_ACTUALS = 1_000_000
_START = pl.col("interval_start")


class Profiles:
    """Series go by category, object and parameter. Their values are MW, whatever the scaling factor."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        owners = {row["Storage"]: row["GEN UID"] for row in layout.rows(VOLUMES, optional=True)}
        self._pointers: dict[tuple[str, ...], dict[str, Any]] = {}
        for row in layout.rows(POINTERS):
            name = owners.get(row["Object"], row["Object"])
            self._pointers[row["Simulation"], row["Category"], name, row["Parameter"]] = row
        self._unused = set(self._pointers)
        loads = [key for key in self._pointers if key[0] == DAY_AHEAD and key[3] == "MW Load"]
        if not loads:
            raise layout.error(POINTERS, f"no row points to a {DAY_AHEAD} series of MW Load")
        self.load_category = loads[0][1]
        first = self._read(loads[0])
        assert first is not None
        hours = first.select(_START.dt.truncate("1h").unique().sort())
        self.hours = hours.filter(pl.len().over(_START.dt.date()) == 24).to_series()
        self.has_part_days = len(self.hours) < hours.height
        if self.hours.is_empty():
            raise layout.error(POINTERS, "the series of load covers no whole day")
        self._outcomes: defaultdict[str, list[tuple[str, Floats, pl.DataFrame | None]]] = (
            defaultdict(list)
        )

    def _read(self, key: tuple[str, ...]) -> pl.DataFrame | None:
        self._unused.discard(key)
        pointer = self._pointers.get(key)
        return self._layout.series(pointer, pointer["Object"], key[2]) if pointer else None

    def _by_hour(self, series: pl.DataFrame, market: str) -> Floats:
        """NaN for an hour that lacks any of its periods."""
        is_whole = pl.col("mw").count() == 3600 // self._layout.step_s[market]
        means = series.group_by(_START.dt.truncate("1h")).agg(
            pl.when(is_whole).then(pl.col("mw").mean())
        )
        hours = self.hours.to_frame().join(
            means, on="interval_start", how="left", maintain_order="left"
        )
        return hours["mw"].to_numpy()

    def forecast(self, *what: str) -> Floats | None:
        if (series := self._read((DAY_AHEAD, *what))) is None:
            return None
        mw = self._by_hour(series, DAY_AHEAD)
        if np.isnan(mw).any():
            file, at = (
                self._pointers[DAY_AHEAD, *what]["Data File"],
                self.hours[int(np.isnan(mw).argmax())],
            )
            raise self._layout.error(
                POINTERS, f"{file} has no value for {what[1]} at {at:%Y-%m-%d %H:%M}"
            )
        return mw

    def outcome(
        self,
        component: str,
        name: str,
        forecast_mw: Floats,
        what: tuple[str, ...],
        most_mw: float = np.inf,
    ) -> Floats | None:
        """Keeps the real-time series for `add_outcomes`, and returns its hourly means."""
        series = self._read((REAL_TIME, *what))
        if series is not None:
            series = series.with_columns(pl.col("mw").clip(upper_bound=most_mw))
        self._outcomes[component].append((name, forecast_mw, series))
        return None if series is None else self._by_hour(series, REAL_TIME)

    def add_outcomes(self, system: ImportedSystem) -> None:
        room = MOST_ACTUALS
        for component in sorted(self._outcomes, key=lambda c: (c != "load", c != "wind", c)):
            members = self._outcomes[component]
            known = {name: series for name, _, series in members if series is not None}
            if component in ("wind", "solar", "btm_solar") and len(known) == len(members):
                history = self.hours.to_frame().with_columns(
                    component=pl.lit(component),
                    forecast_mw=sum(mw for _, mw, _ in members),
                    actual_mw=sum(self._by_hour(series, REAL_TIME) for series in known.values()),
                )
                system.frames[FORECAST_HISTORY].append(
                    history.drop_nans().with_columns(pl.col(pl.Float64).round(6))
                )
            if (rows := 12 * len(self.hours) * len(known)) > room:
                system.note(
                    f"Five-minute actuals past {MOST_ACTUALS:,} rows are left out, so real time interpolates the hours",
                    *known,
                )
                continue
            room -= rows
            kind = pl.lit("load" if component == "load" else "unit")
            system.frames[ACTUALS] += [
                self._by_five_minutes(series).with_columns(kind=kind, name=pl.lit(name))
                for name, series in known.items()
            ]
        # A real-time minimum follows the actual output.
        for market, category, name, parameter in sorted(self._unused):
            if (market, parameter) != (REAL_TIME, "PMin MW"):
                system.note(
                    f"The series of {category} {parameter} are left out", f"{name} ({market})"
                )

    def _by_five_minutes(self, series: pl.DataFrame) -> pl.DataFrame:
        minutes = self._layout.step_s[REAL_TIME] // 60
        if minutes == 5:
            return series.drop_nulls()
        each_minute = pl.concat(
            series.with_columns(_START + pl.duration(minutes=m)) for m in range(minutes)
        )
        means = each_minute.drop_nulls().group_by(_START.dt.truncate("5m")).agg(pl.col("mw").mean())
        return means.sort("interval_start")
