"""Downloads for the command line and the Python interface, and for a scheduled run."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import track

from assets.base.day_spans import DaySpan
from assets.base.files.download import Download
from assets.base.files.folder import Folder
from assets.base.study.fetch_settings import FetchSettings
from assets.base.study.study import Study
from assets.ingest.new_york.fetching import Fetched, fetch_days
from assets.ingest.new_york.source import NewYork
from assets.ingest.nyiso.reports import TIMEZONE
from model.errors import InputError, RerunError

FIRST_PUBLISHED = date(2001, 1, 1)


def _today() -> date:
    return datetime.now(ZoneInfo(TIMEZONE)).date()


def fetch_with_progress(span: DaySpan, data: Folder, settings: FetchSettings) -> list[str]:
    """Returns the names of the files written. Days that have not ended are left out."""
    today = _today()
    yesterday = today - timedelta(days=1)
    if not FIRST_PUBLISHED <= span.first <= yesterday:
        raise InputError(f"the first day to fetch must be from {FIRST_PUBLISHED} to {yesterday}")
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)

    def shown(wanted: Sequence[Download]) -> Iterable[Download]:
        if console.is_terminal:
            yield from track(wanted, "Files", console=console, transient=True)
            return
        for each in wanted:
            before = data.stamp(each.name)
            yield each
            if data.stamp(each.name) != before:
                console.print(each.name)

    fetched = fetch_days(span.first, min(span.last, yesterday), today, data, settings, shown)
    if fetched.written:
        settings.record_in(data)
    for warning in fetched.warnings:
        console.print(f"Warning: {warning}")
    if fetched.faults:
        done = f"Downloaded {len(fetched.written)} files. Run the same command again to resume."
        raise RerunError("\n".join([*fetched.faults, done]))
    return fetched.written


def fetch_for_run(study: Study, day: date) -> tuple[Fetched, list[str]]:
    """Also returns what the day still waits for."""
    if study.settings.fetch is None:
        raise InputError(f"{study.root / 'study.toml'} has no [fetch] table to fetch by")
    fetched = fetch_days(day, day, _today(), study.data, study.settings.fetch)
    return fetched, NewYork(study).awaited(study.day(day))
