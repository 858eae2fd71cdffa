"""The stage that begins a day: from the user's history, a warm-up, or yesterday's result."""

from dataclasses import replace
from datetime import timedelta

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.tables.schema import Tables
from assets.clearing.start import STATE, Start, state_table, stored_state
from assets.ingest.day_inputs import DayInputs
from assets.ingest.inputs import GROUPS, kept_tables, read_group
from assets.ingest.source_files import SourceFiles
from assets.requirements.day_designs import DayDesigns
from assets.requirements.design import DayRules
from assets.requirements.forecast_errors import kept_histories
from model.clearing.state import relaxed_warm_up, starting_from, warm_up
from model.errors import InputError, MissingInputError
from model.reserves.design import Design
from model.system.case import Case


@stage(
    "markets",
    STATE,
    grants=("yesterday",),
    shown=lambda starts: {name: start.basis for name, start in starts.items()},
)
def initial_state(
    task: Task, source_files: SourceFiles, uncertainty_requirements: DayDesigns
) -> dict[str, Start]:
    """Each unit at midnight: from history, a warm-up on the day before, or a chained day."""
    settings, designs = task.study.settings, uncertainty_requirements.designs
    case = uncertainty_requirements.rules.case
    if settings.chained and task.day > settings.first_day:
        return {name: _chained_start(task, source_files, case, name) for name in designs}
    return dict.fromkeys(
        designs, _shared_start(task, source_files, case, designs[settings.baseline])
    )


def _shared_start(task: Task, files: SourceFiles, case: Case, baseline: Design) -> Start:
    """The same for every design. The user's history stands where it is given."""
    given = {unit.name for unit in case.units if unit.initial is not None}
    if given and all(unit.name in given for unit in case.units if unit.committable):
        return Start(case, "the initial_state table")
    try:
        before, design = _day_before(task, files)
        basis = "a warm-up on the day before"
    except MissingInputError:
        before, design = case, baseline
        basis = "a warm-up on the day itself, since the day before has no data"
    except InputError as error:
        raise InputError(f"in the warm-up on the day before:\n{error}") from error

    method = task.study.settings.warm_up

    def make() -> Tables:
        if method == "relaxation":
            return {"state": state_table(relaxed_warm_up(before, design))}
        # What today's own forecast starts late in the evening says nothing of last night.
        return {"state": state_table(warm_up(before, design, forecast_pass=before is not case))}

    state = stored_state(
        task.keep("initial_state", (before, design, basis, method), [STATE], make).tables["state"]
    )
    state = replace(
        state, units={name: unit for name, unit in state.units.items() if name not in given}
    )
    return Start(starting_from(case, state), basis)


def _day_before(task: Task, files: SourceFiles) -> tuple[Case, Design]:
    """Its tables come from the store if that day has run on the same files."""
    day, baseline = task.day - timedelta(days=1), task.study.settings.baseline

    def tables(group: str) -> Tables:
        kept = task.read_yesterday(group, files.stamps.of_files(day), kept_tables(group))
        return kept.tables if kept else read_group(files.study, group, day)

    inputs = DayInputs(task.study, day, map(tables, GROUPS))
    rules = DayRules(inputs, kept_histories(task, files, day, [baseline]))
    return inputs.case, rules.design(baseline)


def _chained_start(task: Task, files: SourceFiles, case: Case, design: str) -> Start:
    yesterday = task.day - timedelta(days=1)
    found = task.published_yesterday(design, "day_ahead", STATE)
    if found is None or found[0].stamp != files.stamps.of(yesterday, design).value:
        raise InputError(
            f"days are chained, and {yesterday} is {'outdated' if found else 'missing'} under "
            f"design '{design}': run from {task.study.settings.first_day}, the study's first_day"
        )
    return Start(starting_from(case, stored_state(found[1])), f"its own result of {yesterday}")
