"""`reserve-rerun read` on one year and on ten of invented five-minute load."""

import tempfile
import zipfile
from datetime import date, timedelta
from pathlib import Path

from assets.base.day import FIVE_MINUTES, Day
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.nyiso.reports import TIMEZONE
from benchmarks.measure import COMMAND, measure, print_header, print_row


def write_years(path: Path, years: int) -> None:
    rows = [f',"{zone}",{ptid},1234.5\n' for zone, ptid in ZONE_PTIDS.items()]
    with zipfile.ZipFile(path, "w") as archive:
        for offset in range(365 * years):
            day = Day(date(2010, 1, 1) + timedelta(days=offset), TIMEZONE)
            stamps = (
                f'"{day.local(start):%m/%d/%Y %H:%M:%S","%Z}"' for start in day.starts(FIVE_MINUTES)
            )
            lines = "".join(stamp + row for stamp in stamps for row in rows)
            archive.writestr(
                f"{day.date:%Y%m%d}pal.csv", f"Time Stamp,Time Zone,Name,PTID,Load\n{lines}"
            )


def main() -> None:
    print_header("Years", "CPU s", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for years in (1, 10):
            write_years(path := Path(folder) / "pal.zip", years)
            run = measure([*COMMAND, "read", str(path), "--to", f"{folder}/load.parquet"])
            assert run.exit_code == 0
            print_row(years, f"{run.cpu_s:.1f}", f"{run.peak_mb:.0f}")


if __name__ == "__main__":
    main()
