"""The audit of a clearing, on nothing but its stored tables."""

from dataclasses import fields, replace

import numpy as np
import polars as pl

from assets.base.tables.schema import Tables
from assets.clearing.other_passes import stored_pass
from assets.clearing.outcome_tables import COSTS, by_subject, stored_prices, stored_schedule
from assets.clearing.tables import PRICE_NAMES
from model.audit.audit import audit_outcome
from model.audit.findings import Findings, Violation
from model.clearing.schedule import AreaReserves, Flows, Outcome, Totals
from model.reserves.design import Design, Product
from model.reserves.shortfalls import LimitingConstraint
from model.system.case import Case


def audit_tables(
    case: Case,
    design: Design,
    tables: Tables,
    fast_start_min: float | None,
    is_real_time: bool = False,
) -> list[Violation]:
    summary = tables["clearings"].row(0, named=True)
    totals = Totals(*(summary[field.name] for field in fields(Totals)))
    outcome = _stored_outcome(case, tables, is_real_time, fast_start_min is not None)
    found = Findings(case.periods, ())
    for name in PRICE_NAMES:
        zonal = by_subject(tables["zonal_prices"], name, case.periods)
        off = np.abs(zonal - case.grid.zone_shares @ getattr(outcome.prices, name))
        found.each_at_most("zonal price", [f"{zone} {name}" for zone in case.grid.zones], off, 0.0)
    off_usd = abs(sum(summary[f"{name}_cost_usd"] for name in COSTS) - totals.production_cost_usd)
    if not off_usd <= 0.5:
        found.add("total", "cost parts", 0, off_usd)
    return [
        *audit_outcome(
            case, design, outcome, totals, fast_start_min=fast_start_min, is_real_time=is_real_time
        ),
        *found.violations,
    ]


def _stored_outcome(
    case: Case, tables: Tables, is_real_time: bool, has_pricing_run: bool
) -> Outcome:
    schedule, periods = stored_schedule(case, tables), case.periods
    starts = tables["bus_prices"]["interval_start"].unique(maintain_order=True)
    period_of = {start: period for period, start in enumerate(starts)}
    flows, asked = tables["flows"], tables["requirements"]
    first = pl.col("interval_start") == starts[0]
    outcome = Outcome(
        schedule,
        stored_prices(case, tables),
        Flows(
            flows.filter(first)["element"].to_list(),
            *(
                by_subject(flows, name, periods)
                for name in ("flow_mw", "min_mw", "max_mw", "shadow_price", "settled_flow_mw")
            ),
        ),
        tuple(
            AreaReserves(area, Product(product), *series)
            for (area, product), *series in zip(
                asked.filter(first).select("area", "product").rows(),
                *(
                    by_subject(asked, name, periods)
                    for name in ("required_mw", "scheduled_mw", "shortage_mw", "shadow_price")
                ),
                strict=True,
            )
        ),
        tuple(
            LimitingConstraint(period_of[start], facility, Product(product), *others)
            for start, _, _, facility, product, *others in tables["reserve_constraints"].rows()
        ),
        warnings=(),
    )
    if is_real_time:
        return outcome
    bid_pass, pricing_run = (
        stored_pass(case, schedule, tables["other_passes"], label, period_of)
        for label in ("bid_pass", "pricing_run")
    )
    return replace(outcome, bid_pass=bid_pass, pricing_run=pricing_run if has_pricing_run else None)
