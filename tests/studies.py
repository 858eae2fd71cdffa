"""Making, editing and running small studies."""

import io
import subprocess
import sys
from datetime import date

import polars as pl

from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.comparison.results import Results
from assets.ingest.inputs import read_inputs
from pipelines.stages import begin_day, run_stages

DAY = date(2024, 7, 2)
COMMAND = [sys.executable, "-m", "pipelines.cli.main"]
ALL_DAYS = ("--from", "2024-07-01", "--to", "2024-07-03")


def quick_study(root):
    create_study(root, "template")
    edit(root / "study.toml", "gap = 0.001", "gap = 0.02")
    return root


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def run_day(root, day=DAY, designs=(), real_time=False, scenario="base"):
    """The value of each stage."""
    return run_stages(begin_day(Study.open(root, scenario=scenario), day, designs, real_time))


def inputs(root, day=DAY):
    return read_inputs(Study.open(root), day)


def stage_value(root, name, day=DAY, designs=(), real_time=False):
    return run_stages(begin_day(Study.open(root), day, designs, real_time), name)[name]


def rules(root, day=DAY, designs=("static",), real_time=False):
    return stage_value(root, "uncertainty_requirements", day, designs, real_time).rules


def table(root, name):
    return Results(Study.open(root)).table(name)


def all_tables(root):
    return {
        name: table(root, name).write_csv()
        for name in ("comparison", "schedules", "zonal_prices", "requirements", "ledger")
    }


def cli(*arguments, check=True, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


def csv_of(done):
    return pl.read_csv(io.StringIO(done.stdout), infer_schema_length=None)


def add_day(root, day, hours):
    with (
        (root / "data/load.csv").open("a") as load,
        (root / "data/unit_hours.csv").open("a") as wind,
    ):
        for hour in hours:
            load.write(
                f"{day} {hour}:00,UPSTATE,200,205,204\n{day} {hour}:00,DOWNSTATE,500,510,505\n"
            )
            wind.write(f"{day} {hour}:00,Hill wind,50\n")
