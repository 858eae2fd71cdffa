"""A market's outcome as result tables, and a schedule and its prices back from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import numpy as np
import polars as pl

from assets.base.files.times import UTC_TIME
from assets.base.tables.schema import Table, Tables
from assets.clearing import tables as results
from assets.clearing.other_passes import differences
from model.arrays import Flags, Floats, column
from model.clearing.schedule import Outcome, Prices, Schedule
from model.reserves.design import Product
from model.reserves.shortfalls import Shortage
from model.settlement.positions import Positions
from model.system.case import Case

COSTS = ("energy", "no_load", "start_up", "reserves")
QUANTITIES = ("energy_mw", "regulation_mw", "spin10_mw", "nonsync10_mw", "reserve30_mw")


@dataclass(frozen=True)
class Labels:
    """Which clearing the rows belong to."""

    day: date
    market: str
    design: str
    starts: Sequence[datetime]

    def finished(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        labelled = frame.with_columns(
            day=pl.lit(self.day), market=pl.lit(self.market), design=pl.lit(self.design)
        )
        return table.completed(labelled if frame.width else labelled.clear())

    def grid(
        self, table: Table, rows: Mapping[str, Sequence[Any]], **arrays: np.ndarray
    ) -> pl.DataFrame:
        """A row for each period and subject, from labels by subject and subjects-by-periods arrays."""
        count, periods = len(next(iter(rows.values()))), len(self.starts)
        subjects = pl.DataFrame(
            {name: pl.Series(values, dtype=pl.String) for name, values in rows.items()}
        )
        frame = subjects[np.tile(np.arange(count), periods)].with_columns(
            pl.Series("interval_start", self.starts, UTC_TIME).gather(
                np.repeat(np.arange(periods), count)
            ),
            # Adding zero turns the solver's negative zeros into plain ones.
            *(
                pl.Series(
                    name, a.T.ravel() + 0.0 if a.dtype == float else a.T.ravel(), nan_to_null=True
                )
                for name, a in arrays.items()
            ),
        )
        return self.finished(table, frame)

    def listed(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
        """From rows that may give a `period` in place of their start."""
        stamped = [{**row, "interval_start": self.starts[row.get("period", 0)]} for row in rows]
        return self.finished(table, pl.DataFrame(stamped, table.dtypes))


@dataclass(frozen=True)
class Extras:
    """What the tables show beside the outcome."""

    units: pl.DataFrame
    summary: Mapping[str, Any]
    notices: Sequence[str] = ()
    forecast_commitment: Flags | None = None
    # By area and product.
    uncertainty_mw: Mapping[tuple[str, Product], Floats] = field(default_factory=dict)
    scarcity_mw: Mapping[tuple[str, Product], Floats] = field(default_factory=dict)


def outcome_tables(case: Case, outcome: Outcome, labels: Labels, extras: Extras) -> Tables:
    grid, schedule, flows = case.grid, outcome.schedule, outcome.flows
    prices = {name: getattr(outcome.prices, name) for name in results.PRICE_NAMES}
    reserves = [each for each in outcome.area_reserves if each.product != Product.REGULATION]
    none_mw = np.zeros(case.periods)

    def stacked(rows: Sequence[Floats]) -> Floats:
        return np.reshape(rows, (-1, case.periods))

    summary = {f"{name}_cost_usd": float(schedule.costs_usd[name].sum()) for name in COSTS} | {
        "energy_cost_usd": float(schedule.costs_usd["energy"].sum() + schedule.link_cost_usd.sum()),
        "production_cost_usd": schedule.production_cost_usd,
        "shortage_cost_usd": schedule.shortage_cost_usd,
        **extras.summary,
    }
    return {
        "clearings": labels.listed(results.CLEARINGS, [summary]),
        "schedules": _schedules(case, schedule, labels, extras),
        "bid_schedules": labels.grid(
            results.BID_SCHEDULES,
            {"bid": [bid.name for bid in case.bids]},
            cleared_mw=schedule.cleared_bids_mw,
        ),
        "bus_prices": labels.grid(
            results.BUS_PRICES, {"bus": [bus.name for bus in grid.buses]}, **prices
        ),
        "zonal_prices": labels.grid(
            results.ZONAL_PRICES,
            {"zone": grid.zones},
            **{name: grid.zone_shares @ price for name, price in prices.items()},
        ),
        "requirements": labels.grid(
            results.REQUIREMENTS,
            {
                "area": [each.area for each in reserves],
                "product": [each.product.value for each in reserves],
            },
            required_mw=stacked([each.required_mw for each in reserves]),
            scheduled_mw=stacked([each.scheduled_mw for each in reserves]),
            shortage_mw=stacked([each.shortage_mw for each in reserves]),
            uncertainty_mw=stacked(
                [extras.uncertainty_mw.get((r.area, r.product), none_mw) for r in reserves]
            ),
            scarcity_mw=stacked(
                [extras.scarcity_mw.get((r.area, r.product), none_mw) for r in reserves]
            ),
            shadow_price=stacked([each.usd_per_mwh + none_mw for each in reserves]),
        ),
        "shortages": labels.listed(
            results.SHORTAGES,
            [
                vars(s) | {"shortage_mw": s.mw, "product": s.product and s.product.value}
                for s in sorted(
                    schedule.shortages, key=lambda s: (s.period, s.kind, s.name, s.product or "")
                )
            ],
        ),
        "flows": labels.grid(
            results.FLOWS,
            {"element": flows.names},
            flow_mw=flows.flow_mw,
            min_mw=np.where(np.isfinite(flows.min_mw), flows.min_mw, np.nan),
            max_mw=np.where(np.isfinite(flows.max_mw), flows.max_mw, np.nan),
            shadow_price=flows.usd_per_mwh,
            settled_flow_mw=flows.settled_flow_mw,
        ),
        "reserve_constraints": labels.listed(
            results.RESERVE_CONSTRAINTS,
            [
                vars(c) | {"shadow_price": c.usd_per_mwh, "product": c.product.value}
                for c in sorted(outcome.limiting_constraints, key=lambda c: c.period)
            ],
        ),
        "other_passes": labels.finished(
            results.OTHER_PASSES, differences(case, outcome, labels.starts)
        ),
        "notices": labels.listed(
            results.DAY_NOTICES,
            [{"notice": text} for text in dict.fromkeys([*extras.notices, *outcome.warnings])],
        ),
    }


def _schedules(case: Case, schedule: Schedule, labels: Labels, extras: Extras) -> pl.DataFrame:
    resources, unit_count = case.resources, len(case.units)
    virtual = [(row, bid) for row, bid in enumerate(case.bids) if bid.kind != "load"]
    shape = (len(resources) + len(virtual), case.periods)

    def placed(values: np.ndarray, first_row: int = 0, blank: Any = 0.0) -> np.ndarray:
        full = np.full(shape, blank)
        full[first_row : first_row + len(values)] = values
        return full

    arrays = {name: placed(getattr(schedule, name)) for name in QUANTITIES}
    for offset, (row, bid) in enumerate(virtual):
        sign = 1 if bid.kind == "virtual_supply" else -1
        arrays["energy_mw"][len(resources) + offset] = sign * schedule.cleared_bids_mw[row]
    co2_t_per_h = (
        column(extras.units["co2_t_per_mwh"]) * np.maximum(schedule.energy_mw[:unit_count], 0)
        + column(extras.units["co2_t_per_h"]) * schedule.on[:unit_count]
    )
    added = extras.forecast_commitment
    zone_of = {bus.name: bus.zone for bus in case.grid.buses}
    blanks = [None] * len(virtual)
    return labels.grid(
        results.SCHEDULES,
        {
            "source": [*(each.source for each in resources), *blanks],
            "resource": [*(each.name for each in resources), *(bid.name for _, bid in virtual)],
            "zone": [*(zone_of[each.bus] for each in resources), *(bid.zone for _, bid in virtual)],
            "bus": [*(each.bus for each in resources), *blanks],
            "technology": [
                *(each.technology for each in resources),
                *(bid.kind for _, bid in virtual),
            ],
        },
        online=placed(schedule.on, blank=True),
        forecast_commitment=np.full(shape, False) if added is None else placed(added, blank=False),
        charge_mw=placed(schedule.charge_mw, unit_count, np.nan),
        stored_mwh=placed(schedule.stored_mwh, unit_count, np.nan),
        co2_t=placed(co2_t_per_h * case.durations_h),
        **arrays,
        **{f"{name}_cost_usd": placed(schedule.costs_usd[name]) for name in COSTS},
    )


def by_subject(frame: pl.DataFrame, name: str, periods: int) -> np.ndarray:
    """A column of a table made by `Labels.grid`, as subjects by periods."""
    return frame[name].to_numpy().reshape(periods, -1).T


def stored_schedule(case: Case, tables: Tables) -> Schedule:
    """The audit and the settlement read what was stored, not what was in memory."""
    rows, count, unit_count = tables["schedules"], len(case.resources), len(case.units)
    period_of = {
        start: index
        for index, start in enumerate(rows["interval_start"].unique(maintain_order=True))
    }

    def read(name: str) -> np.ndarray:
        return by_subject(rows, name, case.periods)[:count]

    links = case.grid.links
    link_mw = np.zeros((0, case.periods))
    if links:
        link_mw = by_subject(tables["flows"], "flow_mw", case.periods)[list(links)]
    return Schedule(
        on=read("online"),
        **{name: read(name) for name in QUANTITIES},
        charge_mw=read("charge_mw")[unit_count:],
        stored_mwh=read("stored_mwh")[unit_count:],
        cleared_bids_mw=by_subject(tables["bid_schedules"], "cleared_mw", case.periods),
        shortages=tuple(
            Shortage(kind, name, product and Product(product), period_of[start], mw, usd)
            for start, _, _, kind, name, product, mw, usd in tables["shortages"].rows()
        ),
        costs_usd={name: read(f"{name}_cost_usd") for name in COSTS},
        link_mw=link_mw,
        link_cost_usd=link_mw * column(k.usd_per_mwh for k in links.values()) * case.durations_h,
    )


def stored_prices(case: Case, tables: Tables) -> Prices:
    return Prices(
        **{
            name: by_subject(tables["bus_prices"], name, case.periods)
            for name in results.PRICE_NAMES
            if name in tables["bus_prices"].columns
        }
    )


def stored_positions(case: Case, tables: Tables) -> Positions:
    hours = pl.DataFrame(
        {
            "interval_start": tables["bus_prices"]["interval_start"].unique(maintain_order=True),
            "hours": case.durations_h,
        }
    )
    rent = pl.col("shadow_price") * pl.col("settled_flow_mw") * pl.col("hours")
    rent_usd = sum(
        tables[name]
        .join(hours, on="interval_start", maintain_order="left")
        .select(rent.sum())
        .item()
        for name in ("flows", "reserve_constraints")
    )
    return Positions(case, stored_schedule(case, tables), stored_prices(case, tables), rent_usd)
