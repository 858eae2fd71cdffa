"""The daily schedule."""

from datetime import date

import dagster as dg

from assets.base.study.study import Study


def daily_schedule(study: Study, job: str) -> dg.ScheduleDefinition:
    # Six o'clock exists exactly once on every day, and NYISO has posted the day before by then.
    @dg.schedule(
        job_name=job, cron_schedule="0 6 * * *", execution_timezone=study.settings.timezone
    )
    def latest_complete_day(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reruns yesterday."""
        day, settings = study.yesterday(context.scheduled_execution_time), study.settings
        if not settings.first_day <= day <= (settings.last_day or date.max):
            return dg.SkipReason(f"{day} is outside the study's first_day and last_day")
        return dg.RunRequest(run_key=str(day), partition_key=str(day))

    return latest_complete_day
