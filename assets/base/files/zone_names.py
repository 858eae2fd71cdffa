"""The offset or time zone that ends a written time: `-04:00`, `UTC-4`, `EST`, `Europe/Paris`."""

import re
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

# Hours ahead of UTC. `EST` is five hours behind in July too.
_FIXED_H = (
    dict.fromkeys(["Z", "UT", "UTC", "GMT", "WET"], 0.0)
    | {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
    | {"NDT": -2.5, "NST": -3.5, "ADT": -3, "AKDT": -8, "AKST": -9, "HST": -10}
    | {"WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
    | {"MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "NZST": 12, "NZDT": 13}
    | {"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11}
)
# Elsewhere these are China's and Arabia's.
_AMERICAN_H = {"CST": -6, "AST": -4}
_REGIONS = {
    "EASTERN": "America/New_York",
    "CENTRAL": "America/Chicago",
    "MOUNTAIN": "America/Denver",
    "PACIFIC": "America/Los_Angeles",
}
_PREVAILING = {
    name: zone
    for region, zone in _REGIONS.items()
    for name in (region, f"{region[0]}T", f"{region[0]}PT")
}
_ENDING = re.compile(
    r"(?P<clock>.*?(?::\d\d(?:[.,]\d+)?|T\d{4}|T\d{6}|\d ?[AP]\.?M\.?)(?![\d:]))"
    r"(?!\s*[AP]\.?M\b)\s*"
    r"(?:\(?(?:UTC?|GMT)?\s*(?P<sign>[-+\u2212\u2013])\s*(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?\)?)?"
    r"\s*[(\[]?(?P<name>[A-Z][A-Z_/ ]*(?:(?<=GMT)[-+]\d+)?)?[)\]]?",
    re.IGNORECASE,
)


class ZoneError(ValueError):
    """Its text completes a sentence about the written time."""


def split_zone(text: str) -> tuple[str, int | None, str | None]:
    """The text before the zone, the minutes ahead of UTC if given, and the zone's name if given."""
    match = _ENDING.fullmatch(text)
    if match is None:
        return text, None, None
    if match["sign"] is None:
        return match["clock"], None, match["name"]
    minutes = int(match["minutes"] or 0)
    offset_min = (60 * int(match["hours"]) + minutes) * (1 if match["sign"] == "+" else -1)
    if minutes not in (0, 30, 45) or not -12 * 60 <= offset_min <= 14 * 60:
        raise ZoneError("ends in no real offset from UTC")
    return match["clock"], offset_min, match["name"]


def named_offset_min(name: str, clock: datetime, home: str) -> int | None:
    """`None` if the name stands for the wall clock of the `home` time zone."""
    key = _abbreviated(name)
    if zone := _PREVAILING.get(key) or (_zones().get(key) if "/" in key else None):
        if zone == home:
            return None
        first, second = (clock.replace(tzinfo=ZoneInfo(zone), fold=n).utcoffset() for n in (0, 1))
        if first is None or first != second:
            raise ZoneError(f"is skipped or repeated in {zone}; give its offset from UTC")
        return first // timedelta(minutes=1)
    for month in (1, 7):
        there = datetime(clock.year, month, 1, tzinfo=ZoneInfo(home))
        if there.tzname() == key:
            return (there.utcoffset() or timedelta()) // timedelta(minutes=1)
    is_american = home == "UTC" or home.startswith(("America/", "US/", "Canada/"))
    hours = _FIXED_H.get(key, _AMERICAN_H.get(key) if is_american else None)
    if hours is None:
        raise ZoneError(
            f"ends in '{name}', which names no one time zone; give its offset, such as -05:00"
        )
    return round(60 * hours)


def _abbreviated(name: str) -> str:
    region, *words = name.upper().split()
    if region in _REGIONS and words in (["TIME"], ["STANDARD", "TIME"], ["DAYLIGHT", "TIME"]):
        return "".join(word[0] for word in (region, *words))
    return name.strip().upper()


@cache
def _zones() -> dict[str, str]:
    return {zone.upper(): zone for zone in available_timezones()}
