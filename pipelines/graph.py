"""The Dagster definitions of a study."""

from datetime import timedelta

import dagster as dg

from assets.base.study.study import Study
from assets.graph.inputs import input_assets
from assets.graph.markets import market_assets
from assets.graph.report import report
from assets.graph.requirements import requirement_assets
from assets.graph.resource import StudyResource
from assets.graph.results import result_assets
from pipelines.automation import daily_schedule, source_sensor

DAY_JOB = "rerun_day"


def daily_partitions(study: Study) -> dg.DailyPartitionsDefinition:
    settings = study.settings
    return dg.DailyPartitionsDefinition(
        start_date=str(settings.first_day),
        end_date=str(settings.last_day + timedelta(days=1)) if settings.last_day else None,
        timezone=settings.timezone,
    )


def build_definitions(
    study: Study, executor: dg.ExecutorDefinition = dg.in_process_executor
) -> dg.Definitions:
    """Steps run in one process by default: starting one for each would cost more than most steps."""
    days = daily_partitions(study)
    daily = [
        *input_assets(days),
        *requirement_assets(days),
        *market_assets(days),
        *result_assets(days),
    ]
    day_job = dg.define_asset_job(
        DAY_JOB, daily, description="Rerun one day from its source files."
    )
    return dg.Definitions(
        assets=[*daily, report],
        jobs=[day_job, dg.define_asset_job("write_report", [report])],
        schedules=[daily_schedule(study, DAY_JOB)],
        sensors=[source_sensor(str(study.root), DAY_JOB)],
        resources={"study": StudyResource(root=str(study.root))},
        executor=executor,
    )
