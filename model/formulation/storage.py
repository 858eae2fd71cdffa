"""Storage: stored energy, and the reserves that it can sustain."""

from dataclasses import dataclass

import numpy as np

from model.arrays import by_period, column
from model.formulation.fleet import offer_prices, offered_cost_usd
from model.formulation.shortages import Shortages
from model.formulation.supply import Supply
from model.program.expression import Expression
from model.program.program import Program
from model.system.case import Case


@dataclass(frozen=True, eq=False)
class Stores:
    supply: Supply
    charge_mw: Expression
    stored_mwh: Expression
    cost_usd: Expression
    reserve_cost_usd: Expression


def add_storage(program: Program, case: Case, shortages: Shortages) -> Stores:
    stores, hours, rules = case.storage, case.durations_h, case.rules
    shape = (len(stores), case.periods)
    usable = (
        by_period((store.in_service for store in stores), case.periods)
        * case.is_connected[len(case.units) :]
    )
    charge_limit_mw = column(store.charge_mw for store in stores) * usable
    discharge_limit_mw = column(store.discharge_mw for store in stores) * usable
    charge_efficiency = column(store.charge_efficiency for store in stores)
    discharge_efficiency = column(store.discharge_efficiency for store in stores)
    ramp_mw_per_min = column(store.ramp_mw_per_min for store in stores)
    period = np.arange(case.periods)

    charge_mw = program.variables(shape, upper=charge_limit_mw)
    discharge_mw = program.variables(shape, upper=discharge_limit_mw)
    stored_mwh = program.variables(shape, upper=column(store.capacity_mwh for store in stores))
    # A period may be split between charging and discharging, but not spent twice.
    program.at_most(
        charge_mw * (1 / np.maximum(charge_limit_mw, 1e-6))
        + discharge_mw * (1 / np.maximum(discharge_limit_mw, 1e-6)),
        1,
    )
    is_cyclic = column(store.cyclic for store in stores) > 0
    before_mwh = stored_mwh[:, period - 1] * (is_cyclic | (period > 0)) + column(
        store.initial_mwh for store in stores
    ) * (~is_cyclic & (period == 0))
    kept = (1 - column(store.standing_loss_per_h for store in stores)) ** hours
    caught_mw = program.variables(
        shape, upper=by_period((store.inflow_mw for store in stores), case.periods)
    )
    program.equal(
        stored_mwh - before_mwh * kept,
        (charge_mw * charge_efficiency + caught_mw - discharge_mw * (1 / discharge_efficiency))
        * hours,
    )
    last = period[-1] - case.periods_past_midnight
    final_mwh = column(s.final_mwh for s in stores) * (~is_cyclic & (period == last))
    unfilled_mwh = shortages.allow(
        "stored_energy",
        [store.name for store in stores],
        column(s.shortfall_usd_per_mwh or rules.load_shed_usd_per_mwh for s in stores) / hours,
        upper=final_mwh,
    )
    program.at_most(final_mwh - stored_mwh, unfilled_mwh, where=final_mwh > 0)
    if case.periods_past_midnight:
        # Or the look-ahead would empty the store for nothing.
        owed_mwh = final_mwh[:, [last]]
        program.at_most(owed_mwh - stored_mwh[:, -1:], unfilled_mwh[:, [last]], where=owed_mwh > 0)

    offers = {
        product: offer_prices(stores, product, case.periods)
        for product in ("regulation", "spin10", "reserve30")
    }

    def offered(product: str, minutes: float) -> Expression:
        reach_mw = np.minimum(ramp_mw_per_min * minutes, charge_limit_mw + discharge_limit_mw)
        return program.variables(shape, upper=np.minimum(offers[product][1], reach_mw))

    energy_mw = discharge_mw - charge_mw
    regulation_mw = offered("regulation", rules.regulation_response_min)
    spin10_mw, reserve30_mw = offered("spin10", 10), offered("reserve30", 30)
    headroom_mw = regulation_mw + spin10_mw + reserve30_mw
    program.at_most(
        spin10_mw + reserve30_mw,
        np.minimum(ramp_mw_per_min * 30, charge_limit_mw + discharge_limit_mw),
    )
    program.at_most(energy_mw + headroom_mw, discharge_limit_mw)
    program.at_most(regulation_mw - energy_mw, charge_limit_mw)
    program.at_most(headroom_mw * (rules.reserve_duration_h / discharge_efficiency), stored_mwh)
    return Stores(
        Supply(energy_mw, regulation_mw, spin10_mw, Expression.of(np.zeros(shape)), reserve30_mw),
        charge_mw,
        stored_mwh,
        discharge_mw * (column(store.discharge_usd_per_mwh for store in stores) * hours),
        offered_cost_usd(
            {product: usd for product, (usd, _) in offers.items()},
            hours,
            regulation=regulation_mw,
            spin10=spin10_mw,
            reserve30=reserve30_mw,
        ),
    )
