"""The state in which a day begins: the user's history, a warm-up, or yesterday's result."""

from dataclasses import dataclass, replace
from datetime import timedelta
from math import inf

import polars as pl

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Store
from assets.base.tables.schema import Column, Table, Tables
from assets.ingest.day_inputs import DayInputs
from assets.ingest.stamps import Stamps
from model import MODEL_VERSION
from model.clearing.state import SystemState, starting_from, warm_up
from model.errors import InputError, MissingInputError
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


def _state(table: pl.DataFrame) -> SystemState:
    rows = table.rows()
    return SystemState(
        {
            name: UnitState(on, inf if hours is None else hours, mw)
            for name, on, hours, mw, _ in rows
            if on is not None
        },
        {name: mwh for name, on, _, _, mwh in rows if on is None},
    )


def shared_start(inputs: DayInputs, store: Store, before: DayInputs | None = None) -> Start:
    """The same for every design. The user's history stands where it is given.

    `before` saves reading the day before, if the caller has it at hand.
    """
    case, study, today = inputs.case, inputs.study, inputs.day.date
    given = {unit.name for unit in case.units if unit.initial is not None}
    if given and all(unit.name in given for unit in case.units if unit.committable):
        return Start(case, "the initial_state table")
    baseline = study.settings.baseline
    try:
        before = before or DayInputs(study, today - timedelta(days=1))
        design, basis = before.rules.design(baseline), "a warm-up on the day before"
    except MissingInputError:
        before, design = inputs, inputs.rules.design(baseline)
        basis = "a warm-up on the day itself, since the day before has no data"
    except InputError as error:
        raise InputError(f"in the warm-up on the day before:\n{error}") from error

    def make() -> Tables:
        return {"state": state_table(warm_up(before.case, design))}

    place = f"initial_state/{today}/{fingerprint(MODEL_VERSION, before.case, design)}"
    state = _state(store.ensure(place, [STATE], make)["state"])
    state = replace(
        state, units={name: unit for name, unit in state.units.items() if name not in given}
    )
    return Start(starting_from(case, state), basis)


def chained_start(inputs: DayInputs, store: Store, stamps: Stamps, design: str) -> Start:
    yesterday = inputs.day.date - timedelta(days=1)
    published = store.publication(yesterday, design)
    if published is None or published.stamp != stamps.of(yesterday, design):
        raise InputError(
            f"days are chained, and {yesterday} is {'outdated' if published else 'missing'} under "
            f"design '{design}': run from {inputs.study.settings.first_day}, the study's first_day"
        )
    state = _state(store.read(published.bundles["day_ahead"], "state"))
    return Start(starting_from(inputs.case, state), f"its own result of {yesterday}")
