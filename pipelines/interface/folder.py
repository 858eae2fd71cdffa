"""What every call on a study starts from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from assets.base.study.study import Study


@dataclass(frozen=True)
class StudyFolder:
    root: Path

    def _read(self) -> "Study":
        from assets.base.study.study import Study
        from pipelines.backfill import clear_dead_runs
        from pipelines.progress import tell

        study = Study.open(self.root)
        if ended := clear_dead_runs(study):
            tell(f"Ended {ended} Dagster run(s) whose process was gone.")
        return study

    @property
    def scenarios(self) -> list[str]:
        """`base`, and the names of the files in `scenarios/`."""
        from assets.base.study.scenarios import scenario_names

        return scenario_names(self.root)
