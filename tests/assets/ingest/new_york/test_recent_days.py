"""Days for which NYgrid has no yearly table, from made-up reports."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.ingest.inputs import read_group
from assets.ingest.stamps import Stamps
from model.errors import InputError
from tests.new_york import MadeUpData, limits_and_flows
from tests.studies import edit, inputs

DAY = date(2025, 7, 9)


@pytest.fixture(scope="module")
def data(tmp_path_factory, new_york_data):
    """Shared, so that NYgrid's workbooks are read once. Each test has days of its own."""
    data = MadeUpData(tmp_path_factory.mktemp("data"), new_york_data)
    data.add_day(DAY, Nuclear=2050, **{"Other Renewables": lambda hour: 250 + 200 * (hour == 12)})
    return data


@pytest.fixture
def root(tmp_path, data):
    return create_study(tmp_path / "study", "new-york", data.address).root


def hourly_mw(tables, technology):
    units = tables["units"].filter(technology=technology)["unit"].implode()
    rows = tables["unit_hours"].filter(pl.col("unit").is_in(units))
    return rows.group_by("interval_start").agg(pl.col("max_mw").sum()).sort("interval_start")[:, 1]


def scheduled_mw(tables, tie):
    return tables["offers"].filter(unit=tie, block=1)["up_to_mw"].to_list()


def test_a_day_from_load_and_the_fuel_mix_alone(root):
    read = inputs(root, DAY)
    tables, notices = read.tables, "\n".join(read.notices)
    assert tables["load"]["fixed_mw"].sum() == approx(24 * 16_000)
    ties = tables["units"].filter(technology="import")["unit"].implode()
    imported = tables["offers"].filter(pl.col("unit").is_in(ties), block=1)["up_to_mw"].sum()
    assert imported == approx(24 * (16_000 - 11_700) - 200)
    assert hourly_mw(tables, "nuclear").to_list() == approx([2050] * 24)
    assert hourly_mw(tables, "wind").to_list() == approx([600] * 24)
    assert hourly_mw(tables, "solar").to_list() == approx([0] * 12 + [200] + [0] * 11)
    assert set(tables["limits"].filter(element="CENTRAL EAST")["max_mw"]) == {3200}
    names = {each.name for each in read.case.resources}
    assert {"South Fork Wind", "Baron Winds", "KCE NY 6", "Cricket Valley CC1"} <= names
    assert not {"Nine Mile Point 2", "Indian Point 3", "Gowanus 1-1"} & names
    for words in ("inferred: tie flows", "Nine Mile Point 2 is taken to be out", "means of pal"):
        assert words in notices


def test_the_nrc_says_which_reactors_are_out(root, data):
    on = date(2024, 5, 9)
    data.add_day(on, Nuclear=2154)
    percent = {"FitzPatrick": 100, "Ginna": 0, "Nine Mile Point 1": 0, "Nine Mile Point 2": 100}
    rows = "".join(f"5/9/2024 12:00:00 AM|{unit}|{power}\n" for unit, power in percent.items())
    data.write("nrc/2024PowerStatus.txt", f"ReportDt|Unit|Power\n{rows}".encode())
    tables = read_group(Study.open(root), "fleet", on)
    reactors = tables["units"].filter(technology="nuclear").select("unit", "max_mw")
    assert dict(reactors.rows()) == {"James A. FitzPatrick": 855, "Nine Mile Point 2": 1299}


def test_interfaces_come_and_go(root, data):
    def rows_in(hour):
        yield "CENTRAL EAST - VC", 2000, 9999 if hour else 2500, -9999
        yield "SCH - PJM_NEPTUNE", 600, 660, -660
        yield "SCH - ATLANTIS", 5, 10, -10
        if hour >= 22:
            yield "SCH - HQ_CHPE", 1000, 1250, -12099

    on = date(2025, 8, 9)
    data.add_day(on)
    # One row that is absent at midnight leaves the hour's mean to the other eleven.
    heading, _, rest = limits_and_flows(on, rows_in).split("\n", 2)
    data.add_report("ExternalLimitsFlows", on, f"{heading}\n{rest}")
    read = inputs(root, on)
    limits = read.tables["limits"]
    assert limits.filter(element="CENTRAL EAST")["max_mw"].to_list() == [2500] + [np.inf] * 23
    assert set(limits.filter(element="SPRAIN BROOK-DUNWOODIE SOUTH")["max_mw"]) == {4600}
    assert scheduled_mw(read.tables, "Neptune") == [600] * 24
    assert scheduled_mw(read.tables, "Champlain Hudson Power Express") == [0] * 22 + [1000] * 2
    notices = "\n".join(read.notices)
    for words in (
        "'SCH - ATLANTIS' is left out",
        "'Ontario' is left out",
        "'SPR/DUN-SOUTH' is not",
    ):
        assert words in notices


def test_a_plant_and_a_price_of_the_users_own_outdate_the_day_and_set_its_offer(root):
    stamps = [Stamps(Study.open(root)).of_files(DAY)]
    edit(
        root / "fleet.csv", "Morris Ridge", "New GT,2025-07-09,,gas_turbine,82,100,,10,gas,\nMorris"
    )
    stamps.append(Stamps(Study.open(root)).of_files(DAY))
    (root / "fuel_prices.csv").write_text("day,transco_z6_ny\n2025-07-09,7.75\n")
    assert len({*stamps, Stamps(Study.open(root)).of_files(DAY)}) == 3
    offers = read_group(Study.open(root), "fleet", DAY)["offers"].filter(unit="New GT")
    # Gas with delivery and CO2, variable costs, and under two cents of NOx.
    assert offers["usd_per_mwh"].item() == approx(10 * (8 + 24.3 * 0.0538) + 9, abs=0.05)


def test_later_prices_outdate_only_the_days_that_use_them(root, data):
    days, closes = (DAY, date(2025, 7, 10)), {date(2025, 7, 7): 3}
    data.add_prices(closes, closes)
    before = [Stamps(Study.open(root)).of_files(day) for day in days]
    data.add_prices(closes | {date(2025, 7, 8): 4}, closes)
    after = [Stamps(Study.open(root)).of_files(day) for day in days]
    assert (before[0] == after[0], before[1] == after[1]) == (True, False)


def test_gaps_in_the_data_are_passed_over(tmp_path, data, capsys):
    for day in (1, 4):
        data.add_day(date(2016, 2, day))
    study = reserve_rerun.init(tmp_path / "study", "new-york", data.address)
    assert Study.open(study.root).settings.first_day == date(2016, 2, 1)
    study.check(last="2016-02-03", designs="static")
    assert "Passing over 2016-02-02 to 2016-02-03: the data has no fuel" in capsys.readouterr().err
    status = study.status(days="2016-02-01..2016-02-02").filter(design="static")
    assert status.select("state", "reason").rows() == [
        ("missing", "it has not run"),
        ("missing", "the data has no fuel mix (rtfuelmix)"),
    ]
    with pytest.raises(reserve_rerun.FailedDaysError, match="no rtfuelmix report for 2016-02-02"):
        study.check("2016-02-02", "2016-02-02")
    edit(study.root / "study.toml", "first_day = 2016-02-01", "first_day = 2016-01-30")
    with pytest.raises(InputError, match="covers none of the days"):
        study.run(last="2016-01-31")
