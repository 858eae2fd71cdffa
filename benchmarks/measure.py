"""Measures a whole process, and prints results as Markdown tables."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"], "1")
COMMAND = [sys.executable, "-m", "pipelines.cli.main"]
ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Measured:
    output: str
    exit_code: int
    wall_s: float
    cpu_s: float
    # Of the largest process, if the command starts others.
    peak_mb: float


def measure(command: list[str], checkout: Path = ROOT) -> Measured:
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(checkout)}
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=checkout, env=environment
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    return Measured(
        output,
        os.waitstatus_to_exitcode(status),
        time.perf_counter() - began,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024),
    )


def print_header(*headings: str) -> None:
    print_row(*headings)
    print_row(*["---"] * len(headings))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
