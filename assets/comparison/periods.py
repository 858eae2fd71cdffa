"""The spans over which days are summed."""

from typing import Literal

import polars as pl

Period = Literal["day", "month", "study"]


def period_of(by: Period) -> pl.Expr:
    day = pl.col("day")
    label = (
        pl.lit("study")
        if by == "study"
        else day.dt.strftime("%Y-%m-%d" if by == "day" else "%Y-%m")
    )
    return label.alias("period")


def whole_sum(name: str) -> pl.Expr:
    """Blank if any day's figure is, since a part would pass for the whole."""
    return pl.when(~pl.col(name).has_nulls()).then(pl.col(name).sum()).alias(name)
