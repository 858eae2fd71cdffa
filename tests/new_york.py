"""Made-up days in the layouts of NYISO, EIA and the NRC."""

import io
import shutil
from datetime import timedelta

import xlsxwriter

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.folder import Folder
from assets.base.study.holdings import report_files
from assets.ingest.eia.spot_prices import HARBOR_DIESEL, HENRY_HUB
from assets.ingest.nyiso.layouts import ZONE_PTIDS

TIMEZONE = "America/New_York"
# 16,000 MW in all.
LOAD_MW = dict(
    zip(ZONE_PTIDS, [1600, 1000, 1700, 600, 800, 1300, 1000, 300, 600, 5100, 2000], strict=True)
)
# 13,000 MW in all.
MIX_MW = {
    "Dual Fuel": 3000,
    "Natural Gas": 2800,
    "Other Fossil Fuels": 0,
    "Nuclear": 3350,
    "Hydro": 3000,
    "Wind": 600,
    "Other Renewables": 250,
}


def _stamps(on, later=timedelta(0)):
    day = Day(on, TIMEZONE)
    return [day.local(start + later) for start in day.starts(FIVE_MINUTES)]


def pal(on):
    return "Time Stamp,Time Zone,Name,PTID,Load\n" + "".join(
        f"{at:%m/%d/%Y %H:%M:%S,%Z},{zone},{ZONE_PTIDS[zone]},{mw}\n"
        for at in _stamps(on)
        for zone, mw in LOAD_MW.items()
    )


def isolf(on):
    forecast = ",".join(map(str, LOAD_MW.values()))
    return f"Time Stamp,{','.join(LOAD_MW)}\n" + "".join(
        f"{at:%m/%d/%Y %H:%M},{forecast}\n" for at in _stamps(on)[::12]
    )


def rtfuelmix(on, **changed):
    """A category's MW may be a function of the interval's clock hour."""
    return "Time Stamp,Time Zone,Fuel Category,Gen MW\n" + "".join(
        f"{end:%m/%d/%Y %H:%M:%S,%Z},{fuel},{mw(start.hour) if callable(mw) else mw}\n"
        for start, end in zip(_stamps(on), _stamps(on, FIVE_MINUTES), strict=True)
        for fuel, mw in (MIX_MW | changed).items()
    )


def limits_and_flows(on, rows_in):
    """`rows_in(hour)` gives each interface's name, flow, and upper and lower limit."""
    heading = (
        "Timestamp,Interface Name,Point ID,Flow (MWH),Positive Limit (MWH),Negative Limit (MWH)"
    )
    return f"{heading}\n" + "".join(
        f"{at:%m/%d/%Y %H:%M},{name},1,{flow},{high},{low}\n"
        for at in _stamps(on)
        for name, flow, high, low in rows_in(at.hour)
    )


def eia_workbook(series, prices):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "mmm dd, yyyy"}) as book:
        book.add_worksheet("Contents")
        sheet = book.add_worksheet(series.sheet)
        rows = [("Back to Contents",), ("Sourcekey", "X"), ("Date", series.heading)]
        for number, row in enumerate([*rows, *prices.items()]):
            sheet.write_row(number, 0, row)
    return content.getvalue()


class MadeUpData(Folder):
    """NYgrid's network and fleet, and only what a test adds."""

    def __init__(self, path, new_york_data=None):
        super().__init__(path)
        for name in ("nygrid/grid", "nygrid/thermal") if new_york_data else ():
            shutil.copytree(new_york_data / name, path / name, copy_function=shutil.copyfile)

    def add_report(self, report, on, text):
        self.write(report_files(report, on)[0], text.encode())

    def add_day(self, on, **mix):
        self.add_report("pal", on, pal(on))
        self.add_report("rtfuelmix", on, rtfuelmix(on, **mix))

    def add_prices(self, gas, diesel):
        for series, prices in ((HENRY_HUB, gas), (HARBOR_DIESEL, diesel)):
            self.write(series.file, eia_workbook(series, prices))
