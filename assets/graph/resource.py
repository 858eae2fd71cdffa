"""The Dagster resource that points the assets at a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import lru_cache

import dagster as dg

from assets.base.study.study import Study
from assets.graph.day_run import DayRun
from model.errors import RerunError


class StudyResource(dg.ConfigurableResource):
    """`designs` and `real_time` override study.toml when they are set."""

    root: str
    designs: list[str] = []  # noqa: RUF012 - pydantic copies it
    real_time: bool = False
    variant: str | None = None

    @contextmanager
    def day(
        self, context: dg.AssetExecutionContext | dg.AssetCheckExecutionContext
    ) -> Iterator[DayRun]:
        with explained():
            yield _day_run(
                context.run.run_id,
                self.root,
                context.partition_key,
                tuple(self.designs),
                self.real_time,
                self.variant,
            )


@contextmanager
def explained() -> Iterator[None]:
    """Show a user's error in the UI as its message, not as a traceback."""
    try:
        yield
    except RerunError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


# Steps of one run in one process share their work. Elsewhere, they meet through the store.
@lru_cache(maxsize=1)
def _day_run(
    run_id: str, root: str, day: str, designs: tuple[str, ...], real_time: bool, variant: str | None
) -> DayRun:
    study = Study.open(root, variant)
    return DayRun(study, date.fromisoformat(day), designs, real_time or study.settings.real_time)
