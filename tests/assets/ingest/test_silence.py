"""Unread files, and forecasts that cannot be true, are named."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.ingest.preflight import preflight
from tests.studies import edit, inputs, rules, stage_value

UNREAD = {
    "data/outage.csv": "data/outages.csv",
    "data/Unit Hours.csv": "data/unit_hours.csv",
    "data/load (2).csv": "data/load.csv",
    "data/limits.xls": "data/limits.csv",
    "data/trips.csv": "events/trips.csv",
    "data/case30.m": "data/network.m",
    "data/weather.csv": "start its name with 'note'",
    "events/outages.csv": "data/outages.csv",
    "events/alert.csv.csv": "events/alerts.csv",
    "rules/reserve.toml": "rules/reserves.toml",
    "designs/mine.toml.txt": "designs/mine.toml",
    "designs/market.txt": "rules/market.toml",
    "scenarios/hot.yaml": "scenarios/hot.toml",
    "outages.csv": "data/outages.csv",
    "hot.toml": "a scenario in scenarios/",
    "event/trips.csv": "events/",
    "more/unit.csv": "units.csv",
}
QUIET = (
    "data/.DS_Store",
    "data/~$load.xlsx",
    "data/notes.txt",
    "README.md",
    "report.html",
    "report.xlsx",
    "plot.py",
    "more/offers.csv",
    "other/units.csv",
)


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).touch()


def test_each_unread_file_is_named_with_what_it_resembles(study):
    edit(
        study / "study.toml",
        '# add_resources_from = "new-resources"',
        'add_resources_from = "more"',
    )
    touch(study, *QUIET, "scenarios/other.toml")
    (study / "scenarios/other.toml").write_text('[what_if]\nadd_resources_from = "other"')
    assert preflight(Study.open(study)) == []
    touch(study, *UNREAD)
    warnings = dict(each.split(" is not read") for each in preflight(Study.open(study)))
    assert len(warnings) == len(UNREAD)
    for name, resembles in UNREAD.items():
        assert (
            resembles
            in warnings[str(study / name.removesuffix("/trips.csv" * name.startswith("event/")))]
        )


def test_the_other_cases_read_no_tables_of_the_users(tmp_path):
    embedded = create_study(tmp_path / "rts", "rts-gmlc")
    assert preflight(embedded) == []
    touch(embedded.root, "data/outages.csv")
    assert preflight(embedded)[0].startswith(f"{embedded.root}/data is not read")
    (tmp_path / "data/nygrid/from_nyiso").mkdir(parents=True)
    (tmp_path / "data/nyiso/pal").mkdir(parents=True)
    touch(
        tmp_path / "data", "nygrid/from_nyiso/fuelmixHourly_2019.csv", "nyiso/pal/20190101pal.csv"
    )
    new_york = create_study(tmp_path / "ny", "new-york", str(tmp_path / "data"))
    assert preflight(new_york) == []
    touch(tmp_path / "data", "outages.csv", "nyiso/pal/20190101pal_csv (1).zip")
    table, report = preflight(new_york)
    assert "only a study of the template case" in table
    assert "YYYYMM01pal_csv.zip" in report


def history(study, row_of):
    """Twelve days up to 1 July. `row_of` gives (component, forecast, actual) rows for each hour."""
    first = datetime(2024, 6, 20)  # noqa: DTZ001
    lines = (
        f"{first + timedelta(hours=hour)},{name},{forecast},{actual}\n"
        for hour in range(12 * 24)
        for name, forecast, actual in row_of(hour)
    )
    (study / "data/forecast_history.csv").write_text(
        "interval_start,component,forecast_mw,actual_mw\n" + "".join(lines)
    )
    return stage_value(study, "forecast_errors", designs=["static-uncertainty"])[0]


@pytest.mark.parametrize(
    "odd",
    [
        ("load", 0, 510),
        ("load", 500, 0),
        ("load", 500_000, 510),
        ("wind", 0, 50),
        ("wind", 0, 0),
        ("wind", 9999, 50),
    ],
)
def test_untrue_history_is_left_out_with_a_notice(study, odd):
    usual = {"load": ("load", 500, 510), "wind": ("wind", 60, 50)}
    found = history(
        study, lambda hour: (usual | ({odd[0]: odd} if 24 <= hour < 72 else {})).values()
    )
    assert set(found.rows.select("component", "forecast_mw", "actual_mw").rows()) == set(
        usual.values()
    )
    assert found.rows.height == 2 * 10 * 24
    notices = " ".join(rules(study, designs=["static-uncertainty"]).notices("static-uncertainty"))
    assert (
        f"{odd[0]} forecast or outcome cannot be true in 48 intervals on 2024-06-21 to 2024-06-22"
        in notices
    )


def test_zero_forecasts_do_not_dilute_the_errors(study):
    """One true hour in 16 is 10% under; among all hours that would be less than one in 20."""
    found = history(
        study, lambda hour: [("load", 0 if hour < 96 else 500, 550 if hour % 16 == 0 else 505)]
    )
    assert found.metrics(95)[0]["percentile"] == approx(0.1)


def test_nights_are_true_and_hours_that_lack_a_component_are_counted(study):
    found = history(
        study,
        lambda hour: [("load", 500, 510), ("solar", 30 * (hour % 24 > 8), 25 * (hour % 24 > 8))][
            : 1 + (hour > 0)
        ],
    )
    assert found.left_out == ("a component is missing in 1 interval on 2024-06-20",)


def test_the_days_own_untrue_forecasts_are_named(study):
    assert not [notice for notice in inputs(study).notices if "cannot be true" in notice]
    for name, key, column, value in (
        ("load", "UPSTATE", 3, "0"),
        ("unit_hours", "Hill wind", 2, "9999"),
    ):
        rows = [line.split(",") for line in (study / f"data/{name}.csv").read_text().splitlines()]
        next(row for row in rows if row[:2] == ["2024-07-02 05:00", key])[column] = value
        (study / f"data/{name}.csv").write_text("\n".join(map(",".join, rows)))
    notices = " ".join(inputs(study).notices)
    assert "UPSTATE at 05:00: forecast_mw is out of all proportion" in notices
    assert "Hill wind at 05:00: the forecast is above the unit's max_mw" in notices


def test_an_interface_of_no_branches_is_named(study):
    (study / "data/interfaces.csv").write_text("interface,max_mw\nTotal,5\n")
    assert (
        "table 'interfaces': 'Total' has no branches, so it limits nothing" in inputs(study).notices
    )
