"""The stage that chooses a span of history, and reads the forecast errors in it.

Every span ends before the operating day begins, so nothing from that day or later can enter.
"""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.study.study import Study
from assets.base.tables.columns import REAL_TIME
from assets.base.tables.schema import Tables
from assets.base.wording import some_of
from assets.ingest.implausible import is_untrue
from assets.ingest.source import Source
from assets.ingest.source_files import SourceFiles
from assets.requirements.error_history import COMPONENTS, HORIZONS_MIN, ErrorHistory, Histories
from assets.requirements.tables import FORECAST_ERRORS

_START = pl.col("interval_start")
# The rows from a first to a last day, so many minutes ahead, and whether on interpolated hours.
ReadErrors = Callable[[date, date, int, bool], pl.DataFrame]


def _shown(histories: Histories) -> dict[str, Any]:
    found = histories.get(0, "No design of this run needs it.")
    return {"note": found} if isinstance(found, str) else {"span": found.span}


@stage("requirements", FORECAST_ERRORS, shown=_shown)
def forecast_errors(task: Task, source_files: SourceFiles) -> Histories:
    """The errors that the day's requirements rest on. A prior year's are kept once."""
    return kept_histories(task, source_files, task.day, task.designs, task.real_time)


def kept_histories(
    task: Task, files: SourceFiles, day: date, designs: Sequence[str], real_time: bool = False
) -> Histories:
    """Those that the designs need. A span's files are read once, however many days rest on it."""
    study, source = task.study, files.source
    users = [name for name in designs if study.design(name).uses_history]
    horizons_min = [0] if users else []
    if real_time and any(study.design(name).uncertainty_reserves for name in users):
        horizons_min += HORIZONS_MIN[REAL_TIME].values()

    def read(first: date, last: date, ahead_min: int, interpolate: bool) -> pl.DataFrame:
        settings, stamps = study.settings, files.stamps.history_files(first, last)
        made_from = (
            settings.case,
            settings.timezone,
            source.spelling,
            ahead_min,
            interpolate,
            stamps,
        )

        def make() -> Tables:
            return {"forecast_errors": read_errors(source, first, last, ahead_min, interpolate)}

        kept = task.keep(
            "forecast_errors", made_from, [FORECAST_ERRORS], make, users, f"{first}_{last}"
        )
        return kept.tables["forecast_errors"]

    return {ahead_min: error_history(study, day, ahead_min, read) for ahead_min in horizons_min}


def error_history(study: Study, day: date, ahead_min: int, read: ReadErrors) -> ErrorHistory | str:
    """The prior year if it is nearly whole, or else a trailing window. Ahead by `ahead_min`, the
    forecast is the day-ahead one, corrected by its error at the time: against five-minute actuals,
    or failing those against interpolated hours."""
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
    for interpolate in (False, True) if ahead_min else (False,):
        basis = "interpolated hours" if interpolate else "five-minute actuals"
        for first, last, least_days, kind in spans:
            rows, left_out = _usable(read(first, last, ahead_min, interpolate), study)
            days = rows["interval_start"].dt.convert_time_zone(study.settings.timezone).dt.date()
            days = days.unique()
            if len(days) >= least_days:
                method = (
                    f", as the day-ahead forecast corrected by its latest error on {basis}"
                    if ahead_min
                    else ""
                )
                return ErrorHistory(
                    f"{ahead_min} minutes" if ahead_min else "day-ahead",
                    f"{min(days)} to {max(days)}, {kind}{method}",
                    rows,
                    rules.level_bins,
                    tuple(left_out),
                )
    return (
        f"there are fewer than {rules.least_days} days of forecast history before {day}"
        + "".join(f"; {each}" for each in left_out)
    )


