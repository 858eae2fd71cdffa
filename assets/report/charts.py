"""The report's charts, as inline SVG."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

BASELINE, DESIGN, POSTED = "#6b7280", "#1d5fa8", "#111827"
VERDICTS = {"saves": "#1d5fa8", "costs": "#c2561a", "undecided": "#9ca3af"}
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "reserve-rerun",
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
}


class Chart:
    svg = ""
    axes: list[Any]


@contextmanager
def _chart(height_in: float, panels: int = 1, columns: int = 3, **options: Any) -> Iterator[Chart]:
    with mpl.rc_context(_STYLE):
        figure, chart, columns = (
            Figure((8.2, height_in), layout="constrained"),
            Chart(),
            min(columns, panels),
        )
        grid = (
            figure.subplots(-(-panels // columns), columns, squeeze=False, **options)
            .ravel()
            .tolist()
        )
        chart.axes = grid[:panels]
        for unused in grid[panels:]:
            unused.remove()
        yield chart
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
        chart.svg = text.getvalue()[text.getvalue().index("<svg") :]


def _thousands(axis: Any) -> None:
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _interval(rows: pl.DataFrame) -> np.ndarray:
    return np.abs(
        [rows["saving_usd"] - rows["saving_low_usd"], rows["saving_high_usd"] - rows["saving_usd"]]
    )


def savings_by_label(rows: pl.DataFrame) -> str:
    """Bars for the rows of a breakdown or a sensitivity, named by their first column."""
    with _chart(0.7 + 0.3 * rows.height) as chart:
        (axes,) = chart.axes
        colours = [VERDICTS[verdict] for verdict in rows["verdict"]]
        axes.barh(
            rows.to_series().to_list(),
            rows["saving_usd"],
            xerr=_interval(rows),
            color=colours,
            capsize=3,
        )
        axes.axvline(0, color=POSTED, linewidth=0.8)
        axes.invert_yaxis()
        axes.set_xlabel("Bid-pass saving, $ (negative is a cost), with its proven interval")
        _thousands(axes.xaxis)
    return chart.svg


def daily_savings(rows: pl.DataFrame) -> str:
    with _chart(2.9) as chart:
        (axes,) = chart.axes
        is_long = rows.height > 14
        for verdict, colour in VERDICTS.items():
            if (part := rows.with_row_index().filter(pl.col("verdict") == verdict)).height:
                where = part["day"].to_numpy() if is_long else part["index"]
                label = f"{verdict} ({part.height})"
                axes.errorbar(
                    where,
                    part["saving_usd"],
                    _interval(part),
                    fmt="o",
                    ms=2 if is_long else 5,
                    elinewidth=0.8,
                    color=colour,
                    label=label,
                )
        if is_long:
            axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
        else:
            axes.set_xticks(range(rows.height), [f"{day:%d %b}" for day in rows["day"]])
            axes.set_xlim(-0.5, rows.height - 0.5)
        axes.axhline(0, color=POSTED, linewidth=0.8)
        axes.set_ylabel("Bid-pass saving, $")
        axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        _thousands(axes.yaxis)
    return chart.svg


def range_of_assumptions(rows: pl.DataFrame) -> str:
    """The first row is the study as assumed."""
    panels = (
        ("final_saving", -1, "Change in cost"),
        ("load_change", 1, "Change in what load pays"),
    )
    with _chart(0.9 + 0.26 * rows.height, 2, sharey=True) as chart:
        for axes, (figure, sign, title) in zip(chart.axes, panels, strict=True):
            usd, error = (
                sign * rows[f"{figure}_usd"].to_numpy(),
                rows[f"{figure}_error_usd"].to_numpy(),
            )
            scale, unit = (1e6, "$ million") if np.abs(usd).max() >= 1e6 else (1e3, "$ thousand")
            axes.errorbar(
                usd / scale, rows["case"].to_list(), xerr=error / scale, fmt="o", color=DESIGN, ms=4
            )
            axes.axvline(usd[0] / scale, color=BASELINE, linewidth=0.8, linestyle="--")
            axes.axvline(0, color=POSTED, linewidth=0.8)
            axes.set(title=title, xlabel=unit)
        chart.axes[0].invert_yaxis()
    return chart.svg


def zone_impact(zones: pl.DataFrame, bands: pl.DataFrame) -> str:
    rows = zones.join(bands.drop("change_usd"), on="zone", how="left", maintain_order="left")
    reach_usd = [rows["change_usd"] - rows["low_usd"], rows["high_usd"] - rows["change_usd"]]
    colours = {"more": VERDICTS["costs"], "less": VERDICTS["saves"]}
    with _chart(0.8 + 0.24 * rows.height) as chart:
        (axes,) = chart.axes
        axes.barh(
            rows["zone"].to_list(),
            rows["change_usd_per_mwh"].to_numpy(),
            xerr=[(usd / rows["load_mwh"]).abs().fill_nan(0).fill_null(0) for usd in reach_usd],
            color=[colours.get(verdict, VERDICTS["undecided"]) for verdict in rows["verdict"]],
            capsize=2,
        )
        axes.axvline(0, color=POSTED, linewidth=0.8)
        axes.margins(x=0.1)
        axes.invert_yaxis()
        axes.set_xlabel("Change in what load pays, $/MWh")
    return chart.svg


def _lines(axes: Any, rows: pl.DataFrame, designs: Sequence[str], draw: Any) -> None:
    for design, colour in zip(designs, (BASELINE, DESIGN), strict=False):
        if (part := rows.filter(pl.col("design") == design)).height:
            draw(axes, part, color=colour, label=design, linewidth=1.6)


def _legend(chart: Chart) -> None:
    lines = {line.get_label(): line for axes in chart.axes for line in axes.get_lines()}
    chart.axes[0].figure.legend(lines.values(), lines.keys(), loc="outside upper left", ncols=2)


def requirements_through_a_day(rows: pl.DataFrame, designs: Sequence[str]) -> str:
    def draw(axes: Any, part: pl.DataFrame, **style: Any) -> None:
        axes.step(
            range(part.height + 1),
            [*part["required_mw"], part["required_mw"][-1]],
            where="post",
            **style,
        )

    areas = rows["area"].unique(maintain_order=True).to_list()[:9]
    with _chart(0.4 + 1.9 * -(-len(areas) // 3), len(areas)) as chart:
        for axes, area in zip(chart.axes, areas, strict=True):
            _lines(axes, rows.filter(pl.col("area") == area), designs, draw)
            axes.set(
                title=area,
                xlabel="Hour",
                ylabel="MW",
                xticks=range(0, 25, 6),
                ylim=(0, axes.dataLim.y1 * 1.1 + 1),
            )
            _thousands(axes.yaxis)
        _legend(chart)
    return chart.svg


def duration_curves(panels: dict[str, pl.DataFrame], designs: Sequence[str]) -> str:
    """Each panel's rows have a `design` and a `value`."""

    def draw(axes: Any, part: pl.DataFrame, **style: Any) -> None:
        shares = np.linspace(0, 100, 401)
        axes.plot(shares, np.percentile(part["value"].to_numpy(), 100 - shares), **style)

    with _chart(2.7, len(panels)) as chart:
        for axes, (title, rows) in zip(chart.axes, panels.items(), strict=True):
            _lines(axes, rows, designs, draw)
            axes.set(title=title, xlabel="% of hours at or above")
        _legend(chart)
    return chart.svg


