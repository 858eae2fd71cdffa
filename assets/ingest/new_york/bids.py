"""A study's bid files. A month is parsed once, and kept in the study as Parquet for every worker."""

import io
import re
from datetime import date
from functools import lru_cache
from pathlib import Path

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.stages.code_version import code_version
from assets.base.store.fingerprints import fingerprint
from assets.ingest.nyiso import bid_files
from assets.ingest.nyiso.bid_files import FOLDER, Kind, bid_file
from assets.ingest.provenance import inferred, measured
from model.errors import MissingInputError

PARSED = ".parsed-bids"
_COMMITMENT = "start costs and minimum times"


class Bids:
    def __init__(self, data: Folder, study_root: Path) -> None:
        self._data, self._parsed = data, Folder(study_root / PARSED)

    def months(self, kind: Kind = "genbids") -> list[date]:
        """The first day of each month that has a file."""
        pattern = rf"([12]\d{{3}})(0[1-9]|1[0-2])01biddata_{kind}_csv\.zip"
        found = filter(None, (re.fullmatch(pattern, name) for name in self._data.names(FOLDER)))
        return [date(int(each[1]), int(each[2]), 1) for each in found]

    def files(self, day: date) -> list[str]:
        nearest = self._commitment_month(day)
        return [bid_file("genbids", day), *([bid_file("ucdata", nearest)] if nearest else [])]

    def keep_parsed(self, month: date) -> pl.LazyFrame:
        """For use before days run, since a stage may not write to the study."""
        name = self._parsed_name(month)
        if self._parsed.stamp(name) is None:
            content = io.BytesIO()
            self._month(month).collect().write_parquet(content, row_group_size=8000)
            self._parsed.write(name, content.getvalue())
            for other in self._parsed.names():
                if other != name and other.startswith(f"{month:%Y-%m}"):
                    self._parsed.remove(other)
        return self._month(month)

    def offers(self, day: Day) -> pl.DataFrame:
        """The day-ahead offers of the day, which must have some in each hour."""
        start = pl.col("interval_start")
        rows = self._month(day.date).filter(start >= day.start, start < day.end).collect()
        if absent := sorted(set(day.hours) - set(rows["interval_start"].unique())):
            raise MissingInputError(
                f"{self._data.path(bid_file('genbids', day.date))}: no day-ahead offers for "
                f"{len(absent)} hour(s) from {day.local(absent[0]):%Y-%m-%d %H:%M %Z}"
            )
        return rows

    def commitment_data(self, day: Day) -> pl.DataFrame | None:
        """Of the nearest month that has any."""
        month = self._commitment_month(day.date)
        if month is None:
            return None
        is_own = month == day.date.replace(day=1)
        (measured if is_own else inferred)(day, _COMMITMENT, f"NYISO's file for {month:%Y-%m}")
        return self._data.parsed(bid_file("ucdata", month), bid_files.parse_commitment_data)

    def _commitment_month(self, day: date) -> date | None:
        first = day.replace(day=1)
        return min(self.months("ucdata"), key=lambda month: abs(month - first), default=None)

    def _stamp(self, month: date) -> str:
        name = bid_file("genbids", month)
        if (stamp := self._data.stamp(name)) is None:
            raise MissingInputError(
                f'{self._data.path(name)}: no such file, and offers = "posted" needs it. NYISO '
                f"posts a month's offers about three months later: try `reserve-rerun fetch "
                f'{month.year} DATA`, or use offers = "estimated" for {month:%Y-%m}'
            )
        return stamp

    def _parsed_name(self, month: date) -> str:
        made_from = (self._data.address, self._stamp(month), code_version(bid_files.__name__))
        return f"{month:%Y-%m}-{fingerprint(*made_from)}.parquet"

    def _month(self, month: date) -> pl.LazyFrame:
        name = self._parsed_name(month)
        if self._parsed.stamp(name) is not None:
            return pl.scan_parquet(self._parsed.path(name), glob=False)
        return _parse(self._data.address, bid_file("genbids", month), self._stamp(month)).lazy()


# Not `Folder.parsed`, which would hold a year of months in memory.
@lru_cache(maxsize=2)
def _parse(address: str, name: str, stamp: str) -> pl.DataFrame:
    data = Folder(address)
    return bid_files.parse_day_ahead_offers(data.read(name), data.path(name))
