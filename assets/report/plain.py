"""Amounts and dates as the page's sentences give them."""

from collections.abc import Sequence
from datetime import date


def _scale(size_usd: float) -> tuple[float, int, str]:
    """Three figures from a million on: more would claim a precision that the results lack."""
    for least, divisor, digits, word in (
        (1e9, 1e9, 2, " billion"),
        (1e8, 1e6, 0, " million"),
        (1e7, 1e6, 1, " million"),
        (1e6, 1e6, 2, " million"),
    ):
        if size_usd >= least:
            return divisor, digits, word
    return 1, 0, ""


def amount(usd: float, scale_of: float | None = None) -> str:
    """Without its sign."""
    divisor, digits, word = _scale(abs(usd if scale_of is None else scale_of))
    return f"${abs(usd) / divisor:,.{digits}f}{word}"


def more(usd: float) -> str:
    return "no more" if abs(usd) < 0.5 else f"{amount(usd)} {'more' if usd > 0 else 'less'}"


def cents_more(usd: float) -> str:
    if abs(usd) < 0.005:
        return "under a cent either way"
    return f"${abs(usd):,.2f} {'more' if usd > 0 else 'less'}"


def span(low: float, high: float) -> str:
    """Of changes that are positive for more, such as "$1 less to $2 more"."""
    scale = max(abs(low), abs(high))
    if low <= -0.5 and high >= 0.5:
        return f"{amount(low, scale)} less to {amount(high, scale)} more"
    least, most = (amount(usd, scale) for usd in sorted((abs(low), abs(high))))
    if least == most:
        return more(max(low, high, key=abs))
    return f"{least.partition(' ')[0]} to {most} {'more' if high >= 0.5 else 'less'}"


def long_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def period(days: Sequence[date]) -> str:
    first, last = days[0], days[-1]
    if first == last:
        return long_day(first)
    is_whole = (last - first).days + 1 == len(days)
    if is_whole and (first, last) == (date(first.year, 1, 1), date(first.year, 12, 31)):
        return f"All of {first.year}"
    start = long_day(first)
    if first.year == last.year:
        start = str(first.day) if first.month == last.month else f"{first.day} {first:%B}"
    return f"{start} to {long_day(last)}" + ("" if is_whole else ", with gaps")
