"""Who is marginal, on systems small enough to solve by hand."""

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

import reserve_rerun
from tests.assets.why.cases import NOON, hourly, rules, system, why
from tests.studies import DAY, edit, run_day, tiny_study, write


def marginal(root, time=NOON):
    """The text, and the name and kind of those that are marginal for each price."""
    run_day(root, designs=["static"])
    rows = reserve_rerun.open(root).why(time).marginal.select("price", "name", "kind").rows()
    return why(root, time), set(rows)


def test_an_opportunity_cost(tiny):
    units = "unit,bus,technology,max_mw,spin10_offer\nCheap,West,,100,2\nTie,West,import,500,\n"
    system(tiny, units, {"Cheap": 10, "Tie": 30}, 200, rules(("10S", (40, 750))))
    text, found = marginal(tiny)
    assert found == {("lbmp", "Tie", "offer"), ("spin10", "Cheap", "opportunity cost")}
    assert "Cheap in Z: $22.00 = its offer of $2.00 + $20.00 forgone on energy." in text


def test_a_unit_that_its_ramp_holds_is_not_marginal_until_it_sets_a_price_over_two_hours(tiny):
    """Slow climbs 60 MW into noon. A MW more at 11:00 lets it replace Dear's at noon: 10 - 40."""
    units = "unit,bus,max_mw,ramp_mw_per_min\nSlow,West,500,1\nDear,West,500,\n"
    system(tiny, units, {"Slow": 10, "Dear": 50}, lambda hour: 100 if hour < 12 else 200)
    text, found = marginal(tiny)
    assert ("lbmp", "Dear", "offer") in found
    text, found = marginal(tiny, f"{DAY} 11:00")
    assert found == {("lbmp", "Slow", "ramp")}
    assert (
        "-$30.00 = its offer of $10.00 - $40.00 that it gains in those hours. Its ramp ties" in text
    )


def test_a_unit_that_climbs_from_its_minimum_is_held_and_not_marginal(tiny):
    units = "unit,bus,min_mw,max_mw,ramp_mw_per_min\nSlow,West,100,500,1\nBase,West,0,100,\nDear,West,0,500,\n"
    system(
        tiny, units, {"Slow": 40, "Base": 0, "Dear": 50}, lambda hour: 400 if hour == 12 else 150
    )
    text, found = marginal(tiny)
    assert found == {("lbmp", "Dear", "offer")}
    assert "held by their ramp rate and so not marginal: Slow." in text


def test_storage_carries_the_price_of_another_hour(tiny):
    """It charges at $10 and keeps 80%, so a MWh that it gives costs $12.50."""
    store = "storage,bus,discharge_mw,charge_mw,capacity_mwh,initial_mwh,charge_efficiency\n"
    store += "Store,West,50,50,900,0,0.8\n"
    units = "unit,bus,max_mw\nCheap,West,100\nDear,West,500\n"
    system(
        tiny,
        units,
        {"Cheap": 10, "Dear": 50},
        lambda hour: 130 if hour == 12 else 70,
        storage=store,
    )
    text, found = marginal(tiny)
    assert found == {("lbmp", "Store", "storage")}
    assert "$12.50 = its offer of $0.00 + $12.50 for stored energy" in text


def test_limited_energy_is_marginal_only_if_it_can_move_to_another_hour(tiny):
    """Noon needs 30 of its 50 MWh. The rest replaces Mid's, which runs only at 13:00, at $30."""
    units = "unit,bus,max_mw,energy_limit_mwh\nCheap,West,100,\nHydro,West,90,50\nMid,West,0,\nDear,West,500,\n"
    offers, hours = (
        {"Cheap": 10, "Hydro": 2, "Mid": 30, "Dear": 50},
        f"interval_start,unit,max_mw\n{DAY} 13:00,Mid,100\n",
    )
    system(tiny, units, offers, lambda hour: {12: 130, 13: 180}.get(hour, 80), unit_hours=hours)
    text, found = marginal(tiny)
    assert found == {("lbmp", "Hydro", "limited energy")}
    assert "$30.00 = its offer of $2.00 + $28.00 for its limited energy" in text
    assert "worth the same $28.00 at 13:00." in text
    # Now noon takes all 50 MWh. Hydro is between its limits, and can give no more.
    system(tiny, units, offers, lambda hour: 180 if hour == 12 else 80)
    assert marginal(tiny)[1] == {("lbmp", "Dear", "offer")}


