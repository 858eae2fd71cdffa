from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.errors import RerunError
from model.real_time.periods import at_periods
from model.settlement.day_ahead import CongestionContract, settle_day_ahead
from model.settlement.ledger import Ledger
from model.settlement.performance import Performance, performance_charges
from model.settlement.positions import Positions
from model.settlement.real_time import settle_real_time
from model.system.resources import Bid, OfferBlock
from tests.model.test_worked_examples import nodal_example
from tests.systems import case_of, clear, unit


def positions(case, outcome):
    rent_usd = (outcome.flows.usd_per_mwh * outcome.flows.settled_flow_mw * case.durations_h).sum()
    rent_usd += sum(
        c.usd_per_mwh * c.settled_flow_mw * case.durations_h[c.period]
        for c in outcome.limiting_constraints
    )
    return Positions(case, outcome.schedule, outcome.prices, rent_usd)


def amounts(ledger):
    return {(entry.party.name, entry.item): entry.cents / 100 for entry in ledger.entries()}


@pytest.mark.parametrize(
    ("allocation", "load_pays", "residual"), [("nyiso", 2400, 4000), ("monitor", 0, 1600)]
)
def test_congestion_rent_against_contracts(allocation, load_pays, residual):
    # Rent: $12 x 1,000 MW. The contract: 1,000 MW x $8. Reserves: 150 x $8 + 300 x $4.
    case, design = nodal_example(1400)
    ledger = Ledger()
    account = settle_day_ahead(
        ledger,
        positions(case, clear(case, design).outcome),
        (CongestionContract("H", "W", "E", 1000),),
        allocation,
    )
    assert (account.rent_usd, account.owed_usd, account.locational_reserves_usd) == approx(
        (12_000, 8000, 2400)
    )
    paid = amounts(ledger)
    assert (paid["West", "day_ahead_energy"], paid["E load", "day_ahead_energy"]) == (
        30_000,
        -42_000,
    )
    assert paid.get(("E load", "day_ahead_reserves"), 0) == -load_pays
    assert paid["transmission owners", "congestion_residual"] == residual


def test_a_wrong_rent_is_not_absorbed():
    case, design = nodal_example(1400)
    ledger = Ledger()
    settle_day_ahead(ledger, replace(positions(case, clear(case, design).outcome), rent_usd=11_999))
    with pytest.raises(RerunError, match=r"out of balance by \$-1.00"):
        ledger.entries()


def test_make_whole_covers_what_prices_do_not():
    case = case_of(
        [
            unit("Base", 100, 20),
            unit("Turbine", 50, 60, committable=True, min_mw=50, no_load_usd_per_h=100),
        ],
        120,
    )
    ledger = Ledger()
    settle_day_ahead(ledger, positions(case, clear(case).outcome))
    paid = amounts(ledger)
    assert (
        paid["Turbine", "day_ahead_make_whole"]
        == 50 * (60 - 20) + 100
        == -paid["A load", "day_ahead_make_whole"]
    )


def test_forecast_reserve_charges_and_two_settlements():
    """At $8: 100 MW of virtual supply, load 40 MW over its schedule, and an import 50 MW short."""
    case, design = nodal_example(1650)
    tie = unit("Tie", 200, 0, "E", technology="import")
    case = replace(
        case, units=(*case.units, tie), bids=(Bid("Trader", "E", "virtual_supply", 100.0),)
    )
    ahead = positions(case, clear(case, design).outcome)
    actual = replace(
        case,
        units=(*case.units[:-1], replace(tie, max_mw=150)),
        bids=(),
        fixed_load_mw=case.fixed_load_mw * 1540 / 1500,
    )
    actual = replace(at_periods(actual, np.zeros(12, int)), durations_h=np.full(12, 1 / 12))
    ledger = Ledger()
    settle_day_ahead(ledger, ahead)
    settle_real_time(ledger, ahead, positions(actual, clear(actual).outcome))
    paid = amounts(ledger)
    assert [paid[name, "forecast_reserve_charge"] for name in ("Trader", "E load", "Tie")] == [
        -800,
        -312,
        -400,
    ]
    assert paid["E load", "forecast_reserve_credit"] == 1512
    # Real time has no constraint here, and clears at $20.
    assert [paid[name, "real_time_energy"] for name in ("Trader", "E load", "Tie")] == [
        -2000,
        -800,
        -1000,
    ]


def charges(
    output_mw,
    seconds=(300, 300, 300),
    energy=70,
    reserves=30,
    real_time=100,
    price=4.0,
    not_following=False,
    reliability=False,
):
    def each(value):
        return np.broadcast_to(value, len(seconds))

    return performance_charges(
        Performance(
            seconds=np.array(seconds, float),
            upper_limit_mw=each(100),
            day_ahead_energy_mw=each(energy),
            day_ahead_reserves_mw=each(reserves),
            real_time_energy_mw=each(real_time),
            output_mw=each(output_mw),
            day_ahead_reserve_price=each(price),
            regulation_price=each(5.5),
            out_of_merit_for_not_following=each(not_following),
            out_of_merit_for_reliability=each(reliability),
        )
    )


@pytest.mark.parametrize(
    ("energy", "reserves", "real_time", "output", "mw"),
    [(70, 30, 100, 85, 15), (60, 40, 60, 50, 40), (70, 30, 100, 0, 30), (40, 20, 100, 85, 0)],
)
def test_penalised_mw_of_the_slides(energy, reserves, real_time, output, mw):
    assert charges(
        output, energy=energy, reserves=reserves, real_time=real_time
    ).penalised_mw == approx([mw] * 3)


@pytest.mark.parametrize(
    ("output", "penalty", "undergeneration"), [(80, 10, 9.17), (50, 15, 22.92)]
)
def test_penalty_dollars_of_the_slides(output, penalty, undergeneration):
    due = charges(output)
    assert (due.penalty_usd[0], due.undergeneration_usd[0]) == approx(
        (penalty, undergeneration), abs=0.005
    )


def test_the_edge_of_three_percent():
    assert charges(97).penalised_mw == approx([3] * 3)
    assert not charges(97.001).penalised_mw.any()


def test_the_edge_of_900_seconds_with_uneven_intervals():
    assert charges(80, (412, 188, 300)).penalty_usd == approx(np.array([412, 188, 300]) / 30)
    assert not charges(80, (412, 188, 299)).penalty_usd.any()
    assert not charges([80, 80, 99, 80, 80], [300] * 5).penalty_usd.any()


def test_out_of_merit_triggers_and_exempts():
    assert charges(99, (60,), not_following=True).penalised_mw == approx([1])
    assert not charges(0, reliability=True).penalty_usd.any()


def test_the_penalty_is_never_negative():
    assert not charges(120, not_following=True).penalty_usd.any()
    assert not charges(80, price=-3).penalty_usd.any()
    assert not charges(50, reserves=0).penalty_usd.any()


def test_new_offers_in_real_time_make_whole_only_the_deviation():
    def cleared(price, min_mw):
        limits = {"committable": True, "must_run": True, "min_mw": min_mw}
        offer = (OfferBlock(np.inf, price), OfferBlock(np.inf, 999))
        held = unit("Held", 100, offer=offer, no_load_usd_per_h=price, **limits)
        case = case_of([held, unit("Base", 200, 20)], 150)
        return positions(case, clear(case).outcome)

    ledger = Ledger()
    settle_real_time(ledger, cleared(30, 50), cleared(45, 60))
    # It is held 10 MW higher, which costs $45 each and earns $20.
    assert amounts(ledger)["Held", "real_time_make_whole"] == 10 * (45 - 20)
