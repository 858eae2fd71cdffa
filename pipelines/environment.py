"""The environment variables that the product reads or sets."""

STUDY_VARIABLE = "RESERVE_RERUN_STUDY"
# With a Celery broker's address here, steps run on Celery workers.
BROKER_VARIABLE = "RESERVE_RERUN_BROKER"
# Days run in parallel, so a numerical library's own threads would only compete with them.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
