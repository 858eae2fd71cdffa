"""The rules by which New York's inputs are inferred, on figures worked by hand."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.ingest.new_york.assumptions import in_force
from assets.ingest.new_york.fleet_changes import FleetChanges
from assets.ingest.new_york.flows import shared_within_limits
from assets.ingest.new_york.fuel import gas_prices
from assets.ingest.new_york.fuel_assumptions import GasAssumptions, SpotAssumptions
from assets.ingest.new_york.nuclear import likeliest_out, shared_among_reactors
from assets.ingest.new_york.renewables import is_daylight, solar_part_mw
from assets.ingest.new_york.spot_fuel import hub_prices, own_prices, regional_prices
from model.errors import InputError, MissingInputError
from tests.new_york import TIMEZONE, MadeUpData

GAS = GasAssumptions(
    henry_hub_usd_per_mmbtu={2030: [2, 2, 2, 4]},
    heating_months=[1],
    night_load_mw=[100, 200],
    multiple_of_henry_hub={"NG_J": [1.5, 3.5]},
)
SPOT = SpotAssumptions(
    stale_after_days=10,
    coal_usd_per_mmbtu=3,
    oil_delivery_usd_per_mmbtu=0,
    residual_share_of_distillate=0.5,
    supply_hub="fields",
    discount_swing_share=0,
    deepest_discount_month=9,
    cold=[0, 4],
    mild_weather_share=0.25,
    ceiling_times_distillate=1,
    usual_mean_cold=0.5,
    yearly_means={
        2029: {"henry_hub": 3, "fields": 2, "city": 6, "distillate": 10},
        2030: {"henry_hub": 3, "fields": 2.5, "city": 4.5, "distillate": 20},
    },
    regions={"all": {"zones": "ABCDEFGHIJK", "hubs": {"city": 1}}},
)


@pytest.mark.parametrize(
    ("month", "night_mw", "usd_per_mmbtu"), [(1, 50, 3), (1, 125, 4), (1, 900, 7), (4, 900, 6)]
)
def test_monthly_gas_is_dearer_on_cold_nights_of_the_heating_months(month, night_mw, usd_per_mmbtu):
    day = Day(date(2030, month, 5), TIMEZONE)
    assert gas_prices(GAS, day, lambda: night_mw) == {"NG_J": usd_per_mmbtu}


def test_a_month_with_no_henry_hub_price_says_so():
    day = Day(date(2030, 5, 5), TIMEZONE)
    assert gas_prices(GAS, day, lambda: 0) == {}
    assert "no Henry Hub price for 2030-05" in day.notices[0]


@pytest.mark.parametrize(
    ("year", "cold", "fields", "city"),
    [
        (2030, 0, 3.5, 3.5 + 2 * 0.25),
        (2030, 1, 3.5, 3.5 + 2 * (0.25 + 0.75 * 2)),
        # The premium stops at distillate less Henry Hub.
        (2030, 99, 3.5, 3.5 + 16),
        # The mean of the two years' discounts and premiums.
        (2040, 0.5, 3.25, 3.25 + 3),
    ],
)
def test_the_basis_of_a_hub(year, cold, fields, city):
    prices = regional_prices(SPOT, date(year, 1, 5), henry_hub=4, distillate=20, cold=cold)
    assert prices == approx({"fields": fields, "city": city})


def test_a_year_of_mean_cold_has_the_published_means():
    spot = SPOT.model_copy(update={"discount_swing_share": 0.7})
    year = [
        regional_prices(spot, date(2030, 1, 1) + timedelta(n), 3, 20, cold=2.5 * (n < 73))
        for n in range(365)
    ]
    assert [np.mean([day[hub] for day in year]) for hub in ("fields", "city")] == approx([2.5, 4.5])
    assert year[243]["fields"] == approx(3 - 0.5 * 1.7)


def priced(data, on, **given):
    day = Day(on, TIMEZONE)
    return hub_prices(data, GAS, SPOT, day, lambda: 0, given), " ".join(day.notices)


@pytest.mark.parametrize(("day", "henry_hub"), [(5, 4), (6, 5), (8, 5), (9, 6)])
def test_offers_rest_on_the_last_close_before_they_were_due(tmp_path, day, henry_hub):
    data = MadeUpData(tmp_path)
    thursday, friday, monday = (date(2030, 1, number) for number in (3, 4, 7))
    data.add_prices({thursday: 4, friday: 5, monday: 6}, {thursday: 2.77})
    prices, notices = priced(data, date(2030, 1, day))
    assert (prices["fields"], prices["distillate"]) == approx((henry_hub - 0.5, 20))
    assert prices["residual"] == approx(10)
    assert "measured: the Henry Hub price" in notices


def test_prices_that_eia_does_not_give_are_named(tmp_path):
    data = MadeUpData(tmp_path)
    with pytest.raises(MissingInputError, match=r"RNGWHHDd.xls gives no Henry Hub price"):
        priced(data, date(2030, 5, 5))
    data.add_prices({date(2030, 1, 3): 9}, {date(2030, 1, 3): 1})
    prices, notices = priced(data, date(2030, 4, 5))
    assert (prices["fields"], prices["distillate"]) == (3.5, 20)
    assert "the month's mean" in notices and "the mean of 2030" in notices
    prices, notices = priced(data, date(2030, 5, 5))
    assert prices["fields"] == 8.5 and "close of 2030-01-03, which is stale" in notices


def test_a_users_prices_override_cell_by_cell(tmp_path):
    (tmp_path / "fuel_prices.csv").write_text("Day,City,Fields\n2030-04-05,30,\n2030-04-06,1,2\n")
    day = Day(date(2030, 4, 5), TIMEZONE)
    given = own_prices(Folder(tmp_path), Spelling(), SPOT, day)
    prices, _ = priced(Folder(tmp_path), day.date, **given)
    assert (prices["city"], prices["fields"]) == (30, 3.5)
    assert "fuel_prices.csv has no price of fields for the day" in day.notices
    (tmp_path / "fuel_prices.csv").write_text("day,citty\n2030-04-05,30\n")
    with pytest.raises(InputError, match="did you mean 'city'"):
        own_prices(Folder(tmp_path), Spelling(), SPOT, day)


def test_what_a_full_tie_cannot_carry_goes_to_the_others():
    usual, weights = np.c_[[100, 100, 50]], np.c_[[3, 1, 0]]
    low, high = np.c_[[0, -500, 0]], np.c_[[160, 500, 99]]
    parts = shared_within_limits(np.array([250, 290, 450, 0, 9999]), usual, weights, low, high)
    expected = [[100, 100, 50], [130, 110, 50], [160, 240, 50], [0, -50, 50], [160, 500, 50]]
    assert approx(np.array(expected)) == parts.T


@given(
    st.lists(st.tuples(st.integers(-99, 99), st.integers(1, 9), st.integers(1, 99)), min_size=1),
    st.floats(-1, 1),
)
def test_shares_add_up_and_keep_their_limits(ties, reach):
    usual, weights, limit = np.array(ties, float).T[:, :, None]
    parts = shared_within_limits(np.array([reach * limit.sum()]), usual, weights, -limit, limit)
    assert parts.sum() == approx(reach * limit.sum(), abs=1e-6)
    assert (np.abs(parts) <= limit).all()


RATED_MW = np.array([850.0, 630, 1300, 580])


@pytest.mark.parametrize(
    ("total_mw", "out"),
    [
        (3200, [0, 0, 0, 0]),
        (2050, [0, 0, 1, 0]),
        (1800, [0, 0, 1, 0]),
        (2480, [1, 0, 0, 0]),
        (1190, [1, 0, 1, 0]),
        (0, [1, 1, 1, 1]),
    ],
)
def test_the_gap_shows_which_reactors_are_out(total_mw, out):
    assert likeliest_out(RATED_MW, 3300 - total_mw, bar_mw=250).tolist() == out


def test_a_reactor_that_trips_has_what_the_others_do_not_make():
    total_mw = np.array([3360, 2560, 2070, 1030])
    output_mw = shared_among_reactors(total_mw, RATED_MW, np.array([1, 1, 0, 1]), noise_mw=30)
    assert output_mw[2].tolist() == [1300, 500, 0, 0]
    assert output_mw[0].tolist() == [850, 850, 850, 425]


def test_solar_is_the_daytime_rise():
    # At Utica the sun is up from about 7:30 to 16:30 in December, and 5:25 to 20:45 in June.
    june, december = (is_daylight(Day(date(2030, month, 21), TIMEZONE)) for month in (6, 12))
    assert np.flatnonzero(june)[[0, -1]].tolist() == [5, 20]
    assert (december[8:16].all(), december[:7].any(), december[17:].any()) == (True, False, False)
    daylight = np.array([False, True, True, True, False])
    solar_mw = solar_part_mw(np.array([190, 180, 230, 300, 210]), daylight, capacity_mw=50)
    assert solar_mw.tolist() == [0, 0, 30, 50, 0]


def test_a_dated_limit():
    dated = {date(2020, 1, 1): 1, date(2024, 1, 1): 2}
    assert [in_force(dated, date(year, 1, 1)) for year in (2016, 2023, 2024)] == [1, 1, 2]


def fleet_table(tmp_path, rows):
    (tmp_path / "fleet.csv").write_text(f"plant,in_service,retired,technology,bus,mw\n{rows}")
    changes = FleetChanges(Folder(tmp_path), Spelling(), ["1"])
    changes.check_names(["Hill 1", "Hill 2"])
    return changes


def test_the_most_particular_row_dates_a_plant(tmp_path):
    changes = fleet_table(tmp_path, "Hill,2020-01-01,2030-01-01,,,\nHill 2,,2025-01-01,,,\n")
    days = [date(2019, 12, 31), date(2020, 1, 1), date(2025, 1, 1), date(2030, 1, 1)]
    assert [changes.is_in_service("Hill 1", day) for day in days] == [False, True, True, False]
    assert [changes.is_in_service("Hill 2", day) for day in days] == [False, True, False, False]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Dale,,,,,", "no listed plant's name begins so"),
        ("Hill 1,,,wind,1,5", "a listed plant has this name"),
        ("Dale,,,battery,1,5", "needs 'mwh'"),
        ("Dale,,,wind,2,5", "bus '2' is not in"),
        ("Hill,,,,,5", "'mw' does not apply"),
        ("Hill,2020-01-01,2019-01-01,,,", "retires before"),
    ],
)
def test_a_faulty_row_of_the_fleet_table_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=rf"fleet.csv: plant '.*{cause}"):
        fleet_table(tmp_path, row)
