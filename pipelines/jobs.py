"""The Dagster definitions of a study."""

from datetime import timedelta

import dagster as dg

from assets.base.study.study import Study
from pipelines.automation import daily_schedule
from pipelines.dagster_assets import report, stage_asset
from pipelines.resource import StudyResource
from pipelines.sensor import source_sensor
from pipelines.stages import day_stages

DAY_JOB = "rerun_day"


def daily_partitions(study: Study) -> dg.DailyPartitionsDefinition:
    settings = study.settings
    return dg.DailyPartitionsDefinition(
        start_date=str(settings.first_day),
        end_date=str(settings.last_day + timedelta(days=1)) if settings.last_day else None,
        timezone=settings.timezone,
        # A study that names days in the future, such as a planning case, can run them.
        end_offset=max((study.last_day - study.yesterday()).days, 0),
    )


def build_definitions(
    study: Study, executor: dg.ExecutorDefinition = dg.in_process_executor
) -> dg.Definitions:
    """Steps run in one process by default: starting one for each would cost more than most steps."""
    days = daily_partitions(study)
    daily = [stage_asset(stage, days) for stage in day_stages().values()]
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
