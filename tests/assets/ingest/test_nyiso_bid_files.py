"""Reading NYISO's masked offers."""

import polars as pl
import pytest

from assets.ingest.nyiso import bid_files
from assets.ingest.nyiso.bid_files import parse_day_ahead_offers
from assets.ingest.nyiso.reports import read_reports
from model.errors import InputError
from tests.bid_files import COMMITMENT_HEADINGS, MIDNIGHT, commitment, offer, text_of, zipped

STEAM = offer("7", 300, [(200, ".50"), (300, 31)], minimum=(80, 2400), hours=range(3))
REAL_TIME = offer("7", 250, [(250, 40)], hours=[0], cells={"Market": "HAM"})


@pytest.mark.parametrize("piece_bytes", [1, 400, 10**6])
@pytest.mark.parametrize(
    "saved", [zipped, lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n")]
)
def test_day_ahead_rows_are_in_utc_however_the_file_is_cut(monkeypatch, piece_bytes, saved):
    monkeypatch.setattr(bid_files, "_PIECE_BYTES", piece_bytes)
    rows = parse_day_ahead_offers(saved(text_of(REAL_TIME + STEAM[::-1]) + b"\n"), "bids")
    shown = ("interval_start", "generator", "max_mw", "point_1_mw", "point_1_usd_per_mwh")
    assert rows.select(shown).row(0) == (MIDNIGHT, "7", 300, 200, 0.5)
    assert (rows.height, rows["point_3_mw"].count(), rows["spin10_offer"].count()) == (3, 0, 0)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Upper Oper Limit": "lots"}, "row 4, column 'Upper Oper Limit': 'lots' is not a number"),
        ({"Upper Oper Limit": None}, "row 4, column 'Upper Oper Limit': is blank"),
        ({"Fixed Min Gen Cost": "inf"}, "row 4, column 'Fixed Min Gen Cost': is not finite"),
        ({"Date Time": "10DEC2019:07:30:00"}, "row 4, column 'Date Time': is no hour"),
        ({"Date Time": "10DEC2019:05:00:00"}, "row 4: generator 7 already has an offer"),
        ({"Duration": 2}, "row 4, column 'Duration': must be 1 hour"),
        ({"Market": "RTM"}, "row 4, column 'Market': must be DAM or HAM"),
        ({"Dispatch MW2": None}, r"row 4, column 'Dispatch \$/MW2': must be given together"),
        ({"Masked Bidder ID": "1, 2"}, "row 4: 47 cells under 46 headings"),
    ],
)
def test_a_fault_names_its_row(monkeypatch, cells, message):
    monkeypatch.setattr(bid_files, "_PIECE_BYTES", 1)
    with pytest.raises(InputError, match=f"bids.zip:bids.csv: {message}"):
        parse_day_ahead_offers(zipped(text_of([*STEAM[:2], STEAM[2] | cells])), "bids.zip")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "column 'Masked Gen ID' is missing"),
        (text_of([]), "has no rows"),
        (text_of(REAL_TIME), "no row is of the day-ahead market"),
        (text_of(STEAM)[:-30], "row 4: .* cells under 46 headings"),
    ],
)
def test_a_file_that_is_empty_or_cut_short(content, message):
    with pytest.raises(InputError, match=message):
        parse_day_ahead_offers(content, "bids.csv")


def test_read_shows_both_markets_and_the_commitment_data():
    report = pl.concat(read_reports(zipped(text_of(STEAM + REAL_TIME)), "bids.zip"))
    first = report.filter(interval_start=MIDNIGHT, location="7")
    values = dict(first.select("quantity", "value").rows())
    assert (values["dam_max_mw"], values["ham_max_mw"]) == (300, 250)
    assert values["dam_min_gen_usd_per_h"] == 2400

    content = text_of([commitment("7", 8, 4, [(1, 900)])], COMMITMENT_HEADINGS)
    (undated,) = read_reports(content, "ucdata.csv")
    assert undated.schema == report.schema
    assert undated["value"].to_list() == [8, 4, 1, 900]
