"""Any two designs, compared by day, month or over the study."""

from functools import cached_property
from typing import Literal

import polars as pl

from assets.comparison.measures import PAYMENTS, daily_measures
from assets.comparison.results import Results
from assets.comparison.savings import compare, verdict
from model.errors import MissingInputError

Period = Literal["day", "month", "study"]


def period_of(by: Period) -> pl.Expr:
    day = pl.col("day")
    label = (
        pl.lit("study")
        if by == "study"
        else day.dt.strftime("%Y-%m-%d" if by == "day" else "%Y-%m")
    )
    return label.alias("period")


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
            *(
                pl.when(~pl.col(name).has_nulls()).then(pl.col(name).sum()).alias(name)
                for name in proven
            ),
            mean_gap=pl.col("gap").mean(),
            days_over_gap=(~pl.col("gap_met")).sum(),
        )
        .with_columns(verdict=verdict())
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
        savings = summed_savings(self.comparison.filter(pl.col("design") == self.design), by)
        return savings.join(self._load_change(by), on="period", how="left", maintain_order="left")

    @cached_property
    def _paid_by_load(self) -> pl.DataFrame:
        return pl.concat(
            part.filter(role="load").group_by("day", "design").agg(usd=-pl.col("amount_usd").sum())
            for part in self.results.parts("ledger")
        )

    def _load_change(self, by: Period) -> pl.DataFrame:
        def paid(design: str) -> pl.Expr:
            return pl.col("usd").filter(pl.col("design") == design).sum()

        change = (paid(self.design) - paid(self.baseline)).round(2)
        return self._paid_by_load.group_by(period_of(by)).agg(load_change_usd=change)

    @cached_property
    def _measures(self) -> pl.DataFrame:
        return daily_measures(self.results)

    def impact(self, by: Period) -> pl.DataFrame:
        def total(design: str) -> pl.Expr:
            values = pl.col("value").filter(pl.col("design") == design)
            return (
                pl.when(pl.col("unit").first() == "MW")
                .then(values.max())
                .otherwise(values.sum())
                .fill_null(0.0)
            )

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
        both = pl.concat([both, both.with_columns(subject=pl.lit("all zones"))])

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
