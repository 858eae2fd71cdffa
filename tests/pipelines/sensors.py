"""Ticking the sensor as Dagster's daemon would."""

import dagster as dg

from assets.base.study.study import Study
from pipelines.jobs import build_definitions


def sensor_of(root, cursor=None):
    """A function that ticks the sensor, and returns its requests."""
    definitions = build_definitions(Study.open(root))
    sensor = definitions.resolve_sensor_def("source_files_changed")

    def tick():
        nonlocal cursor
        context = dg.build_sensor_context(
            cursor=cursor, definitions=definitions, instance=dg.DagsterInstance.ephemeral()
        )
        result = sensor.evaluate_tick(context)
        cursor = result.cursor
        return result.run_requests

    return tick
