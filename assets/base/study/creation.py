"""Makes a study folder from the starter files."""

import json
import shutil
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import Template

from assets.base.files.folder import Folder, ListedFolder
from assets.base.study.fetch_settings import FetchSettings
from assets.base.study.holdings import Holdings
from assets.base.study.rules import DesignFile
from assets.base.study.settings import FORMAT_VERSION
from assets.base.study.study import Study
from assets.base.study.variants import NEW_YORK_SPREAD_USD_PER_MWH
from model.errors import InputError

STARTERS = Path(__file__).parent / "starters"
# A study whose data is this recent follows the calendar.
RECENT_DAYS = 31
_SETTINGS: dict[str, dict[str, Any]] = {
    "rts-gmlc": {
        "timezone": "UTC",
        "reference_bus": "113",
        "gap": 0.005,
        "first_day": "2020-01-01",
        "last_day": "2020-12-31",
    },
    "new-york": {
        "timezone": "America/New_York",
        "reference_bus": "43",
        "gap": 0.001,
        "virtual_spread": NEW_YORK_SPREAD_USD_PER_MWH,
    },
    "template": {
        "timezone": "America/New_York",
        "reference_bus": "West",
        "gap": 0.001,
        "first_day": "2024-07-01",
        "last_day": "2024-07-03",
    },
}


_EXAMPLES: dict[str, dict[str, Any]] = {
    "nyiso-2021": {
        "first_day": "2021-08-05",
        "last_day": "2021-08-05",
        "designs": [
            "static",
            "all-areas",
            "only-nyca",
            "only-east",
            "only-seny",
            "only-nyc",
            "only-li",
        ],
        "what_if": "raise_max_mw = { Hydro-Quebec = 190 }   # from 1,310 to 1,500 MW",
        # NYISO raised the limits of imports that were already economic.
        "reassumed": {
            "further_heat_rate = 12": "further_heat_rate = 4   # the example offers more at the same price"
        },
    }
}


def create_study(
    root: Path, case: str, data: str | None = None, example: str | None = None
) -> Study:
    if example and case != "new-york":
        raise InputError(f"the example '{example}' needs --case new-york")
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists and is not an empty folder")
    if data is not None and case == "rts-gmlc":
        raise InputError("the rts-gmlc case is embedded, and takes no --data")
    if data is not None and "://" not in data:
        data = str(Path(data).expanduser().resolve())
    settings: dict[str, Any] = _SETTINGS[case] | {"case": case, "data": data or "data"}
    if case == "new-york":
        settings |= _new_york_settings(data, settings["timezone"])

    if example:
        settings |= _EXAMPLES[example]

    for starter in filter(None, ("common", case, example)):
        shutil.copytree(
            STARTERS / starter,
            root,
            dirs_exist_ok=True,
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("data") if data else None,
        )
    for old, new in settings.get("reassumed", {}).items():
        assumptions = root / "assumptions.toml"
        assumptions.write_text(assumptions.read_text("utf-8").replace(old, new), "utf-8")
    template = Template((STARTERS / "study.toml.j2").read_text("utf-8"), keep_trailing_newline=True)
    template.environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False}
    (root / "study.toml").write_text(
        template.render(settings, format_version=FORMAT_VERSION), "utf-8"
    )
    return Study.open(root)


def _new_york_settings(data: str | None, timezone: str) -> dict[str, Any]:
    if data is None:
        raise InputError(
            "the new-york case needs --data: the folder that `reserve-rerun fetch` fills"
        )
    folder = ListedFolder(data)
    yesterday = datetime.now(ZoneInfo(timezone)).date() - timedelta(days=1)
    if (span := Holdings(folder).span(yesterday)) is None:
        raise InputError(
            f"{data} has no day with both load (nyiso/palIntegrated or nyiso/pal) and a fuel mix "
            "(nyiso/rtfuelmix): fill it with `reserve-rerun fetch`"
        )
    first, last = span
    return {
        "first_day": first,
        "last_day": None if (yesterday - last).days <= RECENT_DAYS else last,
        "fetch": FetchSettings.recorded_in(folder),
    }


def write_design(study: Study, name: str, design: DesignFile, comment: str) -> None:
    switches = design.model_dump()
    areas = switches.pop("areas")
    lines = [
        f"# {comment}",
        *(f"{key} = {json.dumps(value)}" for key, value in switches.items()),
        "",
        "[areas]",
    ]
    lines += [
        f"{json.dumps(area, ensure_ascii=False)} = {json.dumps(method)}"
        for area, method in areas.items()
    ]
    Folder(study.root).write(f"designs/{name}.toml", "\n".join([*lines, ""]).encode())
