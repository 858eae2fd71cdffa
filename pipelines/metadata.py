"""What the Dagster UI shows of a table."""

import re
from collections.abc import Iterable
from typing import Any

import dagster as dg
import polars as pl

from assets.base.tables.schema import Table, Tables


def described(*tables: Table) -> dict[str, Any]:
    """The columns of an asset's tables, for its definition."""
    prefix = len(tables) > 1
    return {
        "dagster/column_schema": dg.TableSchema(
            [
                dg.TableColumn(
                    f"{table.name}.{column.name}" if prefix else column.name,
                    column.kind,
                    column.meaning,
                )
                for table in tables
                for column in table.columns
            ]
        )
    }


def row_counts(bundles: Iterable[Tables]) -> dict[str, Any]:
    counts: dict[str, int] = {}
    for tables in bundles:
        for name, frame in tables.items():
            counts[f"{name} rows"] = counts.get(f"{name} rows", 0) + frame.height
    return counts | {"dagster/row_count": sum(counts.values())}


def markdown(frame: pl.DataFrame, most_rows: int = 30) -> dg.MetadataValue:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, float):
            return (
                f"{value:.3%}"
                if name.endswith("gap")
                else f"{value:,.0f}"
                if abs(value) >= 100
                else f"{value:.4g}"
            )
        # Users' names stay text.
        return re.sub(r"([\\`*_\[\]<>|!&#])", r"\\\1", "" if value is None else str(value))

    lines = [[cell("", name) for name in frame.columns], ["---"] * frame.width]
    lines += [[cell(*item) for item in row.items()] for row in frame.head(most_rows).to_dicts()]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))
