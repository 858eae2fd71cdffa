"""The parts into which a network falls, and the buses that an outage cuts off."""

import numpy as np

from model.arrays import Flags, Indices, by_period
from model.system.grid import Grid


def parts(grid: Grid, joining: Flags) -> Indices:
    """A number for each bus, shared by those that these branches join."""
    if not joining.any():
        return np.arange(len(grid.buses))
    # Imported late: a one-bus case starts faster without it.
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    one, other = grid.ends[joining].T
    graph = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(len(grid.buses),) * 2)
    return connected_components(graph, directed=False)[1].astype(np.intp)


def anchors(grid: Grid, in_service: Flags) -> Indices:
    """A bus of the part that runs on, for each AC system; that of the reference bus comes first.

    The part is the one with the most buses, or in a tie with the reference or the first bus.
    """
    whole, split = parts(grid, grid.is_ac), parts(grid, grid.is_ac & in_service)
    is_reference = np.arange(len(whole)) == grid.bus_index[grid.reference_bus]
    ranked = np.lexsort((~is_reference, -np.bincount(split)[split]))
    chosen = ranked[np.unique(whole[ranked], return_index=True)[1]]
    return chosen[np.argsort(whole[chosen] != whole[is_reference], kind="stable")]


def live_buses(grid: Grid, in_service: Flags) -> Flags:
    """Those that some branch, AC or not, still joins to a part that runs on."""
    if in_service.all():
        return np.ones(len(grid.buses), dtype=bool)
    joined = parts(grid, in_service)
    return np.isin(joined, joined[anchors(grid, in_service)])


def outage_groups(grid: Grid, periods: int) -> list[tuple[Flags, Indices]]:
    """The branches in service, and the periods, of each distinct set of outages."""
    if all(branch.in_service is True for branch in grid.branches):
        return [(np.ones(len(grid.branches), dtype=bool), np.arange(periods))]
    in_service = by_period((branch.in_service for branch in grid.branches), periods) > 0
    groups: dict[bytes, list[int]] = {}
    for period in range(periods):
        groups.setdefault(in_service[:, period].tobytes(), []).append(period)
    return [(in_service[:, group[0]], np.array(group)) for group in groups.values()]


def cut_off(grid: Grid, periods: int) -> Flags:
    """Buses by periods. Their load is shed, and their resources are off."""
    dead = np.zeros((len(grid.buses), periods), dtype=bool)
    for in_service, group in outage_groups(grid, periods):
        dead[:, group] = ~live_buses(grid, in_service)[:, None]
    return dead
