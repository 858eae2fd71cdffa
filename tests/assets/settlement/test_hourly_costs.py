"""Real-time costs by hour, and the band that a study makes of them."""

from pytest import approx

import reserve_rerun
from assets.report.wording import real_time_answer
from tests.studies import DAY, run_day, table, write


def test_a_saving_that_falls_on_one_hour_has_a_band_almost_as_large(tiny):
    """At noon, 30 MW of Dear's room is left for 50 MW of static or 80 MW of dynamic reserves."""
    rows = "".join(f"{DAY} {hour:02}:00,Z,100,100\n" for hour in range(24))
    noon = "".join(
        f"{DAY} {hour:02}:{minute:02},load,Z,{450 if hour == 12 else 100}\n"
        for hour in range(24)
        for minute in range(0, 60, 5)
    )
    write(
        tiny,
        {
            "data/load.csv": "interval_start,zone,fixed_mw,actual_mw\n" + rows,
            "data/actuals.csv": "interval_start,kind,name,mw\n" + noon,
        },
    )
    run_day(tiny, real_time=True)
    static = table(tiny, "hourly_costs").filter(design="static")
    assert (static["cost_usd"][0], static["energy_usd"][0]) == approx((1400, 100 * 30))
    # Each of three products is 20 MW short, at $750.
    assert static["cost_usd"][12] == approx(80 * 10 + 370 * 30 + 3 * 20 * 750)
    ahead, later = reserve_rerun.open(tiny).table("savings").to_dicts()
    assert ahead["band_verdict"] is None
    # One hour lies 23/24 of the saving from the mean, and each other 1/24.
    margin_usd = abs(later["saving_usd"]) * (23 / 24) ** 0.5
    assert later["band_high_usd"] - later["band_low_usd"] == approx(2 * margin_usd)
    assert margin_usd > 1000


def test_the_terminal_gives_the_band_and_says_when_it_spans_zero():
    saving = {"days": 2, "saving_usd": 40, "band_low_usd": -10, "band_high_usd": 90}
    assert real_time_answer(saving | {"band_verdict": "undecided"}) == (
        "In real time, over 2 days, it cost $40 less, counting shortages. The band for equally good "
        "schedules, which is no proof, is between $90 less and $10 more, so that is undecided."
    )
    assert "Run these days again" in real_time_answer(saving | {"band_low_usd": None})
