"""The schedules behind a day's proof and prices, stored as their differences from the final one."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import polars as pl

from assets.base.files.times import UTC_TIME
from model.clearing.schedule import Outcome, Schedule
from model.reserves.design import Product
from model.reserves.shortfalls import Shortage
from model.system.case import Case

_BY_RESOURCE = ("energy_mw", "regulation_mw", "spin10_mw", "nonsync10_mw", "reserve30_mw")
_COLUMNS = pl.Schema(
    {
        "period": pl.Int64,
        **dict.fromkeys(("pass", "quantity", "name", "product"), pl.String),
        **dict.fromkeys(("value", "cost_usd"), pl.Float64),
    }
)


def _quantities(case: Case, schedule: Schedule) -> dict[str, tuple[list[str], np.ndarray]]:
    """Each array of a schedule, with the names of its rows."""
    resources, stores = (
        [each.name for each in listed] for listed in (case.resources, case.storage)
    )
    links = [case.grid.branches[index].name for index in case.grid.links]
    return {
        "online": (resources, schedule.on),
        **{name: (resources, getattr(schedule, name)) for name in _BY_RESOURCE},
        **{f"{name}_cost_usd": (resources, usd) for name, usd in schedule.costs_usd.items()},
        "charge_mw": (stores, schedule.charge_mw),
        "stored_mwh": (stores, schedule.stored_mwh),
        "cleared_mw": ([bid.name for bid in case.bids], schedule.cleared_bids_mw),
        "link_mw": (links, schedule.link_mw),
        "link_cost_usd": (links, schedule.link_cost_usd),
    }


def differences(case: Case, outcome: Outcome, starts: Sequence[datetime]) -> pl.DataFrame:
    final = _quantities(case, outcome.schedule)
    rows: list[tuple] = []
    for label, schedule in (("bid_pass", outcome.bid_pass), ("pricing_run", outcome.pricing_run)):
        if schedule is None:
            continue
        for quantity, (names, values) in _quantities(case, schedule).items():
            rows += [
                (period, label, quantity, names[row], None, float(values[row, period]), None)
                for row, period in np.argwhere(
                    np.abs(1.0 * values - final[quantity][1]) > 1e-7
                ).tolist()
            ]
        rows += [
            (s.period, label, s.kind, s.name, s.product and s.product.value, s.mw, s.cost_usd)
            for s in schedule.shortages
        ]
    frame = pl.DataFrame(rows, _COLUMNS, orient="row").sort("period", maintain_order=True)
    return frame.with_columns(pl.Series("interval_start", starts, UTC_TIME).gather(frame["period"]))


def stored_pass(
    case: Case, final: Schedule, table: pl.DataFrame, label: str, period_of: dict[datetime, int]
) -> Schedule:
    quantities = _quantities(case, final)
    arrays = {quantity: values.copy() for quantity, (_, values) in quantities.items()}
    row_of = {
        q: {name: row for row, name in enumerate(names)} for q, (names, _) in quantities.items()
    }
    shortages = []
    listed = table.filter(pl.col("pass") == label).select(
        pl.col("interval_start").replace_strict(period_of, return_dtype=pl.Int64),
        *_COLUMNS.names()[2:],
    )
    for period, quantity, name, product, value, usd in listed.rows():
        if quantity in arrays:
            arrays[quantity][row_of[quantity][name], period] = value
        else:
            shortages.append(
                Shortage(quantity, name, product and Product(product), period, value, usd)
            )
    return Schedule(
        on=arrays.pop("online"),
        cleared_bids_mw=arrays.pop("cleared_mw"),
        costs_usd={name: arrays.pop(f"{name}_cost_usd") for name in final.costs_usd},
        shortages=tuple(shortages),
        **arrays,
    )
