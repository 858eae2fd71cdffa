"""What each chart shows. templates/charts.js draws these with Plotly."""

from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

Chart = dict[str, Any]
Series = dict[str, Any]
# Names of colours. `MORE` is for what costs consumers or the system more, and `LESS` for less.
BASELINE, DESIGN, MORE, LESS, NEUTRAL, INK = "baseline", "design", "more", "less", "neutral", "ink"
OTHER = "other"
DESIGN_TONES = (BASELINE, DESIGN)
NO_BREAK = "\u00a0"
_FIGURES = ("values", "low", "high")


def series(name: str, values: Iterable[float | None], tone: str | list[str], **more: Any) -> Series:
    """`low` and `high` give each value a whisker, and `notes` its own words under the pointer."""
    listed = {key: list(each) for key, each in more.items()}
    return {"name": name, "values": list(values), "tone": tone, **listed}


def tones(low: pl.Series, high: pl.Series) -> list[str]:
    """Grey where an interval includes zero, or there is none."""
    return [
        MORE if (least or 0) > 0 else LESS if (most or 0) < 0 else NEUTRAL
        for least, most in zip(low, high, strict=True)
    ]


def chart(
    kind: str, labels: Iterable[Any], drawn: Sequence[Series], title: str, **more: Any
) -> Chart:
    """`kind` is `bars`, `columns`, `dots` or `lines`."""
    rounded = [_mapped(each, 1) for each in drawn]
    return {"kind": kind, "labels": list(labels), "series": rounded, "title": title, **more}


def dollar_chart(kind: str, labels: Iterable[Any], drawn: Sequence[Series], title: str) -> Chart:
    largest = max((abs(usd or 0) for each in drawn for usd in each["values"]), default=0)
    scale, unit = (
        (1e6, "$ million")
        if largest >= 2e6
        else (1e3, "$ thousand")
        if largest >= 2e3
        else (1, "$")
    )
    return chart(
        kind,
        labels,
        [_mapped(each, scale) for each in drawn],
        f"{title}, {unit.replace(' ', NO_BREAK)}",
    )


def _mapped(drawn: Series, scale: float) -> Series:
    return drawn | {
        key: [None if each is None else round(each / scale, 4) for each in drawn[key]]
        for key in _FIGURES
        if key in drawn
    }
