"""The calls that read a study's stored results."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.interface.arguments import Address, DayLike, Names, listed_names, local_path
from pipelines.interface.errors import plain_errors
from pipelines.interface.folder import StudyFolder

if TYPE_CHECKING:
    import polars as pl

    from assets.comparison.catalog import Export
    from assets.why.answer import Why


class Reading(StudyFolder):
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
    def why(
        self,
        time: datetime | str,
        zone: str | None = None,
        *,
        scenario: str | None = None,
        designs: Names = (),
        market: str | None = None,
    ) -> "Why":
        """Explains a zone's prices and the requirements in one local hour, under each design."""
        from assets.base.study.scenarios import BASE
        from assets.why.answer import explain_hour
        from pipelines.progress import tell

        study = self._read().under(scenario or BASE)
        answer, warnings = explain_hour(study, time, zone, listed_names(designs), market)
        for warning in warnings:
            tell(f"Warning: {warning}")
        return answer
