"""Settles a design's stored results."""

from datetime import date

import polars as pl

from assets.base.tables.schema import Tables
from assets.clearing.day_ahead import DayAhead
from assets.clearing.outcome_tables import Labels, stored_positions
from assets.clearing.real_time import RealTime
from assets.ingest.day_inputs import DayInputs
from assets.ingest.event_tables import CONTRACTS
from assets.settlement.performance import post_performance_charges
from assets.settlement.tables import CONGESTION, LEDGER, ZONAL_LOAD
from model.errors import InputError
from model.settlement.day_ahead import CongestionContract, settle_day_ahead
from model.settlement.ledger import Ledger
from model.settlement.positions import Positions
from model.settlement.real_time import settle_real_time


def contracts_of(inputs: DayInputs) -> tuple[CongestionContract, ...]:
    study, day, grid = inputs.study, inputs.day, inputs.case.grid
    rows = study.events(CONTRACTS).rows()
    faults = [
        f"the contract of '{holder}' names '{place}', which is no bus or zone"
        for holder, *places, _, _, _ in rows
        for place in places
        if place not in grid.bus_index and place not in grid.zones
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
        if (first or date.min) <= day.date <= (last or date.max)
    )


def zonal_load(positions: Positions, labels: Labels) -> pl.DataFrame:
    load_mwh = positions.by_zone(positions.served_load_mw) @ positions.case.durations_h
    zones = positions.case.grid.zones
    return labels.listed(
        ZONAL_LOAD,
        [{"zone": zone, "load_mwh": mwh} for zone, mwh in zip(zones, load_mwh, strict=True)],
    )


def settle(
    day_ahead: DayAhead, real_time: RealTime | None, contracts: tuple[CongestionContract, ...]
) -> Tables:
    ledger, labels = Ledger(), day_ahead.labels
    positions = day_ahead.positions
    allocation = day_ahead.inputs.study.settings.settlement.congestion_allocation
    account = settle_day_ahead(ledger, positions, contracts, allocation)
    loads = [zonal_load(positions, labels)]
    if real_time is not None:
        actual, study = stored_positions(real_time.case, real_time.tables), day_ahead.inputs.study
        failed = [trip.element for trip in real_time.day.trips]
        settle_real_time(
            ledger,
            positions,
            actual,
            load_buffer_mw=study.real_time.forecast_reserve_buffer_mw,
            failed=failed,
        )
        post_performance_charges(ledger, day_ahead.inputs, positions, actual)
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
    }
