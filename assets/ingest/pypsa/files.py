"""The tables of a saved network, from netCDF or from a folder of CSV files."""

import io
import re
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from dateutil.parser import isoparse

from assets.base.files.folder import Folder
from assets.base.files.limits import MAX_UNPACKED_BYTES, require_at_most
from assets.base.files.numbers import parse_numbers
from assets.base.files.sheets import read_sheet
from assets.base.files.times import parse_clock, readings
from model.arrays import Floats
from model.errors import InputError


@dataclass
class SavedNetwork:
    path: str
    version: str = ""
    # A component's static attributes by column, `name` among them. A blank is `None`.
    static: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    # By component and attribute, then by name: a value for each snapshot.
    series: dict[tuple[str, str], dict[str, Floats]] = field(default_factory=dict)
    # Likewise, rows of breakpoints.
    curves: dict[tuple[str, str], dict[str, Floats]] = field(default_factory=dict)
    # Times in UTC where the snapshots are times, and their other columns.
    times: pl.Series | None = None
    snapshots: dict[str, list[Any]] = field(default_factory=dict)


def read_network(source: Path) -> SavedNetwork:
    network = _from_folder(source) if source.is_dir() else _from_netcdf(source)
    if "buses" not in network.static:
        raise InputError(f"{source}: not a PyPSA network: it has no buses")
    if "period" in network.snapshots or "scenarios" in network.static:
        raise InputError(f"{source}: save a network with one investment period and no scenarios")
    return network


def static_table(content: bytes, path: str) -> dict[str, list[Any]]:
    sheet = read_sheet(content, path, len, exact_headings=True)
    sheet.raise_faults()
    named = "name" if "name" in sheet.headings else next(iter(sheet.headings))
    return {
        "name" if heading == named else heading: sheet.cells[heading].to_list()
        for heading in sheet.headings
    }


def _from_folder(source: Path) -> SavedNetwork:
    folder, network = Folder(source), SavedNetwork(str(source))
    labels: list[str] = []
    names = [name for name in folder.names() if name.endswith(".csv")]
    for name in sorted(names, key=lambda name: name != "snapshots.csv"):
        content, path = folder.read(name), folder.path(name)
        component, _, attribute = name.removesuffix(".csv").partition("-")
        if component == "snapshots":
            network.snapshots = static_table(content, path)
            labels = network.snapshots["name"]
            network.times = _times(content, path)
        elif name == "network.csv":
            network.version = str([*static_table(content, path).get("pypsa_version", ()), ""][0])
        elif attribute.endswith("-pw"):
            network.curves[component, attribute.removesuffix("-pw")] = _curves(content, path)
        elif attribute:
            network.series[component, attribute] = _series(content, path, labels)
        else:
            network.static[component] = static_table(content, path)
    return network


def _times(content: bytes, path: str) -> pl.Series | None:
    sheet = read_sheet(content, path, len, exact_headings=True)
    column = next(
        (h for h in ("snapshot", "timestep") if h in sheet.headings), next(iter(sheet.headings))
    )
    if not sheet.cells[column].str.contains(r"\d[-/.]\d+[-/.]\d").any():
        return None
    times = readings(parse_clock(sheet, column), "UTC")["early"]
    sheet.raise_faults()
    return times


def _series(content: bytes, path: str, labels: list[str]) -> dict[str, Floats]:
    sheet = read_sheet(content, path, len, exact_headings=True)
    index, *names = sheet.headings
    values = parse_numbers(sheet, names) if names else pl.DataFrame()
    sheet.raise_faults()
    # Rows go by their labels where those are the snapshots' own, and else by their order.
    row_of = {label: row for row, label in enumerate(sheet.cells[index])}
    if names and labels and row_of.keys() >= set(labels):
        values = values[[row_of[label] for label in labels]]
    return {name: values[name].to_numpy() for name in names}


def _curves(content: bytes, path: str) -> dict[str, Floats]:
    """Three rows of headings, then two columns for each name: where a segment ends, and its value."""
    try:
        cells = pl.read_csv(content, has_header=False, infer_schema=False)
        values = cells[3:, 1:].cast(pl.Float64).to_numpy()
    except pl.exceptions.PolarsError:
        raise InputError(f"{path}: not a table of breakpoints") from None
    names = np.array(cells.row(0)[1:], dtype=str)
    return {str(name): values[:, names == name] for name in dict.fromkeys(names)}


def _from_netcdf(source: Path) -> SavedNetwork:
    import h5py

    content = Folder(source.parent).read(source.name)
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            arrays = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
            size = sum(array.nbytes for array in arrays.values())
            require_at_most(size, MAX_UNPACKED_BYTES, f"{source}: unpacked, the network", "bytes")
            version = str(_text(file.attrs.get("network_pypsa_version", "")))
            return _from_arrays(SavedNetwork(str(source), version), arrays)
    except (OSError, ValueError, KeyError, IndexError, TypeError, RuntimeError, ArithmeticError):
        raise InputError(
            f"{source}: not a whole netCDF-4 file from PyPSA's export_to_netcdf"
        ) from None


def _from_arrays(network: SavedNetwork, arrays: dict[str, Any]) -> SavedNetwork:
    indexed = [name.removesuffix("_i") for name in arrays if name.endswith("_i")]
    for name in indexed:
        names = [str(each) for each in _values(arrays[f"{name}_i"])]
        if match := re.fullmatch(r"(.+?)_(t|pw)_(.+)", name):
            if name in arrays:
                values = arrays[name][()].astype(float)
                kept = network.series if match[2] == "t" else network.curves
                kept[match[1], match[3]] = {each: values[:, i] for i, each in enumerate(names)}
            continue
        network.static[name] = {"name": names} | {
            key.removeprefix(f"{name}_"): _values(array)
            for key, array in arrays.items()
            if re.fullmatch(rf"{re.escape(name)}_(?!i$|t_|pw_).+", key)
        }
        if any(len(column) != len(names) for column in network.static[name].values()):
            raise InputError(
                f"{network.path}: save a network with one investment period and no scenarios"
            )
    network.snapshots = {
        key.removeprefix("snapshots_"): _values(array)
        for key, array in arrays.items()
        if key.startswith("snapshots")
    }
    stamps = arrays.get("snapshots_snapshot", arrays.get("snapshots"))
    if stamps is not None and "units" in stamps.attrs:
        unit, since = _text(stamps.attrs["units"]).split(" since ")
        step = timedelta(microseconds=1) if unit == "nanoseconds" else timedelta(**{unit: 1})
        counts = stamps[()] / (1000 if unit == "nanoseconds" else 1)
        first = isoparse(since.replace(" ", "T", 1))
        times = pl.Series([first + float(count) * step for count in counts])
        network.times = times.dt.replace_time_zone("UTC")
    return network


def _text(value: Any) -> Any:
    return value.decode() if isinstance(value, bytes) else value


def _values(array: Any) -> list[Any]:
    values = (_text(value) for value in array[()].tolist())
    return [None if value == "" or value != value else value for value in values]
