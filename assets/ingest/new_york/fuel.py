"""The day's fuel prices: oil and coal by the week, and gas from Henry Hub and the cold."""

from collections.abc import Callable

import numpy as np

from assets.base.day import Day
from assets.ingest.new_york.assumptions import GasAssumptions
from assets.ingest.new_york.nygrid import FUEL_PRICES, NyGrid

FUEL_OF_PREFIX = {"NG": "gas", "FO2": "distillate", "FO6": "residual", "coal": "coal"}


def fuel_prices(
    nygrid: NyGrid,
    gas: GasAssumptions,
    day: Day,
    night_load_mw: Callable[[], float],
    scale: Callable[[str], float],
) -> dict[str, float]:
    """$/MMBtu by NYgrid's column."""
    weekly = nygrid.latest("fuelPriceWeekly", day.date, FUEL_PRICES, at_most_days=8)
    prices = weekly | gas_prices(gas, day, night_load_mw)
    return {name: prices[name] * scale(FUEL_OF_PREFIX[name.split("_")[0]]) for name in FUEL_PRICES}


def gas_prices(
    gas: GasAssumptions, day: Day, night_load_mw: Callable[[], float]
) -> dict[str, float]:
    """Heating competes for the pipelines, and electric load at night shows how cold it is."""
    year, month = day.date.year, day.date.month
    months = gas.henry_hub_usd_per_mmbtu.get(year, [])
    if len(months) < month:
        day.notices.append(
            f"assumptions.toml has no Henry Hub price for {year}-{month:02}: "
            "gas takes NYgrid's weekly prices"
        )
        return {}
    load_mw = night_load_mw() if month in gas.heating_months else 0.0
    return {
        region: months[month - 1] * float(np.interp(load_mw, gas.night_load_mw, multiples))
        for region, multiples in gas.multiple_of_henry_hub.items()
    }
