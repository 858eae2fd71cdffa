"""The calls that look after a study's files."""

from dataclasses import dataclass

from model.errors import InputError, RerunError
from pipelines.interface.errors import plain_errors
from pipelines.interface.folder import StudyFolder


@dataclass(frozen=True)
class Pruned:
    files: int
    size_bytes: int
    runs: int


class Upkeep(StudyFolder):
    @plain_errors()
    def place(self) -> None:
        """Infers where the masked generators are that the study's `placements` table lacks."""
        from assets.ingest.new_york.source import NewYork
        from pipelines.progress import tell

        study = self._read()
        if study.settings.case != "new-york":
            raise InputError(f"{self.root}: only the new-york case has posted offers to place")
        offers = NewYork(study).posted_offers
        offers.require_a_month()
        tell("\n".join(offers.place()) or "Every masked generator is placed already.")

    @plain_errors()
    def prune(self, *, dry_run: bool = False) -> Pruned:
        """Removes stored tables that no published day refers to, and records of superseded runs."""
        from assets.base.store.pruning import remove_files, unused_files
        from pipelines.housekeeping import delete_superseded_runs, open_runs
        from pipelines.records import is_alive, known_workers

        study = self._read()
        unused = unused_files(study.results, self.scenarios)
        # Asked after the listing: a run that begins later writes nothing that is in it.
        if any(is_alive(study, worker) for worker in known_workers(study)) or open_runs(study):
            raise RerunError(f"days of {self.root} are running: prune when they have ended")
        if not dry_run:
            remove_files(study.results, unused)
        runs = delete_superseded_runs(study, self.scenarios, dry_run)
        return Pruned(len(unused), sum(unused.values()), runs)
