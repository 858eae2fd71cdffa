"""Files in a study's folders that nothing reads, and what each of them resembles."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from fnmatch import fnmatch
from pathlib import Path

from assets.base.files.folder import Folder
from assets.base.files.sheets import fold
from assets.base.study.creation import STARTERS
from assets.base.study.study import Study
from assets.base.tables.schema import Table
from assets.base.tables.user_tables import SUFFIXES
from assets.ingest import tables
from assets.ingest.event_tables import EVENT_TABLES
from assets.ingest.matpower.size import MATPOWER_FILE
from assets.ingest.new_york.placements import is_placements_file
from assets.ingest.registry import source_of

_DATA_TABLES = (
    *tables.TOPOLOGY_TABLES,
    *tables.FLEET_TABLES,
    *tables.LOAD_TABLES,
    tables.ACTUALS,
    tables.FORECAST_HISTORY,
)
_SETTINGS = ("study.toml", "report.toml")
_FOLDERS = ("data", "events", "rules", "designs", "scenarios")
# What the user, or the product, keeps in a study for people to read.
_FOR_PEOPLE = re.compile(r"(note|comment|readme|licen[cs]e|example|import-notes).*", re.IGNORECASE)
_LIKE_INPUT = (*SUFFIXES, ".toml", ".m", ".xls", ".xlsm", ".ods", ".zip")


def unread_files(study: Study) -> list[str]:
    """A warning for each."""
    own_data = _DATA_TABLES if study.settings.case == "template" else ()
    places = {name: name for name in (*_SETTINGS, *(f"{folder}/" for folder in _FOLDERS))}
    places |= {name: f"rules/{name}" for name in _rule_files()}
    places |= {f"{t.name}.csv": f"events/{t.name}.csv" for t in EVENT_TABLES}
    places |= {f"{t.name}.csv": f"{study.settings.data}/{t.name}.csv" for t in own_data}
    places |= {MATPOWER_FILE: f"{study.settings.data}/{MATPOWER_FILE}"} if own_data else {}
    places |= {} if own_data else {"assumptions.toml": "assumptions.toml"}
    if study.settings.case == "new-york":
        places |= {name: name for name in ("fleet.csv", "fuel_prices.csv", "placements.csv")}
    return [
        f"{folder.path(name)} is not read{_resemblance(name, folder.address, places)}"
        for folder, name in _unread(study, own_data)
        if not _FOR_PEOPLE.fullmatch(name)
    ]


def _rule_files() -> set[str]:
    return {path.name for path in STARTERS.glob("*/rules/*.toml")}


def _unread(study: Study, own_data: tuple[Table, ...]) -> Iterator[tuple[Folder, str]]:
    root, case = study.root, study.settings.case
    named = _named_in_settings(root)
    yield from ((Folder(root), name) for name in _strays_in_root(study, named))
    yield from _not_tables(Folder(root / "events"), EVENT_TABLES, named)
    for name in ("rules", "designs", "scenarios"):
        for entry in (folder := Folder(root / name)).names():
            is_read = entry in _rule_files() if name == "rules" else entry.endswith(".toml")
            if not is_read and entry not in named:
                yield folder, entry
    if added := study.settings.what_if.add_resources_from:
        yield from _not_tables(Folder(root / added), tables.FLEET_TABLES, named)
    if case == "template" and study.data.address != str(root):
        yield from _not_tables(study.data, own_data, {*named, MATPOWER_FILE})
    elif case == "new-york":
        # Others' downloads may lie here. Only a table of the product's, or a misnamed report, misleads.
        ours = {fold(table.name) for table in (*_DATA_TABLES, *EVENT_TABLES)}
        ours |= {"fleet", "fuelprices"}
        names = study.data.stamps_in()
        yield from ((study.data, n) for n in names if fold(Path(n).stem) in ours and n not in named)
        for report in (
            set(study.data.names("nyiso")) - {"oasis"} - set(study.data.stamps_in("nyiso"))
        ):
            proper = rf"\d{{8}}{re.escape(report)}(\.csv|_csv\.zip)"
            folder = Folder(study.data.path(f"nyiso/{report}"))
            yield from (
                (folder, n)
                for n in study.data.names(f"nyiso/{report}")
                if not re.fullmatch(proper, n)
            )


def _not_tables(
    folder: Folder, read: Iterable[Table], others: set[str]
) -> Iterator[tuple[Folder, str]]:
    files = {table.name + suffix for table in read for suffix in SUFFIXES}
    return ((folder, n) for n in folder.names() if n.lower() not in files and n not in others)


def _named_in_settings(root: Path) -> set[str]:
    """Each part of each quoted path in the settings, of any scenario."""
    paths = [
        path for path in (*root.glob("*.toml"), *root.glob("scenarios/*.toml")) if path.is_file()
    ]
    lines = (line for path in paths for line in path.read_text("utf-8", "replace").splitlines())
    quoted = (re.match(r"""[^#]*=\s*["']([^"']+)["']""", line) for line in lines)
    return {part for match in quoted if match for part in Path(match[1]).parts}


def _strays_in_root(study: Study, named: set[str]) -> Iterator[str]:
    """Only what looks like input: a study is also where people keep their own work."""
    root, settings = study.root, study.settings
    read = {*_SETTINGS, *_FOLDERS[1:], *Path(settings.results).parts[:1], *named}
    read |= set() if settings.case == "template" else {"assumptions.toml"}
    if settings.case == "rts-gmlc":
        read.discard("data")
    elif study.data.address == str(root):
        read |= {MATPOWER_FILE, *(t.name + suffix for t in _DATA_TABLES for suffix in SUFFIXES)}
    else:
        read |= set(Path(settings.data).parts[:1])
    for name in Folder(root).names():
        path = root / name
        if any(fnmatch(name.lower(), pattern) for pattern in source_of(study).study_files):
            continue
        # Another scenario may have posted offers.
        if settings.case == "new-york" and is_placements_file(name):
            continue
        if name in read or (name.endswith(".xlsx") and path.with_suffix(".html").exists()):
            continue
        inside = Folder(path).names() if path.is_dir() else [name]
        if any(each.lower().endswith(_LIKE_INPUT) for each in inside):
            yield name


def _resemblance(name: str, folder: str, places: dict[str, str]) -> str:
    stem, here = name.split(".")[0], folder.rsplit("/", 1)[-1]
    if re.match(r"\d{6}", name):
        return f": NYISO's are named YYYYMMDD{here}.csv or YYYYMM01{here}_csv.zip"
    if name.lower().endswith(".m") and MATPOWER_FILE in places:
        return f": it resembles {places[MATPOWER_FILE]}"
    by_stem = {fold(Path(each).stem): place for each, place in places.items()}
    contained = sorted((known for known in by_stem if known in fold(stem)), key=len, reverse=True)
    close = get_close_matches(fold(stem), by_stem, n=1, cutoff=0.75) or contained
    if here in ("designs", "scenarios") and not (close and fold(stem) == close[0]):
        return f": it resembles {here}/{stem}.toml"
    if close:
        return f": it resembles {by_stem[close[0]]}"
    if fold(stem) in {fold(table.name) for table in _DATA_TABLES}:
        return ": only a study of the template case has such tables"
    if name.endswith(".toml"):
        return ": a design belongs in designs/, and a scenario in scenarios/"
    return "; start its name with 'note' to keep it without this warning"
