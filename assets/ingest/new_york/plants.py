"""Fossil units: their fitted heat input joined to their seasonal capability."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import inf
from statistics import median

from assets.ingest.new_york.fleet_changes import Change
from assets.ingest.new_york.nygrid import FLEET_YEARS, NyGrid

TECHNOLOGIES = {"ST": "steam", "CC": "combined_cycle"}
FUEL_CODES = {"gas": ("NG",), "oil": ("FO2",), "dual": ("NG", "FO2")}


@dataclass(frozen=True)
class ThermalUnit:
    """Heat input is `no_load_mmbtu + mmbtu_per_mwh x output`, fitted up to `observed_max_mw`."""

    identifier: str
    name: str
    plant: str
    bus: str
    technology: str
    fuels: tuple[str, ...]
    in_service: date
    summer_mw: float
    winter_mw: float
    observed_max_mw: float
    min_share: float
    ramp_share_per_h: float
    mmbtu_per_mwh: float
    no_load_mmbtu: float
    nox_lb_per_mmbtu: float = 0.0


def thermal_units(nygrid: NyGrid, twin_boilers: dict[str, str]) -> list[ThermalUnit]:
    """The fleet of the first table year, and the units that the later one adds."""
    units: dict[str, ThermalUnit] = {}
    for year in FLEET_YEARS:
        for unit in _units_of(nygrid, year):
            units.setdefault(unit.identifier, unit)
    # Each of a twin's two boilers reports its own heat against the whole unit's output.
    for kept, twin in twin_boilers.items():
        if kept in units and (other := units.pop(twin, None)):
            summed = ("summer_mw", "winter_mw", "mmbtu_per_mwh", "no_load_mmbtu")
            units[kept] = replace(
                units[kept], **{f: getattr(units[kept], f) + getattr(other, f) for f in summed}
            )
    return list(units.values())


def unit_like_its_peers(added: Change, listed: Sequence[ThermalUnit]) -> ThermalUnit:
    """A unit of the fleet table, with the median minimum output and ramp rate of its kind."""
    assert added.bus and added.technology and added.mw and added.heat_rate and added.fuel
    peers = [unit for unit in listed if unit.technology == added.technology]
    return ThermalUnit(
        identifier=added.plant,
        name=added.plant,
        plant=added.plant,
        bus=added.bus,
        technology=added.technology,
        fuels=FUEL_CODES[added.fuel],
        in_service=date.min,
        summer_mw=added.mw,
        winter_mw=added.mw,
        observed_max_mw=added.mw,
        min_share=median(unit.min_share for unit in peers),
        ramp_share_per_h=median(unit.ramp_share_per_h for unit in peers),
        mmbtu_per_mwh=added.heat_rate,
        no_load_mmbtu=0.0,
        # A new unit has the best controls.
        nox_lb_per_mmbtu=min(unit.nox_lb_per_mmbtu for unit in peers),
    )


def _unpadded(identifier: str) -> str:
    """The workbooks disagree on leading zeros in a unit's number."""
    return re.sub(",0+", ",", identifier)


def _units_of(nygrid: NyGrid, year: int) -> list[ThermalUnit]:
    fits = nygrid.table(
        f"thermal/gen_params_{year}.xlsx",
        text=["ID", "NYISO_Name", "Unit_Type", "Fuel_Type_Primary", "Fuel_Type_Secondary?"],
        number=[
            "max_gen",
            "eco_min_ratio",
            "raise_rr_ratio",
            "heat_1",
            "heat_0",
            "nox_sum?",
            "heat_sum?",
        ],
    ).to_dicts()
    book = f"thermal/{year}_nyca_thermal.xlsx"
    buses = dict(nygrid.table(book, "matched_with_id_filtered", text=["ID?", "gen_bus?"]).rows())
    buses |= {
        name[name.rfind("(") :]: bus
        for name, bus in nygrid.generators.select("GEN_NAME", "GEN_BUS").rows()
    }
    listed = nygrid.table(
        book,
        "matched",
        text=["Station Unit", "CAMD_Plant_ID?", "CAMD_Unit_ID?"],
        day=["In-Service (YYYY-MM-DD)?"],
        number=[f"{year} Capability {season} (MW)?" for season in ("Summer", "Winter")],
    )
    # A listed unit can take several rows, and can hold several of the fitted units.
    fitted = {_unpadded(fit["ID"]): fit["ID"] for fit in fits}
    lines = dict.fromkeys(
        (station, identifier, since, summer_mw or 0.0, winter_mw or 0.0)
        for station, plant, part, since, summer_mw, winter_mw in listed.rows()
        if (identifier := fitted.get(_unpadded(f"({plant},{part})")))
    )
    sharing = Counter(station for station, *_ in lines)
    summer: defaultdict[str, float] = defaultdict(float)
    winter: defaultdict[str, float] = defaultdict(float)
    in_service = {}
    for station, identifier, since, summer_mw, winter_mw in lines:
        summer[identifier] += summer_mw / sharing[station]
        winter[identifier] += winter_mw / sharing[station]
        in_service[identifier] = since or date.min

    names = Counter(fit["NYISO_Name"] for fit in fits)
    units = []
    for fit in fits:
        identifier, station = fit["ID"], " ".join(fit["NYISO_Name"].split())
        plant, part = identifier.strip("()").split(",")
        units.append(
            ThermalUnit(
                identifier=identifier,
                name=station if names[fit["NYISO_Name"]] == 1 else f"{station} ({part})",
                plant=plant,
                bus=buses[identifier],
                technology=TECHNOLOGIES.get(fit["Unit_Type"], "gas_turbine"),
                fuels=tuple(filter(None, (fit["Fuel_Type_Primary"], fit["Fuel_Type_Secondary"]))),
                in_service=in_service.get(identifier, date.min),
                summer_mw=summer.get(identifier, fit["max_gen"]),
                winter_mw=winter.get(identifier, fit["max_gen"]),
                observed_max_mw=fit["max_gen"],
                min_share=fit["eco_min_ratio"],
                ramp_share_per_h=fit["raise_rr_ratio"],
                mmbtu_per_mwh=fit["heat_1"],
                no_load_mmbtu=max(fit["heat_0"], 0.0),
                nox_lb_per_mmbtu=(fit["nox_sum"] or 0.0) / (fit["heat_sum"] or inf),
            )
        )
    return units
