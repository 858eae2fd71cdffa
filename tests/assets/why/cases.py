"""Small studies to ask `why` of, and the command's answer."""

import re

from click.testing import CliRunner

from assets.base.study.creation import STARTERS
from pipelines.cli.main import commands
from tests.studies import DAY, write

NOON = f"{DAY} 12:00"
FLEX = "".join(f"Flex {n},West,400,{{offer}}\n" for n in range(1, 9))


def hourly(header, *rows, day=DAY):
    """Each row in each hour. A row may be a function of the hour."""
    lines = (
        f"{day} {hour:02}:00,{row(hour) if callable(row) else row}\n"
        for hour in range(24)
        for row in rows
    )
    return f"interval_start,{header}\n" + "".join(lines)


def rules(*requirements, top="", areas='ALL = { zones = ["Z"] }'):
    """From each requirement's product and its steps, as MW and price."""
    tables = (
        f'[[requirement]]\narea = "ALL"\nproduct = "{product}"\nsteps = ['
        + ", ".join(f"{{ mw = {mw}, price = {price} }}" for mw, price in steps)
        + "]\n"
        for product, *steps in requirements
    )
    return f'system_area = "ALL"\n{top}\n[areas]\n{areas}\n' + "".join(tables)


def system(root, units, offers, load, reserves=None, **others):
    """Into the `tiny` study: one bus, with no requirement unless one is given."""
    files = {
        "data/units.csv": units,
        "data/offers.csv": "unit,usd_per_mwh\n"
        + "".join(f"{u},{usd}\n" for u, usd in offers.items()),
        "data/load.csv": hourly(
            "zone,fixed_mw", lambda h: f"Z,{load(h) if callable(load) else load}"
        ),
        "rules/reserves.toml": reserves or rules(),
        "designs/dynamic.toml": (STARTERS / "common/designs/dynamic.toml").read_text(),
    }
    write(root, files | {f"data/{name}.csv": text for name, text in others.items()})


def why(root, time=NOON, *options):
    """What the command prints, with each paragraph's lines joined."""
    done = CliRunner().invoke(commands, ["why", str(root), time, *options], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert_sums_as_printed(done.stdout)
    return " ".join(done.stdout.split())


def assert_sums_as_printed(text):
    sums = re.findall(
        r"^  \w[^\n]*: (-?\$[\d,.]+)\n((?: {4,}[^\n]*\n)*)", text + "\n", re.MULTILINE
    )
    assert len(sums) >= 5
    for total, rows in sums:
        parts = re.findall(r"^ +(-?\$[\d,.]+)  ", rows, re.MULTILINE)
        cents = [int(re.sub(r"[$,.]", "", each)) for each in (total, *parts)]
        assert cents[0] == sum(cents[1:]), text