def test_fast_start_pricing_names_the_turbine_and_not_the_unit_that_it_backs_down(tiny):
    """The turbine runs only at 50 MW: 40 + 200 / 50 + 300 / 50 = 50."""
    units = (
        "unit,bus,min_mw,max_mw,committable,start_time_min,no_load_usd_per_h\n"
        "Cheap,West,0,100,no,,0\nTurbine,West,50,50,yes,10,200\n"
    )
    starts = "unit,cost_usd\nTurbine,300\n"
    system(
        tiny,
        units,
        {"Cheap": 10, "Turbine": 40},
        lambda h: 120 if h == 12 else 80,
        start_costs=starts,
    )
    assert marginal(tiny)[1] == {("lbmp", "Cheap", "offer")}
    edit(tiny / "study.toml", "# fast_start_min", "fast_start_min")
    text, found = marginal(tiny)
    assert found == {("lbmp", "Turbine", "fast start")}
    assert (
        "$50.00 = its offer of $40.00 + $4.00 of no-load cost + $6.00 left over for its start"
        in text
    )
    assert "takes 20 MW of the 50 MW scheduled" in text

    write(
        tiny,
        {
            "data/load.csv": hourly(
                "zone,fixed_mw,actual_mw", lambda h: "Z,120,120" if h == 12 else "Z,80,80"
            )
        },
    )
    run_day(tiny, designs=["static"], real_time=True)
    text = why(tiny, f"{DAY} 12:30", "--market", "real-time")
    assert (
        "Turbine in Z: $44.00 = its offer of $40.00 + $4.00 of no-load cost. This matches" in text
    )
    assert "fast-start pricing run, which is not stored" in text and "Cheap in Z" not in text


def test_a_trader_who_responds_pays_the_charge_in_its_price(tiny):
    """Units give 219 MW, so it clears 81: in the step from 80 to 85 MW, $1.75 below its centre."""
    units = "unit,bus,max_mw,reserve30_offer\nCheap,West,112,\nDear,West,107,\nSpare,West,900,2\n"
    system(tiny, units, {"Cheap": 10, "Dear": 30, "Spare": 900}, 300, rules(("30T", (10, 750))))
    files = {
        "data/bids.csv": hourly("bid,zone,kind,mw", "Trader,Z,virtual_supply,100"),
        "data/load.csv": hourly("zone,fixed_mw,forecast_mw", "Z,300,300"),
        "designs/dynamic.toml": "forecast_reserves = true\n",
    }
    write(tiny, files)
    edit(tiny / "study.toml", "# virtual_spread_usd_per_mwh = 8", "virtual_spread_usd_per_mwh = 10")
    run_day(tiny)
    text = why(tiny, NOON, "--designs", "dynamic")
    assert "Trader in Z: $30.25 = its offer of $28.25 + $2.00 of Forecast Reserve Charge." in text
    assert "clears 81 MW where 100 MW was posted" in text


def test_a_priced_bid_and_shed_load(tiny):
    bids = hourly("bid,zone,kind,mw,usd_per_mwh", "Mill,Z,load,50,70")
    system(
        tiny,
        "unit,bus,max_mw\nOnly,West,100\n",
        {"Only": 10},
        lambda h: 120 if h == 12 else 80,
        bids=bids,
    )
    text, found = marginal(tiny)
    assert (
        found == {("lbmp", "Load shed at bus West", "shortage")} and "20 MW of load is shed" in text
    )
    text, found = marginal(tiny, f"{DAY} 03:00")
    assert found == {("lbmp", "Mill", "bid")} and "its bid of $70.00" in text


