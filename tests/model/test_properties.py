"""What must hold on any system."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.clearing.passes import commit
from model.formulation.market import Market
from model.program.linear import LinearProgram, WarmStart
from model.program.search import Effort
from model.settlement.day_ahead import CongestionContract, settle_day_ahead
from model.settlement.ledger import Ledger
from model.system.resources import ReserveOffers
from tests.model.test_settlement import positions
from tests.systems import clear, random_market, unit

SEEDS = st.integers(0, 10**6)
STEP_MW = 0.01


@given(SEEDS, st.integers(0, 3), st.integers(0, 2))
def test_lbmp_is_the_cost_of_one_more_mw(seed, bus, period):
    case, design = random_market(seed, commitment=False)
    cleared = clear(case, design)

    def cost_per_mwh(step_mw):
        added = np.zeros(case.fixed_load_mw.shape)
        added[bus, period] = step_mw
        # As a fixed injection, it leaves the area's load weights, which set shortage prices, alone.
        extra = unit(
            "extra", -added[bus], bus=case.grid.buses[bus].name, min_mw=-added[bus], pooled=True
        )
        proof, _ = commit(replace(case, units=(*case.units, extra)), design, Effort(gap=0))
        return (proof.objective - cleared.bid_pass.objective) / step_mw / case.durations_h[period]

    assert (
        cost_per_mwh(-STEP_MW) - 0.01
        <= cleared.outcome.prices.lbmp[bus, period]
        <= cost_per_mwh(STEP_MW) + 0.01
    )


@given(SEEDS, st.integers(0, 3), st.sampled_from(["spin10", "reserve30"]))
def test_a_reserve_price_is_what_one_free_mw_saves(seed, bus, product):
    case, design = random_market(seed, commitment=False, periods=1)

    def with_free(mw):
        offers = ReserveOffers(**{product: 0})
        gift = unit("gift", mw, 1e5, case.grid.buses[bus].name, reserve_offers=offers, pooled=True)
        return clear(replace(case, units=(*case.units, gift)), design)

    less, middle, more = (with_free(step * STEP_MW) for step in (0, 1, 2))
    saved = -np.diff([each.bid_pass.objective for each in (less, middle, more)])
    before, after = saved / STEP_MW / case.durations_h[0]
    assert after - 0.01 <= getattr(middle.outcome.prices, product)[bus, 0] <= before + 0.01


@given(SEEDS)
def test_a_quick_search_brackets_the_optimum(seed):
    case, design = random_market(seed)
    optimum = clear(case, design).bid_pass
    quick, _ = commit(case, design, Effort(gap=0.05, rounds=0, exact_if_small=False))
    assert optimum.gap < 1e-6
    assert quick.bound - 1e-4 <= optimum.objective <= quick.objective + 1e-4


@given(SEEDS, st.sampled_from(["nyiso", "monitor"]), st.sampled_from([None, 30]))
def test_the_ledger_balances_and_no_dispatchable_supplier_loses(seed, allocation, fast_start_min):
    case, design = random_market(seed)
    market, ledger = (
        positions(case, clear(case, design, fast_start_min=fast_start_min).outcome),
        Ledger(),
    )
    settle_day_ahead(ledger, market, (CongestionContract("holder", "a", "down", 50),), allocation)
    entries = ledger.entries()
    assert sum(entry.cents for entry in entries) == 0
    assert all(abs(entry.cents) < 40 for entry in entries if entry.item == "rounding")
    cost_usd = sum(market.schedule.costs_usd.values()).sum(axis=1)
    for resource, usd in zip(case.resources, cost_usd, strict=True):
        assert sum(e.cents for e in entries if e.party.name == resource.name) / 100 >= usd - 0.03


@given(st.lists(st.tuples(SEEDS, st.integers(1, 4)), min_size=2, max_size=4), st.booleans())
def test_what_one_interval_hands_to_the_next_never_changes_its_optimum(markets, all_rows):
    warm = WarmStart(all_rows)
    for seed, periods in markets:
        case, design = random_market(seed, periods=periods)
        carried = LinearProgram(Market(case, design).program, warm).solve()
        fresh = LinearProgram(Market(case, design).program).solve()
        assert carried.objective == pytest.approx(fresh.objective, abs=0.01)
