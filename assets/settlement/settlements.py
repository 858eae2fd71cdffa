"""The stage that settles each design's stored results."""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from assets.base.files.times import UTC_TIME
from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.clearing.cleared import Cleared
from assets.clearing.outcome_tables import Labels, by_subject
from assets.clearing.real_time import ClearedRealTime
from assets.ingest.event_tables import CONTRACTS, METERED
from assets.ingest.source_files import SourceFiles
from assets.settlement.performance import metered_mw, off_schedule, post_performance_charges
from assets.settlement.tables import (
    CONGESTION,
    HOURLY_COSTS,
    HOURLY_PAYMENTS,
    LEDGER,
    SETTLEMENT_TABLES,
    ZONAL_LOAD,
)
from model.errors import InputError
from model.real_time.periods import INTERVAL_H, INTERVALS_PER_HOUR
from model.settlement.day_ahead import Allocation, CongestionContract, settle_day_ahead
from model.settlement.hourly import payments_by_period
from model.settlement.ledger import Ledger
from model.settlement.positions import Positions
from model.settlement.real_time import settle_real_time
from model.system.grid import Grid
from model.system.names import ambiguity, meanings


def _shown(settled: dict[str, Tables]) -> dict[str, Any]:
    ledger = pl.concat(tables["ledger"] for tables in settled.values())
    return {
        "received": ledger.pivot(
            "design", index="role", values="amount_usd", aggregate_function="sum"
        )
    }


@stage("results", *SETTLEMENT_TABLES, HOURLY_COSTS, shown=_shown)
def settlements(
    task: Task,
    source_files: SourceFiles,
    day_ahead_clearing: dict[str, Cleared],
    real_time_clearing: dict[str, ClearedRealTime],
) -> dict[str, Tables]:
    """The ledger by party and item, and the congestion account."""
    study, settings, settled = task.study, task.study.settings, {}
    contracts = contracts_of(
        source_files.study, task.day, day_ahead_clearing[settings.baseline].case.grid
    )
    metered = METERED.of_rows()
    if task.real_time:
        metered = study.day(task.day).rows_of(source_files.study.events(METERED))
    for name, ahead in day_ahead_clearing.items():
        made_from: tuple = (ahead.bundle.identity, contracts, settings.settlement)
        if real_time := real_time_clearing.get(name):
            made_from += (real_time.bundle.identity, study.real_time, metered, settings.files)
        make = partial(settle, study, ahead, real_time, contracts, metered)
        settled[name] = task.keep("settlement", made_from, SETTLEMENT_TABLES, make, [name]).tables
    for name, cleared in real_time_clearing.items():
        baseline = real_time_clearing[settings.baseline]
        made_from = (cleared.bundle.identity, baseline.bundle.identity)
        make = partial(hourly_costs, cleared, baseline)
        task.keep("hourly_costs", made_from, [HOURLY_COSTS], make, [name])
    return settled


def _place_fault(place: str, grid: Grid) -> str | None:
    found = meanings(place, {"bus": grid.bus_index, "zone": grid.zones})
    if not found:
        return f"names '{place}', which is no bus or zone"
    # A zone that is priced at its namesake bus alone means the same either way.
    if len(found) > 1 and grid.zone_shares[grid.zones.index(place), grid.bus_index[place]] < 1:
        return f"is unclear: {ambiguity(found)}"
    return None


def contracts_of(study: Study, day: date, grid: Grid) -> tuple[CongestionContract, ...]:
    rows = study.events(CONTRACTS).rows()
    faults = [
        f"the contract of '{holder}' {fault}"
        for holder, *places, _, _, _ in rows
        for place in places
        if (fault := _place_fault(place, grid))
    ] + [
        f"the contract of '{row[0]}' ends before it begins"
        for row in rows
        if (row[4] or date.min) > (row[5] or date.max)
    ]
    if faults:
        raise InputError(
            "\n".join(f"{study.root / 'events' / CONTRACTS.name}: {fault}" for fault in faults)
        )
    return tuple(
        CongestionContract(holder, injection, withdrawal, mw)
        for holder, injection, withdrawal, mw, first, last in rows
        if (first or date.min) <= day <= (last or date.max)
    )


def zonal_load(positions: Positions, labels: Labels) -> pl.DataFrame:
    load_mwh = positions.by_zone(positions.served_load_mw) @ positions.case.durations_h
    zones = positions.case.grid.zones
    return labels.listed(
        ZONAL_LOAD,
        [{"zone": zone, "load_mwh": mwh} for zone, mwh in zip(zones, load_mwh, strict=True)],
    )


def hourly_payments(day_ahead: Cleared, allocation: Allocation) -> pl.DataFrame:
    case, zones = day_ahead.case, day_ahead.case.grid.zones
    return day_ahead.labels.grid(
        HOURLY_PAYMENTS,
        {"role": [*["load"] * len(zones), "supplier"], "zone": [*zones, None]},
        settled_usd=payments_by_period(day_ahead.positions, allocation),
        relaxed_usd=by_subject(day_ahead.tables["relaxed_payments"], allocation, case.periods),
    )


def hourly_costs(cleared: Cleared, baseline: Cleared) -> Tables:
    market, schedule = cleared.positions, cleared.schedule
    cost_usd = np.vstack([*schedule.costs_usd.values(), schedule.link_cost_usd]).sum(axis=0)
    for shortage in schedule.shortages:
        cost_usd[shortage.period] += shortage.cost_usd
    usd_per_h = schedule.energy_mw * baseline.positions.prices.lbmp[market.buses]
    by_interval = {"cost_usd": cost_usd, "energy_usd": usd_per_h.sum(axis=0) * INTERVAL_H}
    hours = pl.DataFrame(
        {name: usd.reshape(-1, INTERVALS_PER_HOUR).sum(axis=1) for name, usd in by_interval.items()}
    )
    starts = pl.Series("interval_start", cleared.labels.starts[::INTERVALS_PER_HOUR], UTC_TIME)
    return {"hourly_costs": cleared.labels.finished(HOURLY_COSTS, hours.with_columns(starts))}


def settle(
    study: Study,
    day_ahead: Cleared,
    real_time: ClearedRealTime | None,
    contracts: tuple[CongestionContract, ...],
    metered: pl.DataFrame,
) -> Tables:
    ledger, labels = Ledger(), day_ahead.labels
    positions = day_ahead.positions
    allocation = study.settings.settlement.congestion_allocation
    account = settle_day_ahead(ledger, positions, contracts, allocation)
    loads = [zonal_load(positions, labels)]
    if real_time is not None:
        actual, day = real_time.positions, study.day(labels.day)
        meters = metered_mw(study, day, metered, actual.case)
        settle_real_time(
            ledger,
            positions,
            actual,
            load_buffer_mw=study.real_time.forecast_reserve_buffer_mw,
            failed=[*real_time.tripped, *off_schedule(study, meters, actual)],
            metered_mw=meters,
        )
        post_performance_charges(ledger, study, day, metered, meters, positions, actual)
        loads.append(zonal_load(actual, real_time.labels))
    residuals = {
        "nyiso_residual_usd": account.residual_usd("nyiso"),
        "monitor_residual_usd": account.residual_usd("monitor"),
    }
    return {
        "ledger": labels.listed(
            LEDGER,
            [
                vars(e.party) | {"party": e.party.name, "item": e.item, "amount_usd": e.cents / 100}
                for e in ledger.entries()
            ],
        ),
        "congestion": labels.listed(CONGESTION, [vars(account) | residuals]),
        "zonal_load": pl.concat(loads),
        "hourly_payments": hourly_payments(day_ahead, allocation),
    }
