"""Scenarios side by side, and the words that say which one a result shows."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import polars as pl

from assets.base.day_spans import DaySpan, day_ranges
from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.pair import Pair
from assets.comparison.results import Results
from assets.comparison.tables import SCENARIOS
from model.errors import MissingInputError


def scenario_label(results: Results) -> dict[str, str]:
    scenario, changes = results.study.scenario, "; ".join(results.changes)
    label = {"scenario": scenario.name, "description": scenario.content.description}
    if scenario.name == BASE:
        label |= {"description": "The study itself", "what-ifs": changes}
    else:
        label |= {"changes to the study": changes or "none"}
    return {name: text for name, text in label.items() if text}


def scenarios_table(
    studies: Iterable[Study],
    span: DaySpan = DaySpan(),
    baseline: str | None = None,
    design: str | None = None,
) -> pl.DataFrame:
    return SCENARIOS.of_rows(
        row for study in studies for row in _rows(Results(study), span, baseline, design)
    )


def _rows(
    results: Results, span: DaySpan, baseline: str | None, design: str | None
) -> Iterator[dict[str, Any]]:
    baseline = baseline or results.study.settings.baseline
    results = results.only(span.among(results.days))
    for name in [design] if design else [each for each in results.designs if each != baseline]:
        # A scenario need not have run every design.
        with suppress(MissingInputError):
            pair = Pair(results, baseline, name)
            saving = pair.savings("study").filter(pl.col("market") == DAY_AHEAD)
            yield saving.row(0, named=True) | {
                "scenario": results.study.scenario.name,
                "period": day_ranges(pair.results.days),
                "current": not pair.results.outdated,
                "changes": "; ".join(pair.results.changes) or None,
            }
