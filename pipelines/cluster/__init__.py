"""Days on Celery workers, with Redis, PostgreSQL and S3. Needs the `cluster` extra."""
