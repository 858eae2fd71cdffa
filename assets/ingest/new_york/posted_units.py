"""Thermal units with the offers, limits and self-commitments that NYISO posted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from assets.base.tables.schema import Tables
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.placements import Placement
from assets.ingest.nyiso.bid_files import POINTS, SELF_FIXED, SELF_FLEXIBLE, TIERS
from assets.ingest.provenance import inferred
from assets.ingest.tables import RESERVE_PRODUCTS
from model.arrays import Floats, Series

# Ramp rates are not posted. A quick-start unit takes this long over its range, as does regulation.
QUICK_RAMP_MIN = 5.0
# One generator's posted figures by hour, with NaN for a blank.
Hourly = Mapping[str, Floats]


@dataclass(frozen=True)
class Commitment:
    min_up_h: float
    min_down_h: float
    # (hours offline, cost)
    start_costs: list[tuple[float, float]]


@dataclass(frozen=True)
class Usual:
    """What is not posted, for each MW of a technology in the estimated fleet."""

    ramp_per_min: float
    mmbtu_per_mwh: float
    no_load_mmbtu: float
    start_usd: float
    min_up_h: float
    min_down_h: float


def usual_figures(estimated: Tables, co2_t_per_mmbtu: Mapping[str, float]) -> dict[str, Usual]:
    cold_starts = estimated["start_costs"].group_by("unit").agg(pl.col("cost_usd").max())
    mw, carbon = pl.col("max_mw"), pl.col("fuel").replace_strict(dict(co2_t_per_mmbtu))
    figures = (
        estimated["units"]
        .join(cold_starts, on="unit")
        .filter(mw > 0)
        .group_by("technology")
        .agg(
            ramp_per_min=(pl.col("ramp_mw_per_min") / mw).median(),
            mmbtu_per_mwh=(pl.col("co2_t_per_mwh") / carbon).fill_nan(0).median(),
            no_load_mmbtu=(pl.col("co2_t_per_h") / carbon / mw).fill_nan(0).median(),
            start_usd=(pl.col("cost_usd") / mw).median(),
            min_up_h=pl.col("min_up_h").median(),
            min_down_h=pl.col("min_down_h").median(),
        )
    )
    return {row.pop("technology"): Usual(**row) for row in figures.to_dicts()}


def commitments(rows: pl.DataFrame | None) -> dict[str, Commitment]:
    """Of a generator's undated rows, the one with the median cost of a hot start."""
    if rows is None:
        return {}
    middle = (
        rows.drop_nulls(["min_up_h", "min_down_h", "start_1_usd"])
        .sort("start_1_usd", pl.exclude("start_1_usd", "^_.*$"))
        .filter(pl.int_range(pl.len()).over("generator") == pl.len().over("generator") // 2)
    )
    return {
        row["generator"]: Commitment(row["min_up_h"], row["min_down_h"], _start_costs(row))
        for row in middle.to_dicts()
    }


def _start_costs(row: dict[str, Any]) -> list[tuple[float, float]]:
    """The first cost also holds before its hour, and a colder start never costs less."""
    tiers = [(0.0, max(row["start_1_usd"], 0.0))]
    for tier in TIERS[1:]:
        offline_h, usd = row[f"start_{tier}_offline_h"], row[f"start_{tier}_usd"]
        if (offline_h or 0) > tiers[-1][0] and (usd or 0) > tiers[-1][1]:
            tiers.append((offline_h, usd))
    return tiers


def add_posted_units(
    fleet: FleetBuilder,
    placements: Sequence[Placement],
    offers: pl.DataFrame,
    posted_commitments: Mapping[str, Commitment],
    usual: Mapping[str, Usual],
    co2_t_per_mmbtu: Mapping[str, float],
    fuel_scale: Callable[[str], float],
) -> None:
    """A generator with no row in an hour is out, so the fleet has the same names on every day."""
    generators = pl.DataFrame({"generator": [each.generator for each in placements]})
    grid = generators.cast(pl.String).join(
        fleet.day.hour_series.to_frame(), how="cross", maintain_order="left_right"
    )
    rows = grid.join(offers, on=grid.columns, how="left", maintain_order="left")
    figures = rows.drop(*grid.columns, "bidder").cast(pl.Float64)
    by_generator = figures.to_numpy().reshape(len(placements), len(fleet.day.hours), figures.width)
    for each, values in zip(placements, by_generator, strict=True):
        hourly, like = dict(zip(figures.columns, values.T, strict=True)), usual[each.technology]
        min_mw, max_mw, must_run = _limits(hourly, each.technology)
        size_mw, carbon = max_mw.max(), co2_t_per_mmbtu[each.fuel]
        commitment = posted_commitments.get(each.generator) or Commitment(
            like.min_up_h, like.min_down_h, [(0.0, like.start_usd * size_mw)]
        )
        blocks, no_load_usd_per_h = _energy_offer(hourly, max_mw, fuel_scale(each.fuel))
        starts_free = np.all(hourly["starts_free"][max_mw > 0] == 1)
        fleet.add(
            unit_name(each.generator),
            blocks,
            start_costs=[] if starts_free else commitment.start_costs,
            bus=each.bus,
            technology=each.technology,
            fuel=each.fuel,
            group=each.group,
            max_mw=max_mw,
            min_mw=min_mw,
            committable=True,
            must_run=must_run,
            no_load_usd_per_h=no_load_usd_per_h,
            min_up_h=commitment.min_up_h,
            min_down_h=commitment.min_down_h,
            co2_t_per_mwh=like.mmbtu_per_mwh * carbon,
            co2_t_per_h=like.no_load_mmbtu * size_mw * carbon,
            regulation_max_mw=hourly["regulation_max_mw"],
            **{f"{product}_offer": hourly[f"{product}_offer"] for product in RESERVE_PRODUCTS},
            **_speed(hourly, min_mw, max_mw, each.technology, like),
        )
    inferred(fleet.day, "ramp rates and emissions", "the estimated units of the same technology")
    if lacking := [each for each in placements if each.generator not in posted_commitments]:
        what = f"start costs and minimum times of {len(lacking)} masked generators"
        inferred(fleet.day, what, "the estimated units of the same technology")


def unit_name(generator: str) -> str:
    return f"ID {generator}"


def _limits(hourly: Hourly, technology: str) -> tuple[Floats, Floats, Floats]:
    """The minimum, the maximum, and whether the unit commits itself."""
    max_mw = np.nan_to_num(hourly["max_mw"]).clip(0)
    min_mw = np.nan_to_num(hourly["min_mw"]).clip(0)
    max_mw = np.where(np.isnan(hourly["point_1_mw"]), np.minimum(min_mw, max_mw), max_mw)
    if technology == "gas_turbine":
        # A turbine that states no minimum runs its whole first block or not at all.
        min_mw = np.where(min_mw > 0, min_mw, np.nan_to_num(hourly["point_1_mw"]).clip(0))
    quarters = [hourly[f"self_commit_{quarter}_mw"] for quarter in range(1, 5)]
    own_mw = np.nan_to_num(quarters).mean(axis=0).clip(0, max_mw)
    is_fixed = hourly["schedule_type"] == SELF_FIXED
    must_run = (is_fixed | (hourly["schedule_type"] == SELF_FLEXIBLE)) & (own_mw > 0)
    max_mw = np.where(is_fixed, own_mw, max_mw)
    return np.maximum(min_mw, own_mw * must_run).clip(0, max_mw), max_mw, must_run


def _energy_offer(
    hourly: Hourly, max_mw: Floats, scale: float
) -> tuple[list[tuple[Series | None, Series]], Floats]:
    """Blocks from zero, and the cost of being online that makes up the posted cost at the minimum."""
    ends_mw = np.array([hourly[f"point_{point}_mw"] for point in POINTS])
    prices = np.array([hourly[f"point_{point}_usd_per_mwh"] for point in POINTS])
    min_mw = np.nan_to_num(hourly["min_mw"]).clip(0, max_mw)
    block_ends_mw, block_prices = np.full((2, *ends_mw.shape), np.nan)
    for hour in np.flatnonzero(max_mw > 0):
        is_given = ~np.isnan(prices[:, hour])
        ends, usd = ends_mw[is_given, hour], prices[is_given, hour]
        # The points that price output between the limits, or else the one that ends there.
        last = min(np.sum(ends < max_mw[hour]), len(ends) - 1)
        first = min(np.sum(ends <= min_mw[hour]), last)
        block_ends_mw[: last - first, hour] = ends[first:last]
        block_prices[: last - first + 1, hour] = usd[first : last + 1] if len(usd) else 0.0
    block_prices = np.where(block_prices > 0, block_prices * scale, block_prices)
    at_minimum_usd = np.nan_to_num(hourly["min_gen_usd_per_h"]) * scale * (max_mw > 0)
    blocks = zip(block_ends_mw, block_prices, strict=True)
    return list(blocks), at_minimum_usd - np.nan_to_num(block_prices[0]) * min_mw


def _speed(
    hourly: Hourly, min_mw: Floats, max_mw: Floats, technology: str, like: Usual
) -> dict[str, Any]:
    """Fast enough to deliver what the generator offers, and to follow its own schedule."""
    is_open = max_mw > 0
    steps_mw = np.abs(np.diff(min_mw))[is_open[1:] & is_open[:-1]]
    ramp_mw_per_min = max(
        like.ramp_per_min * max_mw.max(),
        np.nan_to_num(hourly["regulation_max_mw"]).max() / QUICK_RAMP_MIN,
        steps_mw.max(initial=0) / 60,
    )
    if not np.isnan(hourly["nonsync10_offer"]).all():
        ready_min = 10.0
    elif technology == "gas_turbine" or not np.isnan(hourly["nonsync30_offer"]).all():
        ready_min = 30.0
    else:
        return {"ramp_mw_per_min": ramp_mw_per_min}
    range_mw = (max_mw - min_mw).max()
    return {
        "ramp_mw_per_min": max(ramp_mw_per_min, range_mw / QUICK_RAMP_MIN),
        "start_time_min": ready_min - QUICK_RAMP_MIN * (range_mw > 0),
    }
