"""A table far above its limit is refused from its first rows."""

import io
from datetime import date

import pytest
import xlsxwriter

from assets.base.files import oversize
from assets.base.files.folder import Folder
from assets.base.files.limits import MAX_ROWS
from assets.base.files.sheets import Spelling
from assets.base.study.study import Study
from assets.base.tables.user_tables import parse_table, read_table
from assets.ingest.matpower.size import refuse_oversize
from assets.ingest.own_tables.source import OwnTables
from assets.ingest.preflight import preflight
from assets.ingest.tables import BUSES
from model.errors import InputError

MESSAGE = "has over 40 (rows|buses), above the limit of 20"
BUS_ROWS = [["bus", "zone"], *([f"b{n}", "z"] for n in range(500))]
CSV = "".join(f"{bus},{zone}\n" for bus, zone in BUS_ROWS)
CASE = "mpc.bus = [\n" + "1 1 0 0 0 0 1 1 0 230 1 1.1 0.9;\n" * 500 + "];\n"


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setitem(MAX_ROWS, "buses", 20)
    monkeypatch.setattr(oversize, "_CHUNK_BYTES", 256)


def workbook(*sheets, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("buses.csv", CSV.encode()),
        ("buses.csv", CSV.replace("\n", "\r").encode("utf-16")),
        ("buses.xlsx", workbook(BUS_ROWS)),
        ("buses.xlsx", workbook([["Notes"]], BUS_ROWS, constant_memory=True)),
        ("network.m", CASE.encode()),
        ("network.m", CASE.replace("\n", " ").encode()),
    ],
    ids=["CSV", "UTF-16", "shared strings", "inline strings", "MATPOWER", "on one line"],
)
def test_the_file_is_never_loaded(study, monkeypatch, name, content):
    opened = Study.open(study)
    (study / "data/buses.csv").unlink()
    (study / "data" / name).write_bytes(content)
    monkeypatch.setattr(Folder, "read", lambda *_: pytest.fail("the whole file was read"))
    with pytest.raises(InputError, match=f"{name}: the .*{MESSAGE}"):
        OwnTables(opened).topology(opened.day(date(2024, 7, 1)))
    with pytest.raises(InputError, match=f"{name}: the .*{MESSAGE}"):
        preflight(opened)


def test_counting_stops_early():
    table, case = io.BytesIO(CSV.encode()), io.BytesIO(CASE.encode())
    with pytest.raises(InputError, match=MESSAGE):
        oversize.require_few_rows(table, "buses.csv", 20, frozenset())
    with pytest.raises(InputError, match=MESSAGE):
        refuse_oversize(case, "network.m")
    assert table.tell() < len(CSV) / 4
    assert case.tell() < len(CASE) / 4


def test_blank_rows_long_notes_and_other_worksheets_do_not_count(tmp_path):
    padded = 'bus,zone,note\nb,z,"' + "line\n" * 500 + '"\n' + ",,\n" * 500
    assert parse_table(padded.encode(), "buses.csv", BUSES).height == 1
    other = [["hour", "mw"], *([n, 1] for n in range(500))]
    (tmp_path / "buses.xlsx").write_bytes(workbook(other, BUS_ROWS[:3]))
    assert read_table(Folder(tmp_path), BUSES, "UTC", Spelling()).height == 2
