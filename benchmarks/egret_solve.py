"""Solves a pglib-uc instance with Egret's default (tight) model on HiGHS, and prints JSON."""

import json
import sys

from egret.models.unit_commitment import solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData


def main(path: str, gap: float, time_limit_s: float) -> None:
    # Egret ignores its own `mipgap` for HiGHS, so the options go to the solver directly.
    solved, results = solve_unit_commitment(
        create_ModelData(path),
        "highs",
        solver_tee=False,
        solver_options={"mip_rel_gap": gap, "threads": 1, "time_limit": time_limit_s},
        return_results=True,
    )
    objective, bound = solved.data["system"]["total_cost"], results.problem.lower_bound
    print(json.dumps({"objective": objective, "bound": bound, "gap": 1 - bound / objective}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
