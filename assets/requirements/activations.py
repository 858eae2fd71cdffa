"""Demand-response activations: the zones that a row names, and the regions that rows make."""

import re
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.sheets import fold
from assets.base.study.study import Study
from assets.ingest.event_tables import ACTIVATIONS
from assets.ingest.nyiso.zone_names import zones_called
from model.arrays import Flags
from model.real_time.scarcity import Region
from model.system.case import Case


def named_zones(text: str, study: Study, zones: tuple[str, ...]) -> list[str]:
    """A zone, a reserve area, New York's letters and usual names, or a list of those. Empty if unknown."""
    if text in zones:
        return [text]
    areas = {
        fold(name): area.zones for name, area in study.reserves.areas.items() if not area.buses
    }
    found = [zone for zone in zones if fold(zone) == fold(text)] or zones_called(text)
    if not found or not set(found) <= set(zones):
        found = areas.get(fold(text), [])
    if not found and len(parts := re.split(r"\s*(?:[,;|+&/]|\band\b)\s*", text)) > 1:
        each = [named_zones(part, study, zones) for part in parts if part]
        found = [zone for named in each for zone in named] if all(each) else []
    return list(dict.fromkeys(found))


def by_zone(activations: pl.DataFrame, study: Study, case: Case, day: Day) -> pl.DataFrame:
    """A row for each zone. The MW of a row that names several are shared by the day's load."""
    grid, rows = case.grid, []
    load_mwh = dict(
        zip(grid.zones, (grid.in_zone @ case.fixed_load_mw).sum(axis=1).clip(min=1e-9), strict=True)
    )
    for row in activations.iter_rows(named=True):
        zones = named_zones(row["zone"], study, tuple(grid.zones))
        total_mwh = sum(load_mwh[zone] for zone in zones)
        shares_mw = {zone: row["expected_mw"] * (load_mwh[zone] / total_mwh) for zone in zones}
        rows += [row | {"zone": zone, "expected_mw": mw} for zone, mw in shares_mw.items()]
        if len(zones) > 1:
            listed = ", ".join(f"{zone} {mw:,.0f}" for zone, mw in shares_mw.items())
            day.notices.append(
                f"activations: the {row['expected_mw']:,g} MW in '{row['zone']}' are shared by load: {listed}"
            )
    return ACTIVATIONS.of_rows(rows)


def _during(row: dict[str, Any], day: Day) -> Flags:
    """The intervals whose middle it covers, so that two that meet never share one."""
    middles = np.array(
        [(start + FIVE_MINUTES / 2).timestamp() for start in day.starts(FIVE_MINUTES)]
    )
    start, end = row["start"].timestamp(), row["end"].timestamp()
    covered = (middles >= start) & (middles < end)
    if not covered.any() and day.start <= row["start"] and row["end"] <= day.end:
        covered[np.abs(middles - (start + end) / 2).argmin()] = True
    return covered


def regions_of(activations: pl.DataFrame, case: Case, day: Day) -> tuple[Region, ...]:
    """Each set of zones that is active together is its own region, so that nesting is exact.

    Rows add up. Regions that share a zone are pooled, or its spare capacity would count twice.
    """
    zones, rows = case.grid.zones, activations.to_dicts()
    active = np.reshape([_during(row, day) for row in rows], (len(rows), 12 * case.periods))
    regions: dict[tuple[str, tuple[str, ...]], Region] = {}
    for at in np.flatnonzero(active.any(axis=0)):
        for pool in _pools([row for row, on in zip(rows, active[:, at], strict=True) if on]):
            name = " + ".join(sorted({row["region"] for row in pool}))
            key = (name, tuple(sorted({row["zone"] for row in pool})))
            if key not in regions:
                regions[key] = Region(name, *np.zeros((2, len(zones), active.shape[1])))
            for row in pool:
                regions[key].expected_mw[zones.index(row["zone"]), at] += row["expected_mw"]
                regions[key].is_active[zones.index(row["zone"]), at] = 1
    names = [name for name, _ in regions]
    return tuple(
        Region(f"{each.name} {names[: at + 1].count(each.name)}", each.expected_mw, each.is_active)
        if names.count(each.name) > 1
        else each
        for at, each in enumerate(regions.values())
    )


def _pools(rows: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    pools: list[list[dict[str, Any]]] = []
    for row in rows:
        joined = [
            pool
            for pool in pools
            if any(row["region"] == each["region"] or row["zone"] == each["zone"] for each in pool)
        ]
        pools = [pool for pool in pools if pool not in joined]
        pools.append([*(each for pool in joined for each in pool), row])
    return pools
