"""The validated input tables of a day, in the three groups that the asset graph shows."""

from datetime import date
from fnmatch import fnmatchcase
from functools import partial

import polars as pl

from assets.base.stages.stage import stage
from assets.base.stages.task import Task
from assets.base.study.study import Study
from assets.base.tables.schema import Table, Tables
from assets.ingest import what_if
from assets.ingest.day_inputs import DayInputs, notices_table
from assets.ingest.implausible import untrue_forecasts
from assets.ingest.registry import source_of
from assets.ingest.source_files import SourceFiles
from assets.ingest.tables import FLEET_TABLES, LOAD_TABLES, NOTICES, TOPOLOGY_TABLES
from model.errors import InputError

GROUPS = {"topology": TOPOLOGY_TABLES, "fleet": FLEET_TABLES, "load": LOAD_TABLES}


def read_group(study: Study, group: str, on: date, reader: str | None = None) -> Tables:
    """`reader` names another method of the source than the group's own."""
    day = study.day(on)
    read = getattr(source_of(study), reader or group)(day)
    tables = {t.name: read[t.name] if t.name in read else t.of_rows() for t in GROUPS[group]}
    day.notices.extend(untrue_forecasts(tables, day))
    tables = getattr(what_if, f"change_{group}")(tables, study, day)
    if group == "fleet":
        tables = _with_groups(tables, study)
    origin = f"{study.data.address if study.settings.case != 'rts-gmlc' else 'RTS-GMLC'}, {on}"
    checked = {table.name: table.checked(tables[table.name], origin) for table in GROUPS[group]}
    return checked | {"notices": notices_table(day.notices)}


def read_inputs(study: Study, on: date) -> DayInputs:
    """Straight from the files, outside the stages."""
    return DayInputs(study, on, [read_group(study, group, on) for group in GROUPS])


def kept_tables(group: str) -> tuple[Table, ...]:
    return (*GROUPS[group], NOTICES)


def _kept(task: Task, files: SourceFiles, group: str) -> Tables:
    read = partial(read_group, files.study, group, task.day)
    return task.keep_read(group, files.stamps.of_files(task.day), kept_tables(group), read).tables


@stage("inputs", *TOPOLOGY_TABLES)
def topology(task: Task, source_files: SourceFiles) -> Tables:
    """Buses, branches, interfaces, hourly limits and outages."""
    return _kept(task, source_files, "topology")


@stage("inputs", *FLEET_TABLES)
def fleet(task: Task, source_files: SourceFiles) -> Tables:
    """Units, their offers and hourly availability, and storage."""
    return _kept(task, source_files, "fleet")


@stage("inputs", *LOAD_TABLES)
def load(task: Task, source_files: SourceFiles) -> Tables:
    """Bid load, virtual bids, the load forecast and actual load."""
    return _kept(task, source_files, "load")


def _with_groups(tables: Tables, study: Study) -> Tables:
    """Apply the correlated groups of the rules file."""
    names = [*tables["units"]["unit"], *tables["storage"]["storage"]]
    gone = [*study.settings.what_if.retire, *source_of(study).replaced_units()]
    group_of: dict[str, str] = {}
    for group, patterns in study.reserves.groups.items():
        for pattern in patterns:
            members = [name for name in names if name == pattern or fnmatchcase(name, pattern)]
            if not members and not any(fnmatchcase(name, pattern) for name in gone):
                raise InputError(
                    f"rules/reserves.toml: '{pattern}' in group '{group}' matches no resource"
                )
            for name in members:
                if group_of.setdefault(name, group) != group:
                    raise InputError(
                        f"rules/reserves.toml: '{name}' is in groups '{group_of[name]}' and '{group}'"
                    )
    for table, key in (("units", "unit"), ("storage", "storage")):
        listed = pl.col(key).replace_strict(group_of, default=None, return_dtype=pl.String)
        tables[table] = tables[table].with_columns(
            group=pl.coalesce(listed, "group"), pooled=pl.col("pooled") & listed.is_null()
        )
    return tables
