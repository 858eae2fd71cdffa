"""Writes an imported system as a study."""

import json
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

import polars as pl

from assets.base.study.creation import create_study
from assets.base.tables.schema import Table, Tables
from assets.ingest.imported.system import ImportedSystem
from model.errors import InputError

DESIGN = "energy-only"
NOTES_FILE = "import-notes.txt"
_RESERVES = """\
# Reserve areas and static requirements. The import made no requirement and no reserve offer: add
# them here and in data/units.csv, then add "static" and "dynamic" to the designs in study.toml.

system_area = "SYSTEM"

[areas]
SYSTEM = {{ zones = {zones} }}

# [[requirement]]
# area = "SYSTEM"
# product = "10S"
# steps = [{{ mw = 150, price = 775 }}]
"""


def require_empty(root: Path) -> None:
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists and is not an empty folder")


def write_study(system: ImportedSystem, root: Path) -> None:
    """Made in a hidden folder first, so that a failure leaves no part of a study."""
    tables = system.finish()
    is_new = not root.exists()
    draft = root / f".import-{uuid.uuid4().hex}"
    try:
        create_study(draft, "template")
        _write(system, tables, draft)
        for entry in draft.iterdir():
            entry.rename(root / entry.name)
    finally:
        is_unused = is_new and not (root / "study.toml").exists()
        shutil.rmtree(root if is_unused else draft, ignore_errors=True)


def _write(system: ImportedSystem, tables: Tables, root: Path) -> None:
    for examples in ("data", "events", "scenarios"):
        shutil.rmtree(root / examples, ignore_errors=True)
    (root / "data").mkdir()
    for table in {*system.rows, *system.frames}:
        if table.name in tables:
            _used_columns(table, tables[table.name]).write_csv(
                root / f"data/{table.name}.csv", datetime_format="%Y-%m-%d %H:%M"
            )
    _set(
        root / "study.toml",
        timezone="UTC",
        reference_bus=system.reference_bus,
        first_day=system.hours[0].date(),
        last_day=system.hours[-1].date(),
        designs=[DESIGN],
        baseline=DESIGN,
        **system.settings,
    )
    zones = _toml(tables["buses"]["zone"].unique(maintain_order=True).to_list())
    (root / "rules/reserves.toml").write_text(_RESERVES.format(zones=zones), "utf-8")
    (root / f"designs/{DESIGN}.toml").write_text(
        "# Energy alone, whatever rules/reserves.toml requires.\nreserves = false\n", "utf-8"
    )
    _replace(root / "rules/facilities.toml", r"\n\[\[facility\]\].*", "")
    _replace(root / "rules/area_design.toml", r"\n\[\[area\]\].*", "")
    if system.has_hard_limits:
        dearest = tables["offers"].select(pl.col("usd_per_mwh").abs().max()).item()
        price = max(100_000, 100 * round(dearest))
        _set(root / "rules/market.toml", load_shed_price=price, surplus_price=price)
        curve = f"[[overload]]\nsteps = []\nbeyond = {price}   # so dear that the limits are hard"
        _replace(root / "rules/market.toml", r"^\[\[overload\]\].*^beyond = [^\n]*", curve)
    lines = [f"Imported from {Path(system.source).name}. What was left out or changed:"]
    for text, names in system.notes.items():
        lines += ["", text + (":" if names else "."), *(f"    {name}" for name in names)]
    (root / NOTES_FILE).write_text("\n".join([*lines, ""]), "utf-8")


def _used_columns(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(
        column.name
        for column in table.columns
        if column.required or frame[column.name].ne_missing(column.default).any()
    )


def _toml(value: Any) -> str:
    return (
        value.isoformat() if hasattr(value, "isoformat") else json.dumps(value, ensure_ascii=False)
    )


def _set(path: Path, **values: Any) -> None:
    for key, value in values.items():
        _replace(path, rf"^{key} = [^\n]*", f"{key} = {_toml(value)}")


def _replace(path: Path, pattern: str, new: str) -> None:
    text, count = re.subn(
        pattern, lambda _: new, path.read_text("utf-8"), count=1, flags=re.M | re.S
    )
    assert count, f"the starter's {path.name} has nothing that matches {pattern}"
    path.write_text(text, "utf-8")
