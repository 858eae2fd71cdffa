"""The tables behind the report. The page and the workbook both show these."""

from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from assets.base.day_spans import DaySpan, day_ranges
from assets.base.files.folder import is_litter
from assets.base.store.fingerprints import fingerprint
from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.band import ALL_ZONES
from assets.comparison.explanation import breakdown, sensitivity
from assets.comparison.pair import Pair, summed_savings
from assets.comparison.periods import whole_sum
from assets.comparison.ranges import stored_range
from assets.comparison.results import Results
from assets.comparison.scenarios import scenario_label, scenarios_table
from assets.comparison.scores import backcast_scores
from assets.ingest.provenance import PATTERN
from assets.report.files import items

_DAY_AHEAD = pl.col("market") == DAY_AHEAD
_FIGURES = ("baseline", "design", "change")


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

    @cached_property
    def daily(self) -> pl.DataFrame:
        return self.pair.comparison.filter(_DAY_AHEAD, pl.col("design") == self.pair.design)

    @cached_property
    def all_designs(self) -> pl.DataFrame:
        comparison = self.everything.table("comparison")
        return summed_savings(comparison.filter(pl.col("verdict") != "baseline"), "study")

    @cached_property
    def scenario(self) -> dict[str, str]:
        return scenario_label(self.pair.results)

    @cached_property
    def scenarios(self) -> pl.DataFrame:
        days = self.pair.results.days
        return scenarios_table(
            self.study.readable_scenarios()[0],
            DaySpan(days[0], days[-1]),
            self.pair.baseline,
            self.pair.design,
        )

    def measure(self, name: str, *by: str) -> pl.DataFrame:
        rows = self.impact.filter(pl.col("measure") == name)
        return rows.group_by(by, maintain_order=True).agg(map(whole_sum, _FIGURES))

    def total(self, name: str, **where: str) -> dict[str, float | None]:
        rows = self.impact.filter(pl.col("measure") == name, **where)
        return rows.select(map(whole_sum, _FIGURES)).row(0, named=True)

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
    def bands(self) -> pl.DataFrame:
        who = pl.when(zone=ALL_ZONES).then(
            pl.col("role").replace({"load": "All load pays", "supplier": "All suppliers receive"})
        )
        return self.payment_changes.select(
            pl.coalesce(who, pl.format("Load in {} pays", "zone")).alias("party"),
            pl.exclude("period", "role", "zone"),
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
        return self.pair.results.table("requirements").filter(_DAY_AHEAD)

    @cached_property
    def mean_requirements(self) -> pl.DataFrame:
        means = self.requirements.group_by("area", "product", "design", maintain_order=True).agg(
            pl.col("required_mw", "scheduled_mw").mean()
        )
        order = {name: index for index, name in enumerate(self.study.reserves.areas)}
        return means.sort(
            pl.col("area").replace_strict(order, default=len(order)), "product", maintain_order=True
        )

    @cached_property
    def prices(self) -> pl.DataFrame:
        return self.pair.results.table("zonal_prices").filter(_DAY_AHEAD)

    @cached_property
    def mean_prices(self) -> pl.DataFrame:
        return self.prices.group_by("zone", "design", maintain_order=True).agg(
            pl.col("lbmp", "spin10", "nonsync10", "reserve30").mean()
        )

    @cached_property
    def peak_day(self) -> date:
        load = (
            self.pair.results.table("zonal_load")
            .filter(_DAY_AHEAD)
            .group_by("day")
            .agg(pl.col("load_mwh").sum())
        )
        return load.sort("load_mwh", "day")["day"][-1]

    @cached_property
    def binding(self) -> pl.DataFrame:
        rows = (
            self.pair.results.only(designs=[self.pair.design])
            .table("reserve_constraints")
            .filter(_DAY_AHEAD)
        )
        name = pl.format("{}: {} {}, {} load", "facility", "product", "criterion", "load")
        totals = rows.group_by(constraint=name).agg(
            hours=pl.col("interval_start").n_unique(),
            mean_shadow_price=pl.col("shadow_price").mean(),
        )
        return totals.sort("hours", "constraint", descending=[True, False])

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
    def flagged(self) -> dict[str, str]:
        days, comparison = self.pair.results.days, self.pair.comparison
        span = {days[0] + timedelta(days=offset) for offset in range((days[-1] - days[0]).days + 1)}
        kinds: dict[str, Any] = {
            "Missing between the first and last day": span - set(days) - set(self.pair.left_out),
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

    def sheets(self) -> dict[str, pl.DataFrame]:
        pair = self.pair
        about = (
            self.scenario
            | {
                "baseline": pair.baseline,
                "design": pair.design,
                "days": day_ranges(pair.results.days),
            }
            | self.flagged
            | self.provenance
        )
        sheets = {
            "Saving": self.savings,
            "Saving by month": pair.savings("month"),
            "Saving by day": pair.comparison,
            "Scenarios": self.scenarios if self.scenarios.height > 1 else None,
            "Range": self.range.rows if self.range else None,
            "Breakdown": self.breakdown,
            "Sensitivity": self.sensitivity,
            "Change by zone": self.zones,
            "Payment changes": self.payment_changes,
            "Payment changes by month": pair.payment_changes("month"),
            "Consumer payments": pair.consumer_payments("study"),
            "Impact": self.impact,
            "Impact by month": pair.impact("month"),
            "Security": self.security,
            "Requirements": self.mean_requirements,
            "Prices": self.mean_prices,
            "Binding constraints": self.binding,
            "Backcast": self.backcast_scores if self.backcast.height else None,
            "Inputs": self.origins if self.origins.height else None,
            "Notices": self.notices,
            "Fingerprints": self.fingerprints,
            "About": items(about),
        }
        return {name: frame for name, frame in sheets.items() if frame is not None}
