"""The report's workbook."""

import re
import zipfile
from datetime import date, datetime

import fastexcel
import polars as pl
from pytest import approx

from tests.assets.report.conftest import MARKUP
from tests.assets.report.reading import CODES

# The sheets of the first release that every report has, with their first columns.
RELEASED = {
    "Saving": "period market design days production_cost_usd",
    "Saving by month": "period market design",
    "Saving by day": "day market design",
    "Change by zone": "zone baseline_usd energy_usd",
    "Consumer payments": "period design zone energy_usd",
    "Impact": "period market measure",
    "Impact by month": "period market measure",
    "Requirements": "area product design required_mw scheduled_mw",
    "Prices": "zone design lbmp spin10",
    "Binding constraints": "constraint hours mean_shadow_price",
    "Notices": "notice days",
    "Fingerprints": "day design inputs day_ahead_clearing",
    "About": "item value",
}


def sheets(page):
    return pl.read_excel(page.with_suffix(".xlsx"), sheet_id=0, raise_if_empty=False)


def markup(page):
    path = page.with_suffix(".xlsx")
    with zipfile.ZipFile(path) as book:
        return {
            name: book.read(f"xl/worksheets/sheet{number}.xml").decode()
            for number, name in enumerate(fastexcel.read_excel(path).sheet_names, start=1)
        }


def test_it_has_contents_plain_headings_with_units_and_the_released_sheets(analysed):
    book = sheets(analysed)
    contents = book["Contents"]
    assert ["Contents", *contents["Sheet"]] == list(book)
    for name in contents.filter(pl.nth(2) == "People")["Sheet"]:
        for heading, dtype in book[name].schema.items():
            assert not CODES.search(heading)
            is_count = heading in ("Days", "Peakers")
            assert heading.endswith(")") or is_count or not dtype.is_numeric(), (name, heading)
    for name, columns in RELEASED.items():
        assert " ".join(book[name].columns).startswith(columns)
    assert all('state="frozen"' in sheet for sheet in markup(analysed).values())


def test_times_are_date_cells_on_the_local_clock(by_hand):
    book = sheets(by_hand)
    assert book["Days"]["Day"].to_list() == [date(2024, 10, 31), date(2024, 11, 3)]
    assert book["Hourly prices"].rows()[25:27] == [
        (datetime.fromisoformat("2024-11-03 01:00"), "EDT", 30, 30),
        (datetime.fromisoformat("2024-11-03 01:00"), "EST", 10, 15),
    ]


def calculated(sheet, **changed):
    """The formulas of the first row, worked out from its other cells."""
    row = re.search(r'<row r="2".*?</row>', sheet)[0]
    cells = re.findall(r'<c r="(\w+)"[^>]*>(?:<f>(.*?)</f>)?<v>(.*?)</v>', row)
    known = {cell: float(value) for cell, formula, value in cells if not formula} | changed
    worked, stored = {}, {}
    for cell, formula, value in cells:
        if formula:
            arithmetic = re.fullmatch(r'IF\(COUNT\(.*?\)=\d,(.*),""\)', formula)[1]
            worked[cell], stored[cell] = eval(arithmetic, {}, known | worked), float(value)
    return list(worked.values()), list(stored.values())


def test_the_formulas_give_the_stored_figures_and_follow_their_inputs(by_hand):
    book = markup(by_hand)
    assert sheets(by_hand)["Household inputs"].row(0) == (600, 100)
    for name in ("Households", "Capacity estimate"):
        worked, stored = calculated(book[name], Consumption=600, PassedOn=100)
        assert len(worked) == 4
        assert worked == approx(stored)
    # Load pays $15,000 more for 4,870 MWh.
    worked, _ = calculated(book["Households"], Consumption=974, PassedOn=50)
    assert worked[0] == approx(1.5)
    # $7.30/kW a year is $0.04/kW in these two days, on 487 MW, and a quarter of it in the near term.
    worked, _ = calculated(
        book["Capacity estimate"], Consumption=500, PassedOn=100, B2=7.3, C2=487, D2=25
    )
    assert worked == approx([-7.3 / 48, -4870, -19_480, -0.5])


def test_names_stay_text(marked_up):
    names = sheets(marked_up)["Generators"]["Generator"]
    assert set(names) == {MARKUP[name] for name in ("Cheap", "Dear", "Peaker")}
    with_formulas = [name for name, sheet in markup(marked_up).items() if "</f>" in sheet]
    assert with_formulas == ["Households", "Capacity estimate"]
