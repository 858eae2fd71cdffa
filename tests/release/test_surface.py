"""Programs written against the release of commit 71df384 keep working."""

import importlib
import inspect
import json
from pathlib import Path

import dagster as dg
import pytest

from pipelines import definitions
from tests.release.record_surface import command_line, parameters
from tests.studies import table

RELEASED = json.loads(Path(__file__).with_name("surface-1.json").read_text())
GROUPS = {
    "sources": "source_files",
    "inputs": "topology fleet load",
    "requirements": "forecast_errors uncertainty_requirements scarcity_inputs",
    "markets": "initial_state day_ahead_clearing real_time_clearing",
    "results": "settlements security backcast comparison",
    "report": "report",
}
# What the notebook example reaches, and the data that describes a market.
TAKE_THE_SAME_ARGUMENTS = (
    "model.audit.audit",
    "model.clearing.passes",
    "model.clearing.schedule",
    "model.clearing.state",
    "model.errors",
    "model.program.search",
    "model.reserves.",
    "model.system.",
    "model.uncertainty.",
)


def test_commands_and_flags():
    present = command_line()
    for name, released in RELEASED["commands"].items():
        assert present[name]["arguments"] == released["arguments"]
        for flag, option in released["options"].items():
            assert set(option["choices"]) <= set(present[name]["options"][flag]["choices"])
            assert option["default"] in (None, present[name]["options"][flag]["default"])


def test_import_paths_in_the_model():
    assert importlib.import_module("model").MODEL_VERSION == 1
    for path, names in RELEASED["model"].items():
        module = importlib.import_module(path)
        assert [name for name in names if not hasattr(module, name)] == [], path


def test_arguments_in_the_model_keep_their_place_and_new_ones_are_optional():
    for path, names in RELEASED["model"].items():
        for name, spelled in names.items() if path.startswith(TAKE_THE_SAME_ARGUMENTS) else ():
            member, released = getattr(importlib.import_module(path), name), spelled.split()
            if not parameters(member):
                assert not released, name
                continue
            present = inspect.signature(member).parameters
            by_place = [n for n, each in present.items() if each.kind != each.KEYWORD_ONLY]
            kept = [n for n in released if n in by_place]
            assert set(released) <= set(present) and by_place[: len(kept)] == kept, name
            added = [each for n, each in present.items() if n not in released]
            assert all(each.default is not each.empty for each in added), name


@pytest.fixture
def defs(tiny, monkeypatch):
    monkeypatch.setenv(definitions.STUDY_VARIABLE, str(tiny))
    assert (definitions.STUDY_VARIABLE, definitions.BROKER_VARIABLE) == (
        "RESERVE_RERUN_STUDY",
        "RESERVE_RERUN_BROKER",
    )
    return definitions.defs()


def test_dagsters_names(defs):
    graph = defs.resolve_asset_graph()
    for group, names in GROUPS.items():
        assert {graph.get(dg.AssetKey(name)).group_name for name in names.split()} == {group}
    assert {(key.asset_key.path[0], key.name) for key in graph.asset_check_keys} >= {
        ("day_ahead_clearing", "audit"),
        ("real_time_clearing", "audit"),
        ("comparison", "all_designs_ran"),
    }
    assert definitions.day_job().name == "rerun_day"
    assert defs.resolve_job_def("write_report")
    assert defs.resolve_schedule_def("latest_complete_day").job_name == "rerun_day"
    assert defs.resolve_sensor_def("source_files_changed").job_name == "rerun_day"


def test_the_released_run_config_and_asset_keys_publish_a_day(defs, tiny):
    config = {"root": str(tiny), "designs": ["static"], "real_time": False, "variant": None}
    daily = [dg.AssetKey(name) for names in GROUPS.values() for name in names.split()][:-1]
    result = defs.resolve_job_def("rerun_day").execute_in_process(
        {"resources": {"study": {"config": config}}},
        partition_key="2024-07-02",
        asset_selection=daily,
    )
    assert result.success
    assert table(tiny, "comparison")["production_cost_usd"].to_list() == [24 * (1400 + 50 * 2)]


def test_the_celery_workers_module(monkeypatch):
    pytest.importorskip("dagster_celery")
    # Nothing connects until a worker starts.
    monkeypatch.setenv("RESERVE_RERUN_BROKER", "redis://127.0.0.1:1/0")
    worker = importlib.import_module("pipelines.cluster.worker")
    assert worker.execute_plan.name in worker.app.tasks
