"""The Dagster resource that points the assets at a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import dagster as dg
from pydantic import Field, PrivateAttr

from assets.base.stages.handover import Handover
from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from model.errors import RerunError
from pipelines.stages import begin_day


class StudyResource(dg.ConfigurableResource):
    """The study, and what a run takes of it."""

    root: str = Field(description="The study's folder.")
    designs: list[str] = Field(default=[], description="Default: those in study.toml.")
    scenarios: list[str] = Field(default=[], description="Files in scenarios/. Default: base.")
    real_time: bool = Field(default=False, description="Rerun real time too.")
    force: bool = Field(default=False, description="Reuse nothing that is stored.")
    variant: str | None = Field(default=None, description="A case of `explain` or `range`.")
    fetch: bool = Field(default=False, description="First download the day, as [fetch] says.")
    _handovers: dict[tuple[str, str], list[Handover]] = PrivateAttr(default_factory=dict)

    def studies(self) -> list[Study]:
        names = dict.fromkeys(self.scenarios or [BASE])
        return [Study.open(self.root, self.variant, name) for name in names]

    def handovers(self, run_id: str, day: str) -> list[Handover]:
        """One for each scenario. The steps of a run in one process share them."""
        if (run_id, day) not in self._handovers:
            on = date.fromisoformat(day)
            self._handovers.clear()
            self._handovers[run_id, day] = [
                begin_day(study, on, self.designs, self.real_time, self.force)
                for study in self.studies()
            ]
        return self._handovers[run_id, day]


@contextmanager
def explained() -> Iterator[None]:
    """Show a user's error in the UI as its message, not as a traceback."""
    try:
        yield
    except RerunError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
