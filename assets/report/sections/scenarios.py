"""Scenarios side by side, and which assumption moves the answer most."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from assets.base.day_spans import DaySpan
from assets.base.study.scenarios import scenario_names
from assets.base.study.variants import ALL_VARIANTS, AS_ASSUMED, ASSUMPTIONS
from assets.base.tables.columns import DAY_AHEAD
from assets.comparison.band import ALL_ZONES
from assets.comparison.consumer_impact.estimates import ConsumerImpact
from assets.comparison.pair import Pair
from assets.comparison.ranges import Plan, variants_of
from assets.comparison.results import Results
from assets.report.changes import changes_in_words
from assets.report.charts import BASELINE, DESIGN, OTHER, Chart, dollar_chart, series
from assets.report.exhibit import RANK, Exhibit, Field, change, number
from assets.report.figures import Figures
from assets.report.names import capitalized
from assets.report.sections.cost import AS_COST, COST_FIELDS, LOAD_FIELDS
from assets.report.sections.security import insecurity
from assets.report.wording import plural
from model.errors import MissingInputError

_KINDS = {"low": ("Set lower", BASELINE), "high": ("Set higher", DESIGN), "": ("Scenario", OTHER)}


@dataclass(frozen=True)
class Move:
    """How far one change of the inputs moves the answer."""

    subject: str
    end: str
    case: str
    days: int
    # By figure, `cost` or `load`: the move and its sampling error.
    usd: dict[str, tuple[float, float]]


def shown(figures: Figures) -> dict[str, Any]:
    if not figures.is_comparison:
        return {}
    pairs = _scenario_pairs(figures)
    moves = [*_assumption_moves(figures), *_scenario_moves(figures, pairs)]
    return {
        "scenarios": _side_by_side(figures, pairs) if len(pairs) > 1 else None,
        "absent scenarios": [
            figures.names.scenario(name)
            for name in scenario_names(figures.study.root)
            if name not in pairs
        ],
        "cost movers": _movers(moves, "cost", "Effect on the change in cost"),
        "load movers": _movers(moves, "load", "Effect on the change for consumers"),
        "range": _range(figures),
    }


def _scenario_pairs(figures: Figures) -> dict[str, Pair]:
    own, days = figures.pair, figures.pair.results.days
    pairs = {}
    for study in figures.study.readable_scenarios()[0]:
        if (name := study.scenario.name) == figures.study.scenario.name:
            pairs[name] = own
            continue
        results = Results(study)
        # A scenario need not have run these designs, or these days.
        with suppress(MissingInputError):
            within = results.only(DaySpan(days[0], days[-1]).among(results.days))
            pairs[name] = Pair(within, own.baseline, own.design)
    return pairs


def _side_by_side(figures: Figures, pairs: dict[str, Pair]) -> Exhibit:
    def row(name: str, pair: Pair) -> pl.DataFrame:
        results, is_own = pair.results, pair is figures.pair
        bills = figures.households if is_own else ConsumerImpact(pair).household_bills("study")
        security = figures.table("security") if is_own else results.table("security")
        changes = changes_in_words(results.changes, figures.names)
        notes = [results.study.scenario.content.description, changes]
        notes += ["Outdated: run it again"] if results.outdated else []
        return (
            pair.savings("study")
            .filter(market=DAY_AHEAD)
            .with_columns(
                **AS_COST,
                scenario=pl.lit(figures.names.scenario(name)),
                about=pl.lit(" ".join(f"{each.rstrip('.')}." for each in notes if each)),
                household=pl.lit(
                    bills.filter(zone=ALL_ZONES)["change_usd_per_month"][0], pl.Float64
                ),
                baseline_h=pl.lit(insecurity(security, pair.baseline).hours, pl.Float64),
                design_h=pl.lit(insecurity(security, pair.design).hours, pl.Float64),
            )
            .with_columns(pl.lit("group" if is_own else None, pl.String).alias(RANK))
        )

    fields = [
        Field("scenario", "Scenario", note="about"),
        *COST_FIELDS,
        *LOAD_FIELDS,
        change("household", "A household", "$ a month", 2),
        *figures.compared("h", "hours", group="Not secure"),
        number("days", "Days", ""),
    ]
    rows = pl.concat(row(name, pair) for name, pair in pairs.items())
    return Exhibit("Scenarios", "Every scenario that has run, side by side.", rows, fields)


def _scenario_moves(figures: Figures, pairs: dict[str, Pair]) -> Iterator[Move]:
    """Against the report's own scenario, on the days that both have."""

    def daily(pair: Pair) -> pl.DataFrame:
        rows = pair.savings("day").filter(market=DAY_AHEAD)
        return rows.select("period", cost=AS_COST["cost"], load="load_change_usd")

    own = daily(figures.pair)
    for name, pair in pairs.items():
        both = daily(pair).join(own, on="period", suffix="_own")
        if pair is not figures.pair and both.height:
            usd = {
                key: (float((both[key] - both[f"{key}_own"]).sum()), 0.0)
                for key in ("cost", "load")
            }
            label = figures.names.scenario(name)
            yield Move(f"Scenario: {label}", "", label, both.height, usd)


