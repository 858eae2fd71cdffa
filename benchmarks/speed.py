"""Every speed target, as a ratio of CPU time to the first release, side by side in one run.

    python -m benchmarks.speed NEW_YORK_DATA [--egret] [--against COMMIT] [--only PART ...]

The release comes from this checkout's git history, and writes the study that both sides run.
It takes about forty minutes, and Egret half an hour more.
"""

import argparse
import io
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import geometric_mean

import polars as pl

import reserve_rerun
from benchmarks.day_profile import REST, print_profiles, profile
from benchmarks.measure import COMMAND, ROOT, Measured, measure, print_header, print_row

RELEASE = "71df384"
FIRST, DAYS, REAL_TIME_DAYS = date(2019, 10, 1), 30, 3
# The work, its target and what was measured.
Row = tuple[str, str, str]


class Sides:
    """This checkout, and an earlier commit beside it."""

    def __init__(self, folder: Path, commit: str, data: Path) -> None:
        self.folder, self.earlier, self.data = folder, folder / "checkout", str(data.resolve())
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(self.earlier, filter="data")
        self.old, self.new = self._made("old", self.earlier), self._made("new", ROOT)

    def command(self, checkout: Path, *arguments: object) -> Measured:
        done = measure([*COMMAND, *map(str, arguments)], checkout)
        assert done.exit_code == 0, arguments
        return done

    def _made(self, name: str, checkout: Path) -> Path:
        self.command(
            checkout, "init", self.folder / name, "--case", "new-york", "--data", self.data
        )
        return self.folder / name

    def run(self, checkout: Path, study: Path, name: str, days: int, *flags: str) -> Measured:
        """In a copy of the study, which is made if there is none of this name."""
        if not (copy := self.folder / name).exists():
            shutil.copytree(study, copy)
        span = ["--from", FIRST, "--to", FIRST + timedelta(days=days - 1)]
        return self.command(checkout, "run", copy, *span, "--jobs", 1, *flags)

    def proofs(self, name: str) -> pl.DataFrame:
        clearings = reserve_rerun.open(self.folder / name).table("clearings")
        return clearings.select("day", "design", "objective_usd", "bound_usd", "gap")


def _times(earlier: Measured, ours: Measured) -> str:
    return f"{earlier.cpu_s / ours.cpu_s:.2f} times: {ours.cpu_s:.0f} s against {earlier.cpu_s:.0f}"


def day_ahead(sides: Sides, _: bool) -> Iterator[Row]:
    few = sides.run(ROOT, sides.old, "few", DAYS // 10)
    ours = sides.run(ROOT, sides.old, "ours", DAYS)
    earlier = sides.run(sides.earlier, sides.old, "earlier", DAYS)
    new = sides.run(ROOT, sides.new, "ours-new", DAYS)
    yield f"{DAYS} days, both designs, whole command", "2.5 times", _times(earlier, ours)
    yield "The same for a new study, against the release's own", "2 times", _times(earlier, new)
    yield "Peak memory of a worker", "Under 600 MB", f"{max(ours.peak_mb, new.peak_mb):.0f} MB"
    growth = f"{ours.cpu_s / few.cpu_s:.1f} times; {ours.peak_mb:.0f} MB against {few.peak_mb:.0f}"
    yield "Ten times the days", "At most 11 times", growth
    gaps = (sides.proofs(name).select(pl.mean("gap")).item() for name in ("ours", "ours-new"))
    yield "Mean proven gap", "At most 0.05%", "{:.3%}; {:.3%} in a new study".format(*gaps)
    both = sides.proofs("ours").join(sides.proofs("earlier"), on=["day", "design"])
    overlap = both.filter(pl.max_horizontal("^bound.*$") <= pl.min_horizontal("^objective.*$"))
    yield "Proven intervals that overlap the earlier ones", "All", f"{len(overlap)} of {len(both)}"


def real_time(sides: Sides, _: bool) -> Iterator[Row]:
    runs = []
    for checkout, name in ((sides.earlier, "real-time-earlier"), (ROOT, "real-time-ours")):
        sides.run(checkout, sides.old, name, REAL_TIME_DAYS)
        runs.append(sides.run(checkout, sides.old, name, REAL_TIME_DAYS, "--real-time"))
    yield f"Real time, both designs, {REAL_TIME_DAYS} days", "3 times", _times(*runs)
    yield "Peak memory in real time", "Under 600 MB", f"{runs[1].peak_mb:.0f} MB"


def worker(sides: Sides, _: bool) -> Iterator[Row]:
    old, new = profile(sides.old), profile(sides.new)
    print_profiles({"The release's study": old, "A new study": new})
    pair = "{:.0%}; {:.0%} in a new study"
    for name in old.further_s:
        # A design is set against the first design, and a scenario against the first scenario.
        shares = (
            p.further_s[name] / (p.first_s if "design" in name else p.day_s) for p in (old, new)
        )
        yield name, "At most 33% of the first", pair.format(*shares)
    yield REST, "At most 15%", pair.format(*(p.parts[REST] / p.day_s for p in (old, new)))


def pglib(sides: Sides, with_egret: bool) -> Iterator[Row]:
    from benchmarks.versus_egret import COMPARED, FERC, GAP, cells, consistent, egret

    print_header("Instance", "CPU s", "Peak MB", "Objective", "Bound", "Gap", "Earlier CPU s")
    ours, earlier = {}, {}
    for path in (*COMPARED, FERC):
        ours[path], earlier[path] = (
            sides.command(each, "solve", path, "--gap", GAP) for each in (ROOT, sides.earlier)
        )
        assert consistent(ours[path], earlier[path])
        print_row(
            f"{path.parent.name}/{path.stem}", *cells(ours[path]), f"{earlier[path].cpu_s:.1f}"
        )
    ratio = geometric_mean(earlier[path].cpu_s / ours[path].cpu_s for path in COMPARED)
    yield "pglib-uc to 1%, geometric mean", "", f"{ratio:.2f} times"
    yield "Its `ferc` instance", "2 times", _times(earlier[FERC], ours[FERC])
    if with_egret:
        ratio = geometric_mean(egret(path).cpu_s / ours[path].cpu_s for path in COMPARED)
        yield "pglib-uc against Egret", "20 times", f"{ratio:.1f} times"


PARTS = {part.__name__: part for part in (day_ahead, real_time, worker, pglib)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--egret", action="store_true")
    parser.add_argument("--against", default=RELEASE)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sides = Sides(Path(folder), asked.against, asked.data)
        rows = [row for name in asked.only for row in PARTS[name](sides, asked.egret)]
    print()
    print_header("Work", "Target", "Measured")
    for row in rows:
        print_row(*row)


if __name__ == "__main__":
    main()
