"""Dagster's entry point, for the study named by RESERVE_RERUN_STUDY."""

import os

import dagster as dg

from assets.base.study.study import Study
from pipelines.environment import BROKER_VARIABLE, STUDY_VARIABLE
from pipelines.jobs import DAY_JOB, build_definitions


@dg.definitions
def defs() -> dg.Definitions:
    study = Study.open(os.environ.get(STUDY_VARIABLE, "demo-study"))
    if os.environ.get(BROKER_VARIABLE):
        from pipelines.cluster.celery import executor

        return build_definitions(study, executor())
    return build_definitions(study)


def day_job() -> dg.JobDefinition:
    """What a Celery worker loads to run a step that the command line sent."""
    return defs().resolve_job_def(DAY_JOB)
