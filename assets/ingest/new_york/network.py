"""The 46 buses inside New York, their branches, and interfaces with their posted limits."""

from collections import Counter

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.tables.schema import Tables
from assets.ingest.new_york.assumptions import InterfaceAssumption, NetworkAssumptions, in_force
from assets.ingest.new_york.flows import MAXIMUM, Flows
from assets.ingest.new_york.observed import Observed
from assets.ingest.nyiso.layouts import ZONES_BY_LETTER
from assets.ingest.nyiso.reports import NO_LIMIT_MW
from assets.ingest.tables import BRANCHES, BUSES, INTERFACES, LIMITS
from model.arrays import Floats
from model.errors import InputError


def network_tables(observed: Observed, assumed: NetworkAssumptions, reference_bus: str) -> Tables:
    nygrid, day = observed.nygrid, observed.day
    buses = [
        {
            "bus": bus,
            "zone": ZONES_BY_LETTER[letter],
            "load_weight": assumed.load_weights.get(bus, round(max(load_mw, 0), 6)),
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
    unknown |= assumed.load_weights.keys() - inside
    if unknown:
        raise InputError(f"assumptions.toml: [network] names unknown {', '.join(sorted(unknown))}")

    is_summer = day.date.month in assumed.summer_months
    limits = [
        pl.DataFrame(
            {
                "interval_start": day.hour_series,
                "element": interface.name,
                "max_mw": _hourly_limit_mw(interface, interface.posted_as, observed.flows, day),
            }
        )
        for interface in assumed.interface
        if interface.posted_as and interface.max_mw is None
    ]
    return {
        "buses": BUSES.of_rows(buses),
        "branches": BRANCHES.of_rows(branches),
        "interfaces": INTERFACES.of_rows(
            {
                "interface": interface.name,
                "branches": "|".join(interface.branches),
                "reversed_branches": "|".join(interface.reversed_branches),
                "max_mw": (is_summer and interface.summer_max_mw)
                or in_force(interface.max_mw, day.date),
                "min_mw": interface.min_mw,
            }
            for interface in assumed.interface
        ),
        "limits": LIMITS.completed(pl.concat(limits)) if limits else LIMITS.of_rows(),
    }


def _hourly_limit_mw(interface: InterfaceAssumption, name: str, flows: Flows, day: Day) -> Floats:
    if name in flows.names:
        limit_mw = flows.series(name, MAXIMUM)
    else:
        usual_mw = in_force(interface.usual_max_mw, day.date)
        limit_mw = np.full(len(day.hours), np.inf if usual_mw is None else usual_mw)
        if flows.is_posted or usual_mw is None:
            limit = "no limit, for want of usual_max_mw" if usual_mw is None else "its usual limit"
            day.notices.append(f"'{name}' is not posted, so {interface.name} has {limit}")
    limit_mw = np.where(limit_mw >= NO_LIMIT_MW, np.inf, limit_mw)
    at_most_mw = in_force(interface.at_most_mw, day.date)
    return limit_mw if at_most_mw is None else np.minimum(limit_mw, at_most_mw)
