"""Imported systems under `energy-only`, beside PYPOWER's and PyPSA's own optimal costs.

`python benchmarks/peer_optimum.py FOLDER`, then `python -m benchmarks.importing FOLDER`.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from assets.base.study.study import Study
from assets.comparison.results import Results
from assets.ingest.importers import import_study
from benchmarks.measure import COMMAND, measure, print_header, print_row
from pipelines.stages import begin_day, run_stages

TOLERANCE = 0.002
TIMED = "case1354_pegase"


def compare(kind: str, source: Path, buses: int, optimum_usd: float, root: Path) -> bool:
    began = time.process_time()
    import_study(kind, source, root)
    study = Study.open(root)
    run_stages(begin_day(study, study.settings.first_day))
    (day,) = Results(study).table("comparison").to_dicts()
    cost_usd = day["production_cost_usd"] + day["shortage_cost_usd"]
    difference = cost_usd / optimum_usd - 1
    print_row(
        source.name.removeprefix("pglib_opf_"),
        f"{buses:,}",
        f"{optimum_usd:,.0f}",
        f"{cost_usd:,.0f}",
        f"{difference:+.4%}",
        day["violations"],
        f"{time.process_time() - began:.1f}",
    )
    return abs(difference) <= TOLERANCE and not day["violations"]


def main(folder: Path, only: str = "") -> None:
    optima = [each for each in json.loads((folder / "optima.json").read_text()) if only in each[1]]
    print_header("Source", "Buses", "Peer, $", "Here, $", "Difference", "Violations", "CPU s")
    with tempfile.TemporaryDirectory() as scratch:
        agree = [
            compare(kind, Path(source), buses, usd, Path(scratch, str(index)))
            for index, (kind, source, buses, usd) in enumerate(optima)
        ]
        for source in (source for _, source, _, _ in optima if TIMED in source):
            for command in (["import", "matpower", source], ["run"]):
                done = measure([*COMMAND, *command, f"{scratch}/timed"])
                agree.append(not done.exit_code)
                print(f"{TIMED}, {command[0]}: {done.wall_s:.1f} s, {done.cpu_s:.1f} CPU s")
    sys.exit(not all(agree))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
