"""The verdict, the band, security and the traders' curves, as a study gives them."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.study.study import Study
from assets.clearing.outcome_tables import Labels
from assets.clearing.tables import CLEARINGS
from assets.comparison.band import (
    MARGIN_PER_STRAY,
    banded,
    daily_changes,
    daily_strays,
    real_time_bands,
    real_time_margins,
)
from assets.comparison.results import Results
from assets.comparison.savings import compare
from assets.comparison.security import shortfalls
from assets.report.wording import answer, load_answer
from model.errors import InputError
from model.reserves.design import Criterion
from tests.studies import DAY, edit, inputs, run_day, table
from tests.systems import RADIAL, TEN, THIRTY, case_of, clear, facility, unit


def verdict_of(objective, production, bids=0.0):
    """Against a baseline that costs $100, with gaps of $1."""
    figures = [("static", 100.0, 100.0, 0.0), ("dynamic", objective, production, bids)]
    rows = CLEARINGS.of_rows(
        {"day": date(2024, 7, 1), "market": "day-ahead", "design": design}
        | {
            "objective_usd": usd,
            "bound_usd": usd - 1,
            "production_cost_usd": made,
            "bid_cost_usd": bid,
        }
        for design, usd, made, bid in figures
    )
    row = compare(rows, "static").row(1, named=True)
    return row, " ".join(answer(row | {"days": 1}, "static"))


def test_the_answer_leads_with_final_cost_and_says_where_the_proof_disagrees():
    row, words = verdict_of(objective=90.0, production=107.0)
    assert (row["verdict"], row["final_verdict"]) == ("saves", "mixed")
    assert words.startswith("Over 1 day, dynamic would have cost $7 more than static, but")
    assert "between $9 and $11 less: the other way" in words


def test_energy_that_is_only_scheduled_earlier_is_no_cost():
    row, words = verdict_of(objective=90.0, production=130.0, bids=-38.0)
    assert (row["production_saving_usd"], row["final_saving_usd"]) == (-30, 8)
    assert row["final_verdict"] == "saves"
    assert words.startswith("Over 1 day, dynamic would have cost $8 less than static.")


def band_of(days, by):
    """Each day gives the design's settled and relaxed payments by hour. The baseline pays nothing."""
    hourly = pl.DataFrame(
        {"day": date(2024, 7, day), "interval_start": datetime(2024, 7, day, hour, tzinfo=UTC)}
        | {"design": design, "role": "load", "zone": "Z"}
        | {"settled_usd": settled * share, "relaxed_usd": relaxed * share}
        for day, hours in enumerate(days, start=1)
        for hour, (settled, relaxed) in enumerate(hours)
        for design, share in (("static", 0.0), ("dynamic", 1.0))
    )
    ledger = hourly.with_columns(amount_usd=-pl.col("settled_usd"))
    names = ("static", "dynamic")
    rows = banded(daily_changes(ledger, *names), daily_strays(hourly, *names), by).filter(zone="Z")
    return rows.select("change_usd", "low_usd", "high_usd", "relaxed_usd", "verdict").rows()


def test_the_band_holds_both_figures_and_its_margins_add_as_independent_errors():
    days, k = [[(103, 100), (96, 100)], [(12, 0)]], MARGIN_PER_STRAY
    assert band_of(days, "day") == [
        (199, 199 - 5 * k, 200 + 5 * k, 200, "more"),
        (12, -12 * k, 12 + 12 * k, 0, "undecided"),
    ]
    assert band_of(days, "month") == [(211, 200 - 13 * k, 211 + 13 * k, 200, "more")]


def test_a_real_time_band_is_of_the_hours_unevenness_and_not_of_energy_that_moves():
    # The design's cost and energy by hour: net of energy they lie 4, then 3, off the day's mean.
    days = {1: [(-10, -7), (-13, -2)], 2: [(100, 97), (-100, -97)]}
    hourly = pl.DataFrame(
        {"day": date(2024, 7, day), "interval_start": datetime(2024, 7, day, hour, tzinfo=UTC)}
        | {"market": "real-time", "design": design}
        | {"cost_usd": cost * share, "energy_usd": energy * share}
        for day, hours in days.items()
        for hour, (cost, energy) in enumerate(hours)
        for design, share in (("static", 0.0), ("dynamic", 1.0))
    )
    comparison = pl.DataFrame(
        {"day": date(2024, 7, day), "market": market, "saving_usd": usd}
        for day, market, usd in (
            (1, "day-ahead", 5.0),
            (1, "real-time", 23.0),
            (2, "real-time", 0.0),
        )
    )
    margins = real_time_margins(hourly, "static", "dynamic")

    def bands(by):
        return real_time_bands(comparison, margins, by).drop("period", "market").rows()

    assert bands("day") == [
        (None, None, None),
        (approx(23 - 32**0.5), approx(23 + 32**0.5), "saves"),
        (approx(-(18**0.5)), approx(18**0.5), "undecided"),
    ]
    assert bands("month")[1] == (approx(23 - 50**0.5), approx(23 + 50**0.5), "saves")


def test_a_band_that_spans_zero_is_called_undecided():
    row = {"load_change_usd": 5, "load_change_low_usd": -2, "load_change_high_usd": 9}
    words = load_answer(row | {"load_change_relaxed_usd": 1, "load_verdict": "undecided"})
    assert words.startswith("What load would have paid is undecided")
    assert "no proof, is between $2 less and $9 more" in words


