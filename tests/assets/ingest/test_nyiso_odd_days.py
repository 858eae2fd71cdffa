"""Odd days in NYISO's archive cost no other day, and their gaps stay gaps."""

from datetime import date

import polars as pl
import pytest
from click.testing import CliRunner

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.ingest.nyiso.daily import read_day
from assets.ingest.nyiso.reports import parse_report, read_reports
from model.errors import InputError
from pipelines.cli.file_commands import read as read_command
from tests.assets.base.test_user_files import zipped
from tests.assets.ingest.test_nyiso_reports import LBMP, RESERVES

LOAD = "Time Stamp,Time Zone,Name,PTID,Load\n"
HOURLY = LOAD.replace("Load", "Integrated Load")
CONSTRAINTS = "Time Stamp,Time Zone,Limiting Facility,Contingency,Constraint Cost($)\n"
OUTAGES = "Timestamp,PTID,Equipment Name,Scheduled Out Date/Time,Scheduled In Date/Time\n"


def prices(day, *times):
    return LBMP + "".join(f"{day} {at}:00,WEST,1,{n},0,0\n" for n, at in enumerate(times, 1))


def loads(day, *times, header=LOAD):
    rows = (f"{day} {at.replace(' ', ':00,')},WEST,1,{n}\n" for n, at in enumerate(times, 1))
    return header + "".join(rows)


def read(text, quantity, path="r.csv"):
    """Each row as "start-end value" in UTC, and the notices."""
    notices = []
    rows = parse_report(text.encode(), path, notices=notices).filter(pl.col("quantity") == quantity)
    shown = [f"{a:%H:%M}-{b:%H:%M} {v and int(v)}" for a, b, _, _, v in rows.rows()]
    return ", ".join(shown), " ".join(notices)


