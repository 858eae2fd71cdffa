"""The results behind the report, each read once."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.files.folder import is_litter
from assets.base.store.fingerprints import fingerprint
from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.consumer_impact.estimates import ConsumerImpact
from assets.comparison.explanation import breakdown, sensitivity
from assets.comparison.pair import Pair, summed_savings
from assets.comparison.periods import whole_sum
from assets.comparison.ranges import stored_range
from assets.comparison.results import Results
from assets.comparison.scores import backcast_scores
from assets.ingest.provenance import PATTERN
from assets.report.exhibit import Field, number
from assets.report.names import Names

_DAY_AHEAD = pl.col("market") == DAY_AHEAD
SIDES = ("baseline", "design")
_FIGURES = (*SIDES, "change")


class Figures:
    def __init__(
        self, results: Results, baseline: str | None = None, design: str | None = None
    ) -> None:
        self.everything, self.study = results, results.study
        self.pair = pair = Pair(results, baseline, design)
        self.designs = list(dict.fromkeys([pair.baseline, pair.design]))
        self.savings = pair.savings("study")
        self.impact = pair.impact("study")
        self.breakdown = breakdown(results, pair.baseline, pair.design)
        self.sensitivity = sensitivity(results, pair.baseline, pair.design)
        self.range = stored_range(self.study, pair.baseline, pair.design)
        self.payment_changes = pair.payment_changes("study")
        self.consumers = ConsumerImpact(pair)
        self.parties = self.consumers.parties("study")
        self.households = self.consumers.household_bills("study")
        self.names = Names(self.consumers.settings.names)
        self.labels = [self.names.design_label(name) for name in self.designs]
        self.is_comparison = len(self.designs) > 1
        self._tables: dict[str, pl.DataFrame] = {}

    @cached_property
    def daily(self) -> pl.DataFrame:
        return self.pair.comparison.filter(_DAY_AHEAD, pl.col("design") == self.pair.design)

    @cached_property
    def all_designs(self) -> pl.DataFrame:
        comparison = self.everything.table("comparison")
        return summed_savings(comparison.filter(pl.col("verdict") != "baseline"), "study")

    @cached_property
    def saving(self) -> dict[str, Any]:
        """The day-ahead row of `savings`."""
        return self.savings.filter(_DAY_AHEAD).row(0, named=True)

    @cached_property
    def real_time_saving(self) -> dict[str, Any] | None:
        return next(self.savings.filter(~_DAY_AHEAD).iter_rows(named=True), None)

    def table(self, name: str) -> pl.DataFrame:
        """A stored table of the two designs."""
        if name not in self._tables:
            self._tables[name] = self.pair.results.table(name)
        return self._tables[name]

    def compared(self, key: str, unit: str, digits: int = 0, group: str = "") -> list[Field]:
        """A field for each design, over the columns that `side_by_side` makes of `key`."""
        return [
            number(f"{side}_{key}", label, unit, digits, group=group)
            for side, label in zip(SIDES, self.labels, strict=False)
        ]

    def side_by_side(self, rows: pl.DataFrame, index: Sequence[str], *keys: str) -> pl.DataFrame:
        """From a row for each design to a column for each, such as `baseline_lbmp`."""
        both = rows.select(index).unique(maintain_order=True)
        for side, design in zip(SIDES, (self.pair.baseline, self.pair.design), strict=True):
            own = rows.filter(design=design).select(*index, pl.col(keys).name.prefix(f"{side}_"))
            both = both.join(own, on=index, how="left", nulls_equal=True, maintain_order="left")
        return both

    def measure(self, name: str, *by: str) -> pl.DataFrame:
        rows = self.impact.filter(pl.col("measure") == name)
        return rows.group_by(by, maintain_order=True).agg(map(whole_sum, _FIGURES))

    @cached_property
    def security(self) -> pl.DataFrame:
        """A row for each facility and design, with what could be delivered beside what was scheduled."""

        def of(measure: str, item: str) -> pl.Expr:
            values = pl.col("value").filter(pl.col("measure") == measure, pl.col("item") == item)
            return pl.when(~values.has_nulls()).then(values.sum())

        rows = self.impact.filter(pl.col("measure").str.ends_with("security"))
        return (
            pl.concat(
                rows.with_columns(name=pl.lit(name), value=column)
                for column, name in zip(_FIGURES, self.designs, strict=False)
            )
            .group_by("market", facility="subject", design="name", maintain_order=True)
            .agg(
                deliverable_hours=of("deliverable security", "insecure_hours"),
                deliverable_mwh=of("deliverable security", "shortfall"),
                deliverable_worst_mw=of("deliverable security", "worst_shortfall"),
                scheduled_hours=of("security", "insecure_hours"),
            )
            .sort("market", pl.col("facility") != "any", "facility", maintain_order=True)
        )

    @cached_property
    def zones(self) -> pl.DataFrame:
        """What load pays under the design, less what it pays under the baseline."""
        payments = self.pair.consumer_payments("study").drop("period")
        before, after = (
            payments.filter(pl.col("design") == name)
            for name in (self.pair.baseline, self.pair.design)
        )
        both = before.join(after, on="zone", suffix="_after", maintain_order="left")

        def change(name: str) -> pl.Expr:
            return pl.col(f"{name}_after") - pl.col(name)

        return both.select(
            "zone",
            baseline_usd="total_usd",
            **{
                name: change(name)
                for name in (
                    "energy_usd",
                    "reserves_usd",
                    "make_whole_usd",
                    "forecast_reserve_usd",
                    "other_usd",
                )
            },
            change_usd=change("total_usd"),
            change_usd_per_mwh=change("total_usd_per_mwh"),
            load_mwh="load_mwh_after",
        )

    @cached_property
    def requirements(self) -> pl.DataFrame:
        return self.table("requirements").filter(_DAY_AHEAD)

    @cached_property
    def mean_requirements(self) -> pl.DataFrame:
        means = self.requirements.group_by("area", "product", "design", maintain_order=True).agg(
            pl.col("required_mw", "scheduled_mw").mean()
        )
        return means.sort(self.area_order, "product", maintain_order=True)

    @property
    def area_order(self) -> pl.Expr:
        order = {name: index for index, name in enumerate(self.study.reserves.areas)}
        return pl.col("area").replace_strict(order, default=len(order))

    @cached_property
    def prices(self) -> pl.DataFrame:
        return self.table("zonal_prices").filter(_DAY_AHEAD)

    @cached_property
    def mean_prices(self) -> pl.DataFrame:
        return self.prices.group_by("zone", "design", maintain_order=True).agg(
            pl.col("lbmp", "spin10", "nonsync10", "reserve30").mean()
        )

    @cached_property
    def binding(self) -> pl.DataFrame:
        """The design's day-ahead reserve constraints, the most frequent first."""
        rows = self.table("reserve_constraints").filter(_DAY_AHEAD, design=self.pair.design)
        key = ["facility", "product", "criterion", "load"]
        totals = rows.group_by(key).agg(
            hours=pl.col("interval_start").n_unique(),
            mean_shadow_price=pl.col("shadow_price").mean(),
        )
        return totals.sort(-pl.col("hours").cast(pl.Int64), *key)

    @cached_property
    def backcast(self) -> pl.DataFrame:
        return self.everything.only(self.pair.results.days).table("backcast")

    @cached_property
    def backcast_scores(self) -> pl.DataFrame:
        return backcast_scores(self.backcast, self.study.settings.timezone)

    @cached_property
    def origins(self) -> pl.DataFrame:
        """Which inputs were measured and which inferred, by the notices that say so."""
        parts = pl.col("notice").str.extract_groups(PATTERN).struct.unnest()
        rows = self._all_notices.select(parts, "days").drop_nulls()
        return rows.select("input", "how", "source", "days").sort("input", maintain_order=True)

    @cached_property
    def notices(self) -> pl.DataFrame:
        """All the others."""
        return self._all_notices.filter(~pl.col("notice").str.contains(PATTERN))

    @cached_property
    def _all_notices(self) -> pl.DataFrame:
        rows = (
            self.pair.results.table("notices")
            .group_by("notice", maintain_order=True)
            .agg(pl.col("day").unique())
        )
        return pl.DataFrame(
            [(notice, day_ranges(days)) for notice, days in rows.rows()],
            {"notice": pl.String, "days": pl.String},
            orient="row",
        )

    @cached_property
    def missing(self) -> set[date]:
        """Days between the first and the last that neither design has run."""
        days = self.pair.results.days
        span = {days[0] + timedelta(days=offset) for offset in range((days[-1] - days[0]).days + 1)}
        return span - set(days) - set(self.pair.left_out)

    @cached_property
    def flagged(self) -> dict[str, str]:
        comparison = self.pair.comparison
        kinds: dict[str, Any] = {
            "Missing between the first and last day": self.missing,
            "Left out, as only one design ran on the same inputs": self.pair.left_out,
            "Outdated: the code, files or settings have changed since they ran": [
                each.day for each in self.pair.results.outdated
            ],
            "Kept, but above the study's gap under a design": comparison.filter(~pl.col("gap_met"))[
                "day"
            ].to_list(),
        }
        return {kind: day_ranges(found) for kind, found in kinds.items() if found}

    @cached_property
    def fingerprints(self) -> pl.DataFrame:
        rows = [
            (p.day, p.design, p.inputs, p.bundles["day_ahead"].rsplit("/", 1)[-1])
            for p in self.pair.results.publications
        ]
        return pl.DataFrame(rows, ["day", "design", "inputs", "day_ahead_clearing"], orient="row")

    @property
    def provenance(self) -> dict[str, str]:
        publications = self.pair.results.publications
        versions = {
            name: ", ".join(sorted({p.versions[name] for p in publications}))
            for name in publications[0].versions
        }
        return {"inputs of all days": fingerprint(self.fingerprints["inputs"].to_list())} | versions

    @property
    def assumptions(self) -> dict[str, str]:
        """The study's own files, without the addresses of its data and results."""
        root = self.study.root
        paths = [
            *filter(None, [self.study.scenario.path]),
            *sorted(root.glob("*.toml")),
            *sorted(root.glob("fleet.csv")),
            *sorted(root.glob("rules/*.toml")),
            *(root / f"designs/{name}.toml" for name in self.designs),
        ]
        return {
            path.relative_to(root).as_posix(): "\n".join(
                line
                for line in path.read_text("utf-8-sig", "replace").splitlines()
                if not line.startswith(("data =", "results ="))
            )
            for path in paths
            if path.is_file() and not is_litter(path.name)
        }
