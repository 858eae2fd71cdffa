"""Hourly flows and limits by NYISO's name for an interface: posted, or inferred from the balance."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.ingest.new_york.assumptions import Tie
from assets.ingest.new_york.nygrid import NyGrid
from assets.ingest.nyiso.daily import DailyReport
from assets.ingest.nyiso.reports import NO_LIMIT_MW
from model.arrays import Floats
from model.errors import MissingInputError

FLOW, MAXIMUM, MINIMUM = "flow_mw", "positive_limit_mw", "negative_limit_mw"
_NYGRID_COLUMNS = {FLOW: "FlowMWH", MAXIMUM: "PositiveLimitMWH", MINIMUM: "NegativeLimitMWH"}


@dataclass(frozen=True)
class Flows:
    """`series(name, quantity)` is there for each of `names`. No limit is `NO_LIMIT_MW`."""

    names: Collection[str]
    series: Callable[[str, str], Floats]
    is_posted: bool = True


def nygrid_flows(nygrid: NyGrid, day: Day) -> Flows:
    table = nygrid.hourly("interflowHourly", day, "InterfaceName", list(_NYGRID_COLUMNS.values()))
    return Flows(table.names, lambda name, quantity: table.series(name, _NYGRID_COLUMNS[quantity]))


def reported_flows(report: DailyReport, day: Day) -> Flows:
    """Hourly means, as NYgrid takes them: an absent limit counts as 9999, to four decimals."""
    if report.rows.is_empty():
        raise MissingInputError(f"{report.path}: no values for {day.date}")
    rows = report.rows.with_columns(pl.col("value").clip(-NO_LIMIT_MW, NO_LIMIT_MW))
    by_series = rows.partition_by("location", "quantity", as_dict=True)
    stamps = rows.select("interval_start", "interval_end").unique().sort("interval_start")

    def series(name: str, quantity: str) -> Floats:
        own = by_series[name, quantity].select(*stamps.columns, "value")
        hour = pl.col("interval_start").dt.truncate("1h")
        listed = own.select(hour).to_series()
        # An interface may join the report, or leave it, in the middle of a day.
        unlisted = stamps.filter((hour < listed.min()) | (hour > listed.max()))
        if unlisted.height:
            day.notices.append(
                f"'{name}' is posted for part of the day: it has no flow and no limit for the rest"
            )
            value = {FLOW: 0, MAXIMUM: NO_LIMIT_MW, MINIMUM: -NO_LIMIT_MW}[quantity]
            own = pl.concat([own, unlisted.with_columns(value=pl.lit(float(value)))])
        return day.averaged(own, f"{report.path}, {name} {quantity}").round(4)

    return Flows({str(name) for name, _ in by_series}, series)


def inferred_flows(ties: Sequence[Tie], net_import_mw: Floats, day: Day) -> Flows:
    """Each tie carries its usual flow and its share of the rest, within its usual limits."""
    usual = [(tie, tie.usual) for tie in ties if tie.usual and tie.is_in_service(day.date)]
    low_mw, high_mw = np.array([each.limits_mw for _, each in usual]).T[:, :, None]
    shares = shared_within_limits(
        net_import_mw,
        np.array([[each.flow_mw(day.date.month)] for _, each in usual]),
        np.array([[each.swing_share] for _, each in usual]),
        low_mw,
        high_mw,
    )
    if (left_mw := np.abs(net_import_mw - shares.sum(axis=0)).max()) > 1:
        day.notices.append(
            f"load less the fuel mix is beyond the ties' usual limits by up to {left_mw:,.0f} MW"
        )
    values = {
        tie.posted_as: {
            FLOW: flow_mw,
            MINIMUM: np.full_like(flow_mw, each.limits_mw[0]),
            MAXIMUM: np.full_like(flow_mw, each.limits_mw[1]),
        }
        for (tie, each), flow_mw in zip(usual, shares, strict=True)
    }
    # As NYISO posts it, such a tie's flow includes that of the other.
    for tie, _ in usual:
        if tie.less in values:
            values[tie.posted_as][FLOW] = values[tie.posted_as][FLOW] + values[tie.less][FLOW]
    return Flows(values.keys(), lambda name, quantity: values[name][quantity], is_posted=False)


def shared_within_limits(
    total: Floats, usual: Floats, weights: Floats, low: Floats, high: Floats
) -> Floats:
    """Parts by hours: `usual + weights x step`, clipped, with the step at which they sum to `total`.

    All but `total` are columns. A total that is out of reach leaves the parts at their limits.
    """

    def parts(step: Floats) -> Floats:
        return np.clip(usual + weights * step, low, high)

    # The sum is linear between the steps at which a part meets a limit.
    moving = weights[:, 0] > 0
    steps = np.unique(np.hstack([low - usual, high - usual])[moving] / weights[moving])
    return parts(np.interp(total, parts(steps).sum(axis=0), steps))
