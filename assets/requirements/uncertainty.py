"""A day's uncertainty requirements and exceedance forecasts, by area."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, Day
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD
from assets.base.tables.schema import Tables
from assets.ingest.model_case import bus_load_mw, zonal_load_mw
from assets.requirements.error_history import COMPONENTS, HORIZONS_MIN, ErrorHistory, Histories
from assets.requirements.tables import ERROR_METRICS, UNCERTAINTY
from model.arrays import Floats, by_period
from model.errors import MissingInputError
from model.reserves.design import Area, Product
from model.system.case import Case
from model.uncertainty.errors import LOAD, error_percentile_mw
from model.uncertainty.reserves import UncertaintyReserves


class DayUncertainty:
    def __init__(
        self,
        study: Study,
        tables: Tables,
        case: Case,
        day: Day,
        areas: Mapping[str, Area],
        system: Area,
        histories: Histories,
    ) -> None:
        self.study, self.tables, self.case, self.day = study, tables, case, day
        self.areas, self.system = areas, system
        self._histories = histories
        self._reserves: dict[str, UncertaintyReserves] = {}

    def history(self, ahead_min: int) -> ErrorHistory:
        if isinstance(found := self._histories[ahead_min], str):
            raise MissingInputError(found)
        return found

    @cached_property
    def _forecasts_mw(self) -> dict[str, Floats]:
        """By component, as buses by hours."""
        forecasts = {} if self.case.forecast_load_mw is None else {LOAD: self.case.forecast_load_mw}
        return forecasts | self._supply_mw({unit.name: unit.max_mw for unit in self.case.units})

    def _supply_mw(self, by_unit: Mapping[str, Floats | float]) -> dict[str, Floats]:
        supply: dict[str, Floats] = {}
        for unit in self.case.units:
            if unit.technology in COMPONENTS[1:]:
                by_bus = supply.setdefault(unit.technology, np.zeros(self.case.fixed_load_mw.shape))
                by_bus[self.case.grid.bus_index[unit.bus]] += by_unit.get(unit.name, np.nan)
        return supply

    def _in(self, area: Area, by_bus: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: mw[area.inside(self.case.grid)].sum(axis=0) for name, mw in by_bus.items()}

    def reserves(self, market: str) -> UncertaintyReserves:
        """By hour, in both markets."""
        if LOAD not in self._forecasts_mw:
            raise MissingInputError(
                f"uncertainty reserves need a load forecast, and {self.day.date} has none"
            )
        if market not in self._reserves:
            rules, system_mw = self.study.uncertainty, self._in(self.system, self._forecasts_mw)
            required_mw = {
                (name, product): error_percentile_mw(
                    self.history(ahead_min).errors,
                    system_mw,
                    self._in(area, self._forecasts_mw),
                    rules.percentile,
                    remove_bias=rules.remove_bias,
                )
                for product, ahead_min in HORIZONS_MIN[market].items()
                for name, area in self.areas.items()
            }
            prices = {Product.TOTAL_30: rules.price_30, Product.TOTAL_10: rules.price_10}
            self._reserves[market] = UncertaintyReserves(required_mw, prices)
        return self._reserves[market]

    def notices(self, market: str) -> list[str]:
        notices = []
        for history in map(self.history, HORIZONS_MIN[market].values()):
            notices.append(f"{history.horizon} forecast errors are from {history.span}")
            notices += history.notices
            notices += [
                f"{name} has no {history.horizon} forecast history, and is left out of uncertainty reserves"
                for name in self._forecasts_mw
                if name not in history.errors
            ]
        return notices

    @cached_property
    def _exceedance(self) -> tuple[dict[str, Floats], dict[str, ErrorHistory]]:
        """The user's own by technology, if complete, and the history for the other technologies."""
        listed = self.tables["unit_hours"].filter(pl.col("exceedance_mw").is_not_null())
        given = {
            str(unit): self.day.series(
                rows, "exceedance_mw", f"table 'unit_hours', {unit} exceedance_mw"
            )
            for (unit,), rows in listed.partition_by("unit", as_dict=True).items()
        }
        own = {name: mw for name, mw in self._supply_mw(given).items() if not np.isnan(mw).any()}
        lacking = [
            name for name in ("wind", "solar") if name in self._forecasts_mw and name not in own
        ]
        try:
            return own, {
                name: self.history(0) for name in lacking if name in self.history(0).errors
            }
        except MissingInputError:
            return own, {}

    def exceedance_mw(self, area: Area) -> Floats | None:
        """The wind and solar output that the area will very likely exceed, or `None` if unknown."""
        own, histories = self._exceedance
        forecasts = {
            n: mw for n, mw in self._in(area, self._forecasts_mw).items() if n in ("wind", "solar")
        }
        if not (own or histories) or not np.any(list(forecasts.values())):
            return None
        errors = {name: history.errors[name] for name, history in histories.items()}
        system_mw = self._in(self.system, self._forecasts_mw)
        at_risk_mw = error_percentile_mw(
            errors, system_mw, forecasts, self.study.area_design.exceedance_percent
        )
        given = {name: mw for name, mw in self._in(area, own).items() if name in forecasts}
        return by_period((forecasts | given).values(), self.case.periods).sum(axis=0) - at_risk_mw

    def exceedance_notices(self) -> list[str]:
        own, histories = self._exceedance
        return [notice for history in histories.values() for notice in history.notices] + [
            f"{name} has no exceedance forecast for each unit and no forecast history, "
            "and is left out of the intermittent contingency"
            for name in ("wind", "solar")
            if name in self._forecasts_mw and name not in own | histories
        ]

    def _errors_mw(self, actuals: Callable[[Day], pl.DataFrame]) -> dict[str, Floats]:
        """What then happened, as buses by hours. It is only compared, and enters no requirement."""
        grid, day = self.case.grid, self.day
        wanted = [name for name in self.history(0).errors if name in self._forecasts_mw]
        load_mw = zonal_load_mw(self.tables["load"], "actual_mw", grid, day)
        own_mw = bus_load_mw(self.tables, grid, day)
        actual_mw = {LOAD: np.nan if load_mw is None else grid.load_shares.T @ load_mw + own_mw}
        if wanted != [LOAD]:
            rows = actuals(day).filter(pl.col("kind") == "unit")
            actual_mw |= self._supply_mw(
                {
                    str(name): day.series(series, "mw", f"table 'actuals', {name}", FIVE_MINUTES)
                    .reshape(-1, 12)
                    .mean(axis=1)
                    for (name,), series in rows.partition_by("name", as_dict=True).items()
                }
            )
        return {
            name: (actual_mw[name] - self._forecasts_mw[name]) * (1 if name == LOAD else -1)
            for name in wanted
        }

    def result_tables(self, markets: list[str], actuals: Callable[[Day], pl.DataFrame]) -> Tables:
        errors_mw = self._errors_mw(actuals)
        parts = [
            pl.DataFrame(
                {
                    "interval_start": self.day.hour_series,
                    "market": market,
                    "area": name,
                    "product": product.value,
                    "requirement_mw": mw,
                    "error_mw": mw * 0
                    + (
                        sum(self._in(self.areas[name], errors_mw).values())
                        if market == DAY_AHEAD
                        else np.nan
                    ),
                }
            ).fill_nan(None)
            for market in markets
            for (name, product), mw in self.reserves(market).mw.items()
        ]
        percentile = self.study.uncertainty.percentile
        metrics = [
            row
            for market in markets
            for ahead in HORIZONS_MIN[market].values()
            for row in self.history(ahead).metrics(percentile)
        ]
        return {
            "uncertainty": UNCERTAINTY.completed(pl.concat(parts)),
            "error_metrics": ERROR_METRICS.of_rows(metrics),
        }
