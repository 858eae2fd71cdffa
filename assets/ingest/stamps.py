"""A quick test of whether a published day is current, without reading its data.

A stamp covers the study's own files, and the size and time of the data files. If it differs, the
day runs again; stages whose content is in fact unchanged are then found in the store.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from importlib.metadata import version

from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import Store
from assets.base.study.study import Study
from assets.ingest.registry import source_of
from model import MODEL_VERSION

# These choose what is run and where it goes, and change no result.
_NEUTRAL_SETTINGS = {"designs", "last_day", "results", "real_time"}


def versions() -> dict[str, str]:
    packages = ("reserve-rerun", "highspy", "dagster", "polars")
    return {"model": str(MODEL_VERSION)} | {name: version(name) for name in packages}


def history_span(study: Study, day: date) -> tuple[date, date]:
    """The widest span that any of the day's histories could use."""
    rules = study.uncertainty
    trailing = timedelta(days=max(rules.trailing_days, rules.short_horizon_trailing_days))
    return min(date(day.year - 1, 1, 1), day - trailing), day - timedelta(days=1)


class Stamps:
    def __init__(self, study: Study) -> None:
        self._study, self._source = study, source_of(study)
        settings = study.settings
        own = ["assumptions.toml", "rules/*", "events/*", f"designs/{settings.baseline}.toml"]
        if settings.what_if.add_resources_from:
            own.append(f"{settings.what_if.add_resources_from}/*")
        self._shared = fingerprint(
            MODEL_VERSION,
            version("highspy"),
            settings.model_dump(exclude=_NEUTRAL_SETTINGS, exclude_defaults=True),
            [self._contents(pattern) for pattern in own],
        )
        self._files: dict[str, str | None] = {}
        self._with_history: dict[str, bool] = {}
        self._days: dict[date, str] = {}

    def _contents(self, pattern: str) -> list[bytes]:
        folder, _, name = pattern.rpartition("/")
        paths = sorted((self._study.root / folder).glob(name))
        return [path.read_bytes() for path in paths if path.is_file()]

    def files(self, day: date) -> dict[str, str]:
        """The stamp of each of the day's data files that exists."""
        return self._stamped(self._source.files(self._study.day(day)))

    def _stamped(self, names: list[str]) -> dict[str, str]:
        for name in names:
            if name not in self._files:
                self._files[name] = self._source.data.stamp(name)
        return {name: stamp for name in names if (stamp := self._files[name])}

    def _of_day(self, day: date) -> str:
        if day not in self._days:
            # The embedded case is pinned, and its files' times differ with each installation.
            self._days[day] = "" if self._source.is_embedded else fingerprint(self.files(day))
        return self._days[day]

    def of(self, day: date, design: str) -> str:
        settings = self._study.settings
        reach = (day - settings.first_day).days + 1 if settings.chained else 1
        days = [self._of_day(day - timedelta(days=back)) for back in range(reach + 1)]
        if self._uses_history(design) or self._uses_history(settings.baseline):
            first, last = history_span(self._study, day)
            days.append(
                fingerprint(
                    self._stamped(self._source.history_files(first - timedelta(days=reach), last))
                )
            )
        return fingerprint(self._shared, self._contents(f"designs/{design}.toml"), days)

    def _uses_history(self, design: str) -> bool:
        if design not in self._with_history:
            self._with_history[design] = self._study.design(design).uses_history
        return self._with_history[design]

    def are_current(self, store: Store, day: date, designs: Iterable[str], real_time: bool) -> bool:
        return all(
            (published := store.publication(day, design)) is not None
            and published.stamp == self.of(day, design)
            and (not real_time or "real_time" in published.bundles)
            and all(store.has(place) for place in published.bundles.values())
            for design in designs
        )
