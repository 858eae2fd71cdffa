"""The 46 buses inside New York, their branches, and interfaces with their posted limits."""

from collections import Counter

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.tables.schema import Tables
from assets.ingest.new_york.assumptions import NetworkAssumptions
from assets.ingest.new_york.nygrid import HourlyTable, NyGrid
from assets.ingest.nyiso.layouts import ZONES_BY_LETTER
from assets.ingest.nyiso.reports import NO_LIMIT_MW
from assets.ingest.tables import BRANCHES, BUSES, INTERFACES, LIMITS
from model.errors import InputError


def posted_flows(nygrid: NyGrid, day: Day) -> HourlyTable:
    columns = ["FlowMWH", "PositiveLimitMWH", "NegativeLimitMWH"]
    return nygrid.hourly("interflowHourly", day, "InterfaceName", columns)


def network_tables(
    nygrid: NyGrid, assumed: NetworkAssumptions, reference_bus: str, day: Day
) -> Tables:
    buses = [
        {
            "bus": bus,
            "zone": ZONES_BY_LETTER[letter],
            "load_weight": round(max(load_mw, 0), 6),
            "loss_factor": 0
            if bus == reference_bus
            else assumed.loss_factors.get(ZONES_BY_LETTER[letter]),
        }
        for bus, letter, load_mw in nygrid.buses.rows()
        if letter in ZONES_BY_LETTER
    ]
    inside = {bus["bus"] for bus in buses}
    circuits: Counter[str] = Counter()
    branches = []
    for from_bus, to_bus, reactance in nygrid.table(
        "grid/branch_prop.csv", text=["F_BUS", "T_BUS"], number=["BR_X"]
    ).rows():
        if {from_bus, to_bus} <= inside:
            circuits[ends := f"{from_bus}-{to_bus}"] += 1
            name = ends if circuits[ends] == 1 else f"{ends}/{circuits[ends]}"
            branches.append(
                {
                    "branch": name,
                    "from_bus": from_bus,
                    "to_bus": to_bus,
                    "reactance_pu": assumed.reactances_pu.get(name, reactance),
                    "fixed_flow_mw": assumed.fixed_flows_mw.get(name),
                }
            )
    unknown = {*assumed.fixed_flows_mw, *assumed.reactances_pu} - {b["branch"] for b in branches}
    unknown |= assumed.loss_factors.keys() - set(ZONES_BY_LETTER.values())
    if unknown:
        raise InputError(f"assumptions.toml: [network] names unknown {', '.join(sorted(unknown))}")

    is_summer = day.date.month in assumed.summer_months
    posted, limits = posted_flows(nygrid, day), []
    for interface in assumed.interface:
        if interface.posted_as and interface.max_mw is None:
            limit_mw = posted.series(interface.posted_as, "PositiveLimitMWH")
            limit_mw = np.where(limit_mw >= NO_LIMIT_MW, np.inf, limit_mw)
            limits.append(
                pl.DataFrame(
                    {
                        "interval_start": day.hour_series,
                        "element": interface.name,
                        "max_mw": limit_mw,
                    }
                )
            )
    return {
        "buses": BUSES.of_rows(buses),
        "branches": BRANCHES.of_rows(branches),
        "interfaces": INTERFACES.of_rows(
            {
                "interface": interface.name,
                "branches": "|".join(interface.branches),
                "reversed_branches": "|".join(interface.reversed_branches),
                "max_mw": (is_summer and interface.summer_max_mw) or interface.max_mw,
                "min_mw": interface.min_mw,
            }
            for interface in assumed.interface
        ),
        "limits": LIMITS.completed(pl.concat(limits)) if limits else LIMITS.of_rows(),
    }
