"""A user's table reads the same however it was saved, or says exactly what is wrong."""

import io
import zipfile
from datetime import UTC, date, datetime

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from assets.base.day import Day
from assets.base.files import archives, folder
from assets.base.files.sheets import Spelling
from assets.base.tables.user_tables import parse_table
from assets.ingest.nyiso.reports import read_reports
from assets.ingest.tables import BUSES, LOAD, OUTAGES
from model.errors import InputError

ZONE = "America/New_York"
PLAIN = "interval_start,zone,fixed_mw\n2024-07-13 00:00,Québec,1234.5\n2024-07-13 13:00,Québec,-7\n"
EXPECTED = [
    (datetime(2024, 7, 13, 4, tzinfo=UTC), "Québec", 1234.5),
    (datetime(2024, 7, 13, 17, tzinfo=UTC), "Québec", -7.0),
]


def load(content, **spelling):
    content = content.encode() if isinstance(content, str) else content
    return (
        parse_table(content, "load.csv", LOAD, ZONE, Spelling(**spelling))
        .select("interval_start", "zone", "fixed_mw")
        .rows()
    )


def dated(first, second):
    return PLAIN.replace("2024-07-13 00:00", first).replace("2024-07-13 13:00", second)


def workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet("Read me").write(0, 0, "Notes")
        sheet, stamp = book.add_worksheet(), book.add_format({"num_format": "dd/mm/yy hh:mm"})
        sheet.write(0, 0, "Load in July")
        sheet.write_row(2, 0, ["Interval Start", "Zone", "Fixed MW"])
        for row, (hour, mw) in enumerate(((0, 1234.5), (13, -7)), start=3):
            sheet.write_datetime(row, 0, datetime(2024, 7, 13, hour), stamp)  # noqa: DTZ001
            sheet.write_row(row, 1, ["Québec", mw])
    return buffer.getvalue()


FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-le"),
    "Windows code page": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace("1234.5", "1.234,5"),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "thin spaces and a true minus": PLAIN.replace("1234.5", "1\u202f234.5").replace(
        "-7", "\u22127"
    ),
    "case and spacing": PLAIN.replace(
        "interval_start,zone,fixed_mw", " Interval Start , ZONE,Fixed (MW) "
    ).replace(",Q", ", Q"),
    "blank rows": PLAIN.replace("\n", "\n\n,,\n"),
    "title": "Load, by zone\nPrepared in July\n\n" + PLAIN,
    "month first": dated("7/13/2024 12:00 AM", "7/13/24 1:00:00 PM"),
    "day first": dated("13/07/2024 00:00", "13.07.2024 13:00"),
    "month names": dated("13 Jul 2024 00:00", '"July 13, 2024 1 pm"'),
    "offsets": dated("2024-07-13T04:00:00Z", "2024-07-13T13:00:00-04:00"),
    "workbook": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(form):
    assert load(FORMS[form]) == EXPECTED


@given(st.decimals(-(10**8), 10**8, places=2), st.booleans())
def test_grouped_numbers_round_trip(number, continental):
    text = f"{number:,}".translate(str.maketrans(",.", ".,")) if continental else f"{number:,}"
    assert load(f"interval_start;zone;fixed_mw\n2024-07-13;A;{text}\n")[0][2] == float(number)


def test_what_is_ambiguous_names_its_setting():
    doubtful_date = dated("07/01/2024 00:00", "07/01/2024 13:00")
    with pytest.raises(InputError, match=r"row 2, column 'interval_start'.*`date_order"):
        load(doubtful_date)
    assert load(doubtful_date, date_order="dmy")[0][0].month == 1
    doubtful_number = PLAIN.replace(",", ";").replace("1234.5", "1,234")
    with pytest.raises(InputError, match=r"row 2, column 'fixed_mw': '1,234'.*`decimal"):
        load(doubtful_number)
    assert [load(doubtful_number, decimal=mark)[0][2] for mark in ".,"] == [1234, 1.234]
    assert load(PLAIN.replace("Québec", "Łódź").encode("cp1250"), encoding="cp1250")[0][1] == "Łódź"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("Québec", "Москва").encode("cp1251"),
        PLAIN.replace("Québec", "北京").encode("gbk"),
        PLAIN.replace("Québec", "テスト").encode("cp932"),
        PLAIN.encode() + b"\xa0",
    ],
)
def test_another_script_is_not_guessed_to_be_western(content):
    with pytest.raises(InputError, match=r"load.csv: line 2 .* set `encoding`"):
        load(content)


def test_a_failed_formula_is_not_a_blank():
    with pytest.raises(InputError, match="row 2, column 'forecast_mw': '#N/A'"):
        load("interval_start,zone,fixed_mw,forecast_mw\n2024-07-13 00:00,A,1,#N/A\n")


