"""Runs a study's assumptions, each low and high, on a stratified sample of its days."""

from collections.abc import Sequence
from datetime import date

from assets.base.study.study import Study
from assets.base.study.variants import AS_ASSUMED, ASSUMPTIONS
from assets.comparison.ranges import Plan, idle_assumptions, variants_of
from assets.comparison.results import Results
from assets.comparison.sampling import stratified
from model.errors import InputError
from pipelines.backfill import Request
from pipelines.progress import backfill_with_progress, tell


def compared_design(study: Study, design: str | None) -> str:
    names = study.design_names([design] if design else [])
    if len(names) < 2:
        raise InputError(f"'{names[0]}' is the baseline: --design must name another design")
    return names[1]


def run_range(
    study: Study,
    days: Sequence[date],
    design: str,
    assumptions: Sequence[str],
    sizes: tuple[int, int],
    jobs: int | None,
) -> list[str]:
    """Describes each way in which days failed. Only a range with none replaces the one before."""
    if study.settings.chained:
        raise InputError(
            f"{study.root / 'study.toml'}: chained days must run in order, so they cannot be "
            "sampled: set chained = false"
        )
    if unknown := [name for name in assumptions if name not in ASSUMPTIONS]:
        raise InputError(
            f"there is no assumption '{unknown[0]}'; use any of {', '.join(ASSUMPTIONS)}"
        )
    if min(sizes) < 2:
        raise InputError(f"a sample of {min(sizes)} has no sampling error: take at least 2 days")
    sample = stratified(dict.fromkeys(days, 1), sizes[0])
    few = stratified(sample, sizes[1])

    def request(variant: str) -> Request:
        return Request(study.under(study.scenario.name, variant), study.design_names([design]))

    assumed = request(AS_ASSUMED)
    if failures := backfill_with_progress(study, list(sample), [assumed], jobs):
        return failures
    chosen, idle = [], idle_assumptions(Results(assumed.study).only(few))
    for name in assumptions or ASSUMPTIONS:
        if name in idle:
            tell(f"Left out {ASSUMPTIONS[name]}: {idle[name]}.")
        else:
            chosen.append(name)
    requests = [request(variant) for _, variant in variants_of(chosen)]
    if failures := backfill_with_progress(study, list(few), requests, jobs):
        return failures
    Plan(list(days), sample, few, chosen).save(study)
    return []
