"""Notices that say where each of a day's inputs came from."""

from assets.base.day import Day

MEASURED, INFERRED = "measured", "inferred"
# Of such a notice.
PATTERN = rf"^(?<how>{MEASURED}|{INFERRED}): (?<input>.*?), from (?<source>.*)$"


def is_measured(notice: str) -> bool:
    return notice.startswith(f"{MEASURED}: ")


# The wording holds nothing of the day, so that the report can count the days of each.
def measured(day: Day, what: str, source: str) -> None:
    day.notices.append(f"{MEASURED}: {what}, from {source}")


def inferred(day: Day, what: str, source: str) -> None:
    day.notices.append(f"{INFERRED}: {what}, from {source}")
