"""Reserves, prices and the constraints that bind, over the whole period."""

from typing import Any

import numpy as np
import polars as pl

from assets.report.charts import DESIGN_TONES, Chart, chart, series
from assets.report.exhibit import Exhibit, Field, number
from assets.report.figures import Figures
from assets.report.names import PRODUCTS, criterion, natural, worded

PRICES = {
    "lbmp": "Energy (LBMP)",
    "spin10": "Spinning reserves",
    "nonsync10": "Other 10-minute reserves",
    "reserve30": "30-minute reserves",
}


def price_fields(figures: Figures) -> list[Field]:
    return [
        Field("zone", "Zone"),
        *(
            field
            for key, group in PRICES.items()
            for field in figures.compared(key, "$/MWh", 2, group)
        ),
    ]


def shown(figures: Figures) -> dict[str, Any]:
    names = figures.names
    requirements = figures.side_by_side(
        figures.mean_requirements, ["area", "product"], "required_mw", "scheduled_mw"
    ).with_columns(worded(names.of, "area"), pl.col("product").replace(PRODUCTS))
    prices = figures.side_by_side(figures.mean_prices, ["zone"], *PRICES)
    binding = figures.binding.with_columns(
        worded(names.facility, "facility"),
        worded(criterion, "product", "criterion", "load").alias("asks"),
    )
    system = figures.study.reserves.system_area
    thirty = figures.requirements.filter(area=system, product="30T")
    hourly = figures.prices.group_by("interval_start", "design").agg(pl.col(PRICES).mean())
    return {
        "requirements": Exhibit(
            "Mean reserves",
            "Day-ahead reserves required and held, by area.",
            requirements,
            [
                Field("area", "Area"),
                Field("product", "Reserves"),
                *figures.compared("required_mw", "MW", group="Mean requirement"),
                *figures.compared("scheduled_mw", "MW", group="Mean held"),
            ],
        ),
        "prices": Exhibit(
            "Mean prices",
            "Day-ahead prices, by zone.",
            prices.with_columns(worded(names.of, "zone")).sort(natural("zone")),
            price_fields(figures),
        ),
        "binding": Exhibit(
            "Constraints",
            "The design's reserve constraints that bound day-ahead.",
            binding,
            [
                Field("facility", "Facility", note="asks"),
                number("hours", "Binding", "hours"),
                number("mean_shadow_price", "Mean shadow price", "$/MWh", 2),
            ],
        ),
        "requirement curve": _duration(
            figures, thirty, "required_mw", f"30-minute requirement of {names.of(system)}, MW"
        ),
        "reserve price curve": _duration(
            figures, hourly, "reserve30", "Price of 30-minute reserves, $/MWh"
        ),
    }


def _duration(figures: Figures, rows: pl.DataFrame, column: str, title: str) -> Chart | None:
    shares = np.linspace(0, 100, 201)
    drawn = [
        series(label, np.percentile(values, 100 - shares).tolist(), tone)
        for design, label, tone in zip(figures.designs, figures.labels, DESIGN_TONES, strict=False)
        if len(values := rows.filter(design=design)[column].to_numpy())
    ]
    if not drawn:
        return None
    return chart("lines", shares.tolist(), drawn, title, across="Share of hours at or above, %")
