"""The cases by name."""

from assets.cases.new_york.source import NewYork
from assets.cases.own_tables import OwnTables
from assets.cases.rts_gmlc import RtsGmlc
from assets.cases.source import Source
from assets.study.study import Study


def source_of(study: Study) -> Source:
    if study.settings.case == "new-york":
        return NewYork(study)
    return RtsGmlc(study) if study.settings.case == "rts-gmlc" else OwnTables(study)
