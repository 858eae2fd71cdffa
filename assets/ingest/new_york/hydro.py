"""Hydro plants. The day's water is what they really made, and only Niagara can move it."""

import calendar

import numpy as np

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import HydroAssumptions
from assets.ingest.new_york.flows import shared_within_limits
from assets.ingest.new_york.observed import Observed
from assets.ingest.new_york.reserve_supply import ReserveSupply, Supplier, reserve_offers
from model.errors import InputError


def add_hydro(
    fleet: FleetBuilder, observed: Observed, assumed: HydroAssumptions, supply: ReserveSupply
) -> None:
    plants = observed.nygrid.of_type("HY")
    for row, mean_mw in zip(plants, _mean_outputs_mw(observed, assumed), strict=True):
        shared = {"bus": row["GEN_BUS"], "technology": "hydro", "pooled": True}
        if row["GEN_NAME"] != assumed.niagara:
            fleet.add(row["GEN_NAME"], [(None, 0.0)], max_mw=mean_mw, **shared)
            continue
        *blocks, (_, last_price) = assumed.niagara_offer
        supplier = Supplier(row["GEN_NAME"], "hydro", "", row["PMAX"])
        on_curves = reserve_offers(supply, [supplier], fleet.day)[supplier.name]
        fleet.add(
            row["GEN_NAME"],
            [*((share * mean_mw, price) for share, price in blocks), (None, last_price)],
            max_mw=row["PMAX"],
            min_mw=assumed.niagara_min_share * mean_mw,
            ramp_mw_per_min=row["RAMP_AGC"],
            energy_limit_mwh=mean_mw * len(fleet.day.hours),
            reserve_energy_mwh=assumed.niagara_reserve_energy_mwh,
            **shared,
            **assumed.reserve_offers.columns() | on_curves,
        )


def _mean_outputs_mw(observed: Observed, assumed: HydroAssumptions) -> list[float]:
    """The state's output, shared in proportion to each plant's usual output."""
    plants = observed.nygrid.of_type("HY")
    large_mw = assumed.usual_mw or _monthly_means_mw(observed, assumed)
    if unknown := {*large_mw, assumed.niagara} - {row["GEN_NAME"] for row in plants}:
        raise InputError(f"assumptions.toml: [hydro] names unknown plant '{min(unknown)}'")
    usual_mw = [
        large_mw.get(row["GEN_NAME"], row["PMAX"] * assumed.small_capacity_factor) for row in plants
    ]
    total_mw = max(observed.fuel_mix("Hydro").mean() - assumed.pumped_output_mw, 0)
    if not assumed.usual_mw:
        wetness = total_mw / sum(usual_mw)
        return [min(mw * wetness, row["PMAX"]) for row, mw in zip(plants, usual_mw, strict=True)]
    # What a full plant cannot make goes to the others.
    weights, max_mw = np.c_[usual_mw], np.c_[[row["PMAX"] for row in plants]]
    none = np.zeros_like(weights)
    return shared_within_limits(np.array([total_mw]), none, weights, none, max_mw)[:, 0].tolist()


def _monthly_means_mw(observed: Observed, assumed: HydroAssumptions) -> dict[str, float]:
    day = observed.day.date
    month = observed.nygrid.latest("hydroGenMonthly", day, ["rmnGen", "stlGen"], day.day)
    month_h = 24 * calendar.monthrange(day.year, day.month)[1]
    return {
        assumed.niagara: month["rmnGen"] / month_h,
        assumed.st_lawrence: month["stlGen"] / month_h,
    }