def test_an_overload_prices_congestion_and_a_unit_upstream_the_rest(tiny):
    system(tiny, "unit,bus,max_mw\nOnly,West,500\n", {"Only": 10}, 102)
    files = {
        "data/buses.csv": "bus,zone,load_weight\nWest,Z,0\nCity,Z,1\n",
        "data/branches.csv": "branch,from_bus,to_bus,reactance_pu,normal_mw\nLine,City,West,1,100\n",
    }
    write(tiny, files)
    text, found = marginal(tiny)
    assert found == {("lbmp", "The overload of Line", "overload"), ("lbmp", "Only", "offer")}
    assert "$210.00 $10.00 energy at the reference bus $200.00 congestion on Line" in text
    assert "Line carries -102 MW against a limit of -100 MW" in text


def test_between_two_offers_the_one_that_is_named_is_said_to_be_at_a_limit(tiny):
    system(tiny, "unit,bus,max_mw\nCheap,West,100\nDear,West,100\n", {"Cheap": 10, "Dear": 30}, 100)
    text, found = marginal(tiny)
    assert [kind for _, _, kind in found] == ["matching offer"] and "stands at a limit" in text


def test_a_shortage_of_reserves_reaches_the_lbmp_through_the_unit_that_gives_them_up(tiny):
    units = "unit,bus,max_mw,spin10_offer\nOnly,West,130,2\n"
    system(tiny, units, {"Only": 10}, 100, rules(("10S", (40, 750))))
    text, found = marginal(tiny)
    assert found == {
        ("lbmp", "Only", "opportunity cost"),
        ("spin10", "The ALL demand curve", "shortage"),
    }
    assert "$758.00 = its offer of $10.00 + $748.00 forgone on 10-minute spinning reserve." in text


def test_a_price_that_no_offer_accounts_for_is_said_to_be_so(tiny):
    """Real time holds Slow back for a rise that only its look-ahead periods show."""
    units = "unit,bus,max_mw,ramp_mw_per_min\nSlow,West,500,1\nDear,West,500,\n"
    system(tiny, units, {"Slow": 10, "Dear": 50}, 0)
    load = hourly("zone,fixed_mw,actual_mw", lambda h: "Z,100,100" if h < 12 else "Z,220,220")
    write(tiny, {"data/load.csv": load})
    run_day(tiny, designs=["static"], real_time=True)
    text = why(tiny, f"{DAY} 11:25", "--market", "real-time")
    assert "Who was marginal for energy cannot be told" in text and "looked ahead" in text
    assert "For energy" not in text


@settings(max_examples=6, phases=[Phase.generate])
@given(st.permutations(range(4)), st.integers(0, 399), st.integers(0, 3))
def test_the_merit_order_finds_the_same_unit(tmp_path_factory, order, load_mw, hour):
    root = tiny_study(tmp_path_factory.mktemp("merit") / "study")
    units = "unit,bus,max_mw\n" + "".join(f"U{n},West,100\n" for n in range(4))
    system(root, units, {f"U{n}": 10 + 7 * rank for rank, n in enumerate(order)}, load_mw + 0.5)
    assert marginal(root, f"{DAY} {hour}:00")[1] == {("lbmp", f"U{order[load_mw // 100]}", "offer")}


@pytest.mark.full
def test_under_every_design_the_parts_are_traced_and_reach_the_stored_prices(study):
    designs = ["static", "dynamic", "dynamic-area", "dynamic-uncertainty", "static-uncertainty"]
    run_day(study, designs=designs)
    opened = reserve_rerun.open(study)
    stored = opened.table("zonal_prices").filter(zone="DOWNSTATE")
    for hour in (0, 9, 16):
        answer = opened.why(f"{DAY} {hour}:00", "downstate")
        assert "cannot be traced" not in answer.text and "told apart" not in answer.text
        assert not answer.requirements["set_by"].str.contains("cannot").any()
        assert answer.requirements["set_by"].str.contains("for forecast uncertainty").any()
        sums = answer.prices.group_by("design", "interval_start", "price").agg(
            pl.sum("usd_per_mwh")
        )
        assert set(sums["design"]) == set(designs)
        for design, start, price, usd in sums.rows():
            assert usd == approx(
                stored.filter(design=design, interval_start=start)[price].item(), abs=1e-3
            )
