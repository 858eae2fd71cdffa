"""All that can be told of one interval of one market."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.base.tables.schema import Table
from assets.clearing.tables import REQUIREMENTS, ZONAL_PRICES
from assets.ingest.event_tables import ALERTS, TRIPS
from assets.why import words
from assets.why.charge import charge_told
from assets.why.demand import shortage_told
from assets.why.findings import Interval, Marginal
from assets.why.limits import Limits
from assets.why.marginal import marginal_for
from assets.why.market import HALF_CENT_USD, Market
from assets.why.moves import Moves
from assets.why.prices import is_at_cap, traced_parts, zone_prices
from assets.why.published import PublishedDay
from assets.why.requirements import asked, requirements
from assets.why.suppliers import Suppliers
from model.errors import RerunError

LABELS = {DAY_AHEAD: "day_ahead", REAL_TIME: "real_time"}


def explain_interval(day: PublishedDay, market: str, start: datetime, zone: str) -> Interval:
    now = pl.col("interval_start") == start
    stored = day.table(LABELS[market], ZONAL_PRICES).filter(now, zone=zone).row(0, named=True)
    fast_start_min = day.study.settings.pricing.fast_start_min
    try:
        ahead = Market(day.day_ahead, fast_start_min)
        cleared = ahead if market == DAY_AHEAD else Market(day.real_time_market, fast_start_min)
    except RerunError as error:
        rows = day.table(LABELS[market], REQUIREMENTS).filter(now).to_dicts()
        doubt = f"Only the stored figures can be shown, since the day's inputs or rules cannot be read: {error}"
        listed = [asked(row, "") for row in rows]
        return Interval(market, day.design, start, zone_prices(stored, {}), listed, doubts=[doubt])

    period = cleared.starts.index(start)
    limits_at = cache(lambda at: Limits(cleared, at))
    limits, moves = limits_at(period), Moves(cleared, limits_at)
    suppliers = Suppliers(cleared, moves, period, day.rules.day.local)
    marginal = marginal_for(cleared, period, stored, limits, suppliers)
    events = {
        table.name: _in_force(day, table, start) if cleared.is_real_time else []
        for table in (ALERTS, TRIPS)
    }
    suspended = [
        (each.area, each.product)
        for each in day.study.reserves.alerts.suspended
        if events["alerts"]
    ]
    return Interval(
        market,
        day.design,
        start,
        zone_prices(stored, traced_parts(cleared, period, limits, zone)),
        list(requirements(cleared, period, ahead, suspended)),
        [
            *(each.told for each in limits.listed),
            *_held_back(cleared, period, moves, suppliers, zone),
        ],
        marginal,
        list(_doubts(cleared, period, stored, marginal)),
        _charge(day, period, zone) if market == DAY_AHEAD else [],
        list(_events_told(cleared, period, events)),
    )


def _in_force(day: PublishedDay, table: Table, start: datetime) -> list[dict]:
    return (
        day.table("events", table)
        .filter(pl.col("start") < start + FIVE_MINUTES, pl.col("end") > start)
        .to_dicts()
    )


def _events_told(market: Market, period: int, events: dict[str, list[dict]]) -> Iterator[str]:
    if events["alerts"]:
        yield "A thunderstorm alert is in force, and cuts transfer limits."
    if events["trips"]:
        yield f"Tripped, and still out: {words.joined(each['element'] for each in events['trips'])}."
    for row in market.rows("scarcity", period) if market.is_real_time else ():
        yield (
            f"Demand response is called in {row['region']}. Its expected {words.mw(row['expected_mw'])}, less "
            f"{words.mw(row['available_capacity_mw'])} of Available Operating Capacity, leaves a scarcity "
            f"requirement of {words.mw(row['requirement_mw'])}."
        )


def _charge(day: PublishedDay, hour: int, zone: str) -> list[str]:
    try:
        return list(charge_told(day, hour, zone))
    except RerunError as error:
        return [f"Who pays it cannot be told: {error}"]


def _held_back(
    market: Market, period: int, moves: Moves, suppliers: Suppliers, zone: str
) -> Iterator[str]:
    """Limits whose shadow prices are not stored, and all that was missed."""
    design, grid = market.design, market.case.grid
    if design.source_cap and (capped := moves.capped_sources(period)):
        names = words.joined(market.sources[each] for each in capped)
        yield f"The cap of {words.mw(design.source_cap.mw)} on any one source holds {names}."
    for cap in design.reserve_caps:
        if is_at_cap(market, period, cap.area.name):
            yield f"{cap.area.name} holds all the reserves that its cap allows."
        if (
            cap.paid_as_zone
            and (market.view.inside(cap.area) & grid.in_zone[grid.zones.index(zone)]).any()
        ):
            yield f"By rule, reserves in {cap.area.name} are paid the prices of {cap.paid_as_zone}."
    if suppliers.ramp_bound:
        names = words.joined(market.case.resources[row].name for row in suppliers.ramp_bound)
        yield f"Within their limits, but held by their ramp rate and so not marginal: {names}."
    yield from (
        shortage_told(each) for each in market.view.schedule.shortages if each.period == period
    )


def _doubts(market: Market, period: int, stored: dict, marginal: list[Marginal]) -> Iterator[str]:
    # An overload prices congestion, and leaves open who set the price upstream.
    named = {each.price.name for each in marginal if each.kind != "overload"}
    # A price that only equals that of a lower quality needs no marginal supplier of its own.
    untold = [] if "lbmp" in named else ["energy"]
    if stored["spin10"] > HALF_CENT_USD and not named & {"spin10", "nonsync10", "reserve30"}:
        untold.append("reserves")
    if stored["regulation"] > HALF_CENT_USD and "regulation" not in named:
        untold.append("regulation")
    if untold:
        cause = (
            "The price also answers to the periods that the dispatch looked ahead to, which are not stored."
            if market.is_real_time
            else "Several limits may hold a supplier at once, or more than one price may clear."
        )
        yield f"Who was marginal for {words.joined(untold)} cannot be told: no one offer accounts for it. {cause}"
    if market.lacks_pricing_run(period):
        quick = (
            market.case.resources[row].name for row in np.flatnonzero(market.is_flexible[:, period])
        )
        yield (
            f"Quick units were online ({words.joined(quick, 3)}), so prices come from a fast-start pricing "
            "run, which is not stored. One of them may have set a price with its start-up cost, and "
            "the list may be incomplete."
        )
    if market.is_real_time and any(
        row["kind"] == "overload" for row in market.rows("shortages", period)
    ):
        yield "Where the rules allow it, idle ten-minute units price an overload, in a run that is not stored."
    if not market.has_area_prices:
        yield "This result is from the first release, which stored no shadow prices of areas. Run the day again."
