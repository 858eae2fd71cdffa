"""Where a saving comes from, and how much it depends on what was assumed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from assets.base.store.fingerprints import fingerprint
from assets.base.study.rules import DesignFile
from assets.base.study.study import Study
from assets.base.study.variants import VARIANTS
from assets.comparison.pair import Pair
from assets.comparison.results import Results
from assets.ingest.stamps import SETTINGS
from model.errors import MissingInputError

_SAVING = ("days", "saving_usd", "saving_low_usd", "saving_high_usd", "verdict")


@dataclass(frozen=True)
class ConceptStep:
    """A design with one more concept of the target switched on."""

    concept: str
    name: str
    switches: DesignFile


def concept_steps(study: Study, baseline: str, design: str) -> list[ConceptStep]:
    """The last step is the design itself. Concepts interact, so their shares depend on this order."""
    start, target = study.design(baseline), study.design(design)
    areas = [name for name in study.reserves.areas if name != study.reserves.system_area]
    current = start.model_copy(update={"areas": {name: start.method(name) for name in areas}})

    def changes() -> Iterator[tuple[str, dict[str, object]]]:
        for concept, switch in (
            ("System requirement", "system_requirement"),
            ("Source cap", "source_cap"),
            ("Inflow rule", "inflow_rule"),
        ):
            yield concept, {switch: getattr(target, switch)}
        for area in areas:
            yield f"{area} requirement", {"areas": current.areas | {area: target.method(area)}}
        for concept, switch in (
            ("Forecast-load reserves", "forecast_reserves"),
            ("Uncertainty reserves", "uncertainty_reserves"),
        ):
            yield concept, {switch: getattr(target, switch)}

    steps: list[ConceptStep] = []
    for concept, update in changes():
        if (changed := current.model_copy(update=update)) != current:
            current = changed
            steps.append(ConceptStep(concept, f"{baseline}-to-{design}.{len(steps) + 1}", current))
    return [*steps[:-1], ConceptStep(steps[-1].concept, design, target)] if steps else []


def breakdown(results: Results, baseline: str, design: str) -> pl.DataFrame | None:
    """On the days for which `reserve-rerun explain` has run every step; `None` if there are none."""
    steps = concept_steps(results.study, baseline, design)
    names = [baseline, *(step.name for step in steps)]
    shared = results.comparable(names)
    if not steps or not shared.publications:
        return None
    return pl.concat(
        _saving(Pair(shared, before, after)).select(pl.lit(step.concept).alias("concept"), *_SAVING)
        for step, (before, after) in zip(steps, pairwise(names), strict=True)
    )


def sensitivity(results: Results, baseline: str, design: str) -> pl.DataFrame | None:
    """The saving under each variant, on the days that all of them share."""
    study = results.study
    try:
        pairs = {
            variant.label: Pair(
                Results(study.under(study.scenario.name, name)).only(results.days), baseline, design
            )
            for name, variant in VARIANTS.items()
        }
        varied = results.only(next(iter(pairs.values())).results.days)
        pairs = {"As assumed": Pair(varied, baseline, design)} | pairs
        days = _days_of_one_vintage([pair.results for pair in pairs.values()])
        return pl.concat(
            _saving(Pair(pair.results.only(days), baseline, design)).select(
                pl.lit(label).alias("case"), *_SAVING
            )
            for label, pair in pairs.items()
        )
    except MissingInputError:
        return None


def _days_of_one_vintage(cases: list[Results]) -> set[str]:
    """Those that are current in every case, or outdated in all and from the same code and files."""
    vintages: dict[tuple[str, str], set[str]] = {}
    for results in cases:
        for each in results.publications:
            rests_on = {name: part for name, part in each.stamp_parts.items() if name != SETTINGS}
            vintages.setdefault((each.day, each.design), set()).add(
                fingerprint(each in results.outdated, rests_on)
            )
    shared = set.intersection(*({str(day) for day in results.days} for results in cases))
    return shared - {day for (day, _), found in vintages.items() if len(found) > 1}


def _saving(pair: Pair) -> pl.DataFrame:
    return pair.savings("study").filter(pl.col("market") == "day-ahead")
