"""The public files that some days need, and where each comes from."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import get_args

from assets.base.files.archives import Archive
from assets.base.files.download import Download
from assets.base.files.folder import Folder
from assets.base.study.holdings import report_files
from assets.ingest.eia import spot_prices as eia
from assets.ingest.new_york import history, nygrid
from assets.ingest.new_york.source import REPORTS
from assets.ingest.nrc.reactor_status import power_shares, status_file
from assets.ingest.nyiso.bid_files import Kind, bid_file
from model.errors import InputError

_NYGRID = "boyuan276/NYgrid-python/64b008b5475deab6b361a21ca049ce225204bde8"
_PGSCEN = "PrincetonUniversity/PGscen/306500d33bd853611883bdaf0f4df8bd67cf45b7"
_NYISO_FOLDERS = {"damlbmp_zone": "damlbmp", "realtime_zone": "realtime"}
LAST_NYGRID_YEAR, LAST_PGSCEN_YEAR = 2021, 2019
# A month's archive grows daily, and its members are revised for this long.
REVISED_FOR_DAYS = 150
DAILY_FILES_KEPT_DAYS = 7
ONE_DAY = timedelta(days=1)
BIDS_POSTED_AFTER = timedelta(days=90)


def months_of(first: date, last: date) -> list[date]:
    numbers = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    return [date(number // 12, number % 12 + 1, 1) for number in numbers]


def whole_days(data: Folder, report: str, month: date) -> set[date] | None:
    """The days that the month's zip holds in full. `None` if its members are not named by day."""
    name = report_files(report, month)[1]
    try:
        archive = data.parsed(name, Archive)
    except InputError:
        return set()
    by_name = {each.rsplit("/", 1)[-1].lower(): archive.size(each) for each in archive.names}
    sizes = {
        day: by_name[member]
        for day in (month + n * ONE_DAY for n in range(monthrange(month.year, month.month)[1]))
        if (member := report_files(report, day)[0].rsplit("/", 1)[-1].lower()) in by_name
    }
    if not sizes:
        return None
    # A zip that was fetched during its last day holds part of that day.
    *earlier, last = sizes
    is_short = sizes[last] < 0.95 * min((sizes[day] for day in earlier), default=0)
    return set(earlier if is_short else sizes)


@dataclass(frozen=True)
class Wanted:
    """The days from `first` to `last`, the day before for the warm-up, and the prior year's errors."""

    first: date
    last: date
    today: date
    addresses: dict[str, str]
    data: Folder

    def _from_nyiso(self, report: str, name: str, may_change: bool) -> Download:
        folder, file = _NYISO_FOLDERS.get(report, report), name.rsplit("/", 1)[-1]
        return Download(f"{self.addresses['nyiso_url']}/{folder}/{file}", name, may_change)

    def months(self, report: str) -> list[date]:
        months = months_of(self.first - ONE_DAY, self.last)
        if report in history.REPORTS:
            months += months_of(date(self.first.year - 1, 1, 1), date(self.last.year - 1, 12, 1))
        return sorted(set(months))

    def monthly_zips(self) -> Iterator[Download]:
        for report in REPORTS:
            for month in self.months(report):
                may_change = (self.today - month).days < REVISED_FOR_DAYS
                if not may_change and (days := whole_days(self.data, report, month)) is not None:
                    may_change = len(days) < monthrange(month.year, month.month)[1]
                yield self._from_nyiso(report, report_files(report, month)[1], may_change)

    def bid_zips(self) -> Iterator[Download]:
        """For the months that are old enough to have them."""
        for month in months_of(
            self.first - ONE_DAY, min(self.last, self.today - BIDS_POSTED_AFTER)
        ):
            for kind in get_args(Kind):
                yield self._from_nyiso("biddata", bid_file(kind, month), may_change=False)

    def daily_files(self) -> Iterator[Download]:
        """For the recent days that their month's zip lacks, so ask once the zips are in."""
        first = max(self.first - ONE_DAY, self.today - DAILY_FILES_KEPT_DAYS * ONE_DAY)
        for report in REPORTS:
            for day in (first + n * ONE_DAY for n in range((self.last - first).days + 1)):
                name = report_files(report, day)[0]
                zipped = whole_days(self.data, report, day.replace(day=1))
                # One that is here already is read in place of the zip, so it must be kept fresh.
                if self.data.stamp(name) or (zipped is not None and day not in zipped):
                    yield self._from_nyiso(report, name, may_change=True)

    def _from_nygrid(self, name: str) -> Download:
        inside = name.removeprefix("nygrid/")
        return Download(f"{self.addresses['github_url']}/{_NYGRID}/data/{inside}", name)

    def essentials(self) -> Iterator[Download]:
        """NYgrid's network and fleet, and EIA's prices."""
        yield from map(self._from_nygrid, nygrid.MODEL_FILES)
        yield Download(f"{self.addresses['github_url']}/{_NYGRID}/LICENSE", "nygrid/LICENSE")
        for series in eia.SERIES if "eia_url" in self.addresses else ():
            yield Download(
                f"{self.addresses['eia_url']}/{series.published_at}",
                series.file,
                may_change=not self._has_quotes(series),
                check=partial(eia.parse_quotes, series=series),
            )

    def _has_quotes(self, series: eia.SpotSeries) -> bool:
        try:
            quote = eia.last_quote(self.data, series, date.max)
        except InputError:
            return False
        return quote is not None and quote.traded >= self.last

    def yearly_tables(self) -> Iterator[Download]:
        """NYgrid's and PGscen's, for the years that they may cover."""
        for year in range(self.first.year, min(self.last.year, LAST_NYGRID_YEAR) + 1):
            yield from map(self._from_nygrid, nygrid.yearly_files(year))
        if self.first.year - 1 <= LAST_PGSCEN_YEAR:
            root = f"{self.addresses['github_url']}/{_PGSCEN}"
            for name, folder in zip(history.PGSCEN_FILES, ("Actual", "Day-ahead"), strict=True):
                inside = name.removeprefix("pgscen/")
                yield Download(f"{root}/data/NYISO/Load/{folder}/{inside}", name)
            yield Download(f"{root}/LICENSE", "pgscen/LICENSE")

    def reactor_status(self) -> Iterator[Download]:
        years = range((self.first - ONE_DAY).year, self.last.year + 1)
        for year in years if "nrc_url" in self.addresses else ():
            name = status_file(year)
            url = f"{self.addresses['nrc_url']}/{year}/{name.rsplit('/', 1)[-1]}"
            yield Download(url, name, may_change=not self._has_status(year))

    def _has_status(self, year: int) -> bool:
        try:
            return bool(power_shares(self.data, min(date(year, 12, 31), self.last)))
        except InputError:
            return False
