"""The network of a MATPOWER case file."""

import io
import tempfile
from collections import Counter
from pathlib import Path

from assets.base.files.limits import MAX_ROWS, require_at_most
from assets.base.tables.schema import Tables
from assets.ingest.matpower.size import MATPOWER_FILE, refuse_oversize
from assets.ingest.tables import BRANCHES, BUSES
from model.errors import InputError

_ISOLATED = 4


def parse_matpower(content: bytes, path: str) -> Tables:
    """Zones are the bus areas, and `RATE_B` is the emergency rating. What is switched off is left out."""
    from matpowercaseframes import CaseFrames

    refuse_oversize(io.BytesIO(content), path)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / MATPOWER_FILE
        copy.write_text(content.decode("utf-8-sig", "replace"), "utf-8")
        try:
            case = CaseFrames(str(copy))
            buses, lines = case.bus.to_dict("records"), case.branch.to_dict("records")
            tables = _tables(buses, lines, path)
        except InputError:
            raise
        except Exception as error:  # The library raises whatever its parsing trips over.
            raise InputError(
                f"{path}: not a MATPOWER case with mpc.bus and mpc.branch: {error}"
            ) from error
    return {table.name: table.validated(tables[table.name], path) for table in (BUSES, BRANCHES)}


def _tables(buses: list[dict[str, float]], lines: list[dict[str, float]], path: str) -> Tables:
    for name, rows in (("buses", buses), ("branches", lines)):
        require_at_most(len(rows), MAX_ROWS[name], f"{path}: the case", name)
    circuits: Counter[str] = Counter()
    branches = []
    for line in lines:
        from_bus, to_bus = f"{line['F_BUS']:.0f}", f"{line['T_BUS']:.0f}"
        circuits[ends := f"{from_bus}-{to_bus}"] += 1
        if not line["BR_STATUS"]:
            continue
        if line["SHIFT"]:
            raise InputError(
                f"{path}: branch {ends} shifts phase; use a branches table with its fixed_flow_mw"
            )
        branches.append(
            {
                "branch": ends if circuits[ends] == 1 else f"{ends}/{circuits[ends]}",
                "from_bus": from_bus,
                "to_bus": to_bus,
                "reactance_pu": line["BR_X"] * (line["TAP"] or 1),
                # MATPOWER writes 0 for no limit.
                "normal_mw": line["RATE_A"] or None,
                "lte_mw": line["RATE_B"] or None,
            }
        )
    return {
        "buses": BUSES.of_rows(
            {
                "bus": f"{bus['BUS_I']:.0f}",
                "zone": f"{bus['BUS_AREA']:.0f}",
                "load_weight": max(bus["PD"], 0),
            }
            for bus in buses
            if bus["BUS_TYPE"] != _ISOLATED
        ),
        "branches": BRANCHES.of_rows(branches),
    }
