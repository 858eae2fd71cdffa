"""A whole MATPOWER case as a day of 24 equal hours, as its DC optimal power flow sees it."""

from collections import defaultdict
from datetime import date
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.oversize import screen
from assets.ingest.imported import cost_curves
from assets.ingest.imported.cost_curves import Point, convex, offer_of, sampled, slope
from assets.ingest.imported.system import ImportedSystem
from assets.ingest.matpower.case_file import CaseFile, read_case
from assets.ingest.matpower.network import Network
from assets.ingest.matpower.size import refuse_oversize
from assets.ingest.tables import BUS_LOAD, BUSES, LOAD
from model.errors import InputError

# A case has no date.
DAY = Day(date(2024, 1, 1), "UTC")
_CARRIED = (
    "bus",
    "branch",
    "dcline",
    "dclinecost",
    "gen",
    "gencost",
    "genfuel",
    "if.map",
    "if.lims",
)


def read_system(source: Path) -> ImportedSystem:
    if source.suffix.lower() == ".mat":
        raise InputError(f"{source}: save the case as a .m file, with MATPOWER's savecase")
    folder = Folder(source.parent)
    screen(folder, source.name, refuse_oversize)
    case = read_case(folder.read(source.name), str(source))
    network = Network(case)
    system = ImportedSystem(str(source), DAY.hours)
    system.reference_bus = network.reference_bus
    system.note("The DC model has no resistance, line charging, voltage, reactive power or RATE_C")
    for text, names in network.left_out.items():
        system.note(text[0].upper() + text[1:], *names)
    if fields := case.other_fields(*_CARRIED):
        system.note("These fields are left out", *fields)
    load_mw = _add_load(system, case, network)
    for branch in network.branches:
        system.add_branch(branch, network.angle_limits_mw.get(branch["branch"]))
    _add_interfaces(system, case, network)
    _add_generators(system, case, network, load_mw)
    return system


def _add_load(system: ImportedSystem, case: CaseFile, network: Network) -> float:
    """Shunt conductance is load. Returns the size of all load, whatever its sign."""
    load_mw = case.column("bus", "PD") + case.column("bus", "GS")
    zonal_mw: defaultdict[str, float] = defaultdict(float)
    for row, bus in network.buses.items():
        zone, mw = network.zones[row], float(load_mw[row])
        system.rows[BUSES].append({"bus": bus, "zone": zone, "load_weight": max(mw, 0)})
        zonal_mw[zone] += max(mw, 0)
        if mw < 0:
            system.rows[BUS_LOAD].append({"bus": bus, "mw": mw})
    for zone, mw in zonal_mw.items():
        system.add_hourly(LOAD, zone=zone, fixed_mw=round(mw, 9))
    return float(abs(load_mw).sum())


def _add_interfaces(system: ImportedSystem, case: CaseFile, network: Network) -> None:
    if not case.rows("if.lims"):
        return
    members, limits = case.matrices.get("if.map", np.zeros((0, 0))), case.matrices["if.lims"]
    if (members.shape[1], limits.shape[1]) != (2, 3):
        raise InputError(f"{case.path}: mpc.if.map needs 2 columns, and mpc.if.lims 3")
    is_branch = np.isin(abs(members[:, 1]), np.arange(1, case.rows("branch") + 1))
    case.refuse("if.map", ~is_branch, "there is no such row of mpc.branch")
    case.refuse("if.lims", ~(limits[:, 1] <= limits[:, 2]), "the lower limit is above the upper")
    for number, low_mw, high_mw in limits:
        rows, names = members[members[:, 0] == number, 1].astype(int), network.branch_names
        along, against = (
            [names[row - 1] for row in sign * rows if row - 1 in names] for sign in (1, -1)
        )
        system.add_interface(f"Interface {number:g}", along, against, low_mw, high_mw)


