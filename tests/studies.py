"""Making, editing and running small studies."""

import io
import shutil
import subprocess
import sys
from datetime import date

import polars as pl

from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.comparison.results import Results
from assets.ingest.importers import import_study
from assets.ingest.inputs import read_inputs
from model.clearing.passes import commit
from model.program.search import Effort
from pipelines.stages import begin_day, run_stages

DAY = date(2024, 7, 2)
COMMAND = [sys.executable, "-m", "pipelines.cli.main"]
ALL_DAYS = ("--from", "2024-07-01", "--to", "2024-07-03")


def quick_study(root):
    create_study(root, "template")
    edit(root / "study.toml", "gap = 0.001", "gap = 0.02")
    return root


def tiny_study(root):
    """One bus and two units, at a flat load of 100 MW. Each hour costs 80 x $10 + 20 x $30 in energy.

    Spin costs $2: 50 MW under `static`, and under `dynamic` the largest schedule, Cheap's 80 MW.
    """
    create_study(root, "template")
    for folder in ("data", "events"):
        shutil.rmtree(root / folder)
    hours = [f"2024-07-0{day} {hour:02}:00" for day in (1, 2, 3) for hour in range(24)]
    files = {
        "data/buses.csv": "bus,zone\nWest,Z\n",
        "data/units.csv": "unit,bus,max_mw,spin10_offer,pooled\nCheap,West,80,,no\nDear,West,400,2,yes\n",
        "data/offers.csv": "unit,usd_per_mwh\nCheap,10\nDear,30\n",
        "data/load.csv": "interval_start,zone,fixed_mw\n" + "".join(f"{h},Z,100\n" for h in hours),
        "rules/facilities.toml": "",
        "rules/reserves.toml": 'system_area = "ALL"\n[areas]\nALL = { zones = ["Z"] }\n'
        + "".join(
            f'[[requirement]]\narea = "ALL"\nproduct = "{product}"\nsteps = [{{ mw = 50, price = 750 }}]\n'
            for product in ("10S", "10T", "30T")
        ),
        "designs/dynamic.toml": 'system_requirement = "nodal"\n',
    }
    write(root, files)
    return root


def peaker_study(root):
    """The tiny study, with only 60 MW of spin at $2 and a peaker that offers more at $5."""
    units = (
        "unit,bus,technology,max_mw,ramp_mw_per_min,spin10_offer,pooled\n"
        "Cheap,West,steam,80,,,no\nDear,West,gas_turbine,400,6,2,yes\nPeaker,West,gas_turbine,50,,5,yes\n"
    )
    offers = "unit,usd_per_mwh\nCheap,10\nDear,30\nPeaker,90\n"
    write(tiny_study(root), {"data/units.csv": units, "data/offers.csv": offers})
    return root


def congested_study(root):
    """The template, with a virtual bid that clears and a limit into the city that binds."""
    edit(quick_study(root) / "data/bids.csv", "virtual_supply,20,30", "virtual_supply,20,5")
    edit(root / "data/interfaces.csv", ",600", ",380")
    return root


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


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


def imported_day(kind, source):
    """The least cost of the first day of an import, under `energy-only`, and the import's notes."""
    root = source.with_name("imported")
    notes = import_study(kind, source, root)
    study = Study.open(root)
    day = rules(root, study.settings.first_day, ["energy-only"])
    proof, schedule = commit(day.case, day.design("energy-only"), Effort(0, max_nodes=1000))
    assert not schedule.shortages
    return proof.objective, "\n".join(notes)
