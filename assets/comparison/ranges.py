"""The result over a range of assumptions, scaled from the days that `range` sampled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from math import hypot
from typing import Any, Literal

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.store.store import json_bytes, read_json
from assets.base.study.study import Study
from assets.base.study.variants import ALL_VARIANTS, AS_ASSUMED, ASSUMPTIONS, GAS
from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.band import ALL_ZONES
from assets.comparison.pair import Pair
from assets.comparison.results import Results
from assets.comparison.sampling import Estimate, Sample, estimated_total
from assets.comparison.tables import RANGE
from assets.ingest.registry import source_of
from model.errors import MissingInputError

Figure = Literal["final_saving", "load_change"]


@dataclass(frozen=True)
class Plan:
    """The study runs as assumed on `sample`, and under each assumption on `few` of those days."""

    days: list[date]
    sample: Sample
    few: Sample
    assumptions: list[str]

    @staticmethod
    def _name(study: Study) -> str:
        return f"ranges/{study.scenario.name}.json"

    def save(self, study: Study) -> None:
        content = {"days": [str(day) for day in self.days], "assumptions": self.assumptions} | {
            name: {str(day): weight for day, weight in getattr(self, name).items()}
            for name in ("sample", "few")
        }
        study.results.write(self._name(study), json_bytes(content))

    @staticmethod
    def saved(study: Study) -> "Plan | None":
        if (found := read_json(study.results, Plan._name(study))) is None:
            return None
        sample, few = (
            {date.fromisoformat(day): weight for day, weight in found[name].items()}
            for name in ("sample", "few")
        )
        return Plan([*map(date.fromisoformat, found["days"])], sample, few, found["assumptions"])


def variants_of(assumptions: Sequence[str]) -> list[tuple[str, str]]:
    return [(name, f"{name}-{end}") for name in assumptions for end in ("low", "high")]


def idle_assumptions(results: Results) -> dict[str, str]:
    """Those that cannot move these days, and why."""

    def has(table: str, *tests: pl.Expr) -> bool:
        return any(part.filter(*tests).height for part in results.resolved_parts(table))

    study, idle = results.study, {}
    if not has("bids", pl.col("kind") != "load", pl.col("usd_per_mwh").is_null()):
        idle["spread"] = "there is no virtual bid without a price of its own"
    if not has("load", pl.col("forecast_mw").is_not_null()):
        idle["forecast"] = "there is no load forecast"
    if GAS not in source_of(study).fuels and not has("units", pl.col("fuel") == GAS):
        idle["gas"] = f"no unit's fuel is '{GAS}'"
    return idle


@dataclass(frozen=True, eq=False)
class Range:
    """`rows` is the `range` table. Its first is of the study as assumed."""

    rows: pl.DataFrame
    period: str
    is_current: bool

    def ends(self, figure: Figure) -> tuple[float, float]:
        """Of all cases, each with its sampling error."""
        usd, error = pl.col(f"{figure}_usd"), pl.col(f"{figure}_error_usd")
        return self.rows.select(low=(usd - error).min(), high=(usd + error).max()).row(0)

    def largest_mover(self, figure: Figure) -> str | None:
        usd, assumed = pl.col(f"{figure}_usd"), self.rows[f"{figure}_usd"][0]
        swings = (
            self.rows[1:]
            .group_by("assumption", maintain_order=True)
            .agg(swing=usd.max().clip(assumed) - usd.min().clip(None, assumed))
            .filter(pl.col("swing") >= 0.5)
            .sort("swing", descending=True, maintain_order=True)
        )
        return swings["assumption"][0] if swings.height else None


def stored_range(study: Study, baseline: str, design: str) -> Range | None:
    """`None` unless `range` has run for these two designs."""
    if baseline == design or (plan := Plan.saved(study)) is None:
        return None
    study = study.listed()

    def pair(variant: str | None, days: Sequence[date] | Sample) -> Pair:
        found = Pair(
            Results(study.under(study.scenario.name, variant)).only(days), baseline, design
        )
        if len(found.results.days) < len(days):
            raise MissingInputError(f"{variant} lacks some of its days")
        return found

    try:
        pairs = {AS_ASSUMED: pair(AS_ASSUMED, plan.sample)}
        pairs |= {variant: pair(variant, plan.few) for _, variant in variants_of(plan.assumptions)}
    except MissingInputError:
        return None
    try:
        whole = pair(None, plan.days)
    except MissingInputError:
        whole = None
    daily = {variant: _daily(each) for variant, each in pairs.items()}
    # Where the study has run every day itself, that result needs no scaling.
    assumed, weights = (
        (_daily(whole), dict.fromkeys(plan.days, 1))
        if whole and not whole.results.outdated
        else (daily[AS_ASSUMED], plan.sample)
    )
    rows = RANGE.of_rows(_rows(plan, daily, assumed, weights))
    is_current = not any(each.results.outdated for each in pairs.values())
    return Range(rows, day_ranges(plan.days), is_current)


def _daily(pair: Pair) -> pl.DataFrame:
    saving = pair.comparison.filter(market=DAY_AHEAD, design=pair.design)
    load = pair.strays.filter(role="load", zone=ALL_ZONES)
    return saving.join(load, on="day").select(
        "day",
        final_saving="final_saving_usd",
        load_change=pl.col("relaxed_usd") + pl.col("stray_usd"),
        relaxed="relaxed_usd",
    )


def _rows(
    plan: Plan, daily: dict[str, pl.DataFrame], assumed: pl.DataFrame, weights: Sample
) -> Iterator[dict[str, Any]]:
    """An assumption's effect is taken day by day, and added to the result as assumed.

    Its effect on load is that at the relaxations' prices: settled bills are too noisy for few days.
    """

    def on(rows: pl.DataFrame, name: str, days: Sample) -> pl.Series:
        return rows.filter(pl.col("day").is_in(list(days))).sort("day")[name]

    def row(variant: str, days: Sample, **figures: Estimate) -> dict[str, Any]:
        return (
            {"case": ALL_VARIANTS[variant].label, "days": len(plan.days), "sampled_days": len(days)}
            | {f"{name}_usd": each.total for name, each in figures.items()}
            | {f"{name}_error_usd": each.error for name, each in figures.items()}
        )

    moved_by = {"final_saving": "final_saving", "load_change": "relaxed"}
    totals = {
        figure: estimated_total(on(assumed, figure, weights).to_list(), list(weights.values()))
        for figure in moved_by
    }
    yield row(AS_ASSUMED, weights, **totals)
    for assumption, variant in variants_of(plan.assumptions):
        figures = {}
        for figure, name in moved_by.items():
            effects = on(daily[variant], name, plan.few) - on(daily[AS_ASSUMED], name, plan.few)
            effect, total = (
                estimated_total(effects.to_list(), list(plan.few.values())),
                totals[figure],
            )
            figures[figure] = Estimate(total.total + effect.total, hypot(total.error, effect.error))
        yield row(variant, plan.few, **figures) | {"assumption": ASSUMPTIONS[assumption]}
