"""Every table that can be exported, by name."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import get_args

import polars as pl

from assets.base.day_spans import DaySpan, day_ranges
from assets.base.study.scenarios import BASE, scenario_names
from assets.base.study.study import Study
from assets.base.study.variants import AS_ASSUMED
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.comparison.consumer_impact.estimates import ConsumerImpact
from assets.comparison.consumer_impact.tables import TABLES
from assets.comparison.explanation import breakdown, sensitivity
from assets.comparison.pair import Pair
from assets.comparison.periods import Period
from assets.comparison.postings import POSTINGS, posting
from assets.comparison.ranges import stored_range
from assets.comparison.results import RESOLVED, STORED, Results
from assets.comparison.scenarios import scenario_label, scenarios_table
from assets.comparison.scores import backcast_scores, coverage
from assets.comparison.status import status_table
from model.errors import InputError, MissingInputError

CONSUMER_IMPACT = tuple(table.name for table in TABLES)
PAIRED = ("savings", "impact", "consumer_payments", "payment_changes", *CONSUMER_IMPACT)
EXPLAINED = {"breakdown": breakdown, "sensitivity": sensitivity}
SCORED = {"backcast_scores": ("backcast", backcast_scores), "coverage": ("uncertainty", coverage)}
ALIASES = {"fleet": "units"}
NAMES = (
    *STORED,
    *PAIRED,
    *EXPLAINED,
    *SCORED,
    *POSTINGS,
    "scenarios",
    "status",
    "range",
    *RESOLVED,
    *ALIASES,
)
_BACKCASTS = ("backcast", "backcast_scores")
# These have no `market` column, since they hold nothing of real time.
_DAY_AHEAD_ONLY = {"congestion", "scenarios", "range", *SCORED, *EXPLAINED, *RESOLVED}


@dataclass(frozen=True)
class Selection:
    design: str | None = None
    baseline: str | None = None
    market: str | None = None
    by: Period = "study"
    scenario: str | None = None
    days: DaySpan = field(default_factory=DaySpan)


@dataclass(frozen=True)
class Export:
    # At least one part, so that an empty table still has its columns.
    parts: Iterator[pl.DataFrame]
    # Which scenario and days it shows, and what that scenario changed.
    about: dict[str, str]
    warnings: list[str]


def require_table(name: str) -> None:
    if name not in NAMES:
        close = get_close_matches(name, NAMES, n=1)
        hint = f"did you mean '{close[0]}'? " if close else ""
        raise InputError(f"there is no table '{name}'; {hint}The tables are {', '.join(NAMES)}")


def exported(study: Study, name: str, chosen: Selection = Selection()) -> Export:
    require_table(name)
    name = ALIASES.get(name, name)
    warnings = _unused_options(name, chosen)
    if name in ("status", "scenarios"):
        return _of_all_scenarios(study, name, chosen, warnings)
    if name == "range":
        return _range(study.under(chosen.scenario or BASE), chosen, warnings)
    results = chosen_results(study, chosen)
    if chosen.design and name in STORED and not chosen.baseline:
        results = results.only(designs=[chosen.design])
    parts = (_of_market(part, name, chosen.market) for part in _parts(results, name, chosen))
    about = {"table": name, **scenario_label(results), "days": day_ranges(results.days)}
    return Export(parts, about, warnings + outdated_warnings(results))


def _of_market(part: pl.DataFrame, name: str, market: str | None) -> pl.DataFrame:
    if market and name in _BACKCASTS:
        return part.filter(
            pl.col("quantity").str.starts_with("real_time_") == (market == REAL_TIME)
        )
    return part.filter(market=market) if market and "market" in part.columns else part


def chosen_results(study: Study, chosen: Selection) -> Results:
    results = Results(study.under(chosen.scenario or BASE))
    if not results.publications:
        name = results.study.scenario.name
        raise MissingInputError(
            f"{results.store.folder.address} has no results yet: use `reserve-rerun run`"
            if name == BASE
            else f"scenario '{name}' has no results yet: use `reserve-rerun run --scenarios {name}`"
        )
    if not (days := chosen.days.among(results.days)):
        raise MissingInputError(
            f"no day of {chosen.days} has results; those that do are {day_ranges(results.days)}"
        )
    results = results.only(days)
    for design in filter(None, (chosen.design, chosen.baseline)):
        if not results.only(designs=[design]).publications:
            raise MissingInputError(
                f"design '{design}' has no results; those that do are {', '.join(results.designs)}"
            )
    return results


def outdated_warnings(results: Results) -> list[str]:
    if not (outdated := results.outdated):
        return []
    designs = ", ".join(dict.fromkeys(each.design for each in outdated))
    days = day_ranges(each.day for each in outdated)
    return [
        "the code, files or settings have changed since these ran, so they are outdated: "
        f"{days} ({designs}). Run them again."
    ]


def _unused_options(name: str, chosen: Selection) -> list[str]:
    """Refuses an option whose neglect would give the wrong rows, and warns of an idle one."""
    for option, value, known in (
        ("market", chosen.market, (None, DAY_AHEAD, REAL_TIME)),
        ("by", chosen.by, get_args(Period)),
    ):
        if value not in known:
            raise InputError(f"{option} is '{value}': use one of {', '.join(filter(None, known))}")
    has_market = name in ("savings", "impact", *POSTINGS, *_BACKCASTS) or (
        name in STORED and "market" in STORED[name][0].dtypes
    )
    if chosen.market and not has_market:
        if name not in _DAY_AHEAD_ONLY:
            hint = "; its `item` column says what each payment is for" if name == "ledger" else ""
            raise InputError(
                f"--market does not apply to '{name}', which covers both markets{hint}"
            )
        if chosen.market != DAY_AHEAD:
            raise InputError(
                f"--market {chosen.market} does not apply to '{name}', which is day-ahead only"
            )
    idle = {
        "--by": chosen.by != "study" and name not in PAIRED,
        "--baseline": chosen.baseline
        and name not in ("comparison", "scenarios", "range", *PAIRED, *EXPLAINED),
        "--design": chosen.design and name in SCORED,
    }
    return [f"{flag} has no effect on '{name}'." for flag, is_idle in idle.items() if is_idle]


def _of_all_scenarios(study: Study, name: str, chosen: Selection, warnings: list[str]) -> Export:
    asked = (
        [study.under(chosen.scenario).scenario.name]
        if chosen.scenario
        else scenario_names(study.root)
    )
    if name == "status":
        rows = status_table(study, chosen.days.among(study.days()), asked)
        rows = rows.filter(design=chosen.design) if chosen.design else rows
    else:
        studies, faults = study.readable_scenarios()
        studies = [each for each in studies if each.scenario.name in asked]
        rows = scenarios_table(studies, chosen.days, chosen.baseline, chosen.design)
        warnings += faults
        if absent := [each for each in asked if each not in rows["scenario"]]:
            warnings.append(f"these scenarios have nothing to compare yet: {', '.join(absent)}.")
        if rows["period"].n_unique() > 1:
            warnings.append("the rows cover different days; --days chooses the same for all.")
        if stale := list(dict.fromkeys(rows.filter(~pl.col("current"))["scenario"])):
            warnings.append(f"these scenarios have outdated days: {', '.join(stale)}.")
    return Export(iter([rows]), {"table": name, "scenario": ", ".join(asked)}, warnings)


def _range(study: Study, chosen: Selection, warnings: list[str]) -> Export:
    baseline = chosen.baseline or study.settings.baseline
    ran = Results(study.under(study.scenario.name, AS_ASSUMED))
    design = chosen.design or next((name for name in ran.designs if name != baseline), baseline)
    if (found := stored_range(study, baseline, design)) is None:
        raise MissingInputError(
            f"there is no range {f'of {chosen.design!r} ' if chosen.design else ''}yet: use `reserve-rerun range`"
        )
    if chosen.days != DaySpan():
        raise InputError(
            f"--days does not apply to 'range', which is of {found.period}: run `reserve-rerun range` for other days"
        )
    if not found.is_current:
        warnings.append("the range is outdated: run `reserve-rerun range` again.")
    about = {"table": "range", **scenario_label(ran), "design": design, "days": found.period}
    return Export(iter([found.rows]), about, warnings)


def _parts(results: Results, name: str, chosen: Selection) -> Iterator[pl.DataFrame]:
    settings = results.study.settings
    one = results.only(designs=[chosen.design]) if chosen.design else results
    if name == "comparison":
        pair = Pair(results, chosen.baseline, chosen.design) if chosen.baseline else None
        stale = [f"{each.day} {each.design}" for each in (pair.results if pair else one).outdated]
        rows = pair.comparison if pair else one.table(name)
        yield rows.with_columns(current=~pl.format("{} {}", "day", "design").is_in(stale))
    elif name in STORED:
        yield STORED[name][0].of_rows()
        yield from one.parts(name)
    elif name in RESOLVED:
        yield from one.resolved_parts(name)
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
        pair = Pair(results, chosen.baseline, chosen.design)
        yield getattr(ConsumerImpact(pair) if name in CONSUMER_IMPACT else pair, name)(chosen.by)
    else:
        pair = Pair(results, chosen.baseline, chosen.design)
        if (explained := EXPLAINED[name](results, pair.baseline, pair.design)) is None:
            raise MissingInputError(
                f"there is no {name} of '{pair.design}' yet: use `reserve-rerun explain`"
            )
        yield explained
