"""Prints docs/input-tables.md or docs/result-tables.md from the tables' own descriptions.

python -m assets.report.reference inputs > docs/input-tables.md
"""

import sys

from assets.base.tables.schema import Column, Table
from assets.comparison.consumer_impact.tables import TABLES
from assets.comparison.results import STORED
from assets.comparison.tables import RANGE, SCENARIOS, STATUS
from assets.ingest import event_tables as events
from assets.ingest import tables as inputs

_PAGES = {
    "inputs": (
        "Input tables",
        "A study of your own keeps these in `data/`, each as `NAME.csv` or `NAME.xlsx`; the last six "
        "go in `events/` or are given to a command. `buses`, `units`, `offers` and `load` are "
        "required. [Input files](files.md) says how files may be saved.",
        (
            *inputs.TOPOLOGY_TABLES,
            *inputs.FLEET_TABLES,
            *inputs.LOAD_TABLES,
            inputs.ACTUALS,
            inputs.FORECAST_HISTORY,
            *events.EVENT_TABLES,
            events.PERFORMANCE,
        ),
    ),
    "results": (
        "Result tables",
        "`reserve-rerun export DIR NAME` writes any of these. Times are UTC, and prices $/MWh. "
        "[Studies](studies.md#exporting) lists the tables that are made from them.",
        (*(table for table, _ in STORED.values()), SCENARIOS, STATUS, RANGE, *TABLES),
    ),
}


def _row(column: Column, with_default: bool) -> str:
    default = (
        "required"
        if column.required
        else "blank"
        if column.default is None
        else str(column.default).lower()
    )
    choices = (
        f": {', '.join(f'`{each}`' for each in column.choices)}"
        if with_default and column.choices
        else ""
    )
    meaning = (column.meaning + choices).replace("|", r"\|")
    return (
        "| "
        + " | ".join([f"`{column.name}`", column.kind, *([default] * with_default), meaning])
        + " |"
    )


def _section(table: Table, with_default: bool) -> str:
    headings = ["Column", "Type", *(["Default"] * with_default), "Meaning"]
    head = ["| " + " | ".join(cells) + " |" for cells in (headings, ["---"] * len(headings))]
    return "\n".join(
        [
            f"## {table.name}",
            "",
            table.meaning,
            "",
            *head,
            *(_row(c, with_default) for c in table.columns),
        ]
    )


def page(name: str) -> str:
    title, introduction, tables = _PAGES[name]
    made = f"<!-- Made by: python -m assets.report.reference {name} -->"
    return (
        "\n\n".join(
            [
                f"# {title}",
                made,
                introduction,
                *(_section(table, name == "inputs") for table in tables),
            ]
        )
        + "\n"
    )


if __name__ == "__main__":
    sys.stdout.write(page(sys.argv[1]))