def test_bands_agree_with_the_ledger_and_turn_over_with_the_pair(finished_study):
    study, ledger = reserve_rerun.open(finished_study), table(finished_study, "ledger")
    changes = study.table("payment_changes")
    received = ledger.filter(role="supplier").group_by("design").agg(pl.col("amount_usd").sum())
    received = dict(received.rows())
    assert changes.filter(role="supplier")["change_usd"].item() == approx(
        received["dynamic"] - received["static"]
    )
    assert changes["zone"].to_list() == ["UPSTATE", "DOWNSTATE", "all zones", "all zones"]
    assert changes.select(pl.col("change_usd").is_between("low_usd", "high_usd").all()).item()
    assert study.table("hourly_payments").filter(role="load")["settled_usd"].sum() == approx(
        -ledger.filter(role="load")["amount_usd"].sum(), abs=1
    )
    forth, back = (
        study.table("savings"),
        study.table("savings", baseline="dynamic", design="static"),
    )
    assert back["load_change_low_usd"].item() == approx(-forth["load_change_high_usd"].item())


def test_idle_headroom_counts_toward_security_as_far_as_it_can_ramp():
    """Losing the local unit's 300 MW would put 400 MW on a tie that can bear 150."""
    units = [
        unit("far", 100, 5, "U", pooled=True),
        unit("local", 350, 10, "D"),
        unit("idle", 500, 90, "D", ramp_mw_per_min=12),
    ]
    case = case_of(units, 400, RADIAL)
    criteria = [Criterion(product, "lte", source_losses=1) for product in (TEN, THIRTY)]
    labels = Labels(DAY, "day-ahead", "none", [datetime(2024, 7, 2, tzinfo=UTC)])
    rows = shortfalls(
        case, clear(case).outcome.schedule, [facility(criteria, {"lte": 150})], "ALL", labels
    )
    assert rows["facility"].to_list() == ["ALL", "facility"]
    assert rows["shortfall_mw"].to_list() == approx([300, 250])
    assert rows["deliverable_shortfall_mw"].to_list() == approx([180, 130])


def test_the_depth_of_a_shortfall_is_summed_over_its_hours_and_blank_if_unknown(study, monkeypatch):
    edit(study / "study.toml", "# contingency_limit_scale = 0.95", "contingency_limit_scale = 0.3")
    run_day(study, designs=["static"])
    mw = (
        table(study, "security")
        .group_by("interval_start")
        .agg(pl.col("deliverable_shortfall_mw").max())[:, 1]
    )
    found = (
        reserve_rerun.open(study)
        .table("impact")
        .filter(measure="deliverable security", subject="any")
    )
    assert mw.sum() > 0
    assert found["baseline"].to_list() == approx([(mw > 0).sum(), mw.sum(), mw.max()])

    def as_released(results, name, *columns, read=Results.table):
        rows, blank = read(results, name, *columns), pl.lit(None, pl.Float64)
        return rows.with_columns(deliverable_shortfall_mw=blank) if name == "security" else rows

    monkeypatch.setattr(Results, "table", as_released)
    impact = reserve_rerun.open(study).table("impact").filter(measure="deliverable security")
    assert impact["baseline"].null_count() == impact.height > 0


def test_curves_are_the_same_whatever_else_runs_and_a_scenario_can_fix_them(study):
    edit(study / "data/bids.csv", ",20,30", ",20,")
    edit(study / "study.toml", "# virtual_spread_usd_per_mwh = 8", "virtual_spread_usd_per_mwh = 5")
    (study / "scenarios").mkdir()
    (study / "scenarios/fixed.toml").write_text("[what_if]\nvirtual_spread_usd_per_mwh = inf")

    def cleared(**options):
        return run_day(study, **options)["day_ahead_clearing"]["dynamic"]

    alone, fixed = cleared(), cleared(scenario="fixed")
    assert fixed.schedule.cleared_bids_mw.sum() == approx(80)
    assert alone.schedule.cleared_bids_mw.sum() != approx(80)
    assert cleared(designs=["dynamic-area", "dynamic"]).bundle.identity == alone.bundle.identity


@pytest.mark.parametrize("spread", ["0", "-inf", "nan"])
def test_a_spread_must_be_positive(study, spread):
    edit(
        study / "study.toml",
        "# virtual_spread_usd_per_mwh = 8",
        f"virtual_spread_usd_per_mwh = {spread}",
    )
    with pytest.raises(InputError, match="virtual_spread_usd_per_mwh"):
        Study.open(study)


def test_load_bids_closer_to_a_scaled_forecast_but_never_less(study):
    before = inputs(study).tables["load"]
    edit(study / "study.toml", "# forecast_scale = 1.03", "forecast_scale = 1.1")
    edit(study / "study.toml", "# unbid_load_scale = 0.5", "unbid_load_scale = 0.25")
    after = inputs(study).tables["load"]
    assert after["forecast_mw"].to_list() == approx((1.1 * before["forecast_mw"]).to_list())
    assert after["fixed_mw"].to_list() == approx(
        (0.25 * before["fixed_mw"] + 0.75 * after["forecast_mw"]).to_list()
    )
    edit(study / "study.toml", "forecast_scale = 1.1", "forecast_scale = 0.5")
    assert inputs(study).tables["load"]["fixed_mw"].equals(before["fixed_mw"])
