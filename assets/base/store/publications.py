"""Which bundles are a day's result under a design, and why a day last failed.

    SHELF/DAY.DESIGN.json         a publication; SHELF is `published` for the study itself
    failed/SHELF/DAY.DESIGN.json  a failure since then

Publishing is one atomic write, and the only one that replaces a result.
"""

from dataclasses import asdict, dataclass, field
from datetime import date

from assets.base.files.folder import Folder
from assets.base.store.fingerprints import fingerprint
from assets.base.store.store import DamagedError, json_bytes, read_json
from assets.base.study.study import Study

FAILED = "failed"


@dataclass(frozen=True)
class Stamp:
    """Fingerprints of the code, settings and files behind a result, by the name that users know."""

    parts: dict[str, str]

    @property
    def value(self) -> str:
        return fingerprint(sorted(self.parts.items()))


@dataclass(frozen=True)
class Publication:
    day: str
    design: str
    # The value of the `Stamp` at the time: a quick test of whether the result is current.
    stamp: str
    # Of the day's validated input tables, and of the baseline's day-ahead clearing.
    inputs: str
    baseline: str
    # Label to the bundle's place.
    bundles: dict[str, str]
    versions: dict[str, str]
    # The first release wrote none of these.
    stamp_parts: dict[str, str] = field(default_factory=dict)
    size_bytes: dict[str, int] = field(default_factory=dict)
    pointers: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)

    @property
    def date(self) -> date:
        return date.fromisoformat(self.day)


@dataclass(frozen=True)
class Failure:
    stamp: str
    error: str


def read_publication(folder: Folder, name: str) -> Publication | None:
    found = read_json(folder, name)
    return None if found is None else Publication(**found)


class Publications:
    """Those of one scenario."""

    def __init__(self, study: Study, folder: Folder | None = None) -> None:
        self._folder, self._shelf = folder or study.results, study.shelf

    def _name(self, day: date | str, design: str) -> str:
        return f"{self._shelf}/{day}.{design}.json"

    def _listed(self, shelf: str) -> dict[tuple[str, str], str]:
        return {
            (name[:10], name[11:-5]): stamp
            for name, stamp in self._folder.stamps_in(shelf).items()
            if name.endswith(".json") and name[10:11] == "."
        }

    def listed(self) -> dict[tuple[str, str], str]:
        """The stamp of each publication's file, by day and design, without reading any."""
        return self._listed(self._shelf)

    def failures_listed(self) -> dict[tuple[str, str], str]:
        return self._listed(f"{FAILED}/{self._shelf}")

    def get(self, day: date | str, design: str) -> Publication | None:
        """A damaged one counts as absent, so that a run replaces it."""
        try:
            return read_publication(self._folder, self._name(day, design))
        except DamagedError:
            return None

    def all(self) -> list[Publication]:
        found = (read_publication(self._folder, self._name(*key)) for key in self.listed())
        return [each for each in found if each]

    def publish(self, publication: Publication) -> None:
        name = self._name(publication.day, publication.design)
        self._folder.write(name, json_bytes(asdict(publication)))
        self._folder.remove(f"{FAILED}/{name}")

    def fail(self, day: date, design: str, failure: Failure) -> None:
        self._folder.write(f"{FAILED}/{self._name(day, design)}", json_bytes(asdict(failure)))

    def failure(self, day: date, design: str) -> Failure | None:
        try:
            found = read_json(self._folder, f"{FAILED}/{self._name(day, design)}")
        except DamagedError:
            return None
        return found and Failure(**found)
