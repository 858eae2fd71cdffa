"""Offsets, zone names and the repeated hour."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.base.tables.user_tables import parse_table
from assets.ingest.tables import INITIAL_STATE, LOAD, OUTAGES
from model.errors import InputError

ZONE = "America/New_York"


def instants(*texts, zone=ZONE):
    rows = "".join(f'"{text}",A,1\n' for text in texts)
    load = parse_table(f"interval_start,zone,fixed_mw\n{rows}".encode(), "load.csv", LOAD, zone)
    return load["interval_start"].dt.strftime("%H:%M").to_list()


@pytest.mark.parametrize(
    ("ending", "utc"),
    {
        "": "13:00",
        " UTC-04:00": "13:00",
        " GMT-5": "14:00",
        " UTC+5:30": "03:30",
        " (UTC-07:00)": "16:00",
        ":00 GMT-0400 (Eastern Daylight Time)": "13:00",
        " \u221203:00": "12:00",
        ":00.000+02": "07:00",
        "Z": "09:00",
        " EST": "14:00",
        " edt": "13:00",
        " AM CST": "15:00",
        " p.m. PDT": "04:00",
        " CEST": "07:00",
        " ET": "13:00",
        " CT": "14:00",
        " Pacific Standard Time": "17:00",
        " Europe/London": "08:00",
        "-05:00[America/Chicago]": "14:00",
    }.items(),
)
@pytest.mark.parametrize("day", ["2024-08-20 09:00", "20 Aug 2024 9:00", "8/20/24 9:00"])
def test_a_zone_means_the_same_after_any_form_of_date(day, ending, utc):
    assert instants(day + ending) == [utc]


@given(st.integers(-12, 14), st.sampled_from(["{:+03}:00", " UTC{:+}", " GMT{:+03}00"]))
def test_an_offset_is_hours_ahead_of_utc(hours, form):
    assert instants("2024-08-20 12:00" + form.format(hours)) == [f"{(12 - hours) % 24:02}:00"]


def test_the_studys_zone_settles_a_name_that_several_share():
    assert instants("2024-08-20 09:00 CST", zone="Asia/Shanghai") == ["01:00"]
    assert instants("2024-08-20 09:00 IST", zone="Asia/Kolkata") == ["03:30"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2024-08-20 09:00 IST", "names no one time zone"),
        ("20 Aug 2024 09:00 XYZ", "names no one time zone"),
        ("2024-08-20 14:00-15:00", "no real offset"),
        ("2024-08-20 09:00 -04:00 PST", "not that of PST"),
        ("Tue Aug 20 09:00:00 PST 2024", "has a time zone that is not straight after"),
        ("2024-11-03 01:30 CT", "skipped or repeated in America/Chicago"),
        ("2024-08-20 15:00 AM", "not a date or time"),
        ("2024-08-20 24:30", "not a date or time"),
        ("0024-08-20 09:00", "not a date or time"),
        ("09:00 01/02/2024", "not a date or time"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        instants(text)


@pytest.mark.parametrize(
    ("clocks", "utc"),
    [
        ("01:00 01:30 01:00 01:30", "05:00 05:30 06:00 06:30"),
        ("01:00 01:00 01:30 01:30", "05:00 06:00 05:30 06:30"),
        ("02:00 01:00 01:00 00:00", "07:00 06:00 05:00 04:00"),
    ],
    ids=["as it passed", "sorted by the clock", "newest first"],
)
def test_the_repeated_hour_in_any_order(clocks, utc):
    assert instants(*(f"2024-11-03 {clock}" for clock in clocks.split())) == utc.split()


def test_one_column_shows_the_order_of_dates_for_all():
    outages = parse_table(b"element,start,end\nL,02/08/2024,20/08/2024\n", "o.csv", OUTAGES)
    assert outages["start"][0].month == 8


def test_a_day_given_as_an_instant_is_the_local_day():
    text = b"day,unit,on\n2024-08-20T00:00Z,A,1\n2024-08-20T02:00Z,B,1\n"
    assert parse_table(text, "i.csv", INITIAL_STATE, ZONE)["day"].dt.day().to_list() == [20, 19]
