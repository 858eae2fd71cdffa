"""The Python interface, which `reserve_rerun` offers and the command line calls.

Each call imports what it needs, so that a notebook starts at once and a slip is refused quickly.
"""

from pipelines.interface.errors import FailedDaysError, plain_errors
from pipelines.interface.opening import OpenStudy, fetch, import_study, init_study, open_study

__all__ = [
    "FailedDaysError",
    "OpenStudy",
    "fetch",
    "import_study",
    "init_study",
    "open_study",
    "plain_errors",
]
