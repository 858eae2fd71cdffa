"""Nuclear, hydro, wind, pumped storage and imports, whose availability comes from history."""

import calendar
from collections.abc import Callable
from math import sqrt

import numpy as np

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import (
    HydroAssumptions,
    NuclearAssumptions,
    StorageAssumptions,
    Tie,
)
from assets.ingest.new_york.nygrid import HourlyTable, NyGrid
from model.arrays import Floats
from model.errors import InputError

# Statewide hourly output of one of NYISO's fuel categories.
FuelMix = Callable[[str], Floats]


def add_nuclear(fleet: FleetBuilder, nygrid: NyGrid, assumed: NuclearAssumptions) -> None:
    day = fleet.day
    columns = [f"{column}?" for column in assumed.columns.values()]
    output = nygrid.latest("nuclearGenDaily", day.date, columns, at_most_days=1)
    for row in nygrid.of_type("NU"):
        name = row["GEN_NAME"]
        if name not in assumed.columns:
            raise InputError(f"assumptions.toml: [nuclear.columns] has no entry for '{name}'")
        mw = output[assumed.columns[name]]
        if mw is None and day.date < assumed.retired_from.get(name, day.date.max):
            raise InputError(
                f"nuclearGenDaily_{day.date.year}.csv: no output for {name} on {day.date}"
            )
        if mw:
            fleet.add(
                name,
                [(None, assumed.usd_per_mwh)],
                bus=row["GEN_BUS"],
                technology="nuclear",
                min_mw=mw,
                max_mw=mw,
            )


def add_hydro(
    fleet: FleetBuilder, nygrid: NyGrid, assumed: HydroAssumptions, fuel_mix: FuelMix
) -> None:
    """The day's water is what hydro really made. Only Niagara can move it between hours."""
    day = fleet.day
    month = nygrid.latest(
        "hydroGenMonthly", day.date, ["rmnGen", "stlGen"], at_most_days=day.date.day
    )
    month_h = 24 * calendar.monthrange(day.date.year, day.date.month)[1]
    monthly_mw = {
        assumed.niagara: month["rmnGen"] / month_h,
        assumed.st_lawrence: month["stlGen"] / month_h,
    }
    plants = nygrid.of_type("HY")
    if unknown := monthly_mw.keys() - {row["GEN_NAME"] for row in plants}:
        raise InputError(f"assumptions.toml: [hydro] names unknown plant '{min(unknown)}'")
    usual_mw = [
        monthly_mw.get(row["GEN_NAME"], row["PMAX"] * assumed.small_capacity_factor)
        for row in plants
    ]
    wetness = max(fuel_mix("Hydro").mean() - assumed.pumped_output_mw, 0) / sum(usual_mw)
    for row, mw in zip(plants, usual_mw, strict=True):
        mean_mw = min(mw * wetness, row["PMAX"])
        shared = {"bus": row["GEN_BUS"], "technology": "hydro", "pooled": True}
        if row["GEN_NAME"] != assumed.niagara:
            fleet.add(row["GEN_NAME"], [(None, 0.0)], max_mw=mean_mw, **shared)
            continue
        *blocks, (_, last_price) = assumed.niagara_offer
        fleet.add(
            row["GEN_NAME"],
            [*((share * mean_mw, price) for share, price in blocks), (None, last_price)],
            max_mw=row["PMAX"],
            min_mw=assumed.niagara_min_share * mean_mw,
            ramp_mw_per_min=row["RAMP_AGC"],
            energy_limit_mwh=mean_mw * len(day.hours),
            reserve_energy_mwh=assumed.niagara_reserve_energy_mwh,
            **shared,
            **assumed.reserve_offers.columns(),
        )


def add_renewables(
    fleet: FleetBuilder, nygrid: NyGrid, wind_usd_per_mwh: float, fuel_mix: FuelMix
) -> None:
    """Statewide output, shared by capacity. The one solar farm is part of "Other Renewables"."""
    for unit_type, category in (("WT", "Wind"), ("Other", "Other Renewables")):
        plants, is_wind = nygrid.of_type(unit_type), unit_type == "WT"
        output_per_mw = np.maximum(fuel_mix(category), 0) / sum(row["PMAX"] for row in plants)
        for row in plants:
            mw = output_per_mw * row["PMAX"]
            fleet.add(
                row["GEN_NAME"],
                [(None, wind_usd_per_mwh if is_wind else 0.0)],
                bus=row["GEN_BUS"],
                technology="wind" if is_wind else "other_renewable",
                max_mw=mw,
                min_mw=0.0 if is_wind else mw,
                pooled=True,
            )


def add_pumped_storage(fleet: FleetBuilder, nygrid: NyGrid, assumed: StorageAssumptions) -> None:
    plants = nygrid.table(
        "grid/esr_prop.csv",
        text=["ESR_NAME", "ESR_BUS"],
        number=["ESR_DIS_MAX", "ESR_CRG_MAX", "ESR_SOC_MAX", "ESR_SOC_INI"],
    )
    fleet.storage += [
        {
            "storage": name.split(" (")[0],
            "bus": bus,
            "discharge_mw": discharge_mw,
            "charge_mw": charge_mw,
            "capacity_mwh": capacity_mwh,
            "initial_mwh": initial_mwh,
            "charge_efficiency": sqrt(assumed.round_trip_efficiency),
            "discharge_efficiency": sqrt(assumed.round_trip_efficiency),
            "discharge_usd_per_mwh": assumed.discharge_usd_per_mwh,
            "ramp_mw_per_min": assumed.ramp_mw_per_min,
            **assumed.reserve_offers.columns(),
        }
        for name, bus, discharge_mw, charge_mw, capacity_mwh, initial_mwh in plants.rows()
    ]


def add_imports(
    fleet: FleetBuilder, ties: list[Tie], posted: HourlyTable, prices: dict[str, float]
) -> None:
    """Each tie is offered around what flowed: part of that may be declined, and more may be bought."""
    for tie in ties:
        flow_mw = posted.series(tie.posted_as, "FlowMWH")
        limit_mw = np.maximum(posted.series(tie.posted_as, "PositiveLimitMWH"), flow_mw)
        floor_mw = np.minimum(posted.series(tie.posted_as, "NegativeLimitMWH"), flow_mw)
        if tie.less:
            flow_mw = limit_mw = floor_mw = flow_mw - posted.series(tie.less, "FlowMWH")
        if tie.single_source:
            floor_mw = np.minimum(flow_mw, 0)
        for bus, weight in tie.buses.items():
            share = weight / sum(tie.buses.values())
            fleet.add(
                tie.name if len(tie.buses) == 1 else f"{tie.name} at {bus}",
                [
                    (share * flow_mw, tie.scheduled_heat_rate * prices[tie.gas]),
                    (None, max(tie.further_heat_rate, tie.scheduled_heat_rate) * prices[tie.gas]),
                ],
                bus=bus,
                technology="import",
                min_mw=share * np.maximum(flow_mw - tie.flexible_mw, floor_mw),
                max_mw=share * np.minimum(flow_mw + tie.further_mw, limit_mw),
                pooled=not tie.single_source,
                group=tie.name if tie.single_source and len(tie.buses) > 1 else None,
            )
