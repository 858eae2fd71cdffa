"""The last stage of a day: it compares the designs, and makes the day's results the study's."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from assets.base.stages.stage import Check, stage
from assets.base.stages.task import Task
from assets.clearing.cleared import Cleared
from assets.clearing.real_time import ClearedRealTime
from assets.comparison.savings import compare
from assets.comparison.tables import COMPARISON
from assets.ingest.source_files import SourceFiles
from assets.requirements.day_designs import DayDesigns


@dataclass(frozen=True, eq=False)
class Compared:
    rows: pl.DataFrame
    # Why each design that did not run could not.
    blocked: dict[str, str]


def _blocked_designs(compared: Compared) -> str | None:
    lines = [f"design '{name}' did not run: {cause}" for name, cause in compared.blocked.items()]
    return "\n".join(lines) or None


def _shown(compared: Compared) -> dict[str, Any]:
    rows = compared.rows.filter(pl.col("verdict") != "baseline")
    return {"comparison": compared.rows.drop("day")} | {
        f"{design} {market} saving_usd": usd
        for design, market, usd in rows.select("design", "market", "saving_usd").rows()
    }


@stage(
    "results",
    COMPARISON,
    grants=("publish",),
    check=Check("all_designs_ran", "No design lacked an input.", _blocked_designs),
    shown=_shown,
)
def comparison(
    task: Task,
    source_files: SourceFiles,
    uncertainty_requirements: DayDesigns,
    day_ahead_clearing: dict[str, Cleared],
    real_time_clearing: dict[str, ClearedRealTime],
) -> Compared:
    """Each design against the baseline. Materializing this publishes the day."""
    baseline, inputs = task.study.settings.baseline, uncertainty_requirements.rules.inputs
    markets = [*day_ahead_clearing.values(), *real_time_clearing.values()]
    rows = compare(pl.concat(each.tables["clearings"] for each in markets), baseline)
    for name in day_ahead_clearing:
        own = rows.filter(pl.col("design") == name)
        task.keep("comparison", own, [COMPARISON], partial(dict, comparison=own), [name])
        task.publish(
            name,
            source_files.stamped[name],
            inputs.fingerprint,
            day_ahead_clearing[baseline].bundle.place,
        )
    return Compared(rows, uncertainty_requirements.blocked)
