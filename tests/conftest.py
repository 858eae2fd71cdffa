import os
from datetime import date
from pathlib import Path

import pytest

# Set before anything imports the libraries that read them.
os.environ |= {
    "DAGSTER_DISABLE_TELEMETRY": "1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "OPENBLAS_NUM_THREADS": "1",
    "POLARS_MAX_THREADS": "1",
}
for name in ("DAGSTER_HOME", "RESERVE_RERUN_BROKER", "AWS_PROFILE"):
    os.environ.pop(name, None)

from hypothesis import HealthCheck, settings  # noqa: E402

from tests.studies import quick_study, run_day, tiny_study  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "new_york_data" in item.fixturenames:
            item.add_marker(pytest.mark.full)


@pytest.fixture(scope="session")
def new_york_data():
    path = Path(os.environ.get("RESERVE_RERUN_DATA") or Path(__file__).parents[2] / "shared/data")
    if not (path / "nygrid").is_dir():
        pytest.skip("needs the New York files: set RESERVE_RERUN_DATA to their folder")
    return path


@pytest.fixture
def study(tmp_path):
    """The folder of a new template study."""
    return quick_study(tmp_path / "study")


@pytest.fixture
def tiny(tmp_path):
    """The folder of a study that clears in an instant."""
    return tiny_study(tmp_path / "tiny")


@pytest.fixture(scope="session")
def finished_study(tmp_path_factory):
    """Three days under both designs. Tests only read it."""
    root = quick_study(tmp_path_factory.mktemp("finished") / "study")
    for day in (1, 2, 3):
        run_day(root, date(2024, 7, day))
    return root
