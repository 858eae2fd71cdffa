"""The forecast errors that a day's uncertainty rests on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from model.reserves.design import Product
from model.uncertainty.errors import LOAD, SOLAR, ComponentErrors

COMPONENTS = (LOAD, "wind", *SOLAR)
# Minutes ahead of the forecast behind each requirement; 0 is the day-ahead forecast.
HORIZONS_MIN = {
    DAY_AHEAD: {Product.TOTAL_30: 0},
    REAL_TIME: {Product.TOTAL_30: 60, Product.TOTAL_10: 30},
}


@dataclass(frozen=True, eq=False)
class ErrorHistory:
    horizon: str
    span: str
    rows: pl.DataFrame
    bins: int
    # Says which intervals of the span are not among the rows, and why.
    left_out: tuple[str, ...] = ()

    @property
    def notices(self) -> list[str]:
        return [
            f"left out of the {self.horizon} forecast history: {each}" for each in self.left_out
        ]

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


# By minutes ahead. Where there is too little history, the reason stands in its place.
Histories = dict[int, ErrorHistory | str]
