"""The files of a folder in the layout of RTS-GMLC, which is also Prescient's input format."""

from pathlib import Path, PureWindowsPath
from typing import Any

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.numbers import parse_numbers
from assets.base.files.sheets import ROW, Spelling, fold, read_sheet
from assets.base.files.times import YEARS
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import parse_table
from model.errors import InputError, MissingInputError

DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
_MOST_BLOCKS = 20


def _table(name: str, texts: str, numbers: str = "", zeros: str = "", blanks: str = "") -> Table:
    """Each argument joins headings with `|`. A text that ends in `?` may be blank; the first is the key."""
    columns = [Column(n.rstrip("?"), "text", "", n.endswith("?")) for n in texts.split("|")]
    columns += [Column(n, "number", "") for n in numbers.split("|") if n]
    columns += [Column(n, "number", "", default=0.0) for n in zeros.split("|") if n]
    columns += [Column(n, "number", "", True) for n in blanks.split("|") if n]
    is_keyed = columns[0].name.endswith("ID") and name != "storage"
    return Table(name, "", tuple(columns), key=(columns[0].name,) if is_keyed else ())


BUS = _table("bus", "Bus ID|Area|Bus Name?|Bus Type?|Zone?", zeros="MW Load|MW Shunt G")
BRANCH = _table("branch", "UID|From Bus|To Bus", "X", "Cont Rating|LTE Rating|Tr Ratio")
DC_BRANCH = _table("dc_branch", "UID|From Bus|To Bus", "MW Load")
GEN = _table(
    "gen",
    "GEN UID|Bus ID|Unit Type|Fuel?",
    "PMax MW",
    "PMin MW|Min Down Time Hr|Min Up Time Hr|Start Time Cold Hr|Start Time Warm Hr|"
    "Start Heat Cold MBTU|Start Heat Warm MBTU|Start Heat Hot MBTU|Non Fuel Start Cost $|"
    "Non Fuel Shutdown Cost $|Fuel Price $/MMBTU|HR_avg_0|VOM|Pump Load MW",
    "Ramp Rate MW/Min|Storage Roundtrip Efficiency|Output_pct_0|"
    + "|".join(f"Output_pct_{n}|HR_incr_{n}" for n in range(1, _MOST_BLOCKS)),
)
# RTS-GMLC itself has words such as "Unit-specific" among its emission rates.
EMISSIONS = _table("gen", "GEN UID|Emissions CO2 Lbs/MMBTU?")
VOLUMES = _table("storage", "GEN UID|Storage?|position?", "Max Volume GWh", "Initial Volume GWh")
POINTERS = _table("timeseries_pointers", "Simulation|Category|Object|Parameter|Data File")
SIMULATION = _table("simulation_objects", f"Simulation_Parameters|{DAY_AHEAD}?|{REAL_TIME}?")
RESERVES = _table("reserves", "Reserve Product")


class Layout:
    def __init__(self, source: Path) -> None:
        places = (source, source / "SourceData", source / "RTS_Data/SourceData")
        root = next((place for place in places if (place / "gen.csv").is_file()), None)
        if root is None:
            raise MissingInputError(f"{source}: there is no gen.csv in it, or in its SourceData")
        self.folder, self._root = Folder(root), root
        self.unread = set(self.folder.names())
        self._series: dict[tuple[Path, str], pl.DataFrame] = {}
        given = {row["Simulation_Parameters"]: row for row in self.rows(SIMULATION, optional=True)}
        self.step_s = {DAY_AHEAD: 3600, REAL_TIME: 300}
        for market in self.step_s:
            if text := given.get("Period_Resolution", {}).get(market):
                seconds = text.removesuffix(".0")
                if seconds not in [str(s) for s in range(60, 3601, 60) if 3600 % s == 0]:
                    raise self.error(
                        SIMULATION, f"Period_Resolution '{text}' does not divide an hour"
                    )
                self.step_s[market] = int(seconds)

    def error(self, table: Table, cause: str) -> InputError:
        return InputError(f"{self.folder.path(table.name)}.csv: {cause}")

    def content(self, name: str) -> bytes | None:
        self.unread.discard(name)
        return self.folder.read(name) if self.folder.stamp(name) else None

    def rows(self, table: Table, optional: bool = False) -> list[dict[str, Any]]:
        path = self.folder.path(name := f"{table.name}.csv")
        if (content := self.content(name)) is not None:
            return parse_table(content, path, table, "UTC", Spelling(), True).to_dicts()
        if optional:
            return []
        raise MissingInputError(f"{path}: no such file")

    def series(self, pointer: dict[str, Any], *headings: str) -> pl.DataFrame:
        """`interval_start` and `mw`, from the first of these columns that the file has."""
        path = self._root.joinpath(*PureWindowsPath(pointer["Data File"]).parts)
        market = pointer["Simulation"]
        if (path, market) not in self._series:
            self.unread.discard(pointer["Data File"].split("/")[0])
            content = Folder(path.parent).read(path.name)
            self._series[path, market] = _parse_series(content, str(path), self.step_s[market])
        frame = self._series[path, market]
        column = next((n for n in (*map(fold, headings), "_only") if n in frame.columns), None)
        if column is None:
            raise InputError(f"{path}: there is no column '{headings[0]}'")
        return frame.select("interval_start", mw=column)


def _parse_series(content: bytes, path: str, step_s: int) -> pl.DataFrame:
    """A file has a row for each period and a column for each series, or is one series with a row for each day."""
    dated = ["year", "month", "day"]
    sheet = read_sheet(content, path, lambda row: len(row) if set(dated) <= set(row) else 0)
    values = parse_numbers(sheet, list(sheet.headings)).with_columns(sheet.cells[ROW])
    sheet.raise_faults()
    if "period" not in values.columns:
        values = values.unpivot(index=[*dated, ROW], variable_name="period", value_name="_only")
    parts = (pl.col(name).cast(pl.Int64, strict=False) for name in dated)
    day = pl.format("{}-{}-{}", *parts).str.to_datetime(
        "%Y-%m-%d", time_unit="us", time_zone="UTC", strict=False
    )
    period = pl.col("period").cast(pl.Int64, strict=False)
    is_time = period.is_between(1, 86_400 // step_s) & day.dt.year().is_in(YEARS)
    values = values.with_columns(
        interval_start=day + pl.duration(seconds=(pl.when(is_time).then(period) - 1) * step_s)
    )
    start = pl.col("interval_start")
    for row in values.filter(start.is_null() | ~start.is_first_distinct())[ROW].unique():
        sheet.fault(row, None, f"is no date and period of {step_s} seconds, or repeats one")
    sheet.raise_faults()
    return values.drop(*dated, "period", ROW).sort("interval_start")
