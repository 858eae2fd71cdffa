"""A real-time day against its day-ahead clearing, with the example events of 20 July 2019.

python -m benchmarks.real_time NEW_YORK_DATA NEW_STUDY
"""

import resource
import shutil
import sys
import time
from datetime import date
from pathlib import Path

from assets.base.study.creation import create_study
from benchmarks.measure import print_header, print_row
from pipelines.stages import begin_day, run_stages


def main(data: str, folder: str) -> None:
    study = create_study(Path(folder), "new-york", data)
    shutil.copytree(study.root / "example-events", study.root / "events")
    day, spent_s = date(2019, 7, 20), {}
    print_header("Design", "Day-ahead CPU s", "Real-time CPU s", "Ratio")
    # The baseline is in the store when the second design runs, so each is timed alone.
    for name in study.design_names():
        handover = begin_day(study, day, [name], real_time=True)
        run_stages(handover, "initial_state", "scarcity_inputs")
        for market in ("day_ahead_clearing", "real_time_clearing"):
            began = time.process_time()
            handover.run(market)
            spent_s[market] = time.process_time() - began
        ahead_s, real_time_s = spent_s.values()
        print_row(name, f"{ahead_s:.1f}", f"{real_time_s:.1f}", f"{real_time_s / ahead_s:.1f}")
    run_stages(begin_day(study, day, real_time=True))
    print(
        f"\nAudited and settled. Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
