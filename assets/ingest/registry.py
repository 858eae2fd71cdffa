"""The cases by name."""

from assets.base.study.study import Study
from assets.ingest.new_york.source import NewYork
from assets.ingest.own_tables.source import OwnTables
from assets.ingest.rts_gmlc.source import RtsGmlc
from assets.ingest.source import Source


def source_of(study: Study) -> Source:
    if study.settings.case == "new-york":
        return NewYork(study)
    return RtsGmlc(study) if study.settings.case == "rts-gmlc" else OwnTables(study)
