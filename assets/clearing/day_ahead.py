"""The stage that clears each design day-ahead, and audits what was stored."""

from functools import partial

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
from model.clearing.traders import ZonalPrices, open_market, responds, with_curves
from model.program.search import Effort
from model.reserves.design import Design


@stage("markets", *CLEARING_TABLES, RELAXED_PRICES, check=AUDIT, shown=shown_clearings)
def day_ahead_clearing(
    task: Task, initial_state: dict[str, Start], uncertainty_requirements: DayDesigns
) -> dict[str, Cleared]:
    """The bid, forecast and redispatch passes under each design."""
    rules, designs = uncertainty_requirements.rules, uncertainty_requirements.designs
    first = task.study.settings.baseline
    baseline = _cleared(task, rules, initial_state[first], designs[first], None)
    centre = stored_centre(baseline.case, baseline.tables["relaxed_prices"])
    return {
        name: baseline
        if name == first
        else _cleared(task, rules, initial_state[name], design, centre)
        for name, design in designs.items()
    }


def _cleared(
    task: Task, rules: DayRules, start: Start, design: Design, centre: ZonalPrices | None
) -> Cleared:
    """The baseline has no `centre`: its own relaxation becomes that of the traders' curves."""
    settings, case = task.study.settings, start.case
    spread = settings.what_if.virtual_spread_usd_per_mwh
    curves = (spread, centre) if responds(case, spread) else None
    labels = Labels(task.day, DAY_AHEAD, design.name, rules.day.hours)
    notices = [*rules.inputs.notices, *rules.notices(design.name)]
    if case.forecast_load_mw is None:
        notices.append("there is no load forecast, so the forecast pass did not run")
    emissions = rules.tables["units"].select("co2_t_per_mwh", "co2_t_per_h")
    bundle = task.keep(
        "day_ahead",
        (start, design, settings.solver, settings.pricing, emissions, notices, curves),
        [*CLEARING_TABLES, STATE, RELAXED_PRICES, RELAXED_PAYMENTS],
        partial(day_ahead_tables, rules, start, design, labels, notices, centre),
        [design.name],
    )
    case = with_curves(case, spread, centre or stored_centre(case, bundle.tables["relaxed_prices"]))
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
    start: Start,
    design: Design,
    labels: Labels,
    notices: list[str],
    centre: ZonalPrices | None,
) -> Tables:
    settings = rules.study.settings
    opening = open_market(start.case, design, settings.what_if.virtual_spread_usd_per_mwh, centre)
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
            "basis": start.basis,
        },
        notices,
        cleared.forecast_commitment,
        added.mw if added else {},
    )
    state = state_table(final_state(case, cleared.outcome.schedule))
    tables = outcome_tables(case, cleared.outcome, labels, extras)
    return tables | {"state": state} | relaxed_tables(opening, labels)
