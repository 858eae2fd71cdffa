"""The daily schedule, and the fetching with which its runs begin."""

from datetime import date, timedelta

import dagster as dg

from assets.base.study.study import Study
from assets.comparison.status import Status
from pipelines.fetching import fetch_for_run

# A day whose files never came is tried again each morning, for this many days.
CATCH_UP_DAYS = 7


def daily_schedule(study: Study, job: str) -> dg.ScheduleDefinition:
    # Six o'clock exists exactly once on every day, and NYISO has posted the day before by then.
    @dg.schedule(
        job_name=job, cron_schedule="0 6 * * *", execution_timezone=study.settings.timezone
    )
    def latest_complete_day(
        context: dg.ScheduleEvaluationContext,
    ) -> list[dg.RunRequest] | dg.SkipReason:
        """Reruns yesterday, after fetching it if the study has a [fetch] table."""
        day, settings = study.yesterday(context.scheduled_execution_time), study.settings
        if not settings.first_day <= day <= (settings.last_day or date.max):
            return dg.SkipReason(f"{day} is outside the study's first_day and last_day")
        if settings.fetch is None:
            return [dg.RunRequest(run_key=str(day), partition_key=str(day))]
        config = {"resources": {"study": {"config": {"root": str(study.root), "fetch": True}}}}
        keys = {each: f"{each} again after {day}" for each in _failed_before(study, day)}
        return [
            dg.RunRequest(run_key=key, partition_key=str(each), run_config=config)
            for each, key in (keys | {day: str(day)}).items()
        ]

    return latest_complete_day


def _failed_before(study: Study, day: date) -> list[date]:
    """The recent days that were tried, and have no result."""
    status, baseline = Status(study), study.settings.baseline
    recent = (day - timedelta(days=back) for back in range(CATCH_UP_DAYS, 0, -1))
    return [
        each
        for each in recent
        if str(each) in status.designs_by_day and (str(each), baseline) not in status.published
    ]


def fetch_or_retry(context: dg.AssetExecutionContext, study: Study) -> None:
    """Waits for late files. After the last retry, the run goes on with what there is."""
    fetched, awaited = fetch_for_run(study, date.fromisoformat(context.partition_key))
    context.log.info(f"Downloaded {len(fetched.written)} files.")
    for line in (*fetched.warnings, *fetched.faults):
        context.log.warning(line)
    settings = study.settings.fetch
    if awaited and settings and context.retry_number < settings.retries:
        context.log.warning(f"Still waiting for: {'; '.join(awaited)}")
        raise dg.RetryRequested(settings.retries, 60 * settings.retry_after_min)
