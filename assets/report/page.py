"""Writes the report: one HTML file that needs nothing else, and a workbook of its figures."""

from pathlib import Path
from typing import Any

import polars as pl
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from assets.base.day_spans import day_ranges
from assets.base.files.folder import Folder
from assets.base.tables.columns import DAY_AHEAD
from assets.report import charts, wording
from assets.report.figures import Figures
from assets.report.files import workbook
from model.errors import InputError


def write_report(figures: Figures, path: Path | None = None) -> Path:
    path = path or figures.study.root / "report.html"
    if path.suffix.lower() != ".html":
        raise InputError(f"{path}: the name must end in .html")
    pair, folder = figures.pair, Folder(path.parent)
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    pages.filters |= {"cell": _cell, "dollars": wording.dollars, "change": wording.change}
    saving = figures.savings.filter(pl.col("market") == DAY_AHEAD).row(0, named=True)
    finding, certainty = wording.answer(saving, pair.baseline)
    load = wording.load_answer(saving)
    if pair.design == pair.baseline:
        finding = f"Only {pair.baseline} has run, so there is nothing to compare yet."
        certainty = load = ""
    page = pages.get_template("report.html.j2").render(
        figures=figures,
        pair=pair,
        saving=saving,
        finding=finding,
        certainty=certainty,
        load=load,
        range_lines=wording.range_answer(figures.range) if figures.range else [],
        days=day_ranges(pair.results.days),
        charts={name: Markup(svg) for name, svg in _charts(figures).items()},
        side_by_side=lambda frame, *index: _side_by_side(frame, figures.designs, *index),
        pl=pl,
    )
    book = workbook(figures.sheets())
    folder.write(path.name, page.encode())
    folder.write(f"{path.stem}.xlsx", book)
    return path


def _cell(value: Any, digits: int = 0) -> str:
    if value is None:
        return ""
    return f"{round(value, digits) + 0:,.{digits}f}" if isinstance(value, float) else str(value)


def _side_by_side(frame: pl.DataFrame, designs: list[str], *index: str) -> pl.DataFrame:
    """A column for each figure and design."""
    values = [name for name in frame.columns if name not in (*index, "design")]
    return frame.group_by(index, maintain_order=True).agg(
        pl.col(name).filter(pl.col("design") == design).first().alias(f"{name} {design}")
        for name in values
        for design in designs
    )


def _charts(figures: Figures) -> dict[str, str]:
    timezone, designs = figures.study.settings.timezone, figures.designs
    local_day = pl.col("interval_start").dt.convert_time_zone(timezone).dt.date()
    thirty = figures.requirements.filter(pl.col("product") == "30T")
    system = figures.study.reserves.system_area

    def mean_of_zones(price: str) -> pl.DataFrame:
        return figures.prices.group_by("interval_start", "design").agg(value=pl.col(price).mean())

    drawn = {
        "zones": charts.zone_impact(figures.zones, figures.payment_changes.filter(role="load")),
        "durations": charts.duration_curves(
            {
                f"{system} 30-minute requirement, MW": thirty.filter(
                    pl.col("area") == system
                ).rename({"required_mw": "value"}),
                "30-minute reserve price, $/MWh": mean_of_zones("reserve30"),
                "LBMP, $/MWh": mean_of_zones("lbmp"),
            },
            designs,
        ),
    }
    if len(designs) > 1:
        drawn["daily"] = charts.daily_savings(figures.daily)
    if figures.range:
        drawn["range"] = charts.range_of_assumptions(figures.range.rows)
    if thirty.height:
        drawn["requirements"] = charts.requirements_through_a_day(
            thirty.filter(local_day == figures.peak_day), designs
        )
    for name, rows in (("breakdown", figures.breakdown), ("sensitivity", figures.sensitivity)):
        if rows is not None:
            drawn[name] = charts.savings_by_label(rows)
    if figures.binding.height:
        drawn["binding"] = charts.binding_constraints(figures.binding.head(12))
    if (lbmp := figures.backcast.filter(pl.col("quantity") == "lbmp")).height:
        daily = lbmp.group_by(day=local_day).agg(pl.col("modelled", "posted").mean()).sort("day")
        scores = figures.backcast_scores
        zones = scores.filter(
            pl.col("quantity") == "lbmp",
            pl.col("location") != "all",
            pl.col("months") == scores["months"][0],
        )
        drawn["backcast"] = charts.backcast(daily, zones)
    return drawn