CASES = {
    "a price does not spread over a gap": (
        prices("01/15/2020", "07:05", "07:45", "07:50"),
        "lbmp",
        "12:00-12:05 1, 12:40-12:45 2, 12:45-12:50 3",
        "r.csv, 2020-01-15 at 07:05 EST: there are no rows for 35 minutes",
    ),
    "nor back to midnight": (prices("01/15/2020", "00:25"), "lbmp", "05:20-05:25 1", ""),
    "a long dispatch interval is no gap": (
        prices("01/15/2020", "07:05", "07:20", "07:25"),
        "lbmp",
        "12:00-12:05 1, 12:05-12:20 2, 12:20-12:25 3",
        "",
    ),
    "a load is not held over a gap": (
        loads("01/15/2020", "07:00 EST", "07:40 EST"),
        "load_mw",
        "12:00-12:05 1, 12:40-12:45 2",
        "no rows for 35 minutes",
    ),
    "the first look-ahead row": (
        prices("01/15/2020", "07:15", "07:20", "07:30", "07:45"),
        "lbmp_lookahead",
        "12:20-12:30 3, 12:30-12:45 4",
        "",
    ),
    "and one that comes late": (
        prices("01/15/2020", "07:05", "07:10", "07:30", "07:45"),
        "lbmp_lookahead",
        "12:15-12:30 3, 12:30-12:45 4",
        "no rows for 5 minutes",
    ),
    "a real-time constraint on the hour": (
        CONSTRAINTS + "01/15/2020 07:00:00,EST,L,Base,3\n01/15/2020 09:00:00,EST,L,Base,4\n",
        "constraint_cost",
        "11:55-12:00 3, 13:55-14:00 4",
        "",
    ),
    "real-time reserves on the hour": (
        f"Time Stamp,Time Zone,Name,PTID,{RESERVES}\n01/15/2020 07:00:00,EST,WEST,1,4,3,2,9\n",
        "spin10_price",
        "11:55-12:00 4",
        "",
    ),
    "a repeated stamp": (
        loads("01/15/2020", "07:00 EST", "07:00 EST", "07:05 EST"),
        "load_mw",
        "12:00-12:05 2, 12:05-12:10 3",
        "at 07:00 EST: a row is repeated, and the later one stands",
    ),
    "which does not start the second autumn hour": (
        prices("11/01/2020", "01:05", "01:05", "01:10"),
        "lbmp",
        "05:00-05:05 2, 05:05-05:10 3",
        "a row is repeated",
    ),
    "a late label in spring": (
        loads("03/08/2020", "01:00 EST", "03:00 EST", "04:00 EDT", header=HOURLY),
        "load_mw",
        "06:00-07:00 1, 07:00-08:00 2, 08:00-09:00 3",
        "at 03:00 EDT: the zone label is wrong, and the wall clock stands",
    ),
    "and in autumn": (
        loads("11/01/2020", "01:00 EDT", "01:00 EDT", "02:00 EDT", "03:00 EST", header=HOURLY),
        "load_mw",
        "05:00-06:00 1, 06:00-07:00 2, 07:00-08:00 3, 08:00-09:00 4",
        "the zone label is wrong",
    ),
    "an early label": (
        loads("11/01/2020", "00:00 EST", "01:00 EST", "01:00 EST", header=HOURLY),
        "load_mw",
        "04:00-05:00 1, 05:00-06:00 2, 06:00-07:00 3",
        "the zone label is wrong",
    ),
    "a missing block in the repeated hour": (
        prices("11/01/2020", "01:50", "01:55", "02:00"),
        "lbmp",
        "05:45-05:50 1, 05:50-05:55 2, 06:55-07:00 3",
        "no rows for 60 minutes",
    ),
    "a false zero in it": (
        HOURLY + "11/01/2020 01:00:00,EDT,WEST,1,5\n11/01/2020 01:00:00,EST,WEST,1,0\n",
        "load_mw",
        "05:00-06:00 5, 06:00-07:00 None",
        "at 01:00 EST: a zone's load of 0 or less cannot be true",
    ),
    "a forecast of zero": (
        "Time Stamp,West\n01/15/2020 07:00,0\n",
        "forecast_mw",
        "12:00-13:00 None",
        "cannot be true",
    ),
    "no generation at all": (
        "Time Stamp,Fuel Category,Gen MW\n01/15/2020 07:05,Wind,0\n01/15/2020 07:05,Hydro,0\n",
        "generation_mw",
        "12:00-12:05 None, 12:00-12:05 None",
        "0 in every row cannot be true",
    ),
    "outages as their last snapshot has them": (
        OUTAGES
        + "01/15/2020 00:02,1,A,01/14/2020 08:00,01/16/2020 09:00\n"
        + "01/15/2020 00:02,1,A,01/20/2020 01:00,01/20/2020 02:00\n"
        + "01/15/2020 00:02,2,B,01/14/2020 03:00,01/15/2020 00:05\n"
        + "01/15/2020 00:07,1,A,01/14/2020 08:00,01/16/2020 11:00\n"
        + "01/15/2020 00:07,1,A,01/21/2020 05:00,01/21/2020 06:00\n",
        "scheduled_outage",
        "08:00-05:05 1, 13:00-16:00 1, 10:00-11:00 1",
        "",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_odd_day(case):
    text, quantity, expected, notice = CASES[case]
    rows, notices = read(text, quantity)
    assert rows == expected
    assert notice in notices if notice else not notices


def test_a_forecast_file_without_its_first_day_has_no_day_ahead_forecast():
    text = "Time Stamp,West\n01/16/2020 07:00,9\n"
    assert read(text, "forecast_2_days_ahead_mw", "20200115isolf.csv")[0] == "12:00-13:00 9"


def test_an_outage_is_listed_once_in_a_month():
    days = {
        f"202001{n}outSched.csv": f"{OUTAGES}01/{n}/2020 00:02,1,A,01/14/2020 08:00,01/20/2020 {n}:00\n"
        for n in (15, 16)
    }
    (rows,) = read_reports(zipped(days), "month.zip")
    assert rows["interval_end"].dt.hour().to_list() == [21]


def test_an_unreadable_day_is_named_and_the_others_are_written(tmp_path):
    month = {
        "1.csv": loads("01/01/2020", "noon EST"),
        "2.csv": loads("01/02/2020", "07:00 EST", "07:00 EST"),
    }
    (path := tmp_path / "month.zip").write_bytes(zipped(month))
    done = CliRunner().invoke(read_command, [str(path), "--to", str(tmp_path / "out.csv")])
    assert pl.read_csv(tmp_path / "out.csv")["value"].to_list() == [2]
    assert "month.zip:1.csv: row 2" in done.stderr
    assert "month.zip:2.csv, 2020-01-02 at 07:00 EST: a row is repeated" in done.stderr
    assert "1 of its members could not be read" in str(done.exception)


def test_a_days_oddities_reach_its_notices_and_its_gaps_are_not_bridged(tmp_path):
    times = [f"{m // 60:02}:{m % 60:02} EST" for m in range(0, 1440, 5) if not 65 <= m < 100]
    month = zipped({"20200115pal.csv": loads("01/15/2020", *times), "20200116pal.csv": "?"})
    Folder(tmp_path).write("nyiso/pal/20200101pal_csv.zip", month)
    day = Day(date(2020, 1, 15), "America/New_York")
    report = read_day(Folder(tmp_path), "pal", day, Spelling())
    # Rows 13 to 17 are all that the second hour has.
    assert report.averaged("WEST", "load_mw")[1] == pytest.approx(15)
    assert "at 01:05 EST: there are no rows for 35 minutes" in day.notices[0]
    assert "01:00 EST rests on 25 minutes" in day.notices[1]
    with pytest.raises(InputError, match="no value at 2020-01-15 01:05 EST"):
        report.averaged("WEST", "load_mw", FIVE_MINUTES)
