"""EIA's workbooks of daily spot prices. Each holds the whole history, for trading days only."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import parse_table


@dataclass(frozen=True)
class SpotSeries:
    title: str
    # Below EIA's address.
    published_at: str
    sheet: str
    heading: str
    mmbtu_per_unit: float

    @property
    def file(self) -> str:
        return f"eia/{self.published_at.rsplit('/', 1)[-1]}"


HENRY_HUB = SpotSeries(
    "Henry Hub",
    "ng/hist_xls/RNGWHHDd.xls",
    "Data 1",
    "Henry Hub Natural Gas Spot Price (Dollars per Million Btu)",
    mmbtu_per_unit=1,
)
HARBOR_DIESEL = SpotSeries(
    "New York Harbor diesel",
    "pet/xls/PET_PRI_SPT_S1_D.xls",
    "Data 5",
    "New York Harbor Ultra-Low Sulfur No 2 Diesel Spot Price (Dollars per Gallon)",
    mmbtu_per_unit=0.1385,
)
SERIES = (HENRY_HUB, HARBOR_DIESEL)


@dataclass(frozen=True)
class Quote:
    traded: date
    usd_per_mmbtu: float


def parse_quotes(content: bytes, path: str, series: SpotSeries) -> pl.DataFrame:
    """`traded` and `usd_per_mmbtu`, in order. A day with a blank price had no trade."""
    columns = (Column("Date", "day", ""), Column(series.heading, "number", "", optional=True))
    table = Table(series.title, "", columns, key=("Date",), may_be_empty=False)
    rows = parse_table(content, path, table, "UTC", Spelling(None, ".", "mdy"), True, series.sheet)
    price = pl.col(series.heading) / series.mmbtu_per_unit
    return rows.select(traded="Date", usd_per_mmbtu=price).drop_nulls().sort("traded")


def last_quote(data: Folder, series: SpotSeries, traded_by: date) -> Quote | None:
    if data.stamp(series.file) is None:
        return None
    quotes = data.parsed(series.file, parse_quotes, series).filter(pl.col("traded") <= traded_by)
    return Quote(*quotes.row(-1)) if quotes.height else None
