"""The study's `fleet` table: when listed plants enter and retire, and plants that no list has."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import find_table, read_table
from model.errors import InputError

THERMAL = ("steam", "combined_cycle", "gas_turbine")
FLEET = Table(
    "fleet",
    "Dates of listed plants, and further plants.",
    (
        Column("plant", "text", "A new plant's name, or the start of the names of listed ones"),
        Column("in_service", "day", "Its first day", True),
        Column("retired", "day", "The first day without it", True),
        Column(
            "technology",
            "text",
            "Blank for a listed plant",
            True,
            choices=(*THERMAL, "wind", "solar", "battery"),
        ),
        Column("bus", "text", "NYgrid's bus. For a listed plant, it replaces the list's", True),
        Column("mw", "number", "Capability", True, at_least=0),
        Column("mwh", "number", "What a battery stores", True, at_least=0),
        Column("heat_rate", "number", "MMBtu/MWh at full load", True, at_least=1),
        Column("fuel", "text", "Of a thermal plant", True, choices=("gas", "oil", "dual")),
    ),
    key=("plant",),
)


@dataclass(frozen=True)
class Change:
    """A row of the table."""

    plant: str
    in_service: date | None
    retired: date | None
    technology: str | None
    bus: str | None
    mw: float | None
    mwh: float | None
    heat_rate: float | None
    fuel: str | None

    def faults(self, buses: Iterable[str]) -> Iterable[str]:
        needed = ["bus", "mw"] if self.technology else []
        needed += ["heat_rate", "fuel"] if self.technology in THERMAL else []
        needed += ["mwh"] if self.technology == "battery" else []
        for column in ("bus", "mw", "mwh", "heat_rate", "fuel"):
            if column in needed and not getattr(self, column):
                yield f"a new {self.technology} plant needs '{column}'"
            elif column not in (*needed, "bus") and getattr(self, column) is not None:
                yield f"'{column}' does not apply to a {self.technology or 'listed'} plant"
        if self.bus and self.bus not in buses:
            yield f"bus '{self.bus}' is not in New York's network"
        if self.in_service and self.retired and self.retired <= self.in_service:
            yield "it retires before it enters service"


class FleetChanges:
    def __init__(self, root: Folder, spelling: Spelling, buses: Iterable[str]) -> None:
        self._path = root.path(find_table(root, FLEET) or "fleet.csv")
        rows = [Change(**row) for row in read_table(root, FLEET, "UTC", spelling).to_dicts()]
        self._raise((row, fault) for row in rows for fault in row.faults(buses))
        self._added = {row.plant: row for row in rows if row.technology}
        # The longest match is the most particular.
        self._listed = sorted(
            (row for row in rows if not row.technology), key=lambda row: -len(row.plant)
        )

    def _raise(self, faults: Iterable[tuple[Change, str]]) -> None:
        if lines := [f"{self._path}: plant '{row.plant}': {fault}" for row, fault in faults]:
            raise InputError("\n".join(lines))

    def check_names(self, listed: list[str]) -> None:
        self._raise(
            (row, "no listed plant's name begins so, and a new one needs a technology")
            for row in self._listed
            if not any(name.startswith(row.plant) for name in listed)
        )
        self._raise(
            (row, "a listed plant has this name")
            for row in self._added.values()
            if row.plant in listed
        )

    def _rows_for(self, name: str) -> list[Change]:
        if name in self._added:
            return [self._added[name]]
        return [row for row in self._listed if name.startswith(row.plant)]

    def is_in_service(
        self, name: str, day: date, since: date = date.min, until: date = date.max
    ) -> bool:
        """`since` and `until` hold where the table gives no date."""
        rows = self._rows_for(name)
        since = next((row.in_service for row in rows if row.in_service), since)
        return since <= day < next((row.retired for row in rows if row.retired), until)

    def bus(self, name: str, listed: str) -> str:
        return next((row.bus for row in self._rows_for(name) if row.bus), listed)

    def added(self, *technologies: str) -> list[Change]:
        return [row for row in self._added.values() if row.technology in technologies]
