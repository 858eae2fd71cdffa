"""The stage that clears each design day-ahead, and audits what was stored."""

from collections.abc import Callable
from functools import cache, partial
from typing import ClassVar

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.columns import DAY_AHEAD
from assets.base.tables.schema import Tables
from assets.clearing.cleared import AUDIT, Cleared, kept_audit, shown_clearings
from assets.clearing.outcome_tables import Extras, Labels, outcome_tables
from assets.clearing.relaxed import relaxed_tables, stored_centre
from assets.clearing.relaxed_tables import RELAXED_PAYMENTS, RELAXED_PRICES
from assets.clearing.start import STATE, Start, state_table
from assets.clearing.stored_audit import audit_tables
from assets.clearing.tables import CLEARING_TABLES
from assets.requirements.day_designs import DayDesigns
from assets.requirements.design import DayRules
from model.clearing.passes import clear_day_ahead
from model.clearing.state import final_state
from model.clearing.traders import Opening, ZonalPrices, open_market, responds, with_curves
from model.program.partial import Lead
from model.program.search import Effort
from model.reserves.design import Design


@stage("markets", *CLEARING_TABLES, RELAXED_PRICES, check=AUDIT, shown=shown_clearings)
def day_ahead_clearing(
    task: Task, initial_state: dict[str, Start], uncertainty_requirements: DayDesigns
) -> dict[str, Cleared]:
    """The bid, forecast and redispatch passes under each design."""
    rules, designs = uncertainty_requirements.rules, uncertainty_requirements.designs
    first = task.study.settings.baseline
    day = _DayAhead(task, rules, initial_state[first], designs[first])
    return {
        name: day.baseline if name == first else day.cleared(initial_state[name], design)
        for name, design in designs.items()
    }


class _DayAhead:
    """The baseline clears first. Its relaxation is the centre of the traders' curves, and the
    point from which every other design starts."""

    # That of the last baseline, by its bundle, for the scenarios that share it.
    _latest_lead: ClassVar[dict[object, Lead]] = {}

    def __init__(self, task: Task, rules: DayRules, start: Start, design: Design) -> None:
        self._task, self._rules = task, rules
        self._spread = task.study.settings.what_if.virtual_spread_usd_per_mwh
        self._opening = cache(partial(open_market, start.case, design, self._spread))
        self.baseline = self._kept(start, design, None, self._opening)
        if self._opening.cache_info().currsize:
            self._lead()

    def _lead(self) -> Lead:
        """Solved again if the baseline came from the store, so that the result is the same."""
        bundle = self.baseline.bundle.place
        if (lead := self._latest_lead.get(bundle)) is None:
            lead = self._opening().lead
            self._opening.cache_clear()
            _DayAhead._latest_lead = {bundle: lead}
        return lead

    def cleared(self, start: Start, design: Design) -> Cleared:
        centre = stored_centre(self.baseline.case, self.baseline.tables["relaxed_prices"])
        return self._kept(
            start,
            design,
            centre,
            lambda: open_market(start.case, design, self._spread, centre, self._lead()),
        )

    def _kept(
        self,
        start: Start,
        design: Design,
        centre: ZonalPrices | None,
        opening: Callable[[], Opening],
    ) -> Cleared:
        task, rules, case = self._task, self._rules, start.case
        settings = task.study.settings
        labels = Labels(task.day, DAY_AHEAD, design.name, rules.day.hours)
        notices = [*rules.inputs.notices, *rules.notices(design.name)]
        if case.forecast_load_mw is None:
            notices.append("there is no load forecast, so the forecast pass did not run")
        emissions = rules.tables["units"].select("co2_t_per_mwh", "co2_t_per_h")
        spread = self._spread if responds(case, self._spread) else None
        follows = None if centre is None else self.baseline.bundle.place
        bundle = task.keep(
            "day_ahead",
            (start, design, settings.solver, settings.pricing, emissions, notices, spread, follows),
            [*CLEARING_TABLES, STATE, RELAXED_PRICES, RELAXED_PAYMENTS],
            lambda: day_ahead_tables(rules, opening(), start.basis, design, labels, notices),
            [design.name],
        )
        centre = centre or stored_centre(case, bundle.tables["relaxed_prices"])
        case = with_curves(case, self._spread, centre)
        audited = kept_audit(
            task,
            "day_ahead",
            bundle,
            labels,
            lambda: audit_tables(case, design, bundle.tables, settings.pricing.fast_start_min),
        )
        return Cleared(labels, case, design, bundle, audited)


def day_ahead_tables(
    rules: DayRules,
    opening: Opening,
    basis: str,
    design: Design,
    labels: Labels,
    notices: list[str],
) -> Tables:
    settings = rules.study.settings
    case = opening.case
    solver = settings.solver
    effort = Effort(solver.gap, rounds=solver.rounds, max_nodes=solver.max_nodes)
    cleared = clear_day_ahead(
        case, design, effort, fast_start_min=settings.pricing.fast_start_min, start=opening.start
    )
    proof, added = cleared.bid_pass, rules.uncertainty(design.name, DAY_AHEAD)
    extras = Extras(
        rules.tables["units"],
        {
            "bid_cost_usd": cleared.bid_cost_usd,
            "objective_usd": proof.objective,
            "bound_usd": proof.bound,
            "gap": proof.gap,
            "gap_met": proof.gap <= solver.gap + 1e-9,
            "basis": basis,
        },
        notices,
        cleared.forecast_commitment,
        added.mw if added else {},
    )
    state = state_table(final_state(case, cleared.outcome.schedule))
    tables = outcome_tables(case, cleared.outcome, labels, extras)
    return tables | {"state": state} | relaxed_tables(opening, labels)
