"""The time and the zone that a user asks about."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from assets.base.files.sheets import ROW, Sheet, fold
from assets.base.files.times import parse_clock, readings
from assets.base.study.study import Study
from assets.base.wording import some_of
from assets.ingest.nyiso.zone_names import zones_called
from model.errors import InputError

_EXAMPLE = "such as '2019-07-15 17:00'"
_NAMES_AN_HOUR = re.compile(r"\d:\d\d|\d\s*[ap]\.?m|[T\s_]\d\d?$|T\d{4}|\dh\d\d", re.IGNORECASE)
_HOUR_AND_OFFSET = re.compile(
    r"^(\d{4}-\d\d-\d\d[T ]\d\d?)(?=\s*(?:[-+]\d|(?![ap]\.?m)[a-z]))", re.I
)


def moment_of(given: datetime | str, study: Study) -> datetime:
    """In UTC. A time with no offset is on the study's clock."""
    if isinstance(given, date) and not isinstance(given, datetime):
        given = str(given)
    text = given.isoformat(" ") if isinstance(given, datetime) else str(given).strip()
    written, timezone = _HOUR_AND_OFFSET.sub(r"\1:00", text), study.settings.timezone
    if not _NAMES_AN_HOUR.search(written):
        raise InputError(f"'{text}' is not a day and an hour, {_EXAMPLE}")
    cells = pl.DataFrame({ROW: [1], "time": [written]})
    sheet = Sheet("", cells, {}, None, study.settings.files.spelling)
    clock, early, late = readings(parse_clock(sheet, "time", timezone=timezone), timezone).row(0)
    for _, fault in sheet.faults:
        cause = fault.partition(f"'{written}' ")[2].partition("; set ")[0]
        raise InputError(f"'{text}' {cause}; write it {_EXAMPLE.replace('such as', 'like')}")
    if early is None:
        after = clock.replace(tzinfo=ZoneInfo(timezone)).astimezone(UTC)
        raise InputError(
            f"'{text}' does not exist in {timezone}: the clock skips that hour, and goes on at "
            f"{after.astimezone(ZoneInfo(timezone)):%H:00}"
        )
    if early != late:
        first, second = (
            each.astimezone(ZoneInfo(timezone)).isoformat(" ", "minutes") for each in (early, late)
        )
        raise InputError(
            f"'{text}' occurs twice in {timezone}, as the clock goes back: give '{first}' for the "
            f"first, or '{second}' for the second"
        )
    return early.astimezone(UTC)


def zone_of(given: str | None, zones: Sequence[str]) -> str:
    """By its name however spelled, and in New York by its letter or its usual name."""
    listed = f"the zones are {some_of(zones, 30)}"
    if given is None:
        if len(zones) > 1:
            raise InputError(f"name a zone with --zone: {listed}")
        return zones[0]
    text = str(given).strip()
    for found in (
        [zone for zone in zones if zone == text],
        [zone for zone in zones if fold(zone) in (fold(text), fold(text).removeprefix("zone"))],
        [zone for zone in zones_called(text) if zone in zones],
        [zone for zone in zones if fold(zone) in (f"zone{fold(text)}", f"area{fold(text)}")],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"'{text}' means {some_of(found, 11)}: name one zone")
    raise InputError(f"there is no zone '{text}': {listed}")
