"""From source files to validated input tables."""

import dagster as dg

from assets.graph.metadata import described, markdown, row_counts
from assets.graph.resource import StudyResource
from assets.ingest.inputs import GROUPS
from assets.ingest.tables import SOURCE_FILES

_DESCRIPTIONS = {
    "topology": "Buses, branches, interfaces, hourly limits and outages.",
    "fleet": "Units, their offers and hourly availability, and storage.",
    "load": "Bid load, virtual bids, the load forecast and actual load.",
}


def input_assets(days: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    @dg.asset(partitions_def=days, group_name="sources", metadata=described(SOURCE_FILES))
    def source_files(
        context: dg.AssetExecutionContext, study: StudyResource
    ) -> dg.MaterializeResult:
        """The data files that the day is read from."""
        with study.day(context) as run:
            tables = run.source_files()
        return dg.MaterializeResult(
            metadata=row_counts([tables]) | {"files": markdown(tables["source_files"])}
        )

    def validated(group: str) -> dg.AssetsDefinition:
        @dg.asset(
            name=group,
            description=_DESCRIPTIONS[group],
            deps=[source_files],
            partitions_def=days,
            group_name="inputs",
            kinds={"polars"},
            metadata=described(*GROUPS[group]),
        )
        def tables(context: dg.AssetExecutionContext, study: StudyResource) -> dg.MaterializeResult:
            with study.day(context) as run:
                return dg.MaterializeResult(metadata=row_counts([run.input_tables(group)]))

        return tables

    return [source_files, *map(validated, GROUPS)]
