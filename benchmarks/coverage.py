"""Out-of-sample coverage of day-ahead uncertainty reserves over a year, with no clearing.

python -m benchmarks.coverage STUDY YEAR
"""

import sys
from datetime import date

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.study.study import Study
from assets.comparison.scores import ALL, coverage
from benchmarks.measure import print_header, print_row
from pipelines.stages import begin_day, run_stages


def main(root: str, year: int) -> None:
    study, parts, blocked = Study.open(root), [], []
    for day in study.days(date(year, 1, 1), date(year, 12, 31)):
        handover = begin_day(study, day, ["static-uncertainty"])
        run_stages(handover, "uncertainty_requirements")
        kept = handover.kept["uncertainty_requirements"]
        parts += [each.bundle.tables["uncertainty"] for each in kept]
        blocked += [] if kept else [day]
    rows = coverage(pl.concat(parts), study.settings.timezone).filter(hour=ALL)
    print_header("Area", "Hours", "Mean MW", "Covered", "Lowest month", "Highest month")
    for area, _, _, hours, mw, share in rows.filter(month=ALL).rows():
        months = sorted(rows.filter(pl.col("month") != ALL, area=area)["covered_share"])
        print_row(
            area,
            f"{hours:,}",
            f"{mw:,.0f}",
            *(f"{each:.1%}" for each in (share, months[0], months[-1])),
        )
    print(f"\nWith too little history: {day_ranges(blocked) or 'no day'}.")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