def _assumption_moves(figures: Figures) -> Iterator[Move]:
    """From `range`, or else from the fewer cases of `explain`."""
    variants = {each.label: name.rpartition("-") for name, each in ALL_VARIANTS.items()}
    if figures.range and figures.range.is_current:
        columns = {"cost": ("final_saving", -1), "load": ("load_change", 1)}
        assumed, *cases = figures.range.rows.rows(named=True)
    elif figures.sensitivity is not None:
        columns = {"cost": ("saving", -1)}
        assumed, *cases = figures.sensitivity.rows(named=True)
    else:
        return
    for case in cases:
        usd = {}
        for key, (figure, sign) in columns.items():
            squares = [row.get(f"{figure}_error_usd", 0) ** 2 for row in (case, assumed)]
            moved = sign * (case[f"{figure}_usd"] - assumed[f"{figure}_usd"])
            usd[key] = moved, max(squares[0] - squares[1], 0) ** 0.5
        assumption, _, end = variants[case["case"]]
        subject = capitalized(ASSUMPTIONS[assumption].removeprefix("the "))
        yield Move(subject, end, case["case"], case["days"], usd)


def _movers(moves: list[Move], figure: str, title: str) -> Chart | None:
    """The widest swing first. Moves over different numbers of days are compared by the day."""
    if not (moves := [move for move in moves if figure in move.usd]):
        return None
    is_daily = len({move.days for move in moves}) > 1
    by_subject: dict[str, dict[str, tuple[float, float, str]]] = {}
    for move in moves:
        usd, error = (each / (move.days if is_daily else 1) for each in move.usd[figure])
        by_subject.setdefault(move.subject, {})[move.end] = usd, error, move.case

    def swing(subject: str) -> float:
        values = [0, *(usd for usd, _, _ in by_subject[subject].values())]
        return max(values) - min(values)

    subjects = sorted(by_subject, key=swing, reverse=True)
    drawn = []
    for end, (name, tone) in _KINDS.items():
        if any(found := [by_subject[subject].get(end) for subject in subjects]):
            drawn.append(
                series(
                    name,
                    [each and each[0] for each in found],
                    tone,
                    low=[each[0] - each[1] if each and each[1] else None for each in found],
                    high=[each[0] + each[1] if each and each[1] else None for each in found],
                    notes=[each and each[2] for each in found],
                )
            )
    days = "each day" if is_daily else f"over {plural(moves[0].days, 'day')}"
    return dollar_chart("bars", subjects, drawn, f"{title} {days}")


def _range(figures: Figures) -> Exhibit | None:
    if figures.range is None:
        return None
    cost, load = "Change in production cost", "Change for consumers"
    fields = [
        Field("case", "Case"),
        change("cost", "Scaled up", group=cost),
        number("final_saving_error_usd", "Sampling error", group=cost),
        change("load_change_usd", "Scaled up", group=load),
        number("load_change_error_usd", "Sampling error", group=load),
        number("sampled_days", "Days run", ""),
    ]
    rows = figures.range.rows.with_columns(cost=AS_COST["cost"])
    return Exhibit(
        "Range", "The day-ahead result with one assumption changed at a time.", rows, fields
    )


def security_range(figures: Figures) -> str:
    """The hours that are not secure in each case of `range`, on the days that all of them ran."""
    study = figures.study
    if figures.range is None or (plan := Plan.saved(study)) is None:
        return "Not run yet"
    if not figures.range.is_current:
        return "Outdated"
    cases = [
        Results(study.under(study.scenario.name, variant)).only(plan.few).table("security")
        for variant in (AS_ASSUMED, *(name for _, name in variants_of(plan.assumptions)))
    ]

    def hours(design: str) -> str:
        found = [insecurity(rows, design).hours or 0 for rows in cases]
        return " to ".join(dict.fromkeys(f"{end(found):,g}" for end in (min, max)))

    before, after = map(hours, figures.designs)
    return f"{after} hours, against {before}, on {plural(len(plan.few), 'day')}"
