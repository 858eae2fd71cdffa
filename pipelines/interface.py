"""The Python interface, which `reserve_rerun` offers and the command line calls.

Each method imports what it needs, so that a notebook starts at once and a slip is refused quickly.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from model.errors import InputError, RerunError

if TYPE_CHECKING:
    import polars as pl

    from assets.base.study.study import Study
    from assets.comparison.catalog import Export

Address = str | PathLike[str]
DayLike = date | str
Names = Iterable[str] | str


class FailedDaysError(RerunError):
    """Some days failed or have faults. The others are done."""

    def __init__(self, failures: list[str]) -> None:
        super().__init__("\n".join(f"Error {each}" for each in failures))


@dataclass(frozen=True)
class Pruned:
    files: int
    size_bytes: int
    runs: int


def local_path(address: Address) -> Path:
    if "://" in str(address):
        raise InputError(f"{address}: this must be a path on this machine")
    return Path(address).expanduser()


def _names(given: Names) -> list[str]:
    parts = given.split(",") if isinstance(given, str) else given
    return list(dict.fromkeys(name.strip() for name in parts if name.strip()))


@contextmanager
def plain_errors() -> Iterator[None]:
    """A full disk or a folder that cannot be written is the user's to mend, not a fault in the code."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise RerunError(f"{place}{error.strerror or error}") from None


def open_study(folder: Address) -> "OpenStudy":
    """Opens the study in a folder."""
    study = OpenStudy(local_path(folder).resolve())
    study._read()
    return study


def init_study(
    folder: Address, case: str = "rts-gmlc", data: Address | None = None, example: str | None = None
) -> "OpenStudy":
    """Makes a study of the `new-york`, `rts-gmlc` or `template` case in a new folder, and opens it."""
    from assets.base.study.creation import create_study

    with plain_errors():
        made = create_study(local_path(folder), case, None if data is None else str(data), example)
    return OpenStudy(made.root)


def import_study(kind: str, source: Address, folder: Address) -> "OpenStudy":
    """Makes a study from a `matpower`, `pypsa` or `rts-gmlc` source, and tells what it left out."""
    from assets.ingest import importers
    from assets.ingest.imported.writing import NOTES_FILE
    from pipelines.progress import tell

    root = local_path(folder)
    with plain_errors():
        notes = importers.import_study(kind, local_path(source), root)
    tell("\n- ".join([f"Left out or changed (in full in {root / NOTES_FILE}):", *notes]))
    return OpenStudy(root.resolve())


def fetch(days: DayLike | int, data: Address, **settings: Any) -> list[str]:
    """Downloads what New York's days need into a folder or S3, and returns the names of new files.

    `days` is such as `2024`, `2024-07` or `FIRST..LAST`. The settings are `nyiso_url`,
    `github_url`, `eia_url`, `nrc_url` and `timeout_s`.
    """
    from assets.base.day_spans import DaySpan
    from assets.base.files.folder import Folder
    from assets.base.study.documents import validate_document
    from assets.base.study.fetch_settings import FetchSettings
    from pipelines.fetching import fetch_with_progress

    given = {name: value for name, value in settings.items() if value is not None}
    checked = validate_document(given, FetchSettings, "fetch")
    folder = Folder(str(data) if "://" in str(data) else Path(data).expanduser())
    return fetch_with_progress(DaySpan.of(days), folder, checked)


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


