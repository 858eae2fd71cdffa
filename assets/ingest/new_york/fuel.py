"""What fuel and allowances cost a plant on the day."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from assets.base.day import Day
from assets.ingest.new_york.fuel_assumptions import (
    COAL,
    DISTILLATE,
    NYGRID_REGIONS,
    RESIDUAL,
    FuelAssumptions,
    GasAssumptions,
    SpotAssumptions,
)
from assets.ingest.new_york.nygrid import FUEL_PRICES, NyGrid
from assets.ingest.provenance import inferred


@dataclass(frozen=True)
class FuelPrices:
    """$/MMBtu, delivered: gas by region, and the other fuels by name."""

    gas: dict[str, float]
    upstate: dict[str, float]
    downstate: dict[str, float]

    def scaled(self, scale: Callable[[str], float]) -> "FuelPrices":
        return FuelPrices(
            {region: usd * scale("gas") for region, usd in self.gas.items()},
            {fuel: usd * scale(fuel) for fuel, usd in self.upstate.items()},
            {fuel: usd * scale(fuel) for fuel, usd in self.downstate.items()},
        )

    def at(self, zone: str, gas_region: str) -> dict[str, float]:
        others = self.upstate if zone in "ABCDEF" else self.downstate
        return others | {"gas": self.gas[gas_region]}


def delivered_prices(spot: SpotAssumptions, at_hubs: dict[str, float]) -> FuelPrices:
    gas = {
        name: sum(weight * at_hubs[hub] for hub, weight in region.hubs.items())
        / sum(region.hubs.values())
        + region.delivery_usd_per_mmbtu
        for name, region in spot.regions.items()
    }
    others = {oil: at_hubs[oil] + spot.oil_delivery_usd_per_mmbtu for oil in (DISTILLATE, RESIDUAL)}
    others[COAL] = at_hubs[COAL]
    return FuelPrices(gas, others, others)


def tabled_prices(
    nygrid: NyGrid, gas: GasAssumptions, day: Day, night_load_mw: Callable[[], float]
) -> FuelPrices:
    """For assumptions with no `[fuel.spot]`: NYgrid's weekly prices, and gas by the month."""
    weekly = nygrid.latest("fuelPriceWeekly", day.date, FUEL_PRICES, at_most_days=8)
    inferred(day, "fuel prices", "NYgrid's weekly table and the month's Henry Hub price")
    upstate, downstate = (
        {
            DISTILLATE: weekly[f"FO2_{part}"],
            RESIDUAL: weekly[f"FO6_{part}"],
            COAL: weekly["coal_NY"],
        }
        for part in ("UPNY", "DSNY")
    )
    by_region = {region: weekly[region] for region in NYGRID_REGIONS}
    return FuelPrices(by_region | gas_prices(gas, day, night_load_mw), upstate, downstate)


def gas_prices(
    gas: GasAssumptions, day: Day, night_load_mw: Callable[[], float]
) -> dict[str, float]:
    """Heating competes for the pipelines, and electric load at night shows how cold it is."""
    henry_hub = gas.monthly_henry_hub(day.date)
    if henry_hub is None:
        day.notices.append(
            f"assumptions.toml has no Henry Hub price for {day.date:%Y-%m}: "
            "gas takes NYgrid's weekly prices"
        )
        return {}
    load_mw = night_load_mw() if day.date.month in gas.heating_months else 0.0
    return {
        region: henry_hub * float(np.interp(load_mw, gas.night_load_mw, multiples))
        for region, multiples in gas.multiple_of_henry_hub.items()
    }


@dataclass(frozen=True)
class Allowances:
    co2_usd_per_t: float = 0.0
    nox_usd_per_lb: float = 0.0


def allowance_prices(fuel: FuelAssumptions, day: Day) -> Allowances:
    def of_nearest_year(by_year: dict[int, float], gas: str) -> float:
        year = min(by_year, key=lambda year: abs(year - day.date.year), default=day.date.year)
        if year != day.date.year:
            inferred(day, f"the price of {gas} allowances", f"that of {year} in assumptions.toml")
        return by_year.get(year, 0.0)

    nox = fuel.nox_allowance_usd_per_short_ton if day.date.month in fuel.ozone_months else {}
    return Allowances(
        of_nearest_year(fuel.co2_allowance_usd_per_t, "CO2"), of_nearest_year(nox, "NOx") / 2000
    )
