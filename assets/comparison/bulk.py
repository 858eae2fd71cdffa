"""A table from many bundles in one read, which is several times as fast as one read for each."""

from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from assets.base.store.store import _COMPLETE, DamagedError, Store, read_json
from assets.base.tables.schema import Table
from model.errors import MissingInputError


class BulkStore(Store):
    def read_all(
        self, places: Sequence[str], table: Table, columns: Sequence[str] = ()
    ) -> pl.DataFrame:
        """With all of its columns, unless some are named."""
        wanted = table.of_rows().select(columns or pl.all())
        with suppress(DamagedError, MissingInputError, pl.exceptions.PolarsError):
            records = [read_json(self.folder, f"{place}/{_COMPLETE}") for place in places]
            if records and all(records):
                contents = [
                    self._content(place, table.name, record)
                    for place, record in zip(places, records, strict=True)
                ]
                frame = pl.scan_parquet(contents).select(wanted.columns).collect()
                if frame.schema == wanted.schema:
                    return frame
        # Some are damaged, which this names, or were stored before a table or a column was added.
        return pl.concat([wanted, *(self.read(place, table)[wanted.columns] for place in places)])
