"""The report over all published days."""

import dagster as dg

from assets.base.study.study import Study
from assets.comparison.results import Results
from assets.graph.metadata import markdown
from assets.graph.resource import StudyResource, explained


@dg.asset(deps=["comparison"], group_name="report")
def report(study: StudyResource) -> dg.MaterializeResult:
    """report.html and report.xlsx, from stored results."""
    # Imported here, so that a day's run does not load the plotting library.
    from assets.report.figures import Figures
    from assets.report.page import write_report

    with explained():
        figures = Figures(Results(Study.open(study.root)))
        path = write_report(figures)
    headline = markdown(figures.all_designs.drop("period"))
    return dg.MaterializeResult(
        metadata={"headline": headline, "report": dg.MetadataValue.path(path)}
    )
