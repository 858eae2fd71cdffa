"""A worker: `celery -A pipelines.cluster.worker worker`."""

import os

from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

from pipelines.cluster.celery import settings
from pipelines.environment import BROKER_VARIABLE

app = make_app(
    {
        "broker": os.environ[BROKER_VARIABLE],
        "backend": os.environ[BROKER_VARIABLE],
        "config_source": settings(),
    }
)
execute_plan = create_task(app)
