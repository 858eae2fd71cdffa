"""Figures and verdicts in plain words."""

from collections.abc import Mapping
from typing import Any


def dollars(usd: float, scale_of: float | None = None) -> str:
    """Rounded to suit `scale_of`, so that the ends of an interval read alike."""
    size, sign = abs(usd if scale_of is None else scale_of), "-" if usd <= -0.5 else ""
    if size >= 1e9:
        return f"{sign}${abs(usd) / 1e9:,.3f} billion"
    return f"{sign}${abs(usd) / 1e6:,.2f} million" if size >= 1e6 else f"{sign}${abs(usd):,.0f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def answer(saving: Mapping[str, Any], baseline: str) -> tuple[str, str]:
    """A day-ahead row of the savings table as the finding, and how sure it is."""
    usd, low, high = (saving[f"saving{end}_usd"] for end in ("", "_low", "_high"))
    design, span, scale = saving["design"], plural(saving["days"], "day"), max(abs(low), abs(high))
    if saving["verdict"] == "undecided":
        return (
            f"Over {span}, the result is undecided: {design} may cost more or less than {baseline}.",
            f"The saving found is {dollars(usd, scale)}, but its proven interval, "
            f"{dollars(low, scale)} to {dollars(high, scale)}, includes zero.",
        )
    least, most = sorted((abs(low), abs(high)))
    direction = "less" if saving["verdict"] == "saves" else "more"
    return (
        f"Over {span}, {design} would have cost {dollars(abs(usd), scale)} {direction} than {baseline}.",
        f"The solver's bounds prove that it is between {dollars(least, scale)} and {dollars(most, scale)} {direction}.",
    )


def change(usd: float) -> str:
    return f"{dollars(abs(usd))} {'higher' if usd >= 0 else 'lower'}"
