"""Each stage as a Dagster asset. Its dependencies there are its function's parameters."""

from typing import Any

import dagster as dg
import polars as pl

from assets.base.stages.code_version import code_version
from assets.base.stages.handover import Handover, upstream_of
from assets.base.stages.stage import Stage
from assets.base.stages.task import UpstreamError
from assets.base.study.scenarios import BASE
from assets.comparison.status import record_failure
from assets.ingest.preflight import file_warnings
from model.errors import RerunError
from pipelines.automation import fetch_or_retry
from pipelines.housekeeping import WORKER_TAG
from pipelines.metadata import described, markdown, row_counts
from pipelines.resource import StudyResource, explained
from pipelines.stages import day_stages


def stage_asset(stage: Stage, days: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    check = stage.check

    @dg.asset(
        name=stage.name,
        description=stage.description,
        deps=upstream_of(stage, day_stages()),
        partitions_def=days,
        group_name=stage.group,
        tags={"stage": stage.module.split(".")[1]},
        code_version=code_version(stage.module),
        metadata=described(*stage.tables),
        check_specs=[
            dg.AssetCheckSpec(
                check.name, asset=stage.name, blocking=check.blocking, description=check.description
            )
        ]
        if check
        else None,
    )
    def asset(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
        metadata: dict[str, Any] = {}
        faults = []
        with explained():
            if not upstream_of(stage, day_stages()):
                metadata |= _before_the_day(context, study)
            handovers = study.handovers(context.run.run_id, context.partition_key)
            for handover in handovers:
                name = handover.order.study.scenario.name
                prefix = "" if name == BASE or len(handovers) == 1 else f"scenario {name}: "
                shown, fault = _ran(stage, handover, prefix)
                metadata |= {prefix + key: value for key, value in shown.items()}
                faults += [prefix + fault] if fault else []
        metadata["scenarios"] = ", ".join(each.order.study.scenario.name for each in handovers)
        verdict = dg.AssetCheckResult(passed=not faults, description="\n".join(faults) or None)
        return dg.MaterializeResult(metadata=metadata, check_results=[verdict] if check else None)

    return asset


def _before_the_day(context: dg.AssetExecutionContext, study: StudyResource) -> dict[str, str]:
    """Fetches, and warns of what `run` would. A command's own worker has been through that."""
    if study.fetch:
        fetch_or_retry(context, study.studies()[0])
    if WORKER_TAG in context.run.tags:
        return {}
    warnings = dict.fromkeys(line for each in study.studies() for line in file_warnings(each))
    for warning in warnings:
        context.log.warning(warning)
    return {"warnings": "\n".join(warnings)} if warnings else {}


def _ran(stage: Stage, handover: Handover, prefix: str) -> tuple[dict[str, Any], str | None]:
    """What the UI shows of the stage, and what its check found."""
    order = handover.order

    def record(cause: str) -> None:
        record_failure(order.study, order.day, order.designs, order.real_time, cause)

    try:
        value = handover.run(stage.name)
    except RerunError as error:
        if not isinstance(error, UpstreamError):
            record(str(error))
        raise RerunError(f"{prefix}{error}") from None
    except Exception as error:
        record(f"{stage.name}: {type(error).__name__}: {error}")
        raise
    if fault := stage.check.fault(value) if stage.check else None:
        record(fault)
    kept = handover.kept[stage.name]
    shown = row_counts(each.bundle.tables for each in kept)
    shown |= {
        f"{each.designs[0]} path": order.study.results.path(each.bundle.place)
        for each in reversed(kept)
        if len(each.designs) == 1
    }
    for name, figure in (stage.shown(value) if stage.shown else {}).items():
        shown[name] = markdown(figure) if isinstance(figure, pl.DataFrame) else figure
    return shown, fault


@dg.asset(deps=["comparison"], group_name="report", code_version=code_version("assets.report.page"))
def report(study: StudyResource) -> dg.MaterializeResult:
    """report.html and report.xlsx, from the stored results of the run's first scenario."""
    # Imported here, so that a day's run does not load the report.
    from assets.comparison.results import Results
    from assets.report.figures import Figures
    from assets.report.page import write_report

    with explained():
        figures = Figures(Results(study.studies()[0]))
        path = write_report(figures)
    headline = markdown(figures.all_designs.drop("period"))
    return dg.MaterializeResult(
        metadata={"headline": headline, "report": dg.MetadataValue.path(path)}
    )
