"""Reads and validates a study's days without solving, and without writing to its store."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from assets.base.day_spans import day_ranges
from assets.base.files.folder import Folder
from assets.base.stages.handover import Handover
from assets.base.stages.task import Order
from assets.base.store.store import Store
from assets.base.study.documents import document_names
from assets.base.study.study import Study
from assets.comparison.consumer_impact.settings import report_settings
from assets.ingest.event_tables import METERED
from assets.requirements.day_designs import DayDesigns
from assets.requirements.events import read_events
from assets.settlement.settlements import contracts_of
from model.errors import InputError, RerunError
from pipelines.progress import counting, described_failures, named, tell
from pipelines.stages import day_stages, run_stages


def check_days(
    studies: Sequence[Study], days: Sequence[date], designs: Sequence[str], real_time: bool
) -> list[str]:
    """Tells what was noticed, and describes each fault."""
    failures, notices = defaultdict(list), defaultdict(list)
    for study in studies:
        study.check_files([*document_names(study.root / "designs"), *study.design_names(designs)])
        study.check_optional_rules()
        report_settings(study)
    with tempfile.TemporaryDirectory() as scratch, counting(len(studies) * len(days)) as advance:
        store = Store(Folder(scratch))
        for study in studies:
            for day in days:
                order = Order(study, day, study.design_names(designs), real_time)
                try:
                    for notice in _check_day(order, store):
                        notices[notice].append(day)
                    advance(f"{day} is sound{named(study)}")
                except RerunError as error:
                    failures[named(study), str(error)].append(day)
                    advance(f"{day} has a fault{named(study)}")
    for notice, when in notices.items():
        tell(f"Notice for {day_ranges(when)}: {notice}")
    return described_failures(failures)


def _check_day(order: Order, store: Store) -> list[str]:
    handover, study = Handover(day_stages(), order, store), order.study
    values = run_stages(handover, "uncertainty_requirements", "scarcity_inputs")
    resolved: DayDesigns = values["uncertainty_requirements"]
    rules = resolved.rules
    # What only the stages after a clearing read.
    rules.nodal_facilities(forecast_reserves=False)
    read_events(study, rules.case, rules.day)
    contracts_of(study, order.day, rules.case.grid)
    study.events(METERED)
    for name, cause in resolved.blocked.items():
        raise InputError(f"design '{name}' cannot run: {cause}")
    return [*rules.inputs.notices, *(n for name in resolved.designs for n in rules.notices(name))]
