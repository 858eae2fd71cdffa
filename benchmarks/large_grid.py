"""Building a clearing for copies of RTS-GMLC in a ring, each secured for all of its lines."""

import tempfile
import time
import tracemalloc
from dataclasses import replace
from datetime import date
from math import comb
from pathlib import Path

import numpy as np

from assets.base.study.creation import create_study
from benchmarks.measure import print_header, print_row
from model.formulation.market import Market
from model.reserves.design import Design
from model.system.case import Case
from model.system.grid import Branch, Grid
from pipelines.stages import begin_day, run_stages


def copies(case: Case, design: Design, count: int) -> tuple[Case, Design]:
    """Each facility may lose any AC branch of the whole ring, so pairs grow with its square."""
    grid, numbers = case.grid, range(count)
    branches = [
        replace(b, name=f"{b.name}/{n}", from_bus=f"{b.from_bus}/{n}", to_bus=f"{b.to_bus}/{n}")
        for n in numbers
        for b in grid.branches
    ]
    branches += [
        Branch(f"ring/{n}", f"323/{n}", f"113/{(n + 1) % count}", 0.05, 500) for n in numbers
    ]
    buses = tuple(replace(bus, name=f"{bus.name}/{n}") for n in numbers for bus in grid.buses)
    assert case.forecast_load_mw is not None
    large = replace(
        case,
        grid=Grid(buses, f"{grid.reference_bus}/0", tuple(branches)),
        units=tuple(
            replace(u, name=f"{u.name}/{n}", bus=f"{u.bus}/{n}")
            for n in numbers
            for u in case.units
        ),
        storage=tuple(
            replace(s, name=f"{s.name}/{n}", bus=f"{s.bus}/{n}")
            for n in numbers
            for s in case.storage
        ),
        fixed_load_mw=np.tile(case.fixed_load_mw, (count, 1)),
        forecast_load_mw=np.tile(case.forecast_load_mw, (count, 1)),
    )
    outages = tuple(branch.name for branch in branches if branch.fixed_flow_mw is None)
    facilities = tuple(
        replace(
            f,
            name=f"{f.name}/{n}",
            branches={f"{name}/{n}": sign for name, sign in f.branches.items()},
            outages=outages,
        )
        for n in numbers
        for f in design.facilities
    )
    return large, replace(design, facilities=facilities)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        handover = begin_day(create_study(Path(folder), "rts-gmlc"), date(2020, 7, 5))
        resolved = run_stages(handover, "uncertainty_requirements")["uncertainty_requirements"]
        small = resolved.rules.case, resolved.designs["dynamic"]
    Market(*small)
    print_header("Copies", "Buses", "Outage pairs", "Nonzeros", "CPU s", "Peak MB")
    for count in (1, 3, 10):
        case, design = copies(*small, count)
        began = time.process_time()
        program = Market(case, design).program
        seconds = time.process_time() - began
        tracemalloc.start()
        Market(case, design)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        pairs = sum(comb(len(facility.outages), 2) for facility in design.facilities)
        nonzeros = len(program.rows().factor) + len(program.waiting_rows().factor)
        print_row(
            count,
            len(case.grid.buses),
            f"{pairs:,}",
            f"{nonzeros:,}",
            f"{seconds:.2f}",
            f"{peak_mb:.0f}",
        )


if __name__ == "__main__":
    main()
