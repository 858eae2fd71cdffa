"""How New York's supply differs in real time, and what only real time reads."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.times import UTC_TIME
from assets.ingest.new_york.assumptions import Assumptions, RealTimeAssumptions, ThermalTechnology
from assets.ingest.new_york.observed import Observed
from assets.ingest.new_york.renewables import Plant
from assets.ingest.nyiso.daily import DailyReport, daily_file, read_day
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.nyiso.reports import parse_report
from assets.ingest.real_time_tables import NEXT_LOAD
from assets.ingest.tables import ACTUALS
from model.arrays import Floats
from model.errors import MissingInputError

# Gaps up to so long are interpolated, with a notice. That of wind is the longest that still
# leaves a reading in every hour, so a day that has hourly wind has five-minute wind.
LOAD_GAP_H, _WIND_GAP_H = 0.5, 2


def in_real_time(assumed: Assumptions, changes: RealTimeAssumptions) -> Assumptions:
    """The thermal units' and the ties' assumptions, as real time has them."""
    kinds: dict[str, ThermalTechnology] = {
        name: getattr(assumed.thermal, name).model_copy(
            update={"available_share": [1.0] * 12, "peak_share": 0.0}
        )
        for name in changes.at_full_rating
    }
    share = changes.tie_flexible_share
    ties = [
        tie.model_copy(
            update={"flexible_mw": share * tie.flexible_mw, "further_mw": share * tie.further_mw}
        )
        for tie in assumed.tie
    ]
    return assumed.model_copy(
        update={"thermal": assumed.thermal.model_copy(update=kinds), "tie": ties}
    )


def five_minute_load(observed: Observed, gap_h: float) -> pl.DataFrame:
    if (report := _five_minute_report(observed, "pal", gap_h)) is None:
        return ACTUALS.of_rows()
    load_mw = {zone: report.averaged(zone, "load_mw", FIVE_MINUTES) for zone in ZONE_PTIDS}
    return _actuals(observed.day, "load", load_mw)


def five_minute_wind(observed: Observed, plants: list[Plant]) -> pl.DataFrame:
    """The state's output, shared by capacity."""
    farms, day = [plant for plant in plants if plant.technology == "wind"], observed.day
    if not farms or (report := _five_minute_report(observed, "rtfuelmix", _WIND_GAP_H)) is None:
        return ACTUALS.of_rows()
    wind_mw = report.averaged("Wind", "generation_mw", FIVE_MINUTES)
    share = wind_mw.clip(min=0) / sum(farm.mw for farm in farms)
    return _actuals(day, "unit", {farm.name: share * farm.mw for farm in farms})


def _five_minute_report(observed: Observed, name: str, gap_h: float) -> DailyReport | None:
    day = replace(observed.day, fill_gaps_h=max(observed.day.fill_gaps_h, gap_h))
    try:
        return read_day(observed.data, name, day, observed.spelling)
    except MissingInputError:
        return None


def _actuals(day: Day, kind: str, series_mw: dict[str, Floats]) -> pl.DataFrame:
    starts = pl.Series(day.starts(FIVE_MINUTES), dtype=UTC_TIME)
    return ACTUALS.completed(
        pl.concat(
            pl.DataFrame({"interval_start": starts, "kind": kind, "name": name, "mw": mw})
            for name, mw in series_mw.items()
        )
    )


def next_forecast(observed: Observed) -> pl.DataFrame:
    """The day's own forecast file also covers the next, so no later file is needed."""
    day = observed.day
    if (found := daily_file(observed.data, "isolf", day)) is None:
        return NEXT_LOAD.of_rows()
    rows = parse_report(*found, observed.spelling, notices=[]).filter(
        pl.col("interval_start").is_between(day.end, day.end + timedelta(days=1), closed="left"),
        quantity="forecast_2_days_ahead_mw",
    )
    return NEXT_LOAD.completed(rows.drop_nulls("value").rename({"location": "zone", "value": "mw"}))
