"""Holds any design's schedule to the nodal criteria, with the audit's own power flow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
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
from model.arrays import Floats
from model.audit.contingencies import replay
from model.audit.findings import Findings
from model.audit.system import SystemView, two_largest
from model.clearing.deliverable import with_deliverable_reserves
from model.clearing.schedule import Schedule
from model.real_time.periods import at_periods
from model.reserves.design import Facility, Product
from model.system.case import Case

# Less than this is not worth an operator's attention.
NOTICEABLE_MW = 0.5
# Spin only has to cover a share, which says nothing of restoring the flow.
MINUTES = {Product.TOTAL_10: 10, Product.TOTAL_30: 30}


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
            shortfalls(
                cleared.case,
                cleared.schedule,
                at_periods(tuple(facilities), hours),
                system,
                cleared.labels,
            )
        )
    return {"security": pl.concat(parts)}


def shortfalls(
    case: Case, schedule: Schedule, facilities: Sequence[Facility], system: str, labels: Labels
) -> pl.DataFrame:
    found = Findings(case.periods, schedule.shortages)
    scheduled = SystemView(found, case, schedule)
    worst = _worst(_lacking(dict.fromkeys(MINUTES, scheduled), facilities, system))
    called = {
        product: SystemView(
            found, case, with_deliverable_reserves(case, schedule, minutes), scheduled.networks
        )
        for product, minutes in MINUTES.items()
    }
    # More can be delivered than was scheduled, so only what fell short needs a second look.
    short = [each for each in facilities if each.name in {name for _, name in worst}]
    deliverable = _worst(_lacking(called, short, system))
    return labels.listed(
        SECURITY,
        [
            {
                "period": period,
                "facility": name,
                "duration_h": case.durations_h[period],
                "shortfall_mw": mw,
                "criterion": criterion,
                "deliverable_shortfall_mw": deliverable_mw,
                "deliverable_criterion": deliverable_criterion,
            }
            for (period, name), (mw, criterion) in sorted(worst.items())
            for deliverable_mw, deliverable_criterion in [
                deliverable.get((period, name), (0.0, None))
            ]
        ],
    )


def _lacking(
    views: Mapping[Product, SystemView], facilities: Sequence[Facility], system: str
) -> Iterator[tuple[str, str, Floats]]:
    """Each facility and criterion, with the MW that it lacks by period."""
    ten = views[Product.TOTAL_10]
    largest_mw, _ = two_largest(ten.by_source(ten.exposed["schedule"]))
    yield system, "10T G", largest_mw - ten.held[Product.TOTAL_10].sum(axis=0)
    for facility in facilities:
        for product, view in views.items():
            criteria = tuple(each for each in facility.criteria if each.product == product)
            for each in replay(replace(facility, criteria=criteria), view):
                lost = "".join(f", without {name}" for name in each.outage)
                yield facility.name, f"{product} {each.criterion.label}{lost}", each.lacking_mw


def _worst(lacking: Iterable[tuple[str, str, Floats]]) -> dict[tuple[int, str], tuple[float, str]]:
    """By period and facility."""
    worst: dict[tuple[int, str], tuple[float, str]] = {}
    for name, criterion, mw in lacking:
        for period in np.flatnonzero(mw > NOTICEABLE_MW).tolist():
            if mw[period] > worst.get((period, name), (0.0,))[0]:
                worst[period, name] = (mw[period], criterion)
    return worst