@dataclass(frozen=True)
class OpenStudy:
    """A study's folder. Each call reads its files afresh. Progress and warnings go to standard error."""

    root: Path

    def _read(self) -> "Study":
        from assets.base.study.study import Study
        from pipelines.backfill import clear_dead_runs
        from pipelines.progress import tell

        study = Study.open(self.root)
        if ended := clear_dead_runs(study):
            tell(f"Ended {ended} Dagster run(s) whose process was gone.")
        return study

    def _read_for_work(self, scenarios: Names) -> list["Study"]:
        from assets.base.study.scenarios import BASE
        from assets.ingest.preflight import preflight
        from pipelines.progress import tell

        study = self._read()
        listed = study.listed()
        studies = [listed.under(name) for name in _names(scenarios) or [BASE]]
        for warning in dict.fromkeys(line for each in studies for line in preflight(each)):
            tell(f"Warning: {warning}")
        return studies

    @property
    def scenarios(self) -> list[str]:
        """`base`, and the names of the files in `scenarios/`."""
        from assets.base.study.scenarios import scenario_names

        return scenario_names(self.root)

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
        days, names = _chosen_days(study, first, last), study.design_names(_names(designs))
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
        if failures := run_range(study, days, design, _names(assumptions), sizes, jobs):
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
        studies = self._read_for_work(_names(scenarios) or self.scenarios)
        days = _chosen_days(studies[0], first, last)
        from pipelines.checking import check_days

        real_time = real_time or studies[0].settings.real_time
        if failures := check_days(studies, days, _names(designs), real_time):
            raise FailedDaysError(failures)

    @plain_errors()
    def place(self) -> None:
        """Infers where the masked generators are that the study's `placements` table lacks."""
        from assets.ingest.new_york.source import NewYork
        from pipelines.progress import tell

        study = self._read()
        if study.settings.case != "new-york":
            raise InputError(f"{self.root}: only the new-york case has posted offers to place")
        offers = NewYork(study).posted_offers
        offers.require_a_month()
        tell("\n".join(offers.place()) or "Every masked generator is placed already.")

    def _exported(self, name: str, days: object = None, **chosen: Any) -> "Export":
        from assets.base.day_spans import DaySpan
        from assets.comparison.catalog import Selection, exported, require_table
        from pipelines.progress import tell

        require_table(name)
        export = exported(self._read(), name, Selection(days=DaySpan.of(days), **chosen))
        for warning in export.warnings:
            tell(f"Warning: {warning}")
        return export

    @plain_errors()
    def table(
        self,
        name: str,
        *,
        scenario: str | None = None,
        days: DayLike | int | None = None,
        design: str | None = None,
        baseline: str | None = None,
        market: str | None = None,
        by: str = "study",
    ) -> "pl.DataFrame":
        """Any table that `export` takes. `days` is such as `2019`, `2019-07` or `FIRST..LAST`."""
        import polars as pl

        chosen = {"design": design, "baseline": baseline, "market": market, "by": by}
        return pl.concat(self._exported(name, days, scenario=scenario, **chosen).parts)

    @plain_errors()
    def export(self, name: str, to: Address | None = None, **chosen: Any) -> None:
        """Writes `table(name, ...)` to a .csv, .parquet or .xlsx file, or as CSV to standard output."""
        from assets.report.files import export
        from pipelines.progress import tell

        table = self._exported(name, **chosen)
        export(table.parts, name, None if to is None else str(to), table.about)
        tell("; ".join(f"{item}: {text}" for item, text in table.about.items()))

    def status(
        self, *, scenario: str | None = None, days: DayLike | int | None = None
    ) -> "pl.DataFrame":
        """The `status` table: what is current, outdated, failed and missing, and why."""
        return self.table("status", scenario=scenario, days=days)

    @plain_errors()
    def report(
        self,
        *,
        scenario: str | None = None,
        days: DayLike | int | None = None,
        design: str | None = None,
        baseline: str | None = None,
        to: Address | None = None,
    ) -> Path:
        """Writes report.html, or the page `to`, with a workbook beside it. Returns the page's path."""
        from assets.base.day_spans import DaySpan
        from assets.comparison.catalog import Selection, chosen_results, outdated_warnings
        from pipelines.progress import tell

        chosen = Selection(design, baseline, scenario=scenario, days=DaySpan.of(days))
        results, page = chosen_results(self._read(), chosen), local_path(to) if to else None
        from assets.report.figures import Figures
        from assets.report.page import write_report

        figures = Figures(results, baseline, design)
        for warning in outdated_warnings(figures.pair.results):
            tell(f"Warning: {warning}")
        return write_report(figures, page)

    @plain_errors()
    def prune(self, *, dry_run: bool = False) -> Pruned:
        """Removes stored tables that no published day refers to, and records of superseded runs."""
        from assets.base.store.pruning import remove_files, unused_files
        from pipelines.housekeeping import delete_superseded_runs, open_runs
        from pipelines.records import is_alive, known_workers

        study = self._read()
        unused = unused_files(study.results, self.scenarios)
        # Asked after the listing: a run that begins later writes nothing that is in it.
        if any(is_alive(study, worker) for worker in known_workers(study)) or open_runs(study):
            raise RerunError(f"days of {self.root} are running: prune when they have ended")
        if not dry_run:
            remove_files(study.results, unused)
        runs = delete_superseded_runs(study, self.scenarios, dry_run)
        return Pruned(len(unused), sum(unused.values()), runs)
