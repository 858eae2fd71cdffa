"""The stage that gives each design its requirements for the day."""

from functools import partial

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.base.tables.schema import Tables
from assets.ingest.day_inputs import DayInputs
from assets.ingest.source_files import SourceFiles
from assets.requirements.day_designs import DayDesigns, day_designs
from assets.requirements.design import DayRules
from assets.requirements.error_history import Histories
from assets.requirements.tables import ERROR_METRICS, UNCERTAINTY


@stage("requirements", UNCERTAINTY, ERROR_METRICS, shown=lambda day: day.blocked)
def uncertainty_requirements(
    task: Task,
    source_files: SourceFiles,
    topology: Tables,
    fleet: Tables,
    load: Tables,
    forecast_errors: Histories,
) -> DayDesigns:
    """The rules in force under each design, with its hourly uncertainty requirements by area."""
    rules = DayRules(DayInputs(task.study, task.day, [topology, fleet, load]), forecast_errors)
    resolved = day_designs(rules, task.designs, task.real_time)
    if users := [name for name in resolved.designs if task.study.design(name).uncertainty_reserves]:
        markets = [DAY_AHEAD, REAL_TIME] if task.real_time else [DAY_AHEAD]
        files = (source_files.stamps.of_files(task.day), markets, forecast_errors)
        make = partial(rules.errors.result_tables, markets, source_files.source.actuals)
        task.keep_read("uncertainty", files, [UNCERTAINTY, ERROR_METRICS], make, users)
    return resolved
