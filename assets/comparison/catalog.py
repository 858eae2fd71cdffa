"""Every table that can be exported, by name."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.explanation import breakdown, sensitivity
from assets.comparison.pair import Pair, Period
from assets.comparison.postings import POSTINGS, posting
from assets.comparison.results import STORED, Results
from assets.comparison.scores import backcast_scores, coverage
from model.errors import InputError, MissingInputError

PAIRED = ("savings", "impact", "consumer_payments")
EXPLAINED = {"breakdown": breakdown, "sensitivity": sensitivity}
SCORED = {"backcast_scores": ("backcast", backcast_scores), "coverage": ("uncertainty", coverage)}
NAMES = (*STORED, *PAIRED, *EXPLAINED, *SCORED, *POSTINGS)


@dataclass(frozen=True)
class Selection:
    design: str | None = None
    baseline: str | None = None
    market: str | None = None
    by: Period = "study"


def table_parts(
    results: Results, name: str, chosen: Selection = Selection()
) -> Iterator[pl.DataFrame]:
    """At least one part, so that an empty table still has its columns."""
    if name not in NAMES:
        close = get_close_matches(name, NAMES, n=1)
        hint = f"did you mean '{close[0]}'? " if close else ""
        raise InputError(f"there is no table '{name}'; {hint}The tables are {', '.join(NAMES)}")
    if not results.publications:
        raise MissingInputError(
            f"{results.store.folder.address} has no results yet: use `reserve-rerun run`"
        )
    for design in filter(None, (chosen.design, chosen.baseline)):
        if design not in results.designs:
            raise MissingInputError(
                f"design '{design}' has no results; those that do are {', '.join(results.designs)}"
            )
    for part in _parts(results, name, chosen):
        yield (
            part.filter(pl.col("market") == chosen.market)
            if chosen.market and "market" in part.columns
            else part
        )


def _parts(results: Results, name: str, chosen: Selection) -> Iterator[pl.DataFrame]:
    settings = results.study.settings
    if name == "comparison":
        stale = {f"{each.day} {each.design}" for each in results.outdated}
        rows = (
            Pair(results, chosen.baseline, chosen.design).comparison
            if chosen.baseline
            else results.only(designs=chosen.design and [chosen.design]).table(name)
        )
        yield rows.with_columns(current=~pl.format("{} {}", "day", "design").is_in(stale))
    elif name in STORED:
        yield STORED[name][0].of_rows()
        yield from (results.only(designs=[chosen.design]) if chosen.design else results).parts(name)
    elif name in POSTINGS:
        yield posting(
            results.only(designs=[chosen.design or settings.baseline]),
            name,
            chosen.market or DAY_AHEAD,
        )
    elif name in SCORED:
        stored, score = SCORED[name]
        yield score(results.table(stored), settings.timezone)
    elif name in PAIRED:
        yield getattr(Pair(results, chosen.baseline, chosen.design), name)(chosen.by)
    else:
        pair = Pair(results, chosen.baseline, chosen.design)
        if (explained := EXPLAINED[name](results, pair.baseline, pair.design)) is None:
            raise MissingInputError(
                f"there is no {name} of '{pair.design}' yet: use `reserve-rerun explain`"
            )
        yield explained
