"""Historical reruns of an electricity market under static and dynamic operating reserves.

import reserve_rerun

study = reserve_rerun.open("study")
study.run("2019-07-15", "2019-07-21", scenarios=["base", "hot"])
study.table("comparison", scenario="hot")
"""

from model.errors import InputError, RerunError
from pipelines.interface import FailedDaysError, OpenStudy, fetch, import_study
from pipelines.interface import init_study as init
from pipelines.interface import open_study as open

__all__ = [
    "FailedDaysError",
    "InputError",
    "OpenStudy",
    "RerunError",
    "fetch",
    "import_study",
    "init",
    "open",
]
