"""The asset graph, the schedule and the sensor."""

import logging
from datetime import UTC, date, datetime

import dagster as dg
import pytest

import reserve_rerun
from assets.base.study.study import Study
from pipelines.jobs import build_definitions
from tests.pipelines.sensors import sensor_of
from tests.studies import DAY, add_day, edit, run_day, table, write


def test_the_asset_graph(study):
    definitions = build_definitions(Study.open(study))
    graph = definitions.resolve_asset_graph()
    inputs = {"topology", "fleet", "load"}
    files, rules = {"source_files"}, {"uncertainty_requirements"}
    markets = {"day_ahead_clearing", "real_time_clearing"}
    assert {
        node.key.path[0]: {key.path[0] for key in node.parent_keys} for node in graph.asset_nodes
    } == {
        "source_files": set(),
        **{name: {"source_files"} for name in inputs},
        "forecast_errors": files,
        "uncertainty_requirements": files | inputs | {"forecast_errors"},
        "scarcity_inputs": files | inputs,
        "initial_state": files | rules,
        "day_ahead_clearing": rules | {"initial_state"},
        "real_time_clearing": rules | {"day_ahead_clearing", "scarcity_inputs"},
        "settlements": files | markets,
        "security": rules | markets,
        "backcast": files | markets | {"load"},
        "comparison": files | rules | markets | {"settlements", "security", "backcast"},
        "report": {"comparison"},
    }
    assert {
        key.asset_key.path[0]
        for key in graph.asset_check_keys
        if graph.get_check_spec(key).blocking
    } == markets
    assert all(node.code_version for node in graph.asset_nodes)


@pytest.fixture
def whole_year(study):
    edit(
        study / "study.toml",
        "first_day = 2024-07-01\nlast_day = 2024-07-03",
        "first_day = 2024-01-01\nlast_day = 2024-12-31",
    )
    return study


@pytest.mark.parametrize(
    ("month", "day", "utc_hours"), [(3, 9, [11, 10, 10]), (11, 2, [10, 11, 11])]
)
def test_the_schedule_requests_each_day_once_across_a_clock_change(
    whole_year, month, day, utc_hours
):
    definitions = build_definitions(Study.open(whole_year))
    schedule = definitions.resolve_schedule_def("latest_complete_day")
    for offset, hour in enumerate(utc_hours):
        tick = datetime(2024, month, day + offset, hour, tzinfo=UTC)
        context = dg.build_schedule_context(
            scheduled_execution_time=tick, repository_def=definitions.get_repository_def()
        )
        assert [
            request.partition_key for request in schedule.evaluate_tick(context).run_requests
        ] == [f"2024-{month:02}-{day + offset - 1:02}"]


@pytest.mark.parametrize(
    ("day", "hours"),
    [(date(2024, 3, 10), [0, 1, *range(3, 24)]), (date(2024, 11, 3), [0, 1, *range(1, 24)])],
)
def test_the_sensor_requests_new_and_revised_days_across_a_clock_change(study, day, hours):
    edit(
        study / "study.toml",
        "first_day = 2024-07-01\nlast_day = 2024-07-03",
        f"first_day = {day.replace(day=day.day - 1)}\nlast_day = {day.replace(day=day.day + 1)}",
    )
    tick = sensor_of(study)

    def requested():
        return [request.partition_key for request in tick()]

    assert requested() == []
    add_day(study, day, hours)
    assert requested() == [str(day)]
    assert run_day(study, day, ["static"])["initial_state"]["static"].case.periods == len(hours)
    assert requested() == []
    edit(study / "data/load.csv", f"{day} 9:00,UPSTATE,200", f"{day} 9:00,UPSTATE,210.5")
    assert requested() == [str(day)]
    assert requested() == []


def test_the_sensor_runs_each_change_of_a_file_that_goes_back_and_forth(tiny):
    write(tiny, {"scenarios/hot.toml": "[what_if]\nload_scale = 1.5"})
    for scenario in ("base", "hot"):
        run_day(tiny, designs=["static"], scenario=scenario)
    tick, keys = sensor_of(tiny, cursor='{"2024-07-01": "of the first release"}'), []
    assert tick() == []
    for old, new in ((50, 60), (60, 50), (50, 60)):
        edit(tiny / "rules/reserves.toml", f"mw = {old}", f"mw = {new}")
        for request in tick():
            keys.append(request.run_key)
            config = request.run_config["resources"]["study"]["config"]
            run_day(tiny, designs=config["designs"], scenario=config["scenarios"][0])
        assert tick() == []
    assert len(set(keys)) == 6


def test_a_run_chooses_scenarios_and_designs_and_an_asset_names_its_missing_upstream(tiny):
    write(tiny, {"scenarios/hot.toml": "[what_if]\nload_scale = 1.5"})
    job = build_definitions(Study.open(tiny)).resolve_job_def("rerun_day")
    config = {"root": str(tiny), "scenarios": ["base", "hot"], "designs": ["static"]}

    def run(**options):
        resources = {"resources": {"study": {"config": config}}}
        return job.execute_in_process(
            resources, partition_key=str(DAY), raise_on_error=False, **options
        )

    (failure,) = run(asset_selection=[dg.AssetKey("fleet")]).get_step_failure_events()
    assert "'fleet' needs 'source_files'" in failure.step_failure_data.user_failure_data.description
    assert run().success
    assert table(tiny, "comparison")["production_cost_usd"].to_list() == [24 * 1500]
    hot = reserve_rerun.open(tiny).table("comparison", scenario="hot")
    assert hot["production_cost_usd"].to_list() == [24 * (1500 + 50 * 30)]


def test_a_run_from_the_ui_warns_of_unread_files(tiny):
    write(tiny, {"events/alert.csv": "start,end\n"})
    job = build_definitions(Study.open(tiny)).resolve_job_def("rerun_day")
    with dg.instance_for_test() as instance:
        result = job.execute_in_process(
            instance=instance, partition_key=str(DAY), asset_selection=[dg.AssetKey("source_files")]
        )
        logged = [
            entry.user_message
            for entry in instance.all_logs(result.run_id)
            if entry.level == logging.WARNING
        ]
    warning = f"{tiny}/events/alert.csv is not read: it resembles events/alerts.csv"
    assert logged == [warning]
    (shown,) = result.asset_materializations_for_node("source_files")
    assert shown.metadata["warnings"].value == warning
