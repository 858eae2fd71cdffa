"""Whether load's change stays in its band when days rerun with shuffled units, at a gap of 0.02%.

    python -m benchmarks.band STUDY odd|even

The first run is the study's own, on the 7th, 14th, 21st and 27th of those months. The warm-up takes
units by name, so it is not repeated. All the study's days check the virtual volumes and the ledgers.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from assets.base.study.study import Study
from assets.comparison.band import ALL_ZONES, MARGIN_PER_STRAY
from assets.comparison.pair import Pair
from assets.comparison.results import Results
from benchmarks.measure import print_header, print_row
from model.arrays import Floats
from model.clearing.passes import clear_day_ahead
from model.clearing.traders import ZonalPrices, open_market
from model.program.search import Effort
from model.settlement.hourly import payments_by_period
from model.settlement.positions import Positions
from model.system.case import Case
from pipelines.stages import begin_day, run_stages

TIGHT = Effort(gap=0.0002)
DAYS_OF_MONTH = (7, 14, 21, 27)


def shuffled(case: Case, day: date) -> Case:
    order = np.random.default_rng(day.toordinal()).permutation(len(case.units))
    return replace(case, units=tuple(case.units[index] for index in order))


def shuffled_markets(
    study: Study, day: date, values: dict[str, Any], designs: Sequence[str]
) -> list[tuple[Positions, Positions]]:
    """Each design's final and relaxed market, from the values of the day's stages."""
    settings = study.settings
    case = shuffled(values["initial_state"][settings.baseline].case, day)
    centre, lead, markets = None, None, []
    for name in designs:
        design = values["uncertainty_requirements"].designs[name]
        spread = settings.what_if.virtual_spread_usd_per_mwh
        opening = open_market(case, design, spread, centre, lead)
        lead, relaxed = opening.lead, opening.relaxed
        centre = centre or ZonalPrices.of(case, relaxed.prices)
        final = clear_day_ahead(
            opening.case,
            design,
            TIGHT,
            fast_start_min=settings.pricing.fast_start_min,
            start=opening.start,
        ).outcome
        markets.append(
            (
                Positions(case, final.schedule, final.prices, 0.0),
                Positions(case, relaxed.schedule, relaxed.prices, 0.0),
            )
        )
    return markets


def rerun(study: Study, day: date, designs: tuple[str, str]) -> tuple[Floats, Floats]:
    """The settled and the relaxed change: for each zone's load, all load, and all suppliers."""
    values = run_stages(begin_day(study, day, designs), "initial_state")
    allocation = study.settings.settlement.congestion_allocation
    paid = [
        [payments_by_period(each, allocation) for each in markets]
        for markets in shuffled_markets(study, day, values, designs)
    ]
    usd = np.subtract(paid[1], paid[0]).sum(axis=2)
    settled, relaxed = np.column_stack([usd[:, :-1], usd[:, :-1].sum(axis=1), usd[:, -1]])
    return settled, relaxed


def measured(pair: Pair, days: Sequence[date]) -> pl.DataFrame:
    first, parts = pair.payment_changes("day"), []
    zones = pair.results.table("zonal_load")["zone"].unique(maintain_order=True).to_list()
    parties = {
        "role": [*["load"] * (len(zones) + 1), "supplier"],
        "zone": [*zones, *[ALL_ZONES] * 2],
    }
    print_header("Day", "Load's change, $", "Band from", "To", "Rerun", "Relaxed", "Rerun")
    for day in days:
        settled, relaxed = rerun(pair.results.study, day, (pair.baseline, pair.design))
        again = pl.DataFrame(parties | {"again_usd": settled, "relaxed_again_usd": relaxed})
        parts.append(first.filter(period=str(day)).join(again, on=["role", "zone"]))
        shown = (
            "change_usd",
            "low_usd",
            "high_usd",
            "again_usd",
            "relaxed_usd",
            "relaxed_again_usd",
        )
        load = parts[-1].filter(role="load", zone=ALL_ZONES).select(shown).row(0)
        print_row(day, *(f"{usd:,.0f}" for usd in load))
    return pl.concat(parts)


def factor_needed() -> pl.Expr:
    """The `MARGIN_PER_STRAY` at which a band would just hold its rerun."""
    centres, again = ("change_usd", "relaxed_usd"), pl.col("again_usd")
    low, high = pl.min_horizontal(centres), pl.max_horizontal(centres)
    margin_usd = pl.col("high_usd") - high
    return (again - again.clip(low, high)).abs() / margin_usd.clip(0.01) * MARGIN_PER_STRAY


def print_coverage(rows: pl.DataFrame) -> None:
    """The scatter needs a band about the first figure that is just wide enough for 90% of reruns."""
    needed_usd = 2 * (pl.col("again_usd") - pl.col("change_usd")).abs().quantile(0.9, "higher")
    scores = rows.group_by("role", in_all=pl.col("zone") == ALL_ZONES, maintain_order=True).agg(
        inside=pl.col("again_usd")
        .is_between(pl.col("low_usd") - 0.5, pl.col("high_usd") + 0.5)
        .mean(),
        width=(pl.col("high_usd") - pl.col("low_usd")).mean(),
        needed=needed_usd,
        moved=(pl.col("relaxed_again_usd") - pl.col("relaxed_usd")).abs().max(),
        factor=factor_needed().max(),
    )
    print_header(
        "Of",
        "Inside",
        "Mean width, $",
        "Width needed, $",
        "Most that the relaxed figure moved, $",
        "Factor that holds all",
    )
    for role, in_all, inside, *usd, factor in scores.rows():
        print_row(
            f"{role}, {'in all' if in_all else 'by zone'}",
            f"{inside:.0%}",
            *(f"{each:,.0f}" for each in usd),
            f"{factor:.1f}",
        )


def print_checks(pair: Pair) -> None:
    month = (
        pl.col("interval_start")
        .dt.convert_time_zone(pair.results.study.settings.timezone)
        .dt.month()
    )
    cleared = pair.results.table("bid_schedules").filter(design=pair.baseline, market="day-ahead")
    volumes = (
        pl.concat(pair.results.resolved_parts("bids"))
        .filter(pl.col("kind") != "load")
        .join(cleared, on=["interval_start", "bid"])
        .group_by("kind", month)
        .agg(share=pl.col("cleared_mw").sum() / pl.col("mw").sum() - 1)
    )
    for kind, low, high in (
        volumes.group_by("kind").agg(low=pl.min("share"), high=pl.max("share")).rows()
    ):
        print(f"The baseline's monthly {kind} is {low:+.1%} to {high:+.1%} of that posted.")
    cents = (
        pair.results.table("ledger")
        .group_by("day", "design")
        .agg((pl.col("amount_usd") * 100).round().sum())
    )
    print(f"{(cents['amount_usd'] == 0).sum()} of {cents.height} ledgers sum to zero.\n")


def main(root: str, months: str) -> None:
    pair = Pair(Results(Study.open(root)))
    print_checks(pair)
    parity = ("even", "odd").index(months)
    days = [d for d in pair.results.days if d.month % 2 == parity and d.day in DAYS_OF_MONTH]
    rows = measured(pair, days)
    print()
    print_coverage(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
