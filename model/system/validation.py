"""Faults in a case that would make a clearing meaningless."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from model.arrays import by_period
from model.errors import InputError
from model.system.case import Case
from model.system.grid import Branch, Grid
from model.system.islands import parts
from model.system.resources import Storage, Unit
from model.system.topology import topologies


def validate_case(case: Case) -> None:
    """Raise an `InputError` that lists every fault."""
    faults = [*_name_faults(case), *_load_faults(case)]
    for unit in case.units:
        faults += [f"unit '{unit.name}' {fault}" for fault in _unit_faults(unit, case)]
    for store in case.storage:
        faults += [f"storage '{store.name}' {fault}" for fault in _storage_faults(store)]
    if faults:
        raise InputError("\n".join(faults))
    _require_joined(case.grid)
    topologies(case.grid, case.periods)


def _require_joined(grid: Grid) -> None:
    """An outage may cut a bus off, but one that no branch ever reaches is a mistake."""
    part = parts(grid, np.ones(len(grid.branches), dtype=bool))
    if (apart := np.flatnonzero(part != part[grid.bus_index[grid.reference_bus]])).size:
        names = ", ".join(grid.buses[index].name for index in apart[:10])
        raise InputError(
            f"the network is islanded: {apart.size} bus(es) ({names}) have no branch or DC link "
            f"that leads to the reference bus '{grid.reference_bus}'"
        )


def _repeated(kind: str, names: Iterable[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{kind} '{name}' is defined {count} times"


def _name_faults(case: Case) -> Iterator[str]:
    grid = case.grid
    yield from _repeated("bus", (bus.name for bus in grid.buses))
    yield from _repeated(
        "branch or interface",
        [*(branch.name for branch in grid.branches), *(each.name for each in grid.interfaces)],
    )
    yield from _repeated(
        "resource or bid", [*(each.name for each in case.resources), *(b.name for b in case.bids)]
    )
    groups = {each.group for each in case.resources if not each.pooled}
    for each in case.resources:
        if each.source == each.name and each.group is None and each.name in groups:
            yield f"'{each.name}' names both a group and a resource that is not in it"
    if grid.reference_bus not in grid.bus_index:
        yield f"the reference bus '{grid.reference_bus}' is not a bus"
    elif grid.loss_factors[grid.bus_index[grid.reference_bus]]:
        yield f"the reference bus '{grid.reference_bus}' must have a loss factor of 0"
    for resource in case.resources:
        if resource.bus not in grid.bus_index:
            yield f"resource '{resource.name}' is on unknown bus '{resource.bus}'"
    for branch in grid.branches:
        for bus in (branch.from_bus, branch.to_bus):
            if bus not in grid.bus_index:
                yield f"branch '{branch.name}' ends at unknown bus '{bus}'"
        yield from (f"branch '{branch.name}' {fault}" for fault in _branch_faults(branch))
    for interface in grid.interfaces:
        for name in interface.branches:
            if name not in grid.branch_index:
                yield f"interface '{interface.name}' names unknown branch '{name}'"
        if np.any(np.greater(interface.min_mw, interface.max_mw)):
            yield f"interface '{interface.name}' has a minimum above its maximum"
    for bid in case.bids:
        if bid.zone not in grid.zones:
            yield f"bid '{bid.name}' is in unknown zone '{bid.zone}'"
        if bid.response and not 0 < bid.response.spread_usd_per_mwh < np.inf:
            yield f"bid '{bid.name}' needs a spread that is positive and finite"
        if bid.response and (bid.kind == "load" or bid.usd_per_mwh is not None):
            yield f"bid '{bid.name}' has a response, so it must be virtual and have no price"


def _branch_faults(branch: Branch) -> Iterator[str]:
    if branch.from_bus == branch.to_bus:
        yield f"has both ends at bus '{branch.to_bus}'"
    if branch.reactance_pu == 0 and branch.is_ac:
        yield "has no reactance"
    if branch.phase_shift_deg and not branch.is_ac:
        yield "is no AC branch, so it cannot shift phase"
    if branch.link is None:
        return
    if branch.fixed_flow_mw is not None:
        yield "is a DC link, so it cannot have a set flow too"
    if np.any(np.greater(branch.min_mw, branch.limit_mw)):
        yield "has a minimum above its maximum"
    if branch.link.loss_share > 1:
        yield "loses more than it carries"


def _load_faults(case: Case) -> Iterator[str]:
    if case.periods == 0 or not np.all(case.durations_h > 0):
        yield "a case needs at least one period, and each a positive duration"
    shape = (len(case.grid.buses), case.periods)
    for name, load in (("fixed", case.fixed_load_mw), ("forecast", case.forecast_load_mw)):
        if load is not None and (load.shape != shape or not np.isfinite(load).all()):
            yield f"{name} load must be finite numbers for {shape[0]} buses by {shape[1]} periods"


def _unit_faults(unit: Unit, case: Case) -> Iterator[str]:
    low, high = by_period([unit.min_mw, unit.max_mw], case.periods)
    if not np.isfinite([low, high]).all():
        yield "needs a finite minimum and maximum"
        return
    # A minimum yields to a derate, but one above a maximum that never changes is a mistake.
    is_standing = np.ndim(unit.min_mw) == np.ndim(unit.max_mw) == 0
    if is_standing and high[0] != 0 and low[0] > high[0] + 1e-9:
        yield f"has a minimum of {low[0]:g} MW above its maximum of {high[0]:g} MW"
    low = np.minimum(low, high)
    if unit.committable and (low < 0).any():
        yield "is committable, so its minimum cannot be negative"
    if not unit.offer:
        yield "has no energy offer"
        return
    ends = by_period((block.up_to_mw for block in unit.offer), case.periods)
    prices = by_period((block.usd_per_mwh for block in unit.offer), case.periods)
    is_literal = case.rules.literal_limits
    if (ends[1:] < ends[:-1]).any() or ((ends[-1] < high - 1e-6).any() and not is_literal):
        yield "needs offer blocks that rise in MW and reach its maximum"
    # A block with no width, or beyond the maximum, may have any price.
    bottoms = np.vstack([np.full(case.periods, -np.inf), ends[:-1]])
    in_use = (bottoms < np.minimum(ends, high)) & (ends > np.minimum(low, 0))
    dearest = np.maximum.accumulate(np.where(in_use, prices, -np.inf), axis=0)
    if (in_use & (prices < dearest - 1e-6)).any():
        yield "has an offer whose price falls as output rises"
    for hotter, colder in pairwise(() if is_literal else unit.start_costs):
        if colder.offline_h <= hotter.offline_h or colder.usd < hotter.usd:
            yield "needs start costs that do not fall as hours offline rise"
    if not unit.committable and low @ case.durations_h > unit.energy_limit_mwh + 1e-6:
        yield f"needs more than its {unit.energy_limit_mwh:g} MWh to run at its minimum"


def _storage_faults(store: Storage) -> Iterator[str]:
    if not min(store.initial_mwh, store.final_mwh) >= 0:
        yield "cannot hold negative energy"
    if max(store.initial_mwh, store.final_mwh) > store.capacity_mwh + 1e-6:
        yield f"starts or ends above its capacity of {store.capacity_mwh:g} MWh"
    if not (0 < store.charge_efficiency <= 1 and 0 < store.discharge_efficiency <= 1):
        yield "needs efficiencies above 0 and at most 1"
    if min(store.charge_mw, store.discharge_mw, np.min(store.inflow_mw)) < 0:
        yield "cannot have a negative charge limit, discharge limit or inflow"
    if not 0 <= store.standing_loss_per_h < 1:
        yield "needs a standing loss from 0 to below 1"
