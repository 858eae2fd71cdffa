"""Each of NYISO's layouts, on invented rows."""

from math import inf

import polars as pl
import pytest

from assets.ingest.nyiso.reports import parse_report, read_reports
from model.errors import InputError

LBMP = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)\n"
RESERVES = "10 Min Spinning Reserve ($/MWHr),10 Min Non-Synchronous Reserve ($/MWHr),30 Min Operating Reserve ($/MWHr),NYCA Regulation Capacity ($/MWHr)"


def read(text, quantity):
    """Start and end in UTC, location and value."""
    rows = parse_report(text.encode(), "report.csv").filter(pl.col("quantity") == quantity)
    return rows.select(
        pl.col("interval_start", "interval_end").dt.strftime("%H:%M:%S").str.strip_suffix(":00"),
        "location",
        "value",
    ).rows()


CASES = {
    "forecast, with the repeated hour by order": (
        '"Time Stamp","Hud Vl","NYISO"\n"11/03/2019 01:00",7,7\n"11/03/2019 01:00",7,7\n"11/04/2019 00:00",9,9\n',
        "forecast_mw",
        [("05:00", "06:00", "HUD VL", 7), ("06:00", "07:00", "HUD VL", 7)],
    ),
    "a later vintage": (
        '"Time Stamp","West"\n"07/01/2019 00:00",7\n"07/06/2019 00:00",9\n',
        "forecast_6_days_ahead_mw",
        [("04:00", "05:00", "WEST", 9)],
    ),
    "the clock changed in October before 2007": (
        '"Time Stamp","West"\n"10/29/2006 01:00",1\n"10/29/2006 01:00",2\n',
        "forecast_mw",
        [("05:00", "06:00", "WEST", 1), ("06:00", "07:00", "WEST", 2)],
    ),
    "hourly load, by the zone column and with the merged zone": (
        "Time Stamp,Time Zone,Name,PTID,Integrated Load\n10/31/2004 01:00:00,EST,N.Y.C._LONGIL,,2\n10/31/2004 01:00:00,EDT,N.Y.C._LONGIL,,1\n",
        "load_mw",
        [("06:00", "07:00", "N.Y.C._LONGIL", 2), ("05:00", "06:00", "N.Y.C._LONGIL", 1)],
    ),
    "five-minute load: off-grid stamps, a blank and a false zero": (
        "Time Stamp,Time Zone,Name,PTID,Load\n07/18/2019 00:00:00,EDT,WEST,1,5\n07/18/2019 00:02:10,EDT,WEST,1,\n07/18/2019 00:05:00,EDT,WEST,1,0\n",
        "load_mw",
        [
            ("04:00", "04:02:10", "WEST", 5),
            ("04:02:10", "04:05", "WEST", None),
            ("04:05", "04:10", "WEST", None),
        ],
    ),
    "a cut-off heading": (
        LBMP.replace("Congestion ($/MWHr)", "Congestion ($/MWH")
        + "07/13/2015 00:00,H Q,1,20,1,-3\n",
        "congestion",
        [("04:00", "05:00", "H Q", -3)],
    ),
    "the reference bus, with no header": (
        "07/13/2019 00:00,NYISO_LBMP_REFERENCE,24008,20,0,0\n",
        "lbmp",
        [("04:00", "05:00", "NYISO_LBMP_REFERENCE", 20)],
    ),
    "real-time prices end their interval, through the repeated hour": (
        LBMP
        + "".join(
            f"11/03/2019 {at},WEST,1,{n},0,0\n"
            for n, at in enumerate(["01:55:00", "01:00:00", "01:01:50"])
        ),
        "lbmp",
        [
            ("05:50", "05:55", "WEST", 0),
            ("05:55", "06:00", "WEST", 1),
            ("06:00", "06:01:50", "WEST", 2),
        ],
    ),
    "and through the skipped one": (
        LBMP + "03/10/2019 01:55:00,WEST,1,1,0,0\n03/10/2019 03:00:00,WEST,1,-3547.41,0,0\n",
        "lbmp",
        [("06:50", "06:55", "WEST", 1), ("06:55", "07:00", "WEST", -3547.41)],
    ),
    "look-ahead rows at the end of today's file": (
        LBMP
        + "".join(
            f"07/13/2019 {at}:00,WEST,1,{n},0,0\n"
            for n, at in enumerate(["00:10", "00:15", "00:30"])
        ),
        "lbmp_lookahead",
        [("04:15", "04:30", "WEST", 2)],
    ),
    "day-ahead reserves": (
        f"Time Stamp,Time Zone,Name,PTID,{RESERVES}\n05/29/2019 00:00,EDT,WEST,1,4,3,2,9\n",
        "nonsync10_price",
        [("04:00", "05:00", "WEST", 3)],
    ),
    "real-time reserves": (
        f"Time Stamp,Time Zone,Name,PTID,{RESERVES},NYCA Regulation Movement ($/MW)\n05/29/2019 00:05:00,EDT,WEST,1,4,3,2,9,0.1\n",
        "regulation_movement_price",
        [("04:00", "04:05", "WEST", 0.1)],
    ),
    "wide reserves": (
        "Time Stamp,Time Zone,East 10 Min Spinning Reserve ($/MWHr),West 10 Min Spinning Reserve ($/MWH\n05/29/2012 00:00,EDT,4,3\n",
        "spin10_price",
        [("04:00", "05:00", "EAST", 4), ("04:00", "05:00", "WEST", 3)],
    ),
    "fuel mix under its old heading": (
        "Time Stamp,Time Zone,Fuel Category,Gen MWh\n11/01/2016 00:05:00,EDT,Wind,8\n",
        "generation_mw",
        [("04:00", "04:05", "Wind", 8)],
    ),
    "no limit": (
        "Timestamp,Interface Name,Point ID,Flow (MWH),Positive Limit (MWH),Negative Limit (MWH)\n11/22/2017 00:00,TOTAL EAST,1,5,6800,-9999\n",
        "negative_limit_mw",
        [("05:00", "05:05", "TOTAL EAST", -inf)],
    ),
    "bid load": (
        "Time Stamp,Time Zone,Name,PTID,Energy Bid Load,Bilateral Load,Price Cap Load,Virtual Load,Virtual Supply\n07/01/2019 00:00:00,EDT,WEST,1,5,4,3,2,-1\n",
        "virtual_supply_mw",
        [("04:00", "05:00", "WEST", -1)],
    ),
    "OASIS prices": (
        '"Eastern Date Hour","Eastern Date Hour Time Zone","Zone Name","Zone PTID","DAM Zonal LBMP","DAM Zonal Losses","DAM Zonal Congestion","DAM Zonal Price Version"\n"2019/11/03 01:00:00","EST","WEST","1","9.5","0","0","1"\n',
        "lbmp",
        [("06:00", "07:00", "WEST", 9.5)],
    ),
    "an OASIS forecast": (
        "Eastern Date Hour,Zone Name,DAM Forecast Load,GMT Start Hour\n2019/11/03 01:00:00,WEST,7,6\n",
        "forecast_mw",
        [("06:00", "07:00", "WEST", 7)],
    ),
    "OASIS load, saved again by a spreadsheet": (
        "Eastern Date Hour,Zone Name,Zone PTID,TWI Actual Load\n6/1/24 0:00,WEST,1,7\n",
        "load_mw",
        [("04:00", "05:00", "WEST", 7)],
    ),
    "OASIS RTC prices": (
        "RTC End Time Stamp,Zone Name,Zone PTID,RTC Zonal LBMP,RTC Zonal Losses,RTC Zonal Congestion\n2019/02/27 09:00:00,WEST,1,7,0,0\n",
        "lbmp",
        [("13:45", "14:00", "WEST", 7)],
    ),
    "limiting constraints": (
        "Time Stamp,Time Zone,Limiting Facility,Facility PTID,Contingency,Constraint Cost($)\n07/01/2019 15:00,EDT,A LINE,1,Base Case,12\n",
        "constraint_cost",
        [("19:00", "20:00", "A LINE | Base Case", 12)],
    ),
    "solar behind the meter": (
        "Time Stamp,Time Zone,Zone Name,MW Value\n07/01/2021 12:00,EDT,WEST,3\n07/01/2021 12:00,EDT,SYSTEM,3\n",
        "btm_solar_mw",
        [("16:00", "17:00", "WEST", 3)],
    ),
    "scheduled outages": (
        "Timestamp,PTID,Equipment Name,Scheduled Out Date/Time,Scheduled In Date/Time\n07/01/2019 00:00,1,A LINE,07/02/2019 07:00,07/02/2019 15:00\n",
        "scheduled_outage",
        [("11:00", "19:00", "A LINE", 1)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_layout(case):
    text, quantity, expected = CASES[case]
    assert read(text, quantity) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Time Stamp,Name,Colour\n07/01/2019 00:00,WEST,red\n", "not a NYISO report"),
        (
            "Time Stamp,Name,LBMP ($/MWHr)\n07/01/2019 00:00,WEST,1\n",
            "no column gives congestion, losses",
        ),
        (LBMP + "03/10/2019 02:00,WEST,1,1,0,0\n", "row 2.*skips that hour"),
    ],
)
def test_faults(text, message):
    with pytest.raises(InputError, match=message):
        read(text, "lbmp")


@pytest.mark.parametrize("every", [12, pytest.param(1, marks=pytest.mark.slow)])
def test_the_real_files_give_the_published_totals(new_york_data, every):
    """Reports with no total to check are sampled."""
    totalled = ("palIntegrated", "isolf", "zonalBidLoad", "damlbmp_zone")
    reports = {
        folder.name: pl.concat(
            part
            for path in sorted(folder.iterdir())[:: 1 if folder.name in totalled else every]
            for part in read_reports(path.read_bytes(), str(path))
        )
        for folder in (new_york_data / "nyiso").iterdir()
    }
    assert all(
        rows.height and (rows["interval_end"] > rows["interval_start"]).all()
        for rows in reports.values()
    )
    load = (
        reports["palIntegrated"].group_by("interval_start").agg(pl.col("value").sum()).sort("value")
    )
    assert (round(load["value"].sum() / 1000), round(load["value"][-1])) == (155_831, 30_397)
    assert str(load["interval_start"][-1]) == "2019-07-20 20:00:00+00:00"
    assert round(reports["isolf"].filter(quantity="forecast_mw")["value"].sum() / 1000) == 151_901
    assert round(reports["zonalBidLoad"]["value"].sum() / 1000) == 143_431
    prices = reports["damlbmp_zone"].filter(quantity="lbmp")
    assert [
        round(prices.filter(location=zone)["value"].mean(), 2)
        for zone in ("WEST", "CAPITL", "N.Y.C.", "LONGIL")
    ] == [25.34, 27.95, 28.94, 32.89]
