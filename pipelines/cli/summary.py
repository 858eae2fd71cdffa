"""The comparison as the terminal shows it."""

import click
import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from assets.base.day import day_ranges
from assets.comparison.pair import summed_savings
from assets.comparison.results import Results
from assets.report.wording import answer, change

DAYS_LISTED = 14


def print_comparison(results: Results) -> None:
    if not results.publications:
        return
    comparison = results.table("comparison")
    rows = summed_savings(comparison, "day" if len(results.days) <= DAYS_LISTED else "month")
    baseline = results.study.settings.baseline
    table = Table("Period", "Market", "Design", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("Production $", "Shortage $", "Saving $", "Proven interval $", "Gap"):
        table.add_column(heading, justify="right")
    for row in rows.sort("period", "market", maintain_order=True).iter_rows(named=True):
        compared, proven = row["design"] != baseline, row["mean_gap"] is not None
        table.add_row(
            row["period"],
            row["market"],
            Text(row["design"]),
            f"{row['production_cost_usd']:,.0f}",
            f"{row['shortage_cost_usd']:,.0f}",
            f"{row['saving_usd']:,.0f}" if compared else "",
            f"{row['saving_low_usd']:,.0f} to {row['saving_high_usd']:,.0f}"
            if compared and proven
            else "",
            f"{row['mean_gap']:.2%}{'*' if row['days_over_gap'] else ' '}" if proven else "",
        )
    Console(width=130).print(table)
    day_ahead = comparison.filter(pl.col("market") == "day-ahead", pl.col("design") != baseline)
    for saving in summed_savings(day_ahead, "study").iter_rows(named=True):
        click.echo(" ".join(answer(saving, baseline)))
        click.echo(f"Its final production cost is {change(-saving['production_saving_usd'])}.")
    click.echo("Day-ahead savings refer to the objective of the bid-load pass.")
    if rows["days_over_gap"].sum():
        click.echo(f"* Kept, but above the study's gap of {results.study.settings.solver.gap:.2%}.")


def warn_if_outdated(results: Results) -> None:
    if outdated := results.outdated:
        designs = ", ".join(dict.fromkeys(each.design for each in outdated))
        days = day_ranges(each.day for each in outdated)
        click.echo(
            f"Warning: files or settings have changed since these ran: {days} ({designs}). Run them again.",
            err=True,
        )
