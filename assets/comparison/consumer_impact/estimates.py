"""From the market's results to a household's bill and the price of capacity."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import polars as pl

from assets.comparison.band import ALL_ZONES
from assets.comparison.consumer_impact.accounts import IS_FINAL_MARKET, Accounts
from assets.comparison.consumer_impact.settings import (
    FILE,
    CapacityRegion,
    Household,
    report_settings,
)
from assets.comparison.consumer_impact.tables import CAPACITY_ESTIMATE, HOUSEHOLD_BILLS
from assets.comparison.pair import Pair
from assets.comparison.periods import Period, period_of
from model.errors import InputError

DAYS_A_YEAR = 365


class ConsumerImpact(Accounts):
    """Its four tables have the names under which they are exported."""

    def __init__(self, pair: Pair) -> None:
        super().__init__(pair)
        self.settings = report_settings(pair.results.study)

    @cached_property
    def _daily_load(self) -> pl.DataFrame:
        key = ["day", "design", "zone"]
        paid = self._ledger.filter(role="load").group_by(key).agg(usd=-pl.col("amount_usd").sum())
        load = self._results.table("zonal_load").filter(IS_FINAL_MARKET)
        return load.join(paid, on=key, how="left", maintain_order="left")

    def _load(self, by: Period) -> pl.DataFrame:
        """What each zone and all zones took and paid."""
        zones = self._daily_load
        return (
            pl.concat([zones, zones.with_columns(zone=pl.lit(ALL_ZONES))])
            .group_by(period_of(by), "design", "zone", maintain_order=True)
            .agg(pl.col("load_mwh", "usd").sum())
        )

    def household_bills(self, by: Period) -> pl.DataFrame:
        pair, household = self.pair, self.settings.household
        mwh = pl.col("load_mwh")
        payments = self._load(by).with_columns(rate=pl.when(mwh > 0).then(pl.col("usd") / mwh))
        before, after = (payments.filter(design=name) for name in (pair.baseline, pair.design))
        change = pl.col("rate") - pl.col("rate_before")

        def end(name: str) -> pl.Expr:
            return change + (pl.col(name) - pl.col("change_usd")) / pl.col("load_mwh")

        key = ["period", "zone"]
        rates = (
            after.join(before, on=key, suffix="_before", maintain_order="left")
            .join(
                pair.payment_changes(by).filter(role="load"),
                on=key,
                how="left",
                maintain_order="left",
            )
            .sort("period", maintain_order=True)
            .with_columns(
                baseline_usd_per_mwh="rate_before",
                change_usd_per_mwh=change,
                low_usd_per_mwh=end("low_usd"),
                high_usd_per_mwh=end("high_usd"),
            )
        )
        return HOUSEHOLD_BILLS.completed(
            rates.with_columns(
                monthly_kwh=household.monthly_kwh,
                pass_through_share=household.pass_through_share,
                baseline_usd_per_month=pl.col("rate_before") * household.monthly_kwh / 1000,
                **{
                    f"{name}_usd_per_month": pl.col(f"{name}_usd_per_mwh") * household.billed_mwh
                    for name in ("change", "low", "high")
                },
            )
        )

    def capacity_estimate(self, by: Period) -> pl.DataFrame:
        return CAPACITY_ESTIMATE.of_rows(self._capacity_rows(by))

    def _capacity_rows(self, by: Period) -> Iterator[dict[str, Any]]:
        generators = self.generators(by)
        load = self._load(by).filter(pl.col("zone") != ALL_ZONES, design=self.pair.design)
        zones = load["zone"].unique(maintain_order=True).to_list()
        for region in self.settings.capacity.region:
            self._require_known(region, zones, generators)
        for period, days in self.days(by).items():
            for region in self.settings.capacity.region:
                inside = pl.col("zone").is_in(region.zones or zones) & (pl.col("period") == period)
                yield {"period": period} | capacity_effect(
                    region,
                    generators.filter(inside),
                    len(days),
                    float(load.filter(inside)["load_mwh"].sum()),
                    self.settings.household,
                )

    def _require_known(
        self, region: CapacityRegion, zones: list[str], generators: pl.DataFrame
    ) -> None:
        place = f"{self.pair.results.study.root / FILE}: capacity region '{region.name}'"
        if unknown := [zone for zone in region.zones or () if zone not in zones]:
            raise InputError(f"{place}: '{unknown[0]}' is no zone; they are {', '.join(zones)}")
        # The default may name a technology that the system lacks, which leaves the estimate blank.
        if "peakers" in region.model_fields_set:
            for pattern in region.peakers:
                if _matching(generators, [pattern]).is_empty():
                    raise InputError(f"{place}: no generator or technology matches '{pattern}'")


def _matching(generators: pl.DataFrame, patterns: list[str]) -> pl.DataFrame:
    names = [
        name
        for name in generators["generator"].unique()
        if any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)
    ]
    return generators.filter(
        pl.col("technology").is_in(patterns) | pl.col("generator").is_in(names)
    )


def capacity_effect(
    region: CapacityRegion,
    generators: pl.DataFrame,
    days: int,
    load_mwh: float,
    household: Household,
) -> dict[str, Any]:
    """What a peaker gains in the energy and reserve markets, it no longer needs for its capacity."""
    peakers, years = _matching(generators, region.peakers), days / DAYS_A_YEAR
    peaker_mw = float(peakers["capacity_mw"].sum())
    bought_mw = region.capacity_mw
    if bought_mw is None:
        bought_mw = float(generators["capacity_mw"].sum())
    gain = region.peaker_change_usd_per_kw_year
    if gain is None and peaker_mw > 0:
        gain = float(peakers["change_usd"].sum()) / (1000 * peaker_mw) / years
    row = {
        "region": region.name,
        "days": days,
        "peakers": peakers.height,
        "peaker_mw": peaker_mw,
        "capacity_mw": bought_mw,
        "price_share": region.price_share,
        "load_mwh": load_mwh,
    }
    if gain is None:
        return row
    long_run_usd = 0 - gain * years * 1000 * bought_mw
    usd = long_run_usd * region.price_share
    return row | {
        "peaker_change_usd_per_kw_year": gain,
        "price_change_usd_per_kw_month": 0 - gain * region.price_share / 12,
        "change_usd": usd,
        "long_run_change_usd": long_run_usd,
        "household_usd_per_month": usd / load_mwh * household.billed_mwh if load_mwh else None,
    }
