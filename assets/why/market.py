"""A cleared market, summed the ways that an explanation needs."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from assets.base.tables.columns import REAL_TIME
from assets.clearing.cleared import Cleared
from assets.clearing.other_passes import stored_pass
from model.arrays import Flags, Series
from model.audit.findings import Findings
from model.audit.power_flow import Network
from model.audit.system import SystemView
from model.clearing.schedule import Schedule

# A limit with less room than this is binding.
NEAR_MW = 0.01
# Two prices this close are one. It is far below a cent, so that chance makes no match.
SAME_USD = 2e-4
HALF_CENT_USD = 0.005


class Market:
    """`view` is of the schedule, and `priced` of the dispatch that set the prices, where stored."""

    def __init__(self, cleared: Cleared, fast_start_min: float | None) -> None:
        self.case, self.design, self.tables = cleared.case, cleared.design, cleared.tables
        self.starts, self.prices = list(cleared.labels.starts), cleared.positions.prices
        self.is_real_time = cleared.labels.market == REAL_TIME
        self.view = self.priced = self._viewed(cleared.schedule)
        quick_min = -np.inf if fast_start_min is None else fast_start_min
        is_quick = [
            unit.committable and unit.start_time_min <= quick_min for unit in self.case.units
        ]
        # Resources by periods: committed, and free to run in part when prices are set.
        self.is_flexible: Flags = cleared.schedule.on & np.array(
            [[each] for each in is_quick + [False] * len(self.case.storage)]
        )
        # The first release stored no pricing run, and no areas' shadow prices.
        self.has_area_prices = not self.tables["requirements"]["shadow_price"].has_nulls()
        self._has_pricing_run = self.has_area_prices and not self.is_real_time
        if self._has_pricing_run and self.is_flexible.any():
            period_of = {start: period for period, start in enumerate(self.starts)}
            passes = self.tables["other_passes"]
            run = stored_pass(self.case, cleared.schedule, passes, "pricing_run", period_of)
            # A unit that is committed in part is stored as online only above one half.
            run.on[:] = cleared.schedule.on
            self.priced = self._viewed(run, self.view.networks)

    def _viewed(self, schedule: Schedule, networks: list[Network] | None = None) -> SystemView:
        return SystemView(
            Findings(self.case.periods, schedule.shortages), self.case, schedule, networks
        )

    def lacks_pricing_run(self, period: int) -> bool:
        return not self._has_pricing_run and bool(self.is_flexible[:, period].any())

    def rows(self, table: str, period: int) -> list[dict[str, Any]]:
        return self.tables[table].filter(pl.col("interval_start") == self.starts[period]).to_dicts()

    def network(self, period: int) -> Network:
        return next(each for each in self.view.networks if each.periods[period])

    @cached_property
    def sources(self) -> list[str]:
        return list(self.view.source_rows)

    def zone_of(self, row: int) -> str:
        return self.case.grid.buses[self.view.bus_of[row]].zone


def at(series: Series, period: int) -> float:
    return float(np.asarray(series)[period] if np.ndim(series) else series)
