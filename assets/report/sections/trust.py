"""The backcast, and where the inputs came from."""

from typing import Any

import polars as pl

from assets.comparison.real_time_backcast import SPIKE_USD_PER_MWH
from assets.report.charts import DESIGN, INK, chart, series
from assets.report.exhibit import Exhibit, Field, number
from assets.report.figures import Figures
from assets.report.names import Names, capitalized, natural, spaced, worded
from assets.report.sections.market import PRICES

_REAL_TIME = "real_time_"
_QUANTITIES = {key: f"{name}, $/MWh" for key, name in PRICES.items()} | {
    "regulation": "Regulation, $/MWh",
    "lbmp_spike_share": f"Time with an LBMP above ${SPIKE_USD_PER_MWH}, %",
    "spin10_free_share": "Time with spinning reserves at no price, %",
    "reserve30_free_share": "Time with 30-minute reserves at no price, %",
    "lbmp_by_day_ahead_price": "The posted day-ahead LBMP as a forecast, $/MWh",
}


def shown(figures: Figures) -> dict[str, Any]:
    def plain(text: str) -> str:
        # A folder's name may have spaces, which would end a path.
        for folder in (figures.study.data_address, str(figures.study.root)):
            text = text.replace(f"{folder}/", "/study/")
        return figures.names.notice(text)

    return _backcast(figures) | {
        "origins": Exhibit(
            "Inputs",
            "Which inputs were measured, and which inferred.",
            figures.origins.with_columns(
                worded(plain, name) for name in ("input", "how", "source")
            ),
            [
                Field("input", "Input"),
                Field("how", "How"),
                Field("source", "From"),
                Field("days", "Days"),
            ],
        ),
        "notices": Exhibit(
            "Warnings",
            "What the run noticed or filled in.",
            figures.notices.with_columns(worded(plain, "notice")),
            [Field("notice", "Notice"), Field("days", "Days")],
        ),
    }


def _quantity(names: Names, quantity: str, location: str) -> str:
    if quantity == "flow_mw":
        return f"Flow on {names.of(location)}, MW"
    if quantity == "generation_mw":
        return f"Output, {names.technology(location).lower()}, MW"
    key = quantity.removeprefix(_REAL_TIME)
    return _QUANTITIES.get(key) or capitalized(spaced(key))


def _backcast(figures: Figures) -> dict[str, Any]:
    """The page gives the even months where there are any, since they were not fitted."""
    if figures.backcast.is_empty():
        return {}
    names, quantity = figures.names, pl.col("quantity")
    percent = pl.when(quantity.str.ends_with("_share")).then(100).otherwise(1)
    scores = figures.backcast_scores.with_columns(
        pl.col("modelled_mean", "posted_mean", "mean_absolute_error") * percent,
        what=worded(lambda *row: _quantity(names, *row), "quantity", "location"),
    ).filter(
        pl.col("months") == pl.col("months").first().over(quantity.str.starts_with(_REAL_TIME))
    )
    overall = scores.filter((pl.col("location") == "all") | quantity.str.ends_with("_mw"))

    def exhibit(market: str, rows: pl.DataFrame) -> Exhibit | None:
        if rows.is_empty():
            return None
        fields = [
            Field("what", f"{market}, {rows['months'][0]} months"),
            number("modelled_mean", "Rerun", "", 2, group="Mean"),
            number("posted_mean", "History", "", 2, group="Mean"),
            number("mean_absolute_error", "Mean absolute error", "", 2),
            number("correlation", "Correlation", "", 2),
        ]
        about = "The baseline's rerun against what was posted. Each row gives its unit."
        return Exhibit(f"Against history, {market.lower()}", about, rows, fields)

    day = pl.col("interval_start").dt.convert_time_zone(figures.study.settings.timezone).dt.date()
    lbmp = figures.backcast.filter(quantity="lbmp")
    daily = lbmp.group_by(day=day).agg(pl.col("modelled", "posted").mean()).sort("day")
    # A day that has not run breaks the line.
    daily = daily.upsample("day", every="1d") if daily.height else daily
    zones = (
        scores.filter(pl.col("location") != "all", quantity="lbmp")
        .with_columns(worded(names.of, "location"))
        .sort(natural("location"))
    )

    def both(rows: pl.DataFrame, suffix: str = "") -> list[dict[str, Any]]:
        return [
            series("History", rows[f"posted{suffix}"], INK),
            series("Rerun", rows[f"modelled{suffix}"], DESIGN),
        ]

    is_real_time = quantity.str.starts_with(_REAL_TIME)
    tables = {
        "day-ahead backcast": exhibit("Day-ahead", overall.filter(~is_real_time)),
        "real-time backcast": exhibit("Real time", overall.filter(is_real_time)),
    }
    if lbmp.is_empty():
        return tables
    return tables | {
        "daily backcast": chart(
            "lines",
            daily["day"].cast(pl.String),
            both(daily),
            "Day-ahead LBMP, mean of the zones, $/MWh",
        ),
        "zonal backcast": chart(
            "dots",
            zones["location"],
            both(zones, "_mean"),
            f"Mean LBMP in {zones['months'][0]} months, $/MWh",
        ),
    }
