"""A quick test of whether a published day is current, without reading its data.

A stamp covers the code, what the study's own files say, and the size and time of the data files.
If it differs, the day runs again; stages whose inputs are in fact unchanged are found in the store.
"""

import hashlib
from datetime import date, timedelta
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path

from assets.base.files.folder import Folder
from assets.base.stages.code_version import day_version
from assets.base.store.fingerprints import fingerprint
from assets.base.store.publications import Stamp
from assets.base.study.documents import document_names
from assets.base.study.study import Study
from assets.ingest.registry import source_of
from model.errors import InputError

CODE, SETTINGS = "the product's code", "the settings"
# These choose what is run and where it goes, and change no result.
_NEUTRAL_SETTINGS = {"designs", "last_day", "results", "real_time", "fetch"}
# Nothing that reads a file depends on these.
_MARKET_SETTINGS = {"solver", "pricing", "settlement"}


def history_span(study: Study, day: date) -> tuple[date, date]:
    """The widest span that any of the day's histories could use."""
    rules = study.uncertainty
    trailing = timedelta(days=max(rules.trailing_days, rules.short_horizon_trailing_days))
    return min(date(day.year - 1, 1, 1), day - trailing), day - timedelta(days=1)


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


class Stamps:
    def __init__(self, study: Study) -> None:
        self._study, self._source = study, source_of(study.listed())
        self._days: dict[date, dict[str, str]] = {}
        self._designs: dict[str, tuple[str, bool]] = {}

    @cached_property
    def _own_files(self) -> dict[str, str]:
        """By content, and for TOML by meaning, so that a comment or a copy changes nothing."""
        study, root = self._study, Folder(self._study.root)
        documents = [f"rules/{name}.toml" for name in document_names(study.root / "rules")]
        documents += ["assumptions.toml"] if root.stamp("assumptions.toml") else []
        folders = filter(None, ("events", study.settings.what_if.add_resources_from))
        tables = [
            f"{folder}/{name}"
            for folder in folders
            for name in Folder(study.root / folder).stamps_in()
        ]
        tables += [
            name
            for name in root.stamps_in()
            if any(fnmatch(name.lower(), pattern.lower()) for pattern in self._source.study_files)
        ]
        return {name: fingerprint(study.content(name)) for name in documents} | {
            name: _checksum(study.root / name) for name in tables
        }

    def _settings(self, but: set[str]) -> str:
        return fingerprint(self._study.settings.model_dump(exclude=but, exclude_defaults=True))

    def files(self, day: date) -> dict[str, str]:
        """The stamp of each of the day's data files that exists."""
        source, on = self._source, self._study.day(day)
        return {name: stamp for name in source.files(on) if (stamp := source.stamp(name, on))}

    def uncovered(self, day: date) -> str | None:
        return self._source.uncovered(self._study.day(day))

    def history_files(self, first: date, last: date) -> dict[str, str]:
        names = self._source.history_files(first, last)
        return {name: stamp for name in names if (stamp := self._source.data.stamp(name))}

    def _data(self, day: date) -> dict[str, str]:
        """By folder, which names a cause well enough and keeps a publication small."""
        if day not in self._days:
            folders: dict[str, dict[str, str]] = {}
            # The embedded case is pinned, and its files' times differ with each installation.
            for name, stamp in ({} if self._source.is_embedded else self.files(day)).items():
                folders.setdefault(name.rpartition("/")[0] or name, {})[name] = stamp
            self._days[day] = {f"data/{name}": fingerprint(each) for name, each in folders.items()}
        return self._days[day]

    def of_files(self, day: date) -> str:
        """Of all that the day's input tables and events are read from."""
        settings = self._settings(_NEUTRAL_SETTINGS | _MARKET_SETTINGS)
        return fingerprint(settings, self._own_files, self._data(day))

    def _design(self, name: str) -> tuple[str, bool]:
        if name not in self._designs:
            design = self._study.design(name)
            self._designs[name] = fingerprint(design), design.uses_history
        return self._designs[name]

    def of(self, day: date, design: str) -> Stamp:
        settings = self._study.settings
        designs = {name: self._design(name) for name in (settings.baseline, design)}
        reach = (day - settings.first_day).days + 1 if settings.chained else 1
        earlier = [self._data(day - timedelta(days=back)) for back in range(1, reach + 1)]
        parts = {CODE: day_version(), SETTINGS: self._settings(_NEUTRAL_SETTINGS)}
        parts |= self._own_files | self._data(day)
        parts |= {f"designs/{name}.toml": content for name, (content, _) in designs.items()}
        parts["the data of earlier days"] = fingerprint(str(earlier))
        if any(uses_history for _, uses_history in designs.values()):
            first, last = history_span(self._study, day)
            parts["the forecast history"] = fingerprint(
                self.history_files(first - timedelta(days=reach), last)
            )
        return Stamp(parts)
