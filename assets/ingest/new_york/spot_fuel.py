"""Daily prices at the hubs: a user's own, or EIA's with a regional basis that follows the cold."""

from collections.abc import Callable
from datetime import date, timedelta
from statistics import fmean

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import find_table, read_table
from assets.ingest.eia import spot_prices as eia
from assets.ingest.new_york.fuel_assumptions import (
    COAL,
    DISTILLATE,
    HENRY_HUB,
    RESIDUAL,
    GasAssumptions,
    SpotAssumptions,
)
from assets.ingest.provenance import inferred, measured
from model.errors import MissingInputError

# Offers are due at 5:00 on the day before, so the last close known is of the day before that.
KNOWN_LAG = timedelta(days=2)


def own_prices(
    root: Folder, spelling: Spelling, spot: SpotAssumptions, day: Day
) -> dict[str, float]:
    """The day's row of the study's `fuel_prices` table, less its blanks."""
    names = (*spot.hubs, HENRY_HUB, DISTILLATE, RESIDUAL, COAL)
    columns = (Column(name, "number", "$/MMBtu", True, at_least=0) for name in names)
    table = Table("fuel_prices", "", (Column("day", "day", "Delivery"), *columns), key=("day",))
    if (file := find_table(root, table)) is None:
        return {}
    rows = read_table(root, table, day.timezone, spelling)
    today = rows.filter(pl.col("day") == day.date)
    given = {name: today[name][0] for name in names if today[name].count()}
    if given:
        measured(day, f"the price of {', '.join(given)}", file)
    if absent := [name for name in names if rows[name].count() and name not in given]:
        day.notices.append(f"{file} has no price of {', '.join(absent)} for the day")
    return given


def hub_prices(
    data: Folder,
    gas: GasAssumptions,
    spot: SpotAssumptions,
    day: Day,
    night_load_mw: Callable[[], float],
    given: dict[str, float],
) -> dict[str, float]:
    """$/MMBtu at each gas hub, and of oil and coal. Only what is not `given` is estimated."""
    prices = {COAL: spot.coal_usd_per_mmbtu} | given
    if DISTILLATE not in prices:
        prices[DISTILLATE] = _distillate(data, spot, day)
    prices.setdefault(RESIDUAL, prices[DISTILLATE] * spot.residual_share_of_distillate)
    if set(spot.hubs) <= prices.keys():
        return prices
    henry_hub = prices[HENRY_HUB] if HENRY_HUB in prices else _henry_hub(data, gas, spot, day)
    year = day.date.year
    basis = "that year's mean basis" if year in spot.yearly_means else "the usual basis"
    inferred(day, "gas prices at the hubs", f"Henry Hub, {basis} and the cold")
    cold = 0.0
    if day.date.month in gas.heating_months:
        cold = float(np.interp(night_load_mw(), gas.night_load_mw, spot.cold))
    return regional_prices(spot, day.date, henry_hub, prices[DISTILLATE], cold) | prices


def regional_prices(
    spot: SpotAssumptions, day: date, henry_hub: float, distillate: float, cold: float
) -> dict[str, float]:
    """The price in the gas fields, and each hub's premium on it, which falls mostly on cold days.

    Over a year whose mean cold is as assumed, these prices have the hubs' means.
    """
    listed = spot.yearly_means
    years = [listed[day.year]] if day.year in listed else listed.values()
    premiums = {
        name: fmean(means[name] - means[spot.supply_hub] for means in years)
        for name in (*spot.hubs, HENRY_HUB)
    }
    since_deepest = (day - date(day.year, spot.deepest_discount_month, 1)).days / 365
    season = 1 + spot.discount_swing_share * np.cos(2 * np.pi * since_deepest)
    supply = max(henry_hub - premiums.pop(HENRY_HUB) * float(season), 0)

    relative_cold = cold / spot.mean_cold.get(day.year, spot.usual_mean_cold)
    weight = spot.mild_weather_share + (1 - spot.mild_weather_share) * relative_cold
    if (dearest := max(premiums.values())) > 0:
        room = max(spot.ceiling_times_distillate * distillate - henry_hub, 0)
        weight = min(weight, room / dearest)
    # A hub that is cheaper than the fields does not get cheaper in the cold.
    return {hub: supply + usd * (weight if usd > 0 else 1) for hub, usd in premiums.items()}


def _is_fresh(quote: eia.Quote, spot: SpotAssumptions, day: Day) -> bool:
    return (day.date - KNOWN_LAG - quote.traded).days <= spot.stale_after_days


def _henry_hub(data: Folder, gas: GasAssumptions, spot: SpotAssumptions, day: Day) -> float:
    what = "the Henry Hub price"
    quote = eia.last_quote(data, eia.HENRY_HUB, day.date - KNOWN_LAG)
    if quote and _is_fresh(quote, spot, day):
        measured(day, what, "EIA's last close before offers were due")
        return quote.usd_per_mmbtu
    if monthly := gas.monthly_henry_hub(day.date):
        inferred(day, what, "the month's mean in assumptions.toml, for want of EIA's daily price")
        return monthly
    if quote is None:
        raise MissingInputError(
            f"{data.path(eia.HENRY_HUB.file)} gives no Henry Hub price for {day.date}, and neither "
            "does assumptions.toml: get the file with `reserve-rerun fetch`"
        )
    inferred(day, what, f"EIA's close of {quote.traded}, which is stale: fetch it again")
    return quote.usd_per_mmbtu


def _distillate(data: Folder, spot: SpotAssumptions, day: Day) -> float:
    what = "the price of oil"
    year = min(spot.yearly_means, key=lambda year: abs(year - day.date.year))
    quote = eia.last_quote(data, eia.HARBOR_DIESEL, day.date - KNOWN_LAG)
    if quote and _is_fresh(quote, spot, day):
        measured(day, what, "EIA's last close at New York Harbor before offers were due")
        return quote.usd_per_mmbtu
    if quote and quote.traded.year > year:
        inferred(day, what, f"EIA's close of {quote.traded}, which is stale: fetch it again")
        return quote.usd_per_mmbtu
    inferred(day, what, f"the mean of {year} in assumptions.toml, for want of EIA's daily price")
    return spot.yearly_means[year][DISTILLATE]
