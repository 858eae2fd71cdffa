"""The validated input tables of a day, in the three groups that the asset graph shows."""

from collections.abc import Iterable
from datetime import date
from fnmatch import fnmatchcase

import polars as pl

from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest import what_if
from assets.ingest.registry import source_of
from assets.ingest.tables import FLEET_TABLES, LOAD_TABLES, NOTICES, TOPOLOGY_TABLES
from model.errors import InputError

GROUPS = {"topology": TOPOLOGY_TABLES, "fleet": FLEET_TABLES, "load": LOAD_TABLES}


def read_group(study: Study, group: str, on: date) -> Tables:
    day = study.day(on)
    read = getattr(source_of(study), group)(day)
    tables = {t.name: read[t.name] if t.name in read else t.of_rows() for t in GROUPS[group]}
    tables = getattr(what_if, f"change_{group}")(tables, study, day)
    if group == "fleet":
        tables = _with_groups(tables, study)
    origin = f"{study.data.address if study.settings.case != 'rts-gmlc' else 'RTS-GMLC'}, {on}"
    validated = {table.name: table.validated(tables[table.name], origin) for table in GROUPS[group]}
    return validated | {"notices": notices_table(day.notices)}


def read_inputs(study: Study, on: date) -> Tables:
    return merged(read_group(study, group, on) for group in GROUPS)


def merged(groups: Iterable[Tables]) -> Tables:
    tables: Tables = {}
    notices: list[str] = []
    for group in groups:
        tables |= group
        notices += group["notices"]["notice"].to_list() if "notices" in group else []
    return tables | {"notices": notices_table(notices)}


def notices_table(notices: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame({"notice": list(dict.fromkeys(notices))}, NOTICES.dtypes)


def _with_groups(tables: Tables, study: Study) -> Tables:
    """Apply the correlated groups of the rules file."""
    names = [*tables["units"]["unit"], *tables["storage"]["storage"]]
    group_of: dict[str, str] = {}
    for group, patterns in study.reserves.groups.items():
        for pattern in patterns:
            members = [name for name in names if name == pattern or fnmatchcase(name, pattern)]
            if not members and not any(
                fnmatchcase(n, pattern) for n in study.settings.what_if.retire
            ):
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
