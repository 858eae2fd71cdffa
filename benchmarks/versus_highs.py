"""The bid-load pass on the 15th of each month of 2019, beside HiGHS with its defaults.

    python -m benchmarks.versus_highs NEW_YORK_STUDY

HiGHS gets the same program and gap, with every row that the product's own search needed, so it is
spared the work of finding them.
"""

import multiprocessing
import resource
import sys
import time
from datetime import date
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

from assets.base.study.study import Study
from benchmarks.measure import print_header, print_row
from model.clearing.passes import commit, opened
from model.program.linear import new_solver
from model.program.mixed_integer import load_program
from model.program.program import Program
from model.program.search import Effort
from pipelines.stages import begin_day, run_stages

CAP_S = 120


def _defaults(program: Program, gap: float, seconds: Any) -> None:
    # A cap on CPU time, unlike HiGHS's own on the clock, does not depend on what else is running.
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_S, CAP_S))
    highs = new_solver(mip_rel_gap=gap)
    binaries = program.binaries[program.binaries >= 0]
    load_program(highs, program, binaries, np.zeros(len(binaries)), np.ones(len(binaries)))
    highs.run()
    seconds.value = time.process_time()


def main(root: str) -> None:
    study, context = Study.open(root), multiprocessing.get_context("fork")
    solver, gaps, ratios = study.settings.solver, [], []
    print_header("Day", "Design", "CPU s", "Proven gap", "HiGHS CPU s")
    for month in range(1, 13):
        day = date(2019, month, 15)
        values = run_stages(begin_day(study, day, ["static", "dynamic"]), "initial_state")
        for name, design in values["uncertainty_requirements"].designs.items():
            case, began = values["initial_state"][name].case, time.process_time()
            start = opened(case, design)
            proof, _ = commit(case, design, Effort(solver.gap, rounds=solver.rounds), start)
            program = start.market.program
            ours_s = time.process_time() - began

            seconds = context.Value("d", CAP_S)
            process = context.Process(target=_defaults, args=(program, solver.gap, seconds))
            process.start()
            process.join()
            gaps.append(proof.gap)
            ratios.append(seconds.value / ours_s)
            print_row(day, name, f"{ours_s:.1f}", f"{proof.gap:.3%}", f"{seconds.value:.0f}")
    print(
        f"\nMean gap {mean(gaps):.3%}; {geometric_mean(ratios):.1f} times faster by geometric mean."
    )


if __name__ == "__main__":
    main(sys.argv[1])
