"""The stage that reads what only real time knows."""

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.schema import Tables
from assets.ingest.actuals import placed_actuals
from assets.ingest.day_inputs import DayInputs, notices_table
from assets.ingest.event_tables import ACTIVATIONS, ALERTS, TRIPS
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

    def read() -> Tables:
        actuals = source_files.source.actuals(day)
        events = read_events(source_files.study, inputs.case, day)
        # The study's own alerts for a day replace the log's.
        if task.study.real_time.alerts_from_log and events["alerts"].is_empty():
            logged = source_files.source.logged_alerts(day)
            events |= {} if logged is None else {"alerts": logged}
        return events | {"actuals": actuals, "notices": notices_table(day.notices)}

    files = source_files.stamps.of_files(task.day)
    tables = task.keep_read("events", files, (*_TABLES, NOTICES), read).tables
    day.notices[:] = tables["notices"]["notice"]
    return RealTimeInputs(
        placed_actuals(tables["actuals"], task.study, inputs.tables, inputs.case, day),
        placed_events(tables, task.study, inputs.case, day),
    )
