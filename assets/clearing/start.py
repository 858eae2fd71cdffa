"""The state in which a day begins or ends, and its table."""

from dataclasses import dataclass
from math import inf

import polars as pl

from assets.base.tables.schema import Column, Table
from model.clearing.state import SystemState
from model.system.case import Case
from model.system.resources import UnitState

STATE = Table(
    "state",
    "Resources at midnight.",
    (
        Column("resource", "text", "A unit or a store"),
        Column("on", "flag", "Online; blank for a store", True),
        Column("hours_in_state", "number", "Since the last start or stop", True, unbounded=True),
        Column("output_mw", "number", "In the last hour", True),
        Column("stored_mwh", "number", "A store's energy", True),
        Column("is_held_down", "flag", "By its maximum, or on the climb back from a derate", True),
    ),
    key=("resource",),
)


@dataclass(frozen=True)
class Start:
    case: Case
    basis: str


def state_table(state: SystemState) -> pl.DataFrame:
    return STATE.of_rows(
        [
            *({"resource": name, **vars(unit)} for name, unit in state.units.items()),
            *({"resource": name, "stored_mwh": mwh} for name, mwh in state.stored_mwh.items()),
        ]
    )


def stored_state(table: pl.DataFrame) -> SystemState:
    rows = table.rows()
    return SystemState(
        {
            name: UnitState(on, inf if hours is None else hours, mw, bool(is_held_down))
            for name, on, hours, mw, _, is_held_down in rows
            if on is not None
        },
        {name: mwh for name, on, _, _, mwh, _ in rows if on is None},
    )
