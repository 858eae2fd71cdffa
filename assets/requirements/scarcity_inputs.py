"""The stage that reads what only real time knows."""

from functools import partial

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.schema import Tables
from assets.ingest.actuals import placed_actuals
from assets.ingest.day_inputs import DayInputs, notices_table
from assets.ingest.event_tables import ACTIVATIONS, ALERTS, TRIPS
from assets.ingest.inputs import kept_tables, read_group
from assets.ingest.real_time_tables import NEXT_LOAD, ROTATING_STORES
from assets.ingest.source_files import SourceFiles
from assets.ingest.tables import ACTUALS, NOTICES
from assets.requirements.events import RealTimeInputs, placed_events, read_events

_TABLES = (ACTIVATIONS, ALERTS, TRIPS, ACTUALS)


@stage("requirements", *_TABLES)
def scarcity_inputs(
    task: Task, source_files: SourceFiles, topology: Tables, fleet: Tables, load: Tables
) -> RealTimeInputs | None:
    """The day's activations, alerts, trips and five-minute actuals, if the run has real time.

    Scarcity requirements depend on each dispatch, so the real-time clearing stores those.
    """
    if not task.real_time:
        return None
    inputs, day = DayInputs(task.study, task.day, [topology, fleet, load]), task.study.day(task.day)

    source, crosses_midnight = source_files.source, task.study.real_time.crosses_midnight

    def read() -> Tables:
        actuals = source.actuals(day)
        events = read_events(source_files.study, inputs.case, day)
        # The study's own alerts for a day replace the log's.
        if task.study.real_time.alerts_from_log and events["alerts"].is_empty():
            logged = source.logged_alerts(day)
            events |= {} if logged is None else {"alerts": logged}
        return events | {
            "actuals": actuals,
            "next_load": source.next_load(day) if crosses_midnight else NEXT_LOAD.of_rows(),
            "rotating_stores": ROTATING_STORES.of_rows(
                {"storage": name} for name in source.rotating_stores()
            ),
            "notices": notices_table(day.notices),
        }

    files = source_files.stamps.of_files(task.day)
    tables = task.keep_read(
        "events", files, (*_TABLES, NEXT_LOAD, ROTATING_STORES, NOTICES), read
    ).tables
    day.notices[:] = tables["notices"]["notice"]
    next_load, offered = tables["next_load"] if crosses_midnight else None, None
    if source.offers_anew_in_real_time:
        anew = partial(read_group, source_files.study, "fleet", task.day, "real_time_fleet")
        kept = task.keep_read("real_time_fleet", files, kept_tables("fleet"), anew)
        offered = DayInputs(task.study, task.day, [topology, kept.tables, load])
    return RealTimeInputs(
        placed_actuals(tables["actuals"], task.study, inputs.tables, inputs.case, day, next_load),
        placed_events(tables, task.study, inputs.case, day),
        offered,
        frozenset(tables["rotating_stores"]["storage"]),
    )
