from datetime import date

import pytest

import reserve_rerun
from tests.studies import congested_study, edit, peaker_study, run_day, write

HOT = """description = "A hot day"
[what_if]
load_scale = 1.05
virtual_spread_usd_per_mwh = 7.8
[rules.facilities.facility."West-City 1".ratings_mw]
lte = 290
"""
MARKUP = {
    "Cheap": "</script><img src=x onerror=alert(1)>",
    "Peaker": "=1+1",
    "Dear": "<r>x</r>",
    "steam": "<a href='x'>y</a>",
    "Z": "<b>x</b>",
}


@pytest.fixture(scope="session")
def analysed(tmp_path_factory):
    """The report of a congested day with every kind of party, and a scenario."""
    root = congested_study(tmp_path_factory.mktemp("analysed") / "study")
    edit(root / "study.toml", "# contingency_limit_scale = 0.95", "contingency_limit_scale = 0.4")
    write(root, {"scenarios/hot.toml": HOT, "scenarios/later.toml": ""})
    run_day(root)
    run_day(root, scenario="hot")
    return reserve_rerun.open(root).report()


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """The report of `peaker_study` on 31 October and 3 November 2024, when 01:00 comes twice.

    Load is 100 MW, but 70 MW in the second of those hours.
    """
    root = peaker_study(tmp_path_factory.mktemp("by_hand") / "study")
    edit(root / "study.toml", "2024-07-01", "2024-10-31")
    edit(root / "study.toml", "2024-07-03", "2024-11-03")
    hours = [f"2024-10-31T{hour:02}:00-04:00,Z,100" for hour in range(24)]
    hours += [f"2024-11-03T{hour:02}:00-04:00,Z,100" for hour in range(2)]
    hours += [
        f"2024-11-03T{hour:02}:00-05:00,Z,{70 if hour == 1 else 100}" for hour in range(1, 24)
    ]
    write(root, {"data/load.csv": "\n".join(["interval_start,zone,fixed_mw", *hours])})
    for day in (date(2024, 10, 31), date(2024, 11, 3)):
        run_day(root, day)
    return reserve_rerun.open(root).report()


@pytest.fixture(scope="session")
def marked_up(tmp_path_factory):
    """The report of a study whose names look like markup and formulas."""
    root = peaker_study(tmp_path_factory.mktemp("marked_up") / "study")
    for path in [*root.glob("data/*.csv"), root / "rules/reserves.toml"]:
        text = path.read_text()
        for name, markup in MARKUP.items():
            text = text.replace(name, markup)
        path.write_text(text)
    write(root, {"scenarios/odd.toml": 'description = "<i>{=2+2}</i>"'})
    run_day(root)
    run_day(root, scenario="odd")
    return reserve_rerun.open(root).report()
