"""The span of history that a day's uncertainty rests on, and the errors in it.

Every span ends before the operating day begins, so nothing from that day or later can enter.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Store
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.registry import source_of
from assets.requirements.tables import FORECAST_ERRORS
from model import MODEL_VERSION
from model.errors import MissingInputError
from model.uncertainty.errors import LOAD, SOLAR, ComponentErrors

COMPONENTS = (LOAD, "wind", *SOLAR)
DAY_AHEAD_MIN = 0
_START = pl.col("interval_start")


@dataclass(frozen=True, eq=False)
class ErrorHistory:
    horizon: str
    span: str
    rows: pl.DataFrame
    bins: int

    @cached_property
    def errors(self) -> dict[str, ComponentErrors]:
        return {
            str(name): ComponentErrors.fit(
                str(name), rows["forecast_mw"].to_numpy(), rows["actual_mw"].to_numpy(), self.bins
            )
            for (name,), rows in self.rows.partition_by("component", as_dict=True).items()
        }

    def metrics(self, percentile: float) -> list[dict[str, object]]:
        return [
            {
                "horizon": self.horizon,
                "span": self.span,
                "component": name,
                "up_to_forecast_mw": edge_mw if np.isfinite(edge_mw) else None,
                "mean": mean,
                "spread": spread,
                "percentile": mean + spread * np.nanpercentile(errors.scores, percentile),
            }
            for name, errors in self.errors.items()
            if not np.isnan(errors.scores).all()
            for edge_mw, mean, spread in zip(
                errors.upper_edges_mw, errors.mean, errors.spread, strict=True
            )
        ]


def error_history(study: Study, day: date, ahead_min: int = DAY_AHEAD_MIN) -> ErrorHistory:
    """The prior year if it is nearly whole, or else a trailing window. Ahead by `ahead_min`, the
    forecast is persistence: on five-minute actuals, or failing those on interpolated hours."""
    rules, yesterday = study.uncertainty, day - timedelta(days=1)
    trailing = rules.short_horizon_trailing_days if ahead_min else rules.trailing_days
    spans = (
        (
            date(day.year - 1, 1, 1),
            date(day.year - 1, 12, 31),
            rules.full_year_days,
            "the prior year",
        ),
        (
            day - timedelta(days=trailing),
            yesterday,
            rules.least_days,
            "a trailing window, for want of a prior year",
        ),
    )
    methods = (
        ("persistence on five-minute actuals", "persistence on interpolated hours")
        if ahead_min
        else ("",)
    )
    for method in methods:
        for first, last, least_days, kind in spans:
            rows = _stored_errors(
                study, first, last, ahead_min, interpolate="interpolated" in method
            )
            days = rows["interval_start"].dt.convert_time_zone(study.settings.timezone).dt.date()
            days = days.unique()
            if len(days) >= least_days:
                span = f"{min(days)} to {max(days)}, {kind}" + (f", by {method}" if method else "")
                return ErrorHistory(
                    f"{ahead_min} minutes" if ahead_min else "day-ahead",
                    span,
                    rows,
                    rules.level_bins,
                )
    raise MissingInputError(
        f"there are fewer than {rules.least_days} days of forecast history before {day}"
    )


def _stored_errors(
    study: Study, first: date, last: date, ahead_min: int, interpolate: bool
) -> pl.DataFrame:
    """Kept in the store, so that a span's files are read once however many days rest on it."""
    source = source_of(study)
    start, end = study.day(first).start, study.day(last).end

    def make() -> Tables:
        if not ahead_min:
            rows = source.forecast_history(start, end)
        else:
            actuals = (
                _interpolated(source.forecast_history(start, end))
                if interpolate
                else source.five_minute_history(start, end)
            )
            earlier = actuals.select(
                _START + timedelta(minutes=ahead_min), "component", forecast_mw="actual_mw"
            )
            # Every third interval is as informative, and a third of the work.
            rows = actuals.filter(_START.dt.minute() % 15 == 0).join(
                earlier, on=["interval_start", "component"]
            )
        rows = rows.filter(pl.col("component").is_in(COMPONENTS))
        # Errors are replayed together, so only intervals with every component count.
        whole = pl.len().over("interval_start") == pl.col("component").n_unique()
        return {
            "forecast_errors": FORECAST_ERRORS.completed(rows.filter(whole)).sort(
                "component", "interval_start"
            )
        }

    stamps = {name: source.data.stamp(name) for name in source.history_files(first, last)}
    made_from = fingerprint(
        MODEL_VERSION,
        study.settings.case,
        start,
        end,
        ahead_min,
        interpolate,
        stamps,
        source.spelling,
    )
    return Store(study.results).ensure(
        f"forecast_errors/{first}_{last}/{made_from}", [FORECAST_ERRORS], make
    )["forecast_errors"]


def _interpolated(hourly: pl.DataFrame) -> pl.DataFrame:
    following = hourly.select(_START - timedelta(hours=1), "component", next_mw="actual_mw")
    pairs = hourly.join(following, on=["interval_start", "component"])
    return pl.concat(
        pairs.select(
            _START + timedelta(minutes=minutes),
            "component",
            actual_mw=pl.col("actual_mw")
            + (pl.col("next_mw") - pl.col("actual_mw")) * minutes / 60,
        )
        for minutes in range(0, 60, 15)
    )
