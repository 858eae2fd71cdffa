"""Which days a folder of New York files holds, from the names of its files and of zips' members."""

from collections.abc import Iterator
from datetime import date, timedelta

from assets.base.files.archives import Archive
from assets.base.files.folder import Folder
from model.errors import InputError

EXPORTS = "nyiso/oasis"
# NYISO's fuel mix begins in this year.
FIRST_YEAR = 2015


def report_files(report: str, day: date) -> tuple[str, str]:
    """The daily file, which is the later word if both exist, and the monthly zip."""
    return (
        f"nyiso/{report}/{day:%Y%m%d}{report}.csv",
        f"nyiso/{report}/{day:%Y%m}01{report}_csv.zip",
    )


def yearly_table(name: str, year: int) -> str:
    return f"nygrid/from_nyiso/{name}_{year}.csv"


class Holdings:
    """Each zip is opened once, so make another after the folder changes."""

    def __init__(self, data: Folder) -> None:
        self._data = data
        self._members: dict[str, set[str] | None] = {}

    def has_day(self, report: str, day: date) -> bool:
        """A damaged zip counts, so that reading the day names the damage."""
        daily, monthly = report_files(report, day)
        if self._data.stamp(daily):
            return True
        if monthly not in self._members:
            try:
                is_present = self._data.stamp(monthly) is not None
                names = self._data.parsed(monthly, Archive).names if is_present else []
                self._members[monthly] = {name.rsplit("/", 1)[-1].lower() for name in names}
            except InputError:
                self._members[monthly] = None
        members = self._members[monthly]
        return members is None or daily.rsplit("/", 1)[-1].lower() in members

    def has_year(self, report: str, year: int) -> bool:
        return any(file.startswith(str(year)) for file in self._data.names(f"nyiso/{report}"))

    def has_table(self, name: str, year: int) -> bool:
        return self._data.stamp(yearly_table(name, year)) is not None

    def has_fuel_mix(self, day: date) -> bool:
        return self.has_table("fuelmixHourly", day.year) or self.has_day("rtfuelmix", day)

    def has_load(self, day: date) -> bool:
        reports = ("palIntegrated", "pal")
        return self.has_table("loadHourly", day.year) or any(self.has_day(r, day) for r in reports)

    def span(self, until: date) -> tuple[date, date] | None:
        """The first and last day with a fuel mix and with load, which an OASIS export may give."""
        start, has_exports = date(FIRST_YEAR, 1, 1), bool(self._data.names(EXPORTS))
        days = [start + timedelta(days=offset) for offset in range((until - start).days + 1)]

        def held(ordered: list[date]) -> Iterator[date]:
            return (
                d for d in ordered if self.has_fuel_mix(d) and (has_exports or self.has_load(d))
            )

        first = next(held(days), None)
        return (first, next(held(days[::-1]))) if first else None
