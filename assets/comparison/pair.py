"""Any two designs, compared by day, month or over the study."""

from functools import cached_property

import polars as pl

from assets.comparison.band import (
    ALL_ZONES,
    PARTY,
    banded,
    daily_changes,
    daily_strays,
    real_time_bands,
    real_time_margins,
)
from assets.comparison.measures import PAYMENTS, daily_measures
from assets.comparison.periods import Period, period_of, whole_sum
from assets.comparison.results import Results
from assets.comparison.savings import compare, final_verdict, verdict
from model.errors import MissingInputError


def summed_savings(comparison: pl.DataFrame, by: Period) -> pl.DataFrame:
    """Bounds add, so the sum of the days' intervals is proven too."""
    totals = ("production_cost_usd", "shortage_cost_usd", "saving_usd", "production_saving_usd")
    proven = ("saving_low_usd", "saving_high_usd")
    return (
        comparison.with_columns(period_of(by))
        .group_by("period", "market", "design", maintain_order=True)
        .agg(
            pl.len().alias("days"),
            pl.col(totals).sum(),
            *map(whole_sum, proven),
            mean_gap=pl.col("gap").mean(),
            days_over_gap=(~pl.col("gap_met")).sum(),
            final=whole_sum("final_saving_usd"),
        )
        .select(pl.exclude("final"), verdict=verdict(), final_saving_usd="final")
        .with_columns(final_verdict=final_verdict())
    )


class Pair:
    """Only days on which both designs ran on the same inputs count. `left_out` has the rest."""

    def __init__(
        self, results: Results, baseline: str | None = None, design: str | None = None
    ) -> None:
        self.baseline = baseline or results.study.settings.baseline
        others = [name for name in results.designs if name != self.baseline]
        self.design = design or (others[0] if others else self.baseline)
        self.results = results.comparable([self.baseline, self.design])
        if not self.results.publications:
            raise MissingInputError(
                f"no day has results under both '{self.baseline}' and '{self.design}' on the same inputs; "
                f"the designs with results are: {', '.join(results.designs) or 'none'}"
            )
        self.left_out = sorted(
            set(results.only(designs=[self.baseline, self.design]).days) - set(self.results.days)
        )

    @cached_property
    def comparison(self) -> pl.DataFrame:
        return compare(self.results.table("clearings"), self.baseline)

    def savings(self, by: Period) -> pl.DataFrame:
        """The ledger settles both markets together, so load's change is the same in the rows of both."""
        days = self.comparison.filter(pl.col("design") == self.design)
        margins = real_time_margins(self._by_day("hourly_costs"), self.baseline, self.design)
        load = (
            self.payment_changes(by)
            .filter(role="load", zone=ALL_ZONES)
            .select(
                "period",
                load_change_usd="change_usd",
                load_change_low_usd="low_usd",
                load_change_high_usd="high_usd",
                load_change_relaxed_usd="relaxed_usd",
                load_verdict="verdict",
            )
        )
        savings = summed_savings(days, by).join(load, "period", "left", maintain_order="left")
        bands = real_time_bands(days, margins, by)
        return savings.join(bands, ["period", "market"], "left", maintain_order="left")

    def _by_day(self, name: str) -> pl.DataFrame:
        local = pl.col("interval_start").dt.convert_time_zone(self.results.study.settings.timezone)
        return self.results.table(name).with_columns(day=local.dt.date())

    @cached_property
    def _changes(self) -> pl.DataFrame:
        received = pl.concat(
            part.group_by("day", "design", *PARTY, maintain_order=True).agg(
                pl.col("amount_usd").sum()
            )
            for part in self.results.parts("ledger")
        )
        return daily_changes(received, self.baseline, self.design)

    @cached_property
    def strays(self) -> pl.DataFrame:
        return daily_strays(self._by_day("hourly_payments"), self.baseline, self.design)

    def payment_changes(self, by: Period) -> pl.DataFrame:
        """For each zone's load, all load and all suppliers. The band is of the day-ahead part."""
        return banded(self._changes, self.strays, by)

    @cached_property
    def _measures(self) -> pl.DataFrame:
        return daily_measures(self.results)

    def impact(self, by: Period) -> pl.DataFrame:
        def total(design: str) -> pl.Expr:
            values = pl.col("value").filter(pl.col("design") == design)
            known = (
                pl.when(pl.col("unit").first() == "MW").then(values.max()).otherwise(values.sum())
            )
            return pl.when(~values.has_nulls()).then(known.fill_null(0.0))

        index = ("period", "market", "measure", "subject", "item", "unit")
        return (
            self._measures.with_columns(period_of(by))
            .group_by(index, maintain_order=True)
            .agg(baseline=total(self.baseline), design=total(self.design))
            .with_columns(change=pl.col("design") - pl.col("baseline"))
            .sort("period", "measure", "market", maintain_order=True)
        )

    def consumer_payments(self, by: Period) -> pl.DataFrame:
        """For each zone and in all. The $/MWh are over real-time load where that was rerun."""
        rows = self._measures.with_columns(period_of(by))
        load = rows.filter(pl.col("measure") == "load")
        load = load.filter(pl.col("market") == pl.col("market").max().over("day", "design"))
        both = pl.concat([rows.filter(pl.col("measure") == "consumer payments"), load])
        both = pl.concat([both, both.with_columns(subject=pl.lit(ALL_ZONES))])

        def of(item: str) -> pl.Expr:
            return pl.col("value").filter(pl.col("item") == item).sum()

        return (
            both.group_by("period", "design", zone="subject", maintain_order=True)
            .agg(*(of(name).alias(f"{name}_usd") for name in PAYMENTS), load_mwh=of("served"))
            .with_columns(total_usd=pl.sum_horizontal(f"{name}_usd" for name in PAYMENTS))
            .with_columns(
                (pl.col(f"{name}_usd") / pl.col("load_mwh")).alias(f"{name}_usd_per_mwh")
                for name in (*PAYMENTS, "total")
            )
        )
