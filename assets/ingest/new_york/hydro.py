"""Hydro plants. The day's water is what they really made, and only Niagara can move it."""

import calendar
from dataclasses import dataclass
from typing import Any

import numpy as np

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import HydroAssumptions, RealTimeAssumptions
from assets.ingest.new_york.flows import shared_within_limits
from assets.ingest.new_york.observed import Observed
from assets.ingest.new_york.reserve_supply import ReserveSupply, Supplier, reserve_offers
from model.arrays import Floats, Series
from model.errors import InputError


@dataclass(frozen=True)
class Following:
    """In real time, Niagara is offered around what it really made, and has no daily limit."""

    assumed: RealTimeAssumptions
    gas_usd_per_mmbtu: Series

    def terms(self, made_mw: Floats, least_mw: float, most_mw: float) -> dict[str, Any]:
        made_mw, gas = made_mw.clip(least_mw, most_mw), self.gas_usd_per_mmbtu
        min_mw = np.maximum(made_mw - self.assumed.niagara_flexible_mw, least_mw)
        *blocks, (_, last_rate) = self.assumed.niagara_offer
        moved = (((made_mw + mw).clip(min_mw, most_mw), rate * gas) for mw, rate in blocks)
        return {"offer": [(min_mw, 0.0), *moved, (None, last_rate * gas)], "min_mw": min_mw}


def add_hydro(
    fleet: FleetBuilder,
    observed: Observed,
    assumed: HydroAssumptions,
    supply: ReserveSupply,
    following: Following | None = None,
) -> None:
    plants, means_mw = observed.nygrid.of_type("HY"), _mean_outputs_mw(observed, assumed)
    for row, mean_mw in zip(plants, means_mw, strict=True):
        shared = {"bus": row["GEN_BUS"], "technology": "hydro", "pooled": True}
        if row["GEN_NAME"] != assumed.niagara:
            fleet.add(row["GEN_NAME"], [(None, 0.0)], max_mw=mean_mw, **shared)
            continue
        *blocks, (_, last_price) = assumed.niagara_offer
        supplier = Supplier(row["GEN_NAME"], "hydro", "", row["PMAX"])
        on_curves = reserve_offers(supply, [supplier], fleet.day)[supplier.name]
        least_mw = assumed.niagara_min_share * mean_mw
        terms: dict[str, Any] = {
            "offer": [*((share * mean_mw, price) for share, price in blocks), (None, last_price)],
            "min_mw": least_mw,
            "energy_limit_mwh": mean_mw * len(fleet.day.hours),
            "reserve_energy_mwh": assumed.niagara_reserve_energy_mwh,
        }
        if following:
            state_mw = observed.fuel_mix("Hydro")
            terms = following.terms(mean_mw + state_mw - state_mw.mean(), least_mw, row["PMAX"])
        fleet.add(
            row["GEN_NAME"],
            max_mw=row["PMAX"],
            ramp_mw_per_min=row["RAMP_AGC"],
            **terms,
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
