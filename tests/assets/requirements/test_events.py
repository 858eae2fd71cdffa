"""Activations as people write them, and the errors that real-time uncertainty rests on."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from assets.ingest.nyiso.zone_names import zones_called
from model.errors import InputError
from tests.studies import edit, rules, stage_value, write


def real_time_inputs(root, *rows):
    write(root, {"events/activations.csv": "\n".join(["start,end,region,zone,expected_mw", *rows])})
    return stage_value(root, "scarcity_inputs", real_time=True)


def expected_mw(inputs):
    return sum(region.expected_mw.sum(axis=0) for region in inputs.events.regions)


@pytest.mark.parametrize(
    ("text", "zones"),
    [
        *((name, ["N.Y.C."]) for name in ("J", "zone j", "NYC", "New York City", "n.y.c.")),
        ("LI", ["LONGIL"]),
        ("Zones I to K", ["DUNWOD", "N.Y.C.", "LONGIL"]),
        ("G-H", ["HUD VL", "MILLWD"]),
        *((name, []) for name in ("K-G", "L", "Mars", "")),
    ],
)
def test_new_yorks_zones_by_letter_and_usual_name(text, zones):
    assert zones_called(text) == zones


@pytest.mark.parametrize("zones", ["SYSTEM", "upstate + DOWNSTATE"])
def test_the_mw_of_several_zones_are_shared_by_load(study, zones):
    hours = [f"2024-07-02 {hour}:00" for hour in range(24)]
    load = "".join(f"{hour},UPSTATE,100\n{hour},DOWNSTATE,300\n" for hour in hours)
    write(
        study,
        {
            "data/load.csv": "interval_start,zone,fixed_mw,actual_mw\n"
            + load.replace("00\n", "00,1\n")
        },
    )
    inputs = real_time_inputs(study, f"2024-07-02 01:00,2024-07-02 02:00,R,{zones},80")
    assert inputs.events.regions[0].expected_mw[:, 12] == approx([20, 60])
    assert "shared by load: UPSTATE 20, DOWNSTATE 60" in inputs.actuals.notices[0]


def test_programmes_add_up_and_regions_that_share_a_zone_are_pooled(study):
    inputs = real_time_inputs(
        study,
        "2024-07-02 01:00,2024-07-02 03:00,A,DOWNSTATE,70",
        "2024-07-02 01:00,2024-07-02 03:00,A,DOWNSTATE,5",
        "2024-07-02 02:00,2024-07-02 03:00,B,DOWNSTATE,10",
    )
    assert expected_mw(inputs)[[11, 12, 24, 36]] == approx([0, 75, 85, 0])
    assert [region.name for region in inputs.events.regions] == ["A", "A + B"]


def test_activations_that_meet_share_no_interval_and_a_brief_one_has_one(study):
    inputs = real_time_inputs(
        study,
        "2024-07-02 01:00,2024-07-02 01:33,A,DOWNSTATE,70",
        "2024-07-02 01:33,2024-07-02 02:00,B,DOWNSTATE,70",
        "2024-07-02 03:00,2024-07-02 03:01,C,UPSTATE,9",
    )
    assert expected_mw(inputs)[:38] == approx([0] * 12 + [70] * 12 + [0] * 12 + [9, 0])


@pytest.mark.parametrize(("end", "intervals"), [("2024-07-02", 288), ("7/2/2024 00:00", 0)])
def test_an_end_with_no_time_includes_its_day(study, end, intervals):
    edit(study / "study.toml", '# date_order = "dmy"', 'date_order = "mdy"')
    inputs = real_time_inputs(study, f"2024-07-01,{end},A,DOWNSTATE,70")
    assert np.count_nonzero(expected_mw(inputs)) == intervals


@pytest.mark.parametrize(
    ("rows", "hours", "notice"),
    [
        ("2024-07-02 18:00,", range(18, 24), "no end, so it is taken to run from 18:00 to 00:00"),
        (",2024-07-02 02:00", range(2), "no start, so it is taken to run from 00:00 to 02:00"),
        (",2024-07-03 00:00", range(24), "no start"),
        ("2024-07-02 18:00,\n2024-07-02 20:00,2024-07-02 21:00", range(18, 21), "18:00 to 20:00"),
        ("2024-07-01 18:00,\n2024-07-01 05:00,2024-07-01 06:00", (), None),
    ],
)
def test_an_alert_with_a_blank_edge_runs_to_midnight_or_the_next_alert(study, rows, hours, notice):
    write(study, {"events/alerts.csv": f"start,end\n{rows}\n"})
    inputs = real_time_inputs(study)
    in_force = inputs.events.alerts.in_force if inputs.events.alerts else []
    assert np.flatnonzero(in_force).tolist() == [12 * h + n for h in hours for n in range(12)]
    said = [each for each in inputs.actuals.notices if "an alert" in each]
    assert [notice in each for each in said] == ([True] if notice else [])


def test_an_alert_with_neither_edge_is_refused(study):
    write(study, {"events/alerts.csv": "start,end,note\n,,a storm\n"})
    with pytest.raises(InputError, match="neither a start nor an end"):
        real_time_inputs(study)


def test_a_foreseen_ramp_is_no_uncertainty(study):
    """Load swings by 300 MW an hour just as forecast, and is always 50 MW above the forecast."""
    first = datetime(2024, 6, 1, tzinfo=UTC)
    rows = [
        f"{first + timedelta(hours=hour):%FT%RZ},load,{(mw := 500 + 300 * (hour % 2))},{mw + 50}\n"
        for hour in range(24 * 25)
    ]
    write(
        study,
        {
            "data/forecast_history.csv": "interval_start,component,forecast_mw,actual_mw\n"
            + "".join(rows)
        },
    )
    errors = rules(study, designs=["static-uncertainty"], real_time=True).errors
    assert np.min(errors.reserves("day-ahead").mw["SYSTEM", "30T"]) > 40
    assert np.array(list(errors.reserves("real-time").mw.values())) == approx(0, abs=1e-6)
