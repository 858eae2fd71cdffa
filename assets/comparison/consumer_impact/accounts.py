"""Each party's receipts from the ledger, beside its costs from the schedules."""

from datetime import date
from functools import cached_property

import polars as pl

from assets.base.tables.columns import DAY_AHEAD, INTERVAL_KEY
from assets.clearing.outcome_tables import COSTS
from assets.comparison.consumer_impact.tables import GENERATORS, PARTIES
from assets.comparison.measures import PAYMENTS, payment_kind
from assets.comparison.pair import Pair
from assets.comparison.periods import Period, period_of

GROUPS = (
    "load",
    "generator",
    "importer",
    "virtual",
    "transmission_owner",
    "contract_holder",
    "operator",
)
# Real time where it ran: its costs are those that were borne, and its load that which was served.
IS_FINAL_MARKET = pl.col("market") == pl.col("market").max().over("day", "design")
_WHO = ("group", "name", "zone", "technology")
_COST = "cost"
_CAPACITIES = (("units", "unit", "max_mw"), ("storage", "storage", "discharge_mw"))
_SUPPLIER_GROUP = (
    pl.when(pl.col("technology") == "import")
    .then(pl.lit("importer"))
    .otherwise(pl.lit("generator"))
)


class Accounts:
    def __init__(self, pair: Pair) -> None:
        self.pair, self._results = pair, pair.results

    @cached_property
    def _final_clearings(self) -> pl.DataFrame:
        return self._results.table("clearings").filter(IS_FINAL_MARKET)

    @cached_property
    def _ledger(self) -> pl.DataFrame:
        return self._results.table("ledger")

    @cached_property
    def _supplier_costs(self) -> pl.DataFrame:
        timezone = self._results.study.settings.timezone
        day = pl.col("interval_start").dt.convert_time_zone(timezone).dt.date()
        parts = [f"{name}_cost_usd" for name in COSTS]
        columns = (*INTERVAL_KEY, "resource", "bus", "zone", "technology", *parts)
        costs = pl.concat(
            part.lazy()
            .filter(pl.col("bus").is_not_null())
            .group_by("design", "market", "resource", day=day, maintain_order=True)
            .agg(pl.col("zone", "technology").first(), usd=pl.sum_horizontal(parts).sum())
            .collect()
            for part in self._results.parts("schedules", *columns)
        )
        return costs.join(
            self._final_clearings, on=["day", "design", "market"], how="semi", maintain_order="left"
        ).select(
            "day", "design", "zone", "technology", "usd", name="resource", group=_SUPPLIER_GROUP
        )

    def _other_costs(self, has_virtuals: bool) -> pl.DataFrame:
        """Those of bids and of DC links, which the results give only in all."""
        suppliers = self._supplier_costs.group_by("day", "design").agg(pl.col("usd").sum())
        rows = self._final_clearings.join(suppliers, on=["day", "design"], maintain_order="left")
        bidders = pl.when(pl.col("market") == DAY_AHEAD, has_virtuals).then(pl.lit("virtual"))
        costs = (
            (bidders.otherwise(pl.lit("load")), pl.col("bid_cost_usd")),
            (pl.lit("transmission_owner"), pl.col("production_cost_usd") - pl.col("usd")),
        )
        return pl.concat(
            rows.select("day", "design", group=group, usd=usd) for group, usd in costs
        ).filter(pl.col("usd").abs() >= 0.005)

    @cached_property
    def _entries(self) -> pl.DataFrame:
        """By day, design, party and kind: one of the payments, or a cost."""
        role = pl.col("role")
        receipts = self._ledger.select(
            "day",
            "design",
            "zone",
            "technology",
            name="party",
            group=pl.when(role == "supplier").then(_SUPPLIER_GROUP).otherwise(role),
            kind=payment_kind(),
            usd="amount_usd",
        )
        costs = (self._supplier_costs, self._other_costs("virtual" in receipts["group"]))
        return pl.concat(
            [receipts, *(each.with_columns(kind=pl.lit(_COST)) for each in costs)], how="diagonal"
        )

    def _total(self, design: str, *kinds: str) -> pl.Expr:
        return pl.col("usd").filter(pl.col("design") == design, pl.col("kind").is_in(kinds)).sum()

    def _change(self, *kinds: str) -> pl.Expr:
        return self._total(self.pair.design, *kinds) - self._total(self.pair.baseline, *kinds)

    def _summed(self, by: Period) -> pl.DataFrame:
        return (
            self._entries.group_by(period_of(by), "design", *_WHO, "kind", maintain_order=True)
            .agg(pl.col("usd").sum())
            .with_columns(pl.col("group").cast(pl.Enum(GROUPS)))
        )

    def parties(self, by: Period) -> pl.DataFrame:
        group = pl.col("group")
        party = (
            pl.when(group == "load")
            .then("zone")
            .when(group == "generator")
            .then("technology")
            .when(group.is_in(["importer", "contract_holder"]))
            .then("name")
        )
        rows = (
            self._summed(by)
            .group_by("period", "group", party=party, maintain_order=True)
            .agg(
                baseline_usd=self._total(self.pair.baseline, *PAYMENTS),
                design_usd=self._total(self.pair.design, *PAYMENTS),
                change_usd=self._change(*PAYMENTS),
                **{f"{kind}_usd": self._change(kind) for kind in PAYMENTS},
                cost_change_usd=self._change(_COST),
            )
            .with_columns(net_gain_usd=pl.col("change_usd") - pl.col("cost_change_usd"))
            .sort("period", "group", "party", nulls_last=True)
        )
        return PARTIES.completed(_in_cents(rows).cast({"group": pl.String}))

    def days(self, by: Period) -> dict[str, list[date]]:
        days = pl.DataFrame({"day": self._results.days})
        return dict(days.group_by(period_of(by), maintain_order=True).agg("day").rows())

    def _capacities(self, by: Period) -> pl.DataFrame:
        return pl.concat(
            self._results.only(days)
            .resolved_table(table, name, mw)
            .group_by(name=name)
            .agg(capacity_mw=pl.col(mw).sum() / len(days), period=pl.lit(period))
            for period, days in self.days(by).items()
            for table, name, mw in _CAPACITIES
        )

    def generators(self, by: Period) -> pl.DataFrame:
        figures: dict[str, pl.Expr] = {}
        for side, design in (("baseline", self.pair.baseline), ("design", self.pair.design)):
            revenue, cost = self._total(design, *PAYMENTS), self._total(design, _COST)
            figures |= {
                f"{side}_revenue_usd": revenue,
                f"{side}_cost_usd": cost,
                f"{side}_net_usd": revenue - cost,
            }
        mw, change = pl.col("capacity_mw"), pl.col("design_net_usd") - pl.col("baseline_net_usd")
        rows = (
            self._summed(by)
            .filter(group="generator")
            .group_by("period", "name", maintain_order=True)
            .agg(pl.col("zone", "technology").last(), **figures)
            .join(self._capacities(by), on=["period", "name"], how="left")
            .with_columns(
                generator="name",
                change_usd=change,
                change_usd_per_kw=pl.when(mw > 0).then(change / (1000 * mw)),
            )
            .sort("period", "name")
        )
        return GENERATORS.completed(_in_cents(rows))


def _in_cents(rows: pl.DataFrame) -> pl.DataFrame:
    # Adding zero turns a negative zero into a plain one.
    return rows.with_columns(pl.col("^.*_usd$").round(2) + 0.0)
