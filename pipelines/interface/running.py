"""The calls that run or check a study's days."""

from datetime import date
from typing import TYPE_CHECKING

from model.errors import InputError
from pipelines.interface.arguments import DayLike, Names, listed_names
from pipelines.interface.errors import FailedDaysError, plain_errors
from pipelines.interface.reading import Reading

if TYPE_CHECKING:
    import polars as pl

    from assets.base.study.study import Study


def _chosen_days(study: "Study", first: DayLike | None, last: DayLike | None) -> list[date]:
    """Gaps in the data are passed over, unless both ends are named."""
    from assets.base.day_spans import as_date, day_ranges
    from assets.ingest.registry import source_of
    from pipelines.progress import tell

    days, source = study.days(as_date(first), as_date(last)), source_of(study)
    if first and last:
        return days
    by_gap: dict[str | None, list[date]] = {}
    for day in days:
        by_gap.setdefault(source.uncovered(study.day(day)), []).append(day)
    covered = by_gap.pop(None, [])
    for gap, passed in by_gap.items():
        tell(f"Passing over {day_ranges(passed)}: {gap}.")
    if by_gap and not covered:
        raise InputError(f"{study.data.address} covers none of the days: see `reserve-rerun fetch`")
    return covered


class Running(Reading):
    """Some of these return a table, so they stand on `Reading`."""

    def _read_for_work(self, scenarios: Names) -> list["Study"]:
        from assets.base.study.scenarios import BASE
        from assets.ingest.preflight import preflight
        from pipelines.progress import tell

        study = self._read()
        listed = study.listed()
        studies = [listed.under(name) for name in listed_names(scenarios) or [BASE]]
        for warning in dict.fromkeys(line for each in studies for line in preflight(each)):
            tell(f"Warning: {warning}")
        return studies

    @plain_errors()
    def run(
        self,
        first: DayLike | None = None,
        last: DayLike | None = None,
        *,
        scenarios: Names = (),
        designs: Names = (),
        real_time: bool = False,
        force: bool = False,
        jobs: int | None = None,
        summarize: bool = False,
    ) -> "pl.DataFrame":
        """Reruns the days that are not current, and returns their `comparison` rows by scenario.

        The days default to the study's, and the scenarios to `base`. With `force`, nothing stored is
        reused. With `summarize`, the comparison is printed too. If days fail, the others still
        run, and `FailedDaysError` then lists them.
        """
        import polars as pl

        from assets.comparison.results import Results
        from pipelines.backfill import Request
        from pipelines.progress import backfill_with_progress
        from pipelines.summary import print_comparison, tell_notices

        studies = self._read_for_work(scenarios)
        study = studies[0]
        days, names = _chosen_days(study, first, last), study.design_names(listed_names(designs))
        real_time = real_time or study.settings.real_time
        requests = [Request(each, names, real_time, force) for each in studies]
        failures = backfill_with_progress(study, days, requests, jobs)
        published = [Results(each).only(days, names).current() for each in studies]
        tell_notices(published)
        for results in published if summarize else ():
            print_comparison(results)
        if failures:
            raise FailedDaysError(failures)
        return pl.concat(
            each.table("comparison").select(
                pl.lit(each.study.scenario.name).alias("scenario"), pl.all()
            )
            for each in published
        )

    @plain_errors()
    def explain(
        self,
        *days: DayLike,
        design: str = "dynamic",
        scenario: str = "base",
        jobs: int | None = None,
    ) -> None:
        """Runs the concept-by-concept `breakdown` and the `sensitivity` cases on these days."""
        from assets.base.day_spans import as_date
        from assets.base.study.creation import write_design
        from assets.base.study.variants import VARIANTS
        from assets.comparison.explanation import concept_steps
        from pipelines.backfill import Request
        from pipelines.progress import backfill_with_progress

        (study,) = self._read_for_work([scenario])
        chosen = sorted({day for each in days for day in study.days(as_date(each), as_date(each))})
        steps = concept_steps(study, study.settings.baseline, design)
        for step in steps[:-1]:
            comment = f"A step toward {design}, adding: {step.concept}."
            write_design(study, step.name, step.switches, comment)
        real_time = study.settings.real_time
        requests = [
            Request(study, study.design_names([*(s.name for s in steps), design]), real_time)
        ]
        requests += [
            Request(study.under(scenario, variant), study.design_names([design]), real_time)
            for variant in VARIANTS
        ]
        if failures := backfill_with_progress(study, chosen, requests, jobs):
            raise FailedDaysError(failures)

    @plain_errors()
    def range(
        self,
        first: DayLike | None = None,
        last: DayLike | None = None,
        *,
        design: str | None = None,
        scenario: str = "base",
        assumptions: Names = (),
        sample: int = 24,
        assumption_sample: int = 6,
        jobs: int | None = None,
        summarize: bool = False,
    ) -> "pl.DataFrame":
        """Runs each assumption low and high on a sample of the days, and returns the `range` table.

        The days default to those that have results, or to the study's if none has.
        """
        from assets.base.day_spans import as_date
        from assets.comparison.results import Results
        from pipelines.ranging import compared_design, run_range
        from pipelines.summary import print_range

        (study,) = self._read_for_work([scenario])
        design, sizes = compared_design(study, design), (sample, assumption_sample)
        ran = [] if first or last else Results(study).days
        days = ran or study.days(as_date(first), as_date(last))
        if failures := run_range(study, days, design, listed_names(assumptions), sizes, jobs):
            raise FailedDaysError(failures)
        if summarize:
            print_range(study, design)
        return self.table("range", scenario=scenario, design=design)

    @plain_errors()
    def check(
        self,
        first: DayLike | None = None,
        last: DayLike | None = None,
        *,
        scenarios: Names = (),
        designs: Names = (),
        real_time: bool = False,
    ) -> None:
        """Reads and validates the days without solving, by default under every scenario."""
        studies = self._read_for_work(listed_names(scenarios) or self.scenarios)
        days = _chosen_days(studies[0], first, last)
        from pipelines.checking import check_days

        real_time = real_time or studies[0].settings.real_time
        if failures := check_days(studies, days, listed_names(designs), real_time):
            raise FailedDaysError(failures)
