"""The sensor for new or revised source files."""

import json
import uuid
from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg

from assets.base.files.folder import ListedFolder
from assets.base.store.fingerprints import fingerprint
from assets.base.study.documents import document_names
from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from assets.comparison.status import Status
from assets.ingest.inputs import read_inputs
from model.errors import InputError, MissingInputError

# Reading a day takes a moment, and Dagster ends a tick after a minute.
DAYS_PER_TICK = 40


def source_sensor(root: str, job: str) -> dg.SensorDefinition:
    @dg.sensor(job_name=job, minimum_interval_seconds=300)
    def source_files_changed(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest]:
        """Reruns published days that are outdated, in every scenario, and days whose files arrive while it is on."""
        cursor = json.loads(context.cursor or "{}")
        if "seen" not in cursor:
            cursor = {"seen": {}, "epoch": uuid.uuid4().hex[:8], "tick": 0}
        studies, faults = Study.open(root).readable_scenarios()
        for fault in faults:
            context.log.error(fault)
        for scenario, day, designs in _due(studies, cursor):
            config = {"root": root, "designs": designs, "scenarios": [scenario]}
            yield dg.RunRequest(
                # Not of the files' content, which can return to what it was.
                run_key=f"{scenario} {day} {cursor['epoch']} {cursor['tick']}",
                partition_key=str(day),
                run_config={"resources": {"study": {"config": config}}},
            )
        context.update_cursor(json.dumps(cursor | {"tick": cursor["tick"] + 1}))

    return source_files_changed


def _due(studies: list[Study], cursor: dict[str, Any]) -> Iterator[tuple[str, date, list[str]]]:
    """Notes what it has seen in the cursor. A day that is as it was costs no request."""
    study = studies[0]
    results = ListedFolder(study.results.address)
    days = [day for day in study.days() if day <= study.yesterday()]
    known, looked_at = document_names(study.root / "designs"), 0
    for each in studies:
        name = each.scenario.name
        status, seen = Status(each, results), cursor["seen"].setdefault(name, {})
        for day in days:
            designs = [d for d in status.designs_by_day.get(str(day), []) if d in known]
            if not designs and name != BASE:
                continue
            now = [
                (status.stamps.of(day, d).value, status.published.get((str(day), d)))
                for d in designs
            ]
            mark = fingerprint(now or status.stamps.files(day))[:8]
            if seen.get(str(day)) == mark:
                continue
            # A day that failed on these very files would only fail again.
            is_stale = any(status.of(day, d).state in ("outdated", "missing") for d in designs)
            # What is there when the sensor first looks is for a backfill to choose from.
            is_new = not designs and cursor["tick"] > 0
            if (is_stale or is_new) and not _is_gap(status, day):
                if (looked_at := looked_at + 1) > DAYS_PER_TICK:
                    continue
                if is_stale or _is_complete(study, day):
                    yield name, day, designs
            seen[str(day)] = mark


def _is_gap(status: Status, day: date) -> bool:
    try:
        return status.stamps.uncovered(day) is not None
    except InputError:
        return False


def _is_complete(study: Study, day: date) -> bool:
    try:
        _ = read_inputs(study, day).case
    except MissingInputError:
        return False
    except InputError:
        # Its run will fail, which shows the fault where an operator looks for it.
        return True
    return True
