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
from assets.graph.day_run import DayRun
from benchmarks.measure import print_header, print_row


def main(data: str, folder: str) -> None:
    study = create_study(Path(folder), "new-york", data)
    shutil.copytree(study.root / "example-events", study.root / "events")
    run = DayRun(study, date(2019, 7, 20), real_time=True)
    day_ahead_s = {}
    for name, stage in run.day_ahead.items():
        began = time.process_time()
        _ = stage.tables
        day_ahead_s[name] = time.process_time() - began
    print_header("Design", "Day-ahead CPU s", "Real-time CPU s", "Ratio")
    for name, real_time in run.real_time.items():
        began = time.process_time()
        _ = real_time.tables
        seconds = time.process_time() - began
        print_row(
            name, f"{day_ahead_s[name]:.1f}", f"{seconds:.1f}", f"{seconds / day_ahead_s[name]:.1f}"
        )
    run.publish()
    print(
        f"\nAudited and settled. Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
