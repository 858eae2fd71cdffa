"""A real-time day against its day-ahead clearing, on 17 July 2019 with its thunderstorm alert.

python -m benchmarks.real_time NEW_YORK_DATA NEW_STUDY
"""

import resource
import sys
import time
from datetime import date
from pathlib import Path

import polars as pl

from assets.base.study.creation import create_study
from benchmarks.measure import print_header, print_row
from pipelines.stages import begin_day, run_stages

DAY = date(2019, 7, 17)
EVENT_LOG = "reference/events_2019.csv"


def write_alerts(data: Path, study: Path) -> None:
    """Those of the day, from the data's copy of NYISO's event log."""
    if not (data / EVENT_LOG).exists():
        print(f"There is no {data / EVENT_LOG}, so the day runs without its alert.\n")
        return
    alerts = pl.read_csv(data / EVENT_LOG).filter(
        pl.col("event") == "thunderstorm_alert", pl.col("start_local").str.starts_with(str(DAY))
    )
    (study / "events").mkdir()
    alerts.select(start="start_local", end="end_local").write_csv(study / "events/alerts.csv")


def main(data: str, folder: str) -> None:
    study = create_study(Path(folder), "new-york", data)
    write_alerts(Path(data), study.root)
    spent_s = {}
    print_header("Design", "Day-ahead CPU s", "Real-time CPU s", "Ratio")
    # The baseline is in the store when the second design runs, so each is timed alone.
    for name in study.design_names():
        handover = begin_day(study, DAY, [name], real_time=True)
        run_stages(handover, "initial_state", "scarcity_inputs")
        for market in ("day_ahead_clearing", "real_time_clearing"):
            began = time.process_time()
            handover.run(market)
            spent_s[market] = time.process_time() - began
        ahead_s, real_time_s = spent_s.values()
        print_row(name, f"{ahead_s:.1f}", f"{real_time_s:.1f}", f"{real_time_s / ahead_s:.1f}")
    run_stages(begin_day(study, DAY, real_time=True))
    print(
        f"\nAudited and settled. Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
