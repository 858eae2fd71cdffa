"""Results, notices and the status as the terminal shows them."""

import textwrap
from collections.abc import Sequence
from datetime import date

import click
import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from assets.base.day_spans import day_ranges
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.comparison.pair import Pair, summed_savings
from assets.comparison.ranges import stored_range
from assets.comparison.results import Results
from assets.comparison.scenarios import scenario_label
from assets.comparison.status import CURRENT, NOT_RUN, State
from assets.ingest.provenance import is_measured
from assets.report.wording import answer, load_answer, plural, range_answer, real_time_answer
from pipelines.progress import tell

DAYS_LISTED = 14
NOTICES_LISTED = 25


def print_comparison(results: Results) -> None:
    if not results.publications:
        return
    comparison = results.table("comparison")
    rows = summed_savings(comparison, "day" if len(results.days) <= DAYS_LISTED else "month")
    baseline = results.study.settings.baseline
    table = Table("Period", "Market", "Design", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in (
        "Production $",
        "Shortage $",
        "Saving $",
        "Bid-pass saving $",
        "Proven interval $",
        "Gap",
    ):
        table.add_column(heading, justify="right")
    for row in rows.sort("period", "market", maintain_order=True).iter_rows(named=True):
        compared, proven = row["design"] != baseline, row["mean_gap"] is not None
        table.add_row(
            row["period"],
            row["market"],
            Text(row["design"]),
            f"{row['production_cost_usd']:,.0f}",
            f"{row['shortage_cost_usd']:,.0f}",
            f"{row['final_saving_usd']:,.0f}" if compared else "",
            f"{row['saving_usd']:,.0f}" if compared and proven else "",
            f"{row['saving_low_usd']:,.0f} to {row['saving_high_usd']:,.0f}"
            if compared and proven
            else "",
            f"{row['mean_gap']:.2%}{'*' if row['days_over_gap'] else ' '}" if proven else "",
        )
    click.echo("; ".join(f"{item}: {text}" for item, text in scenario_label(results).items()))
    Console(width=150).print(table)
    for design in results.designs:
        if design != baseline and results.comparable([baseline, design]).publications:
            _print_answer(Pair(results, baseline, design))
    click.echo("The saving is in final production cost, with virtual energy at its bid.")
    if rows["days_over_gap"].sum():
        click.echo(f"* Kept, but above the study's gap of {results.study.settings.solver.gap:.2%}.")


def _print_answer(pair: Pair) -> None:
    savings = {row["market"]: row for row in pair.savings("study").iter_rows(named=True)}
    saving = savings[DAY_AHEAD]
    click.echo(" ".join(answer(saving, pair.baseline)))
    if REAL_TIME in savings:
        click.echo(real_time_answer(savings[REAL_TIME]))
    click.echo(load_answer(saving))
    if found := stored_range(pair.results.study, pair.baseline, pair.design):
        click.echo("\n  ".join(range_answer(found)))


def print_range(study: Study, design: str) -> None:
    baseline = study.settings.baseline
    if (found := stored_range(study, baseline, design)) is None:
        return
    table = Table("Case", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("Days run", "Saving $", "Sampling error", "Load pays more $", "Sampling error"):
        table.add_column(heading, justify="right")
    for case, *figures in found.rows.drop("assumption", "days").rows():
        table.add_row(case, *(f"{each:,.0f}" for each in figures))
    click.echo(f"{design} against {baseline}, day-ahead:")
    Console(width=150).print(table)
    click.echo("\n  ".join(range_answer(found)))


def tell_notices(published: Sequence[Results]) -> None:
    """Each once, however many scenarios and designs share it."""
    days: dict[str, list[date]] = {}
    for results in published:
        for day, notice in results.table("notices").select("day", "notice").rows():
            days.setdefault(notice, []).append(day)
    # What was measured is in the table and the report, and calls for no word here.
    days = {notice: when for notice, when in days.items() if not is_measured(notice)}
    for notice, when in list(days.items())[:NOTICES_LISTED]:
        tell(f"Notice for {day_ranges(when)}: {notice}")
    if len(days) > NOTICES_LISTED:
        tell(f"The `notices` table has {len(days) - NOTICES_LISTED:,} more.")


def print_status(status: pl.DataFrame) -> None:
    by_design = status.group_by("scenario", "state", "reason", "design", maintain_order=True).agg(
        "day"
    )
    alike = by_design.group_by("scenario", "state", "reason", "day", maintain_order=True).agg(
        "design"
    )
    for (scenario,), rows in alike.partition_by("scenario", as_dict=True).items():
        click.echo(f"{scenario}:")
        for _, state, reason, days, designs in rows.rows():
            click.echo(
                f"  {state}: {plural(len(days), 'day')} under {', '.join(designs)}: {day_ranges(days)}"
            )
            if State(state, reason) not in (CURRENT, NOT_RUN):
                click.echo(textwrap.indent(reason, "    "))
