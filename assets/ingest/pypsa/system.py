"""A PyPSA network as the dispatch that its `optimize` would solve, a day at a time."""

from pathlib import Path

import numpy as np

from assets.ingest.imported.system import ImportedSystem
from assets.ingest.pypsa.branches import add_branches
from assets.ingest.pypsa.components import Clock, Components
from assets.ingest.pypsa.files import SavedNetwork, read_network
from assets.ingest.pypsa.resources import add_resources
from assets.ingest.tables import BUSES, LOAD
from model.arrays import Series
from model.errors import InputError


def read_system(source: Path) -> ImportedSystem:
    network = read_network(source)
    clock = Clock(network)
    system = ImportedSystem(str(source), clock.hours)
    system.note(
        "Results of an earlier solve, voltages, reactive power and losses on lines are left out"
    )
    _note_time(system, network, clock)
    # PyPSA proves its optimum, so a day that misses its gap is searched further.
    system.settings = {"max_nodes": 10_000, "chained": clock.days > 1 and not clock.skips_days}
    parts = Components(network, clock, system)
    _add_buses(parts)
    add_branches(parts)
    add_resources(parts)
    parts.note_the_rest()
    return system


def _note_time(system: ImportedSystem, network: SavedNetwork, clock: Clock) -> None:
    if network.times is None:
        system.note(
            f"The snapshots are not times, so they are taken as hours from {clock.hours[0].date()}"
        )
    if not clock.is_hourly:
        system.note("Each snapshot lasts until the next, and each hour is the mean of those in it")
    if clock.is_padded:
        system.note("The first and last snapshots are repeated to fill their days")
    if clock.skips_days:
        system.note("Days without a snapshot have no data, and cannot be run")
    if clock.days > 1:
        system.note(
            "Each day is cleared without sight of the next, so storage keeps nothing for it"
        )
    for column in ("objective", "stores", "generators", "weightings"):
        if {str(w).removesuffix(".0") for w in network.snapshots.get(column, ())} - {
            f"{clock.step_h:g}"
        }:
            system.note("Snapshot weightings are left out: each hour counts once", column)


def _add_buses(parts: Components) -> None:
    """Each bus is a zone of its own, since each load has its own series."""
    system = parts.system
    for bus in parts.active("buses"):
        name = parts.bus_names[bus.name] = system.name("bus", bus.name)
        if not system.reference_bus and bus.text("control") == "Slack":
            system.reference_bus = name
    if not parts.bus_names:
        raise InputError(f"{system.source}: the network has no buses")
    system.reference_bus = system.reference_bus or next(iter(parts.bus_names.values()))
    load_mw: dict[str, Series] = {system.reference_bus: 0.0}
    for load in parts.active("loads"):
        mw = -load.number("sign", -1) * load.series("p_set")
        load_mw[load.bus()] = np.add(load_mw.get(load.bus(), 0.0), mw)
    for name in parts.bus_names.values():
        system.rows[BUSES].append(
            {"bus": name, "zone": name, "load_weight": float(name in load_mw)}
        )
        if name in load_mw:
            system.add_hourly(LOAD, zone=name, fixed_mw=load_mw[name])