def binding_constraints(rows: pl.DataFrame) -> str:
    with _chart(0.7 + 0.24 * rows.height) as chart:
        (axes,) = chart.axes
        axes.barh(rows["constraint"].to_list(), rows["hours"], color=DESIGN)
        axes.invert_yaxis()
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Hours with a shadow price")
    return chart.svg


def backcast(daily: pl.DataFrame, zones: pl.DataFrame) -> str:
    with _chart(3.0, 2, width_ratios=[3, 2]) as chart:
        through_time, by_zone = chart.axes
        for column, label, colour in (("posted", "posted", POSTED), ("modelled", "rerun", DESIGN)):
            through_time.plot(
                daily["day"].to_numpy(),
                daily[column],
                ".-" if daily.height < 30 else "-",
                color=colour,
                label=label,
                linewidth=0.9,
            )
            by_zone.plot(
                zones[f"{column}_mean"], zones["location"].to_list(), "o", color=colour, label=label
            )
        through_time.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
        through_time.set(title="Daily mean of the zones", ylabel="LBMP, $/MWh", ylim=(0, None))
        by_zone.set(title=f"Zonal means, {zones['months'][0]} months", xlabel="LBMP, $/MWh")
        by_zone.invert_yaxis()
        _legend(chart)
    return chart.svg
