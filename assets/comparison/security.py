"""Holds any design's schedule to the nodal criteria, with the audit's own power flow."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.schema import Tables
from assets.clearing.cleared import Cleared
from assets.clearing.outcome_tables import Labels
from assets.clearing.real_time import ClearedRealTime
from assets.comparison.tables import SECURITY
from assets.requirements.day_designs import DayDesigns
from model.audit.contingencies import replay
from model.audit.findings import Findings
from model.audit.system import SystemView, two_largest
from model.clearing.schedule import Schedule
from model.real_time.periods import at_periods
from model.reserves.design import Facility, Product
from model.system.case import Case

# Less than this is not worth an operator's attention.
NOTICEABLE_MW = 0.5


@stage("results", SECURITY)
def security(
    task: Task,
    uncertainty_requirements: DayDesigns,
    day_ahead_clearing: dict[str, Cleared],
    real_time_clearing: dict[str, ClearedRealTime],
) -> None:
    """Where each design's reserves could not have restored flows after a contingency."""
    rules = uncertainty_requirements.rules
    facilities, system = rules.nodal_facilities(forecast_reserves=False), rules.system.name
    for name, ahead in day_ahead_clearing.items():
        markets = [ahead, *filter(None, [real_time_clearing.get(name)])]
        made_from = (facilities, system, [each.bundle.identity for each in markets])
        make = partial(security_tables, markets, facilities, system)
        task.keep("security", made_from, [SECURITY], make, [name])


def security_tables(
    markets: Sequence[Cleared], facilities: Sequence[Facility], system: str
) -> Tables:
    """`facilities` are by hour."""
    parts = []
    for cleared in markets:
        hours = (cleared.case.begins_h + 1e-9).astype(int)
        parts.append(
            _shortfalls(
                cleared.case,
                cleared.schedule,
                at_periods(tuple(facilities), hours),
                system,
                cleared.labels,
            )
        )
    return {"security": pl.concat(parts)}


def _shortfalls(
    case: Case, schedule: Schedule, facilities: Sequence[Facility], system: str, labels: Labels
) -> pl.DataFrame:
    view = SystemView(Findings(case.periods, schedule.shortages), case, schedule)
    largest_mw, _ = two_largest(view.by_source(view.exposed["schedule"]))
    shortfalls = [(system, "10T G", largest_mw - view.held[Product.TOTAL_10].sum(axis=0))]
    for facility in facilities:
        for each in replay(facility, view):
            # Spin only has to cover a share, which says nothing of restoring the flow.
            if each.criterion.product != Product.SPIN_10:
                lost = "".join(f", without {name}" for name in each.outage)
                shortfalls.append(
                    (
                        facility.name,
                        f"{each.criterion.product} {each.criterion.label}{lost}",
                        each.lacking_mw,
                    )
                )
    worst: dict[tuple[int, str], tuple[float, str]] = {}
    for name, criterion, mw in shortfalls:
        for period in np.flatnonzero(mw > NOTICEABLE_MW).tolist():
            if mw[period] > worst.get((period, name), (0.0,))[0]:
                worst[period, name] = (mw[period], criterion)
    return labels.listed(
        SECURITY,
        [
            {
                "period": period,
                "facility": name,
                "duration_h": case.durations_h[period],
                "shortfall_mw": mw,
                "criterion": criterion,
            }
            for (period, name), (mw, criterion) in sorted(worst.items())
        ],
    )