def read_errors(
    source: Source, first: date, last: date, ahead_min: int, interpolate: bool
) -> pl.DataFrame:
    start, end = source.study.day(first).start, source.study.day(last).end
    if not ahead_min:
        rows = source.forecast_history(start, end)
    else:
        # A false zero would not show once it is interpolated.
        is_reading = (pl.col("component") != "load") | (pl.col("actual_mw") > 0)
        hourly = source.forecast_history(start, end).filter(is_reading)
        path = _interpolated(
            hourly.filter(~is_untrue(source.study.settings.timezone, is_day_ahead=True))
        )
        actuals = _interpolated(hourly) if interpolate else source.five_minute_history(start, end)
        rows = _corrected_forecasts(actuals.drop("forecast_mw", strict=False), path, ahead_min)
    rows = rows.filter(pl.col("component").is_in(COMPONENTS))
    untrue = is_untrue(source.study.settings.timezone, is_day_ahead=not ahead_min)
    rows = FORECAST_ERRORS.completed(rows.with_columns(untrue=untrue))
    return rows.sort("component", "interval_start")


def _usable(rows: pl.DataFrame, study: Study) -> tuple[pl.DataFrame, list[str]]:
    """Errors are replayed together, so only intervals with every component count. Says what does not."""

    def when(left_out: pl.DataFrame) -> str:
        starts = left_out["interval_start"].unique()
        days = starts.dt.convert_time_zone(study.settings.timezone).dt.date().unique()
        count = "1 interval" if len(starts) == 1 else f"{len(starts):,} intervals"
        return f"{count} on {some_of(day_ranges(days).split(', '))}"

    notices = [
        f"the {name} forecast or outcome cannot be true in {when(own)}"
        for (name,), own in rows.filter("untrue").partition_by("component", as_dict=True).items()
    ]
    whole = pl.len().over("interval_start") == pl.col("component").n_unique()
    if (partial := rows.filter(~whole)).height:
        notices.append(f"a component is missing in {when(partial)}")
    days = set(rows["interval_start"].dt.convert_time_zone(study.settings.timezone).dt.date())
    if days and (absent := set(pl.date_range(min(days), max(days), eager=True)) - days):
        ranges = some_of(day_ranges(absent).split(", "))
        notices.append(f"the files are absent or unreadable for {ranges}")
    true = rows.filter(~pl.col("untrue"))
    return true.filter(whole), notices


def _corrected_forecasts(actuals: pl.DataFrame, path: pl.DataFrame, ahead_min: int) -> pl.DataFrame:
    """The day-ahead forecast plus its error `ahead_min` before, so that a foreseen ramp is no error.

    A component that has no day-ahead forecast at all is expected to stay as it is.
    """
    key, forecast_mw = ["interval_start", "component"], pl.col("forecast_mw")
    is_forecast = pl.col("component").is_in(path["component"].unique().to_list())
    # Every third interval is as informative, and a third of the work.
    rows = (
        actuals.filter(_START.dt.minute() % 15 == 0)
        .join(path.select(*key, forecast_mw), on=key, how="left")
        .with_columns(forecast_mw=pl.when(is_forecast).then(forecast_mw).otherwise(0.0))
        .drop_nulls("forecast_mw")
    )
    earlier = rows.select(
        _START + timedelta(minutes=ahead_min),
        "component",
        error_mw=pl.col("actual_mw") - forecast_mw,
    )
    return rows.join(earlier, on=key).with_columns((forecast_mw + pl.col("error_mw")).clip(0))


def _interpolated(hourly: pl.DataFrame) -> pl.DataFrame:
    """By quarter hour, on straight lines between the middles of the hours."""
    names = ("forecast_mw", "actual_mw")
    following = hourly.select(_START - timedelta(hours=1), "component", *names)
    pairs = hourly.join(following, on=["interval_start", "component"], suffix="_next")
    return pl.concat(
        pairs.select(
            _START + timedelta(minutes=30 + minutes),
            "component",
            *(pl.col(n) + (pl.col(f"{n}_next") - pl.col(n)) * minutes / 60 for n in names),
        )
        for minutes in range(0, 60, 15)
    )
