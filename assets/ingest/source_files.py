"""The first stage: which files a day is read from. Later stages reach files only through it."""

from dataclasses import dataclass

import polars as pl

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.store.publications import Stamp
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.registry import source_of
from assets.ingest.source import Source
from assets.ingest.stamps import Stamps
from assets.ingest.tables import SOURCE_FILES
from model.errors import MissingInputError


@dataclass(frozen=True, eq=False)
class SourceFiles:
    # With its data and events open.
    study: Study
    listing: pl.DataFrame
    stamps: Stamps
    # By design. Taken before anything is read, so that a file revised meanwhile leaves the day outdated.
    stamped: dict[str, Stamp]

    @property
    def source(self) -> Source:
        return source_of(self.study)


@stage("sources", SOURCE_FILES, grants=("files",), shown=lambda files: {"files": files.listing})
def source_files(task: Task) -> SourceFiles:
    """The data files that the day is read from."""
    stamps = Stamps(task.study)
    stamped = {name: stamps.of(task.day, name) for name in task.designs}

    def listed() -> Tables:
        if not (files := stamps.files(task.day)):
            raise MissingInputError(
                f"{source_of(task.study).data.address} has no files for {task.day}"
            )
        return {
            "source_files": SOURCE_FILES.of_rows({"file": f, "stamp": s} for f, s in files.items())
        }

    kept = task.keep_read("source_files", stamps.of_files(task.day), [SOURCE_FILES], listed)
    return SourceFiles(task.study, kept.tables["source_files"], stamps, stamped)
