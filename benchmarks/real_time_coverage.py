"""Out-of-sample coverage of the system's real-time uncertainty reserves, with no clearing.

    python -m benchmarks.real_time_coverage STUDY YEAR

Each day's requirement rests on earlier days, as in a run, and meets that day's five-minute load.
"""

import sys
from datetime import date
from functools import lru_cache, partial

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.study.study import Study
from assets.base.tables.columns import REAL_TIME
from assets.ingest.registry import source_of
from assets.requirements.error_history import HORIZONS_MIN
from assets.requirements.forecast_errors import error_history, read_errors
from benchmarks.measure import print_header, print_row
from model.uncertainty.errors import LOAD, error_percentile_mw


def measured(study: Study, year: int, ahead_min: int) -> tuple[pl.DataFrame, list[date]]:
    """Each quarter hour's error beside its requirement, and the days with too little history."""
    source, rules, parts, blocked = source_of(study), study.uncertainty, [], []
    first, last = date(year, 1, 1), date(year, 12, 31)
    read = lru_cache(maxsize=4)(partial(read_errors, source))
    forecasts = source.forecast_history(study.day(first).start, study.day(last).end)
    for day in study.days(first, last):
        if isinstance(history := error_history(study, day, ahead_min, read), str):
            blocked.append(day)
            continue
        hours = study.day(day).rows_of(forecasts).filter(component=LOAD)
        load_mw = {LOAD: hours["forecast_mw"].to_numpy()}
        required_mw = error_percentile_mw(
            history.errors, load_mw, load_mw, rules.percentile, remove_bias=rules.remove_bias
        )
        parts.append(hours.select(hour="interval_start").with_columns(required_mw=required_mw))
    errors = read(first, last, ahead_min, False).filter(~pl.col("untrue"), component=LOAD)
    rows = errors.with_columns(hour=pl.col("interval_start").dt.truncate("1h"))
    return rows.join(pl.concat(parts), on="hour"), blocked


def main(root: str, year: int) -> None:
    study = Study.open(root)
    covered = (pl.col("actual_mw") - pl.col("forecast_mw") <= pl.col("required_mw")).mean()
    month = pl.col("hour").dt.convert_time_zone(study.settings.timezone).dt.month()
    print_header(
        "Product", "Minutes ahead", "Errors", "Mean MW", "Covered", "Lowest month", "Highest month"
    )
    for product, ahead_min in HORIZONS_MIN[REAL_TIME].items():
        rows, blocked = measured(study, year, ahead_min)
        months = rows.group_by(month).agg(share=covered)["share"].sort()
        shares = (f"{each:.1%}" for each in (rows.select(covered).item(), months[0], months[-1]))
        mean_mw = rows.select(pl.mean("required_mw")).item()
        print_row(product.value, ahead_min, f"{rows.height:,}", f"{mean_mw:,.0f}", *shares)
    print(f"\nWith too little history: {day_ranges(blocked) or 'no day'}.")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
