"""Wind, solar and other renewables: the state's hourly output, shared by capacity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assets.base.day import Day
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.fleet_changes import FleetChanges
from assets.ingest.new_york.nygrid import NyGrid
from assets.ingest.new_york.observed import FuelMix
from assets.ingest.provenance import inferred
from model.arrays import Flags, Floats

# The middle of the state.
LATITUDE_DEG, LONGITUDE_DEG = 42.5, -75.0


@dataclass(frozen=True)
class Plant:
    name: str
    bus: str
    technology: str
    mw: float


def listed_renewables(nygrid: NyGrid, assumed: Assumptions) -> list[Plant]:
    """NYgrid's plants of 2019, and those that its list of 2024 adds."""
    kinds = {"WT": "wind", "Other": "other_renewable"}
    plants = {
        row["GEN_NAME"]: Plant(row["GEN_NAME"], row["GEN_BUS"], technology, row["PMAX"])
        for unit_type, technology in kinds.items()
        for row in nygrid.of_type(unit_type)
    }
    if assumed.use_2024_nonthermal_list:
        for sheet, technology in (("Wind", "wind"), ("UPV", "solar")):
            for name, bus, _, mw in nygrid.nonthermal(sheet):
                plants.setdefault(name, Plant(name, bus, technology, mw))
    return list(plants.values())


def plants_in_service(listed: Sequence[Plant], changes: FleetChanges, day: Day) -> list[Plant]:
    added = [
        Plant(row.plant, str(row.bus), str(row.technology), row.mw or 0.0)
        for row in changes.added("wind", "solar")
    ]
    return [plant for plant in (*listed, *added) if changes.is_in_service(plant.name, day.date)]


def add_renewables(
    fleet: FleetBuilder,
    listed: Sequence[Plant],
    changes: FleetChanges,
    wind_usd_per_mwh: float,
    fuel_mix: FuelMix,
) -> None:
    day = fleet.day
    plants = plants_in_service(listed, changes, day)
    capacity_mw = {
        technology: sum(plant.mw for plant in plants if plant.technology == technology)
        for technology in ("wind", "solar", "other_renewable")
    }
    other_mw = np.maximum(fuel_mix("Other Renewables"), 0)
    solar_mw = solar_part_mw(other_mw, is_daylight(day), capacity_mw["solar"])
    if capacity_mw["solar"]:
        inferred(day, "solar output", "the daytime rise in other renewables")
    output_mw = {
        "wind": np.maximum(fuel_mix("Wind"), 0),
        "solar": solar_mw,
        "other_renewable": other_mw - solar_mw,
    }
    if output_mw["wind"].max() > capacity_mw["wind"]:
        day.notices.append("wind output is above the fleet's capacity: fleet.csv lacks a plant")
    for plant in plants:
        mw = output_mw[plant.technology] / capacity_mw[plant.technology] * plant.mw
        fleet.add(
            plant.name,
            [(None, wind_usd_per_mwh if plant.technology == "wind" else 0.0)],
            bus=changes.bus(plant.name, plant.bus),
            technology=plant.technology,
            max_mw=mw,
            min_mw=mw if plant.technology == "other_renewable" else 0.0,
            pooled=True,
        )


def solar_part_mw(other_mw: Floats, daylight: Flags, capacity_mw: float) -> Floats:
    """NYISO counts solar farms with refuse, wood and methane, which run level around the clock."""
    return daylight * np.clip(other_mw - other_mw[~daylight].mean(), 0, capacity_mw)


def is_daylight(day: Day) -> Flags:
    """Whether the sun is up in the middle of each hour."""
    solar_hours = np.array([start.hour + 0.5 for start in day.hours]) + LONGITUDE_DEG / 15
    since_solstice = 2 * np.pi * (day.date.timetuple().tm_yday + 10) / 365
    declination = np.radians(-23.44 * np.cos(since_solstice))
    at_sunrise = -np.tan(np.radians(LATITUDE_DEG)) * np.tan(declination)
    return np.cos(np.radians(15 * (solar_hours - 12))) > at_sunrise
