"""Fills a data folder, and tells the absences that stop days from those that do not."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from urllib.parse import urlsplit

import requests

from assets.base.files.download import Download, UnreachableError, download
from assets.base.files.folder import Folder, ListedFolder
from assets.base.study.fetch_settings import FetchSettings
from assets.base.study.holdings import Holdings, report_files
from assets.ingest.new_york.downloads import Wanted, months_of
from assets.ingest.new_york.source import REPORTS
from model.errors import InputError, MissingInputError

# A server that has failed this many files in a row is taken to be down.
FAILURES_IN_A_ROW = 3
# Wraps a list of downloads, as a progress bar does.
Tracker = Callable[[Sequence[Download]], Iterable[Download]]


@dataclass
class Fetched:
    """`written` has names within the data folder. With a fault, some day lacks what it needs."""

    written: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class _Client:
    def __init__(self, session: requests.Session, data: Folder, timeout_s: float) -> None:
        self._session, self._data, self._timeout_s = session, data, timeout_s
        self._failures: Counter[str] = Counter()
        self.written: list[str] = []

    def get(self, wanted: Iterable[Download], faults: list[str]) -> dict[str, str]:
        """Returns the server's word on each file that neither it nor the folder has."""
        absent = {}
        for each in wanted:
            server = urlsplit(each.url).netloc.rpartition("@")[2]
            if self._failures[server] >= FAILURES_IN_A_ROW:
                faults += [] if _gave_up(server) in faults else [_gave_up(server)]
                continue
            try:
                if download(self._session, each, self._data, self._timeout_s):
                    self.written.append(each.name)
            except UnreachableError as error:
                faults.append(str(error))
                self._failures[server] += 1
                continue
            except MissingInputError as error:
                if self._data.stamp(each.name) is None:
                    absent[each.name] = str(error)
            except InputError as error:
                faults.append(str(error))
            self._failures[server] = 0
        return absent


def _gave_up(server: str) -> str:
    return f"{server}: stopped, as the server is not answering"


def fetch_days(
    first: date,
    last: date,
    today: date,
    data: Folder,
    settings: FetchSettings,
    track: Tracker = iter,
) -> Fetched:
    """One file's failure stops no other. Only a folder that cannot be written raises an error."""
    wanted, fetched = Wanted(first, last, today, settings.addresses, data), Fetched()
    faults, warnings = fetched.faults, fetched.warnings
    with requests.Session() as session:
        client = _Client(session, data, settings.timeout_s)

        def get(downloads: Iterable[Download], failures: list[str]) -> dict[str, str]:
            return client.get(track(list(downloads)), failures)

        absent_zips = get(wanted.monthly_zips(), faults)
        get(wanted.daily_files(), faults)
        faults += get(wanted.essentials(), faults).values()
        # NYISO's reports give all that these do.
        get(wanted.yearly_tables(), faults)
        warnings += get(wanted.reactor_status(), warnings).values()
        # Only posted offers need these.
        if absent_bids := get(wanted.bid_zips(), warnings):
            warnings.append(
                f"the server lacks {len(absent_bids)} bid files, from {min(absent_bids)}"
            )
    fetched.written = client.written
    _judge_reports(wanted, absent_zips, fetched)
    warnings += [
        f"{what} not fetched: with a mirror of NYISO, give {setting} too"
        for setting, what in (("eia_url", "EIA's prices were"), ("nrc_url", "The NRC's status was"))
        if setting not in wanted.addresses
    ]
    return fetched


def _judge_reports(wanted: Wanted, absent: dict[str, str], fetched: Fetched) -> None:
    """An absent month is a fault if days cannot do without it, or if it is a hole in its year."""
    data = ListedFolder(wanted.data.address)
    held, asked = Holdings(data), months_of(wanted.first, wanted.last)

    def has(report: str, month: date) -> bool:
        return any(name.startswith(f"{month:%Y%m}") for name in data.names(f"nyiso/{report}"))

    def is_needed(report: str, month: date) -> bool:
        if report == "rtfuelmix" and not held.has_table("fuelmixHourly", month.year):
            return True
        has_load = has("pal", month) or held.has_table("loadHourly", month.year)
        if report == "palIntegrated" and not has_load:
            return True
        others = [each for each in asked if each.year == month.year and has(report, each)]
        return bool(others) and others[0] < month < others[-1]

    for report in REPORTS:
        optional = []
        for month in wanted.months(report):
            name = report_files(report, month)[1]
            if name in absent and not has(report, month):
                if month in asked and is_needed(report, month):
                    fetched.faults.append(absent[name])
                else:
                    optional.append(month)
        fetched.warnings += _absences(report, optional)


def _absences(report: str, months: list[date]) -> Iterator[str]:
    for year, of_year in groupby(months, key=lambda month: month.year):
        names = [f"{month:%Y-%m}" for month in of_year]
        yield f"the server has no {report} for {year if len(names) == 12 else ', '.join(names)}"
