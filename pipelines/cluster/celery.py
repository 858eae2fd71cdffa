"""Celery's settings, the same for the executor and its workers."""

import os
from typing import Any

import dagster as dg
from dagster_celery import celery_executor

from pipelines.environment import BROKER_VARIABLE

REDELIVERY_VARIABLE = "RESERVE_RERUN_REDELIVER_S"


def settings() -> dict[str, Any]:
    """A step is acknowledged only once it ends, so that of a lost worker goes to another.

    One that outlasts the redelivery time runs twice, which wastes work and changes no result.
    """
    return {
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "worker_prefetch_multiplier": 1,
        "broker_connection_retry_on_startup": True,
        "broker_transport_options": {
            "visibility_timeout": int(os.environ.get(REDELIVERY_VARIABLE, 1800))
        },
    }


def executor() -> dg.ExecutorDefinition:
    # By the variable's name, so that a password in the address stays out of Dagster's records.
    address = {"env": BROKER_VARIABLE}
    return celery_executor.configured(
        {"broker": address, "backend": address, "config_source": settings()}
    )
