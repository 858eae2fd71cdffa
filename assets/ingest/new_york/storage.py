"""Pumped storage and batteries."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import Assumptions, StorageAssumptions
from assets.ingest.new_york.fleet_changes import FleetChanges
from assets.ingest.new_york.nygrid import NyGrid
from assets.ingest.new_york.reserve_supply import Supplier, reserve_offers
from model.errors import InputError


@dataclass(frozen=True)
class StoragePlant:
    name: str
    bus: str
    discharge_mw: float
    charge_mw: float
    capacity_mwh: float
    initial_mwh: float
    kind: StorageAssumptions


def _battery(name: str, bus: str, mw: float, mwh: float | None, of: Assumptions) -> StoragePlant:
    if of.battery is None:
        raise InputError(f"assumptions.toml: '{name}' is a battery, and [battery] is missing")
    mwh = mwh or mw * of.battery.hours
    return StoragePlant(name, bus, mw, mw, mwh, mwh / 2, of.battery)


def listed_storage(nygrid: NyGrid, assumed: Assumptions) -> list[StoragePlant]:
    pumped = nygrid.table(
        "grid/esr_prop.csv",
        text=["ESR_NAME", "ESR_BUS"],
        number=["ESR_DIS_MAX", "ESR_CRG_MAX", "ESR_SOC_MAX", "ESR_SOC_INI"],
    )
    plants = [
        StoragePlant(name.split(" (")[0], bus, out_mw, in_mw, mwh, initial_mwh, assumed.storage)
        for name, bus, out_mw, in_mw, mwh, initial_mwh in pumped.rows()
    ]
    if assumed.use_2024_nonthermal_list:
        plants += [
            _battery(name, bus, mw, None, assumed)
            for name, bus, fuel, mw in nygrid.nonthermal("Storage")
            if fuel == "BAT"
        ]
    return plants


def add_storage(
    fleet: FleetBuilder, listed: Sequence[StoragePlant], changes: FleetChanges, of: Assumptions
) -> None:
    added = [
        _battery(row.plant, str(row.bus), row.mw or 0.0, row.mwh, of)
        for row in changes.added("battery")
    ]
    pumped = [
        Supplier(plant.name, "pumped_storage", "", plant.discharge_mw)
        for plant in listed
        if plant.kind is of.storage
    ]
    on_curves = reserve_offers(of.reserve_supply, pumped, fleet.day)
    for plant in (*listed, *added):
        if changes.is_in_service(plant.name, fleet.day.date):
            fleet.add_store(
                plant.name,
                bus=changes.bus(plant.name, plant.bus),
                discharge_mw=plant.discharge_mw,
                charge_mw=plant.charge_mw,
                capacity_mwh=plant.capacity_mwh,
                initial_mwh=plant.initial_mwh,
                charge_efficiency=sqrt(plant.kind.round_trip_efficiency),
                discharge_efficiency=sqrt(plant.kind.round_trip_efficiency),
                discharge_usd_per_mwh=plant.kind.discharge_usd_per_mwh,
                ramp_mw_per_min=plant.kind.ramp_mw_per_min,
                **plant.kind.reserve_offers.columns() | on_curves.get(plant.name, {}),
            )
