"""Where a worker's CPU time goes in a day, and what a further design or scenario adds.

    python -m benchmarks.day_profile STUDY [DAYS]

It runs a copy of the study's settings, and leaves the study as it is.
"""

import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from unittest.mock import patch

from assets.clearing import day_ahead, initial_state
from benchmarks.measure import print_header, print_row
from model.clearing import passes
from pipelines.worker import DayRunner

FIRST = date(2019, 10, 8)
FLOOR, REST = "Relaxation of the baseline", "All that is not clearing or audit"
SCENARIOS = {
    "A scenario of settlement": '[settlement]\ncongestion_allocation = "monitor"\n',
    "A scenario of contingency limits": "[what_if]\ncontingency_limit_scale = 0.95\n",
    "A scenario of load": "[what_if]\nload_scale = 1.02\n",
}


@dataclass(frozen=True)
class Profile:
    """CPU seconds a day. `parts` are of both designs; `further_s` is beside `first_s`."""

    parts: dict[str, float]
    first_s: float
    further_s: dict[str, float]

    @property
    def day_s(self) -> float:
        return sum(self.parts.values())


@contextmanager
def _timers() -> Iterator[Counter[str]]:
    spent_s: Counter[str] = Counter()

    def timed(function: Callable[..., Any], part: str) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            began, within = time.process_time(), spent_s.total()
            result = function(*arguments, **options)
            is_baseline = function.__name__ == "open_market" and len(arguments) < 4
            own_s = time.process_time() - began - (spent_s.total() - within)
            spent_s[FLOOR if is_baseline else part] += own_s  # type: ignore[assignment]
            return result

        return call

    with ExitStack() as stack:
        for module, name, part in (
            (initial_state, "warm_up", "Warm-up"),
            (initial_state, "relaxed_warm_up", "Warm-up"),
            (day_ahead, "open_market", "Relaxation of the other design"),
            (passes, "commit", "Searches"),
            (passes, "commit_for_forecast", "Forecast passes"),
            (day_ahead, "clear_day_ahead", "Redispatch and prices"),
            (day_ahead, "audit_tables", "Audits"),
        ):
            stack.enter_context(patch.object(module, name, timed(getattr(module, name), part)))
        yield spent_s


def profile(study: Path, days: int = 5) -> Profile:
    """The day before the first runs untimed, so that start-up is left out."""
    dates = [str(FIRST + timedelta(days=offset)) for offset in range(-1, days)]
    with tempfile.TemporaryDirectory() as folder:
        alone, both = (str(Path(folder) / name) for name in ("alone", "both"))
        for root in (alone, both):
            shutil.copytree(study, root, ignore=shutil.ignore_patterns("results", ".*"))
        (Path(both) / "scenarios").mkdir(exist_ok=True)
        for index, text in enumerate(SCENARIOS.values()):
            (Path(both) / f"scenarios/s{index}.toml").write_text(text)
        runners = {root: DayRunner(root, "benchmark") for root in (alone, both)}

        def run_s(root: str, day: str, scenario: str = "base", **chosen: Any) -> float:
            began = time.process_time()
            assert runners[root].run(day, {"root": root, "scenarios": [scenario], **chosen}) is None
            return (time.process_time() - began) / days

        run_s(both, dates[0])
        run_s(alone, dates[0], designs=["static"])
        parts: dict[str, float] = {}
        first_s, further_s = 0.0, dict.fromkeys(SCENARIOS, 0.0)
        for day in dates[1:]:
            with _timers() as spent_s:
                rest_s = run_s(both, day) - spent_s.total() / days
            for part, seconds in {
                **{p: s / days for p, s in spent_s.items()},
                REST: rest_s,
            }.items():
                parts[part] = parts.get(part, 0.0) + seconds
            for index, name in enumerate(SCENARIOS):
                further_s[name] += run_s(both, day, f"s{index}")
            first_s += run_s(alone, day, designs=["static"])
    return Profile(parts, first_s, {"A further design": sum(parts.values()) - first_s} | further_s)


def print_profiles(profiles: dict[str, Profile]) -> None:
    print_header("CPU s a day", *profiles)
    each = list(profiles.values())
    for part in each[0].parts:
        print_row(part, *(f"{p.parts[part]:.2f} ({p.parts[part] / p.day_s:.0%})" for p in each))
    print_row("Both designs", *(f"{p.day_s:.2f}" for p in each))
    print_row("Times the floor", *(f"{p.day_s / p.parts[FLOOR]:.1f}" for p in each))
    print_row("The first design alone", *(f"{p.first_s:.2f}" for p in each))
    for name in each[0].further_s:
        print_row(name, *(f"{p.further_s[name]:.2f}" for p in each))


if __name__ == "__main__":
    print_profiles({sys.argv[1]: profile(Path(sys.argv[1]), *map(int, sys.argv[2:]))})