def test_all_faults_are_reported_at_once():
    text = "interval_start,zone,fixed_mw,forcast_mw\n2024-07-13 00:00,A,lots,1\n\nsoon,A,1,1\n2024-03-10 02:00,A,1,1\n2024-07-13 01:00,,inf,1\n2024-07-13 02:00,A,1,1\n2024-07-13 02:00,A,1,1,9\n2024-07-13 02:00,A,1,1\n"
    with pytest.raises(InputError) as raised:
        load(text)
    assert str(raised.value).splitlines() == [
        "load.csv: column 'forcast_mw' is unknown; did you mean 'forecast_mw'?",
        "load.csv: row 2, column 'fixed_mw': 'lots' is not a number with '.' as its decimal mark",
        "load.csv: row 4, column 'interval_start': 'soon' is not a date or time",
        "load.csv: row 5, column 'interval_start': '2024-03-10 02:00' does not exist in America/New_York: the clock skips that hour",
        "load.csv: row 6, column 'fixed_mw': 'inf' must be a finite number",
        "load.csv: row 6, column 'zone': is blank",
        "load.csv: row 8: 5 cells under 4 headings",
        "load.csv: row 9: repeats 2024-07-13 06:00:00+00:00, A",
    ]


def test_the_repeated_hour_goes_by_order_in_a_series_and_needs_an_offset_elsewhere():
    assert [row[0].hour for row in load(dated("2024-11-03 01:00", "2024-11-03 01:00"))] == [5, 6]
    with pytest.raises(InputError, match="occurs twice"):
        parse_table(
            b"element,start,end\nline,2024-11-03 01:30,2024-11-04\n", "outages.csv", OUTAGES, ZONE
        )


def test_gaps_are_errors_unless_allowed_and_then_listed():
    rows = "".join(
        f"2024-07-13 {hour}:00,A,{10 * hour}\n" for hour in range(24) if hour not in (5, 6)
    )
    frame = parse_table(f"interval_start,zone,fixed_mw\n{rows}".encode(), "load.csv", LOAD, ZONE)
    with pytest.raises(
        InputError, match=r"no value at 2024-07-13 05:00 EDT, 2024-07-13 06:00 EDT.*fill_gaps_h = 2"
    ):
        Day(date(2024, 7, 13), ZONE, 1).series(frame, "fixed_mw", "zone A")
    day = Day(date(2024, 7, 13), ZONE, 2)
    assert day.series(frame, "fixed_mw", "zone A")[5:7].tolist() == [50, 60]
    assert day.notices == [
        f"filled zone A at 2024-07-13 0{hour}:00 EDT with {hour}0" for hour in (5, 6)
    ]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_size_limits(tmp_path, monkeypatch):
    (tmp_path / "big.csv").write_bytes(bytes(101))
    monkeypatch.setattr(folder, "MAX_FILE_BYTES", 100)
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="has 101 bytes, above the limit of 100"):
        folder.Folder(tmp_path).read("big.csv")
    with pytest.raises(InputError, match="unpacked, the archive has 20,000 bytes"):
        list(read_reports(zipped({"a.csv": bytes(20_000)}), "a.zip"))
    with pytest.raises(InputError, match="50,001 rows, above the limit of 50,000"):
        parse_table(b"bus,zone\n" + b"b,z\n" * 50_001, "buses.csv", BUSES)


def test_zip_members_are_never_written(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    report = "Time Stamp,Name,Integrated Load\n07/13/2019 00:00,WEST,5\n"
    (part,) = read_reports(zipped({"../outside.csv": report}), "a.zip")
    assert part["value"].to_list() == [5]
    assert list(tmp_path.rglob("*")) == [inner]


def test_no_worksheet_or_column_is_passed_over():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        for bus in "AB":
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["bus", "zone"])
            sheet.write_row(1, 0, [bus, "Z"])
    with pytest.raises(InputError, match="several worksheets have the table's headings"):
        parse_table(buffer.getvalue(), "buses.xlsx", BUSES)
    with pytest.raises(InputError, match="column 2 has values but no heading"):
        parse_table(b"bus,,zone\nA,0.5,Z\n", "buses.csv", BUSES)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["bus", "zone"])
        sheet.write("XFD1000000", 1)
    with pytest.raises(InputError, match="up to XFD1000000, has 16,384,000,000 cells"):
        parse_table(buffer.getvalue(), "buses.xlsx", BUSES)


def test_a_workbooks_failed_or_uncalculated_formula_is_not_a_blank():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["bus", "zone", "load_weight"])
        for row, value in enumerate(["#DIV/0!", "", 5], start=1):
            sheet.write_row(row, 0, [f"b{row}", "z"])
            sheet.write_formula(row, 2, "=1/D1", None, value)
    with pytest.raises(InputError) as raised:
        parse_table(buffer.getvalue(), "buses.xlsx", BUSES)
    failed, uncalculated = str(raised.value).splitlines()
    assert "row 2, column 'load_weight': '#DIV/0!'" in failed
    assert "row 3, column 'load_weight': '(an uncalculated formula)'" in uncalculated


def test_a_nul_is_named_and_a_no_break_space_is_a_space():
    with pytest.raises(InputError, match="line 2 holds a NUL"):
        load(PLAIN.replace("bec,1", "\0,1"))
    assert load(PLAIN.replace("Québec", "New\xa0York"))[0][1] == "New York"


def test_a_long_file_keeps_every_row_and_names_a_late_fault():
    lines = [f"2024-07-13 00:00,zone {number},{number}" for number in range(4500)]
    rows = load("\n".join(["interval_start,zone,fixed_mw", *lines]))
    assert [mw for _, _, mw in rows] == list(range(4500))
    lines[4321] += "x"
    with pytest.raises(InputError, match="row 4323, column 'fixed_mw'"):
        load("\n".join(["interval_start,zone,fixed_mw", *lines]))
