"""The range over assumptions: its sample, its arithmetic, and what it leaves alone."""

from datetime import date, timedelta
from math import sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import reserve_rerun
from assets.base.study.study import Study
from assets.comparison.sampling import estimated_total, stratified
from model.errors import InputError
from pipelines import ranging
from pipelines.stages import begin_day, run_stages
from tests.assets.report.reading import Page
from tests.studies import edit, run_day

YEAR = [date(2019, 1, 1) + timedelta(days=offset) for offset in range(365)]


@given(st.integers(1, 365), st.integers(2, 40), st.integers(2, 40))
def test_samples_nest_and_stand_for_every_day(days, size, fewer):
    sample = stratified(dict.fromkeys(YEAR[:days], 1), size)
    few = stratified(sample, fewer)
    assert (len(sample), len(few)) == (min(days, size), min(days, size, fewer))
    assert set(few) <= set(sample)
    assert sum(sample.values()) == sum(few.values()) == days


def test_the_sampling_error_is_that_of_successive_differences():
    """The variance is (4 + 16) / 4, and Student's t for 2 degrees of freedom is 4.303."""
    estimate = estimated_total([1, 3, 7], [10, 10, 10])
    assert (estimate.total, estimate.error) == approx((110, 4.303 * sqrt(5 * 270)), rel=1e-4)
    assert estimated_total([1, 3, 7], [1, 1, 1]).error == 0


@pytest.fixture
def in_process(monkeypatch):
    def backfill(study, days, requests, jobs):
        for day in days:
            for request in requests:
                run_stages(begin_day(request.study, day, request.designs))
        return []

    monkeypatch.setattr(ranging, "backfill_with_progress", backfill)


def test_a_sample_is_scaled_to_the_study_which_is_left_alone(tiny, in_process, capsys):
    """The dynamic design holds 30 MW more at $2, which costs $1,440 a day."""
    study = reserve_rerun.open(tiny)
    before = study.status()
    rows = study.range(assumptions="offers,spread,gas", sample=2, summarize=True)
    assert rows["final_saving_usd"].to_list() == approx([-4320, -2160, -6480])
    assert rows["load_change_usd"].to_list() == approx([4320, 2160, 6480])
    assert rows.select("days", "sampled_days").unique().row(0) == (3, 2)
    said = capsys.readouterr()
    assert "Left out the virtual spread" in said.err
    assert "Left out the gas price" in said.err
    assert (
        "between $2,160 and $6,480 more over the assumptions. It moves most with reserve offers"
        in said.out
    )
    assert study.status().equals(before)
    assert study.table("scenarios").is_empty()
    study.prune()
    assert study.table("range").equals(rows)

    run_day(tiny)
    page = Page(study.report())
    assert "scaled from a sample of 2" in page.text
    assert "Range over assumptions, for another period of 3 days $2,160 to $6,480 more" in page.text
    assert "No assumption tried reverses either answer" in page.text
    movers = page.charts["chart-cost-movers"]
    assert movers["labels"] == ["Reserve offers"]
    assert [each["values"] for each in movers["series"]] == [[-2.16], [2.16]]
    edit(tiny / "data/offers.csv", "Dear,30", "Dear,31.5")
    assert "The range over assumptions is outdated" in study.report().read_text()


def test_days_that_have_all_run_need_no_scaling(tiny, in_process):
    for day in (1, 2, 3):
        run_day(tiny, date(2024, 7, day))
    rows = reserve_rerun.open(tiny).range(assumptions="gas", sample=2)
    assert rows.select("sampled_days", "final_saving_usd").row(0) == approx((3, -4320))


def test_a_variant_scales_what_the_study_already_changes(study):
    edit(
        study / "study.toml",
        "# fuel_price_scale = { gas = 1.5 }",
        "fuel_price_scale = { gas = 2, oil = 3 }",
    )
    edit(study / "study.toml", "# virtual_spread_usd_per_mwh = 8", "virtual_spread_usd_per_mwh = 8")
    assert Study.open(study, "gas-high").settings.what_if.fuel_price_scale == {"gas": 2.5, "oil": 3}
    assert Study.open(study, "spread-low").settings.what_if.virtual_spread_usd_per_mwh == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": 1}, "at least 2 days"),
        ({"assumptions": "coal"}, "no assumption 'coal'"),
        ({"design": "static"}, "is the baseline"),
    ],
)
def test_a_range_that_cannot_be_made_is_refused(study, options, message):
    with pytest.raises(InputError, match=message):
        reserve_rerun.open(study).range(**options)