def _add_generators(
    system: ImportedSystem, case: CaseFile, network: Network, load_mw: float
) -> None:
    count, costed = case.rows("gen"), case.rows("gencost")
    if costed not in (0, count, 2 * count):
        raise InputError(f"{case.path}: mpc.gencost has {costed} rows for {count} generators")
    if not costed:
        system.note("There is no mpc.gencost, so all output is free")
    if costed > count:
        system.note("The costs of reactive power are left out")
    low_mw, high_mw, status = (case.column("gen", n) for n in ("PMIN", "PMAX", "GEN_STATUS"))
    is_range = (low_mw <= high_mw) & (low_mw < inf) & (high_mw > -inf)
    case.refuse("gen", ~is_range & (status > 0), "PMIN is above PMAX")
    limits_mw = np.hstack([low_mw, high_mw])
    ample_mw = 2 * (load_mw + abs(limits_mw[np.isfinite(limits_mw)]).sum())
    has_ramps = sum(abs(case.column("gen", name)) for name in ("RAMP_AGC", "RAMP_10", "RAMP_30"))
    has_starts = abs(case.column("gencost", "STARTUP")) + abs(case.column("gencost", "SHUTDOWN"))
    fuels = case.texts.get("genfuel", [])
    for row, bus in enumerate(network.bus_names("gen", "GEN_BUS")):
        name = f"G{row + 1}"
        if bus is None or status[row] <= 0:
            system.note("Generators that are switched off or isolated are left out", name)
            continue
        low, high = np.clip([low_mw[row], high_mw[row]], -ample_mw, ample_mw).tolist()
        if (low, high) != (low_mw[row], high_mw[row]):
            system.note(f"An infinite limit of output becomes {ample_mw:,.0f} MW", name)
        if np.asarray(has_ramps)[row] or (costed and has_starts[row]):
            system.note(
                "All generators are on, so ramps and costs to start or stop are left out", name
            )
        corners, is_convex = convex(_cost_points(system, case, row, low, high))
        if not is_convex:
            system.note(cost_curves.NOT_CONVEX, name)
        fuel = fuels[row] if len(fuels) == count and fuels[row].isalpha() else None
        _add_generator(system, name, corners, bus=bus, fuel=fuel, technology=fuel)


def _cost_points(
    system: ImportedSystem, case: CaseFile, row: int, low_mw: float, high_mw: float
) -> list[Point]:
    if not case.rows("gencost"):
        return [(low_mw, 0.0), (high_mw, 0.0)]
    model, _, _, count, *figures = case.matrices["gencost"][row].tolist()
    width, where = count * (2 if model == 1 else 1), f"{case.path}: mpc.gencost, row {row + 1}"
    if model not in (1, 2) or count % 1 or not 0 <= width <= len(figures):
        raise InputError(f"{where}: MODEL must be 1 or 2, and NCOST count the points or terms")
    terms = np.array(figures[: int(width)])
    if not (abs(terms) < 1e15).all():
        raise InputError(f"{where}: a cost is not a finite number")
    if model == 2:
        if len(np.trim_zeros(terms, "f")) <= 2 or low_mw == high_mw:
            return [(mw, float(np.polyval(terms, mw))) for mw in (low_mw, high_mw)]
        system.note(cost_curves.CURVED, f"G{row + 1}")
        return sampled(lambda mw: float(np.polyval(terms, mw)), low_mw, high_mw)
    points: list[Point] = [(mw, usd) for mw, usd in terms.reshape(-1, 2).tolist()]
    if len(points) < 2 or any(b[0] <= a[0] for a, b in pairwise(points)):
        raise InputError(f"{where}: a piecewise cost needs two or more points that rise in MW")
    inner = [point for point in points if low_mw < point[0] < high_mw]
    return [_on_curve(points, low_mw), *inner, _on_curve(points, high_mw)]


def _on_curve(points: list[Point], mw: float) -> Point:
    """The first and last segments go on beyond the points."""
    left, right = next(((a, b) for a, b in pairwise(points) if mw <= b[0]), points[-2:])
    return mw, left[1] + slope(left, right) * (mw - left[0])


def _add_generator(
    system: ImportedSystem, name: str, corners: list[Point], **columns: str | None
) -> None:
    if len(corners) > 2 and corners[0][0] < 0:
        # An offer has one price below zero, so each step of a dispatchable load is a unit.
        anchor = _on_curve(corners, min(0.0, corners[-1][0]))
        below = [*(point for point in corners if point[0] < anchor[0] - 1e-9), anchor]
        for step, (left, right) in enumerate(pairwise(below), start=1):
            system.add_unit(
                f"{name} load {step}",
                [(None, slope(left, right))],
                min_mw=left[0] - right[0],
                max_mw=0,
                bus=columns["bus"],
            )
        system.note("Each step of a cost below 0 MW becomes a unit of its own", name)
        corners = [anchor, *(point for point in corners if point[0] > anchor[0] + 1e-9)]
    offer, no_load_usd = offer_of(corners)
    limits = {"min_mw": corners[0][0], "max_mw": corners[-1][0]}
    system.add_unit(name, offer, (), no_load_usd_per_h=no_load_usd, **limits, **columns)
