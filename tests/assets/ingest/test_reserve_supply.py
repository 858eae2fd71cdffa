"""Which estimated units offer reserves, and at what price."""

from collections import Counter
from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from assets.base.day import Day
from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.ingest.inputs import read_group
from assets.ingest.new_york.reserve_supply import ReserveSupply, Supplier, reserve_offers
from tests.studies import edit, run_day, table

DAY = Day(date(2019, 7, 15), "America/New_York")


def steam_curve(**curve):
    return ReserveSupply(curves={"steam": {"spin10": curve}})


def spin_prices(supply, suppliers):
    return {name: o["spin10_offer"] for name, o in reserve_offers(supply, suppliers, DAY).items()}


def test_each_zone_has_the_whole_curve_and_only_its_share_offers():
    units = [Supplier(f"{zone}{n}", "steam", zone, 100) for zone in "AB" for n in range(4)]
    prices = spin_prices(steam_curve(share=0.75, peak=[0, 3, 15]), units)
    for zone in "AB":
        assert {price for name, price in prices.items() if name[0] == zone} == {0, 3, 15, None}


fleets = st.lists(st.tuples(st.sampled_from("AJK"), st.integers(1, 900)), min_size=1, max_size=40)


@given(fleets, st.floats(0, 1), st.randoms())
def test_offers_ignore_the_order_of_units_and_no_slice_is_overfilled(fleet, share, random):
    units = [Supplier(f"u{n}", "steam", zone, mw) for n, (zone, mw) in enumerate(fleet)]
    supply = steam_curve(share=share, peak=[1, 2, 3])
    prices = spin_prices(supply, units)
    assert spin_prices(supply, random.sample(units, len(units))) == prices
    at_price = Counter()
    for unit in units:
        at_price[prices[unit.name]] += unit.mw
    total_mw, largest_mw = at_price.total(), max(unit.mw for unit in units)
    for price, part in {1: share / 3, 2: share / 3, 3: share / 3, None: 1 - share}.items():
        assert at_price[price] <= part * total_mw + largest_mw + 1e-3


@given(fleets)
def test_an_added_plant_changes_no_other_offer(fleet):
    units = [Supplier(f"u{n}", "steam", zone, mw) for n, (zone, mw) in enumerate(fleet)]
    supply = steam_curve(share=0.8, peak=[1, 2, 3])
    with_added = spin_prices(supply, [Supplier("new", "steam", "A", 999, is_added=True), *units])
    assert spin_prices(supply, units).items() <= with_added.items()


def test_a_turbine_offers_one_offline_product_that_it_can_start_for():
    curves = {"nonsync10": {"share": 0.25, "peak": [4]}, "nonsync30": {"peak": [2]}}
    starts_min = {"a": 10, "b": 10, "c": 30, "d": None}
    units = [Supplier(name, "gas_turbine", "J", 50, m) for name, m in starts_min.items()]
    offers = reserve_offers(ReserveSupply(curves={"gas_turbine": curves}), units, DAY)
    made = [(offers[name]["nonsync10_offer"], offers[name]["nonsync30_offer"]) for name in "abcd"]
    assert made == [(4, None), (None, 2), (None, 2), (None, None)]


def test_peak_hours_follow_the_local_clock_and_the_level_spares_regulation():
    curve = {"peak": [6], "off_peak": [2]}
    supply = ReserveSupply(
        level=0.5, peak_hours=[7], curves={"hydro": {"spin10": curve, "regulation": curve}}
    )
    long_day = Day(date(2019, 11, 3), "America/New_York")
    offers = reserve_offers(supply, [Supplier("dam", "hydro", "A", 100)], long_day)["dam"]
    assert offers["spin10_offer"].tolist() == [1] * 8 + [3] + [1] * 16
    assert np.array_equal(offers["regulation_offer"], 2 * offers["spin10_offer"])


def test_a_slice_needs_both_its_prices():
    with pytest.raises(ValidationError, match="as many prices as peak"):
        steam_curve(peak=[1, 2], off_peak=[1])


def test_a_study_without_curves_keeps_its_flat_offers(tmp_path, new_york_data):
    root = create_study(tmp_path / "study", "new-york", str(new_york_data)).root

    def steam_prices():
        tables = read_group(Study.open(root), "fleet", DAY.date)
        steam = tables["units"].filter(pl.col("technology") == "steam")["unit"].to_list()
        both = [tables[t].filter(pl.col("unit").is_in(steam)) for t in ("units", "unit_hours")]
        return {price for frame in both for price in frame["spin10_offer"].drop_nulls()}

    assert min(prices := steam_prices()) == 0
    assert max(prices) > 10
    text = (root / "assumptions.toml").read_text()
    text = text[: text.index("[reserve_supply]")] + text[text.index("[storage]") :]
    flat = "[thermal.steam]\nreserve_offers = { spin10 = 4.3 }"
    (root / "assumptions.toml").write_text(text.replace("[thermal.steam]", flat))
    assert steam_prices() == {4.3}


def test_a_stores_hourly_offer_sets_that_hours_price_and_scales_like_any_other(tiny):
    """Its spin undercuts Dear's $2 at 03:00 alone, and the what-if halves both."""
    header = "storage,bus,discharge_mw,charge_mw,capacity_mwh,initial_mwh,discharge_usd_per_mwh"
    (tiny / "data/storage.csv").write_text(f"{header}\nPond,West,90,0,900,900,99\n")
    (tiny / "data/storage_hours.csv").write_text(
        "interval_start,storage,spin10_offer\n2024-07-02 03:00,Pond,1.5\n"
    )
    edit(tiny / "study.toml", "[what_if]", "[what_if]\nreserve_offer_scale = 0.5")
    run_day(tiny, designs=["static"])
    assert table(tiny, "zonal_prices")["spin10"].to_list() == [1] * 3 + [0.75] + [1] * 20
