"""Parties, generators, households and the capacity market, on a study worked by hand.

In `tiny`, load of 100 MW pays $30 for energy. Cheap makes 80 MW at $10, and Dear the rest at $30.
Here Dear sells 60 MW of spin at $2, and a 50 MW peaker the rest at $5. Static buys 50 MW, so spin
is priced at $2. Dynamic buys 80 MW, so it is priced at $5 and Dear gains $3 on each of its 60 MW.
"""

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from model.errors import InputError
from tests.studies import congested_study, edit, peaker_study, run_day

# In each hour, load pays 80 x $5 for spin in place of 50 x $2.
LOAD_PAYS_MORE, DEAR_GAINS = 24 * 300, 24 * 180


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    root = peaker_study(tmp_path_factory.mktemp("peakers") / "study")
    run_day(root)
    return reserve_rerun.open(root)


@pytest.fixture
def with_settings(ran):
    def written(text):
        (ran.root / "report.toml").write_text(text)
        return ran

    yield written
    (ran.root / "report.toml").unlink()


def test_the_parties(ran):
    rows = ran.table("parties").select("party", "baseline_usd", "change_usd", "net_gain_usd")
    assert rows.rows() == [
        ("Z", -24 * 3100, -LOAD_PAYS_MORE, -LOAD_PAYS_MORE),
        ("gas_turbine", 24 * 700, 24 * 300, DEAR_GAINS),
        ("steam", 24 * 2400, 0, 0),
    ]


def test_each_generators_net_revenue(ran):
    rows = ran.table("generators").select(
        "generator", "capacity_mw", "baseline_net_usd", "design_net_usd", "change_usd_per_kw"
    )
    assert rows.rows() == [
        ("Cheap", 80, 24 * 80 * 20, 24 * 80 * 20, 0),
        ("Dear", 400, 0, DEAR_GAINS, approx(DEAR_GAINS / 400_000)),
        ("Peaker", 50, 0, 0, 0),
    ]


def test_a_households_bill(with_settings):
    columns = ("baseline_usd_per_month", "change_usd_per_month")
    # $31 for each MWh becomes $34.
    bills = with_settings("").table("household_bills")
    assert bills.select(columns).rows() == [approx((18.60, 1.80))] * 2
    study = with_settings("[household]\nmonthly_kwh = 1000\npass_through_share = 0.5")
    bill = study.table("household_bills").row(0, named=True)
    assert [bill[name] for name in columns] == approx([31, 1.50])
    assert bill["low_usd_per_month"] == approx(1.50) == bill["high_usd_per_month"]
    assert set(study.status(days="2024-07-02")["state"]) == {"current"}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        # $4,320 a day on 450 MW is $3.504/kW a year. Half of that comes off the price of 530 MW.
        ("", (3.504, -0.146, -2544, -5088, -0.636)),
        # On Dear's 400 MW alone it is $3.942, and a quarter comes off the price of 200 MW.
        (
            'peakers = ["De*"]\ncapacity_mw = 200\nprice_share = 0.25',
            (3.942, -0.082125, -540, -2160, -0.135),
        ),
        (
            "peaker_change_usd_per_kw_year = -7.3\ncapacity_mw = 120",
            (-7.3, 7.3 / 24, 1200, 2400, 0.3),
        ),
    ],
)
def test_the_capacity_estimate(with_settings, settings, expected):
    study = with_settings(f'[[capacity.region]]\nname = "All"\n{settings}')
    assert study.table("capacity_estimate").row(0)[-5:] == approx(expected)


def test_with_no_peaker_the_estimate_is_blank(tiny):
    run_day(tiny)
    row = reserve_rerun.open(tiny).table("capacity_estimate").row(0, named=True)
    assert (row["peakers"], row["change_usd"]) == (0, None)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[household]\nmonthly_kw = 1", "did you mean 'monthly_kwh'"),
        ("[household]\nmonthly_kwh = -1", "household.monthly_kwh' is -1"),
        ('[[capacity.region]]\nname = "R"\nzones = ["Y"]', "region 'R': 'Y' is no zone"),
        ('[[capacity.region]]\nname = "R"\npeakers = ["Pekaer"]', "matches 'Pekaer'"),
        ('[[capacity.region]]\nname = "R"\nzones = ["Z", "Z"]', "zone 'Z' is listed twice"),
        ('[[capacity.region]]\nname = "R"\n' * 2, "needs its zones"),
    ],
)
def test_a_wrong_setting_is_named(with_settings, settings, message):
    with pytest.raises(InputError, match=f"report.toml: .*{message}"):
        with_settings(settings).table("capacity_estimate")


def assert_reconciled(study, market):
    parties, ledger = study.table("parties", by="day"), study.table("ledger")
    roles = pl.col("group").replace({"generator": "supplier", "importer": "supplier"})
    for design, column in (("static", "baseline_usd"), ("dynamic", "design_usd")):
        ours = parties.group_by("period", role=roles).agg(pl.col(column).sum())
        theirs = ledger.filter(design=design).group_by("day", "role").agg(pl.sum("amount_usd"))
        assert {(day, role): usd for day, role, usd in ours.rows() if usd} == approx(
            {(str(day), role): usd for day, role, usd in theirs.rows() if abs(usd) > 0.001},
            abs=0.005,
        )
    gains = parties.group_by("period", maintain_order=True).agg(pl.sum("net_gain_usd"))
    savings = study.table("savings", by="day", market=market)
    assert gains["net_gain_usd"].to_list() == approx(savings["final_saving_usd"].to_list(), abs=0.1)
    assert study.table("generators")["change_usd"].sum() == approx(
        parties.filter(group="generator")["net_gain_usd"].sum(), abs=0.2
    )


def test_receipts_are_the_ledgers_and_net_gains_sum_to_the_saving(tmp_path):
    run_day(congested_study(tmp_path / "study"))
    study = reserve_rerun.open(tmp_path / "study")
    assert {"virtual", "contract_holder", "transmission_owner"} <= set(
        study.table("parties")["group"]
    )
    assert_reconciled(study, "day-ahead")


@pytest.mark.full
def test_in_real_time_too_and_with_an_importer(tmp_path):
    root = peaker_study(tmp_path / "study")
    edit(root / "data/units.csv", "steam", "import")
    edit(root / "data/load.csv", "fixed_mw", "fixed_mw,actual_mw")
    edit(root / "data/load.csv", ",100", ",100,110")
    run_day(root, real_time=True)
    study = reserve_rerun.open(root)
    assert study.table("parties").filter(group="importer")["party"].to_list() == ["Cheap"]
    assert "Cheap" not in study.table("generators")["generator"]
    assert_reconciled(study, "real-time")
