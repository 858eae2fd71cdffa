"""The calendar of the page, and the hourly tables that it carries, packed by month."""

import base64
import gzip
import json
from calendar import Calendar
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

import polars as pl

from assets.base.tables.columns import DAY_AHEAD
from assets.report.exhibit import Exhibit
from assets.report.figures import Figures
from assets.report.plain import amount, long_day, more, span
from assets.report.sections.hours import WHEN, Hours

SHADES = 4
# A day as large as this share of the days gets the deepest shade, so one spike does not pale the rest.
_DEEPEST_QUANTILE = 0.95


def packed(content: bytes) -> str:
    """The page unpacks this with the browser's own gzip."""
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


def packed_months(hours: Hours) -> dict[str, str]:
    clock = hours.clock.with_columns(month=pl.col("day").dt.strftime("%Y-%m"))
    is_repeated = pl.col("local").dt.replace_time_zone(None).is_duplicated()
    label = pl.col("local").dt.strftime
    clock = clock.with_columns(
        label=pl.when(is_repeated).then(label("%H:%M %Z")).otherwise(label("%H:%M"))
    )
    months = {}
    for (month,), part in clock.partition_by("month", as_dict=True).items():
        first, last = part["hour"][0], part["hour"][-1]
        content = {
            "days": part["day"].cast(pl.String).to_list(),
            "labels": part["label"].to_list(),
            "tables": {
                name: _columns(exhibit, first, last) for name, exhibit in hours.exhibits.items()
            },
        }
        months[str(month)] = packed(json.dumps(content, separators=(",", ":")).encode())
    return months


def _columns(exhibit: Exhibit, first: int, last: int) -> dict[str, dict[str, Any]]:
    """Whole numbers pack best: figures are counted in their last digit, and text is numbered."""
    hour = pl.col("hour").cast(pl.Int64)
    rows = exhibit.rows.filter(hour.is_between(first, last))
    # As steps from the row before, which are nearly all the same.
    steps = rows.select((hour - first).diff().fill_null(hour - first))["hour"]
    columns: dict[str, dict[str, Any]] = {"hour": {"steps": steps.to_list()}}
    digits = {each.key: each.digits for each in exhibit.fields}
    notes = [each.note for each in exhibit.fields if each.note]
    for key in (WHEN[1], *digits, *notes):
        if (places := digits.get(key)) is None:
            words = rows[key].drop_nulls().unique(maintain_order=True)
            numbered = rows[key].cast(pl.Enum(words)).to_physical()
            columns[key] = {"words": words.to_list(), "values": numbered.to_list()}
        else:
            counted = (rows[key] * 10**places).round().cast(pl.Int64)
            columns[key] = {"digits": places, "values": counted.to_list()}
    return columns


def _shades(values: pl.Series) -> list[int]:
    deepest = values.abs().quantile(_DEEPEST_QUANTILE) or 1
    steps = (values.abs() / deepest * SHADES).ceil().clip(0, SHADES) * values.sign()
    return (steps * (values.abs() >= 0.5)).cast(pl.Int64).to_list()


def _days(figures: Figures) -> Iterator[dict[str, Any]]:
    rows = figures.pair.savings("day").filter(market=DAY_AHEAD)
    cost = -rows["final_saving_usd"] if figures.is_comparison else rows["production_cost_usd"]
    shades = zip(_shades(cost), _shades(rows["load_change_usd"]), strict=True)
    for row, (cost_shade, load_shade) in zip(rows.iter_rows(named=True), shades, strict=True):
        summary = f"Production scheduled day-ahead costs {amount(row['production_cost_usd'])}."
        if figures.is_comparison:
            low, high = row["load_change_low_usd"], row["load_change_high_usd"]
            summary = (
                f"Under {figures.names.design(figures.pair.design)}, production costs "
                f"{more(-row['final_saving_usd'])}, and the auction's own cost is proven to be "
                f"{span(-row['saving_high_usd'], -row['saving_low_usd'])}. Consumers pay "
                f"{more(row['load_change_usd'])}"
                + ("." if low is None else f" (band: {span(low, high)}).")
            )
        day = date.fromisoformat(row["period"])
        yield {
            "day": day,
            "name": f"{day:%A} {long_day(day)}",
            "summary": summary,
            "cost": cost_shade,
            "load": load_shade,
        }


def calendar(figures: Figures) -> list[dict[str, Any]]:
    """Each month with its cells, from the Sunday on or before its first day."""
    months = []
    for (year, month), days in groupby(_days(figures), lambda d: (d["day"].year, d["day"].month)):
        ran = {each["day"].day: each for each in days}
        numbers = Calendar(firstweekday=6).itermonthdays(year, month)
        cells = [(number, ran.get(number)) for number in numbers]
        months.append({"name": f"{date(year, month, 1):%B %Y}", "cells": cells})
    return months


def peak_day(figures: Figures) -> date:
    load = figures.table("zonal_load").filter(market=DAY_AHEAD, design=figures.pair.baseline)
    return load.group_by("day").agg(pl.col("load_mwh").sum()).sort("load_mwh", "day")["day"][-1]
