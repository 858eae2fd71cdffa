"""The daily schedule, and the sensor for new or revised source files."""

import json
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import dagster as dg

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Store
from assets.base.study.study import Study
from assets.ingest.day_inputs import DayInputs
from assets.ingest.stamps import Stamps
from model.errors import InputError, MissingInputError

# Reading a day takes a moment, and Dagster ends a tick after a minute.
DAYS_PER_TICK = 40


def _yesterday(study: Study, now: datetime) -> date:
    return now.astimezone(ZoneInfo(study.settings.timezone)).date() - timedelta(days=1)


def daily_schedule(study: Study, job: str) -> dg.ScheduleDefinition:
    # Six o'clock exists exactly once on every day, and NYISO has posted the day before by then.
    @dg.schedule(
        job_name=job, cron_schedule="0 6 * * *", execution_timezone=study.settings.timezone
    )
    def latest_complete_day(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reruns yesterday."""
        day, settings = _yesterday(study, context.scheduled_execution_time), study.settings
        if not settings.first_day <= day <= (settings.last_day or date.max):
            return dg.SkipReason(f"{day} is outside the study's first_day and last_day")
        return dg.RunRequest(run_key=str(day), partition_key=str(day))

    return latest_complete_day


def source_sensor(root: str, job: str) -> dg.SensorDefinition:
    @dg.sensor(job_name=job, minimum_interval_seconds=300)
    def source_files_changed(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest]:
        """Reruns published days that are outdated, and days whose files arrive while it is on."""
        study = Study.open(root)
        settings, stamps, store = study.settings, Stamps(study), Store(study.results)
        last = min(settings.last_day or date.max, _yesterday(study, datetime.now().astimezone()))
        seen: dict[str, str] = json.loads(context.cursor) if context.cursor else {}
        published: dict[str, list[str]] = {}
        for each in store.publications():
            published.setdefault(each.day, []).append(each.design)

        looked_at = 0
        for day in study.days(settings.first_day, last) if settings.first_day <= last else ():
            designs = [
                name
                for name in published.get(str(day), [])
                if (study.root / f"designs/{name}.toml").exists()
            ]
            stamp = fingerprint([stamps.of(day, name) for name in designs] or stamps.files(day))[:8]
            if seen.get(str(day)) == stamp:
                continue
            # What is there when the sensor first looks is for a backfill to choose from.
            if designs or context.cursor:
                if (looked_at := looked_at + 1) > DAYS_PER_TICK:
                    break
                if designs and stamps.are_current(store, day, designs, real_time=False):
                    looked_at -= 1
                elif designs or _is_complete(study, day):
                    config = {
                        "resources": {"study": {"config": {"root": root, "designs": designs}}}
                    }
                    yield dg.RunRequest(
                        run_key=f"{day} {stamp}", partition_key=str(day), run_config=config
                    )
            seen[str(day)] = stamp
        context.update_cursor(json.dumps(seen))

    return source_files_changed


def _is_complete(study: Study, day: date) -> bool:
    try:
        _ = DayInputs(study, day).case
    except MissingInputError:
        return False
    except InputError:
        # Its run will fail, which shows the fault where an operator looks for it.
        return True
    return True
