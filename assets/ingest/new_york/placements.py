"""The study's `placements` table: the bus and technology of each masked generator."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatch

import polars as pl

from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Column, Table
from assets.base.tables.user_tables import SUFFIXES, parse_table
from assets.ingest.new_york.bid_profiles import OTHER, Profile
from assets.ingest.new_york.fleet_changes import THERMAL
from assets.ingest.new_york.matching import Listed, Match, match
from model.errors import InputError

CONFIDENT = 0.8
INFERRED = "model-inferred"
PLACEMENTS = Table(
    "placements",
    "Where each masked generator of the bid files is taken to be.",
    (
        Column("generator", "text", "NYISO's masked ID"),
        Column(
            "technology",
            "text",
            "`other` is left out, as the fuel mix has it",
            choices=(*THERMAL, OTHER),
        ),
        Column("bus", "text", "NYgrid's bus; blank to share it by rule", True),
        Column("confidence", "number", "That it is in this bus's zone, up to 1", True, at_least=0),
        Column(
            "fuel",
            "text",
            "For emissions and `fuel_price_scale`",
            default="gas",
            choices=("gas", "distillate", "residual", "coal"),
        ),
        Column("group", "text", "Correlated group: its members are lost together", True),
        Column("mw", "number", "Its highest limit in the month", default=0.0, at_least=0),
        Column("bidder", "text", "The same for the generators of one firm", True),
        Column("basis", "text", "Where the row came from", True),
    ),
    key=("generator",),
)
# Further generators go in further files, so that a file that a user may have edited is never written.
FILE_PATTERNS = tuple(
    f"placements{number}{suffix}"
    for number in ("", "_[0-9]", "_[0-9][0-9]", "_[0-9][0-9][0-9]")
    for suffix in SUFFIXES
)


@dataclass(frozen=True)
class Placement:
    """A row of the table."""

    generator: str
    technology: str
    bus: str | None = None
    confidence: float | None = None
    fuel: str = "gas"
    group: str | None = None
    mw: float = 0.0
    bidder: str | None = None
    basis: str | None = None


def is_placements_file(name: str) -> bool:
    return any(fnmatch(name.lower(), pattern) for pattern in FILE_PATTERNS)


def read_placements(root: Folder, spelling: Spelling, buses: Collection[str]) -> list[Placement]:
    placements, origins, faults = [], dict[str, str](), []
    for name in filter(is_placements_file, root.names()):
        for row in root.parsed(name, parse_table, PLACEMENTS, "UTC", spelling).to_dicts():
            each = Placement(**row)
            where = f"{root.path(name)}: generator {each.generator}"
            if origins.setdefault(each.generator, name) != name:
                faults.append(f"{where}: {origins[each.generator]} places it too")
            if each.bus is not None and each.bus not in buses:
                faults.append(f"{where}: bus '{each.bus}' is not in New York's network")
            if (each.confidence or 0) > 1:
                faults.append(f"{where}: its confidence is above 1")
            placements.append(each)
    if faults:
        raise InputError("\n".join(faults))
    return sorted(placements, key=lambda each: (-each.mw, each.generator))


def write_placements(root: Folder, placements: Sequence[Placement]) -> str:
    """To a file of a new name, which is returned."""
    taken = {name.lower().rpartition(".")[0] for name in root.names()}
    stems = ("placements", *(f"placements_{number}" for number in range(2, len(taken) + 2)))
    name = next(stem for stem in stems if stem not in taken) + ".csv"
    rows = PLACEMENTS.of_rows(map(asdict, placements))
    rows = rows.with_columns(fuel=pl.when(pl.col("technology") != OTHER).then("fuel"))
    root.write(name, rows.write_csv().encode())
    return name


def inferred_placements(profiles: Sequence[Profile], listed: Sequence[Listed]) -> list[Placement]:
    matches = match(profiles, listed)
    # The rules' name for a group would name the plant.
    labels: dict[str | None, str] = {}
    for generator in sorted(matches):
        labels.setdefault(matches[generator].unit.group, f"group of {generator}")
    labels.pop(None, None)
    return [_placement(each, matches.get(each.generator), labels) for each in profiles]


def _placement(profile: Profile, found: Match | None, labels: dict[str | None, str]) -> Placement:
    technology = found.unit.technology if found else profile.technology
    fuel = "gas"
    if found and "coal" in found.unit.fuels:
        fuel = "coal"
    elif profile.burns_oil and (not found or found.unit.fuels != {"gas"}):
        fuel = "residual" if technology == "steam" else "distillate"
    return Placement(
        profile.generator,
        technology,
        bus=found.unit.bus if found else None,
        confidence=round(found.confidence, 2) if found else None,
        fuel=fuel,
        group=labels.get(found.unit.group) if found else None,
        mw=profile.mw,
        bidder=profile.bidder,
        basis=INFERRED,
    )


def shared_by_rule(placements: Sequence[Placement], listed: Sequence[Listed]) -> list[Placement]:
    """The thermal generators, each with a bus.

    From the largest down, one that has none goes where the most listed capability of its technology
    is unaccounted for: among the buses of its bidder's other generators, if there are any.
    """
    thermal = [each for each in placements if each.technology != OTHER]
    spare_mw: dict[tuple[str | None, str], float] = defaultdict(float)
    for unit in listed:
        spare_mw[unit.bus, unit.technology] += unit.high_mw
    for each in thermal:
        spare_mw[each.bus, each.technology] -= each.mw
    shared = []
    for each in sorted(thermal, key=lambda each: (-each.mw, each.generator)):
        bus = each.bus
        if bus is None:
            near = {o.bus for o in thermal if o.bus and o.bidder and o.bidder == each.bidder}
            buses = sorted(near or {unit.bus for unit in listed})
            _, bus = max((spare_mw[bus, each.technology], bus) for bus in buses)
            spare_mw[bus, each.technology] -= each.mw
        shared.append(replace(each, bus=bus))
    return shared


def summary(placements: Sequence[Placement]) -> str:
    """A bus with no confidence is the user's own, and counts as sure."""
    thermal = [each for each in placements if each.technology != OTHER]
    total_mw = sum(each.mw for each in thermal)
    unplaced_mw = sum(each.mw for each in thermal if each.bus is None)
    doubtful_mw = sum(
        each.mw
        for each in thermal
        if each.bus is not None and each.confidence is not None and each.confidence < CONFIDENT
    )
    return (
        f"of {total_mw:,.0f} MW of masked thermal generators, "
        f"{1 - (unplaced_mw + doubtful_mw) / (total_mw or 1):.0%} are placed with a confidence of "
        f"{CONFIDENT:g} or more, {doubtful_mw:,.0f} MW with less, and {unplaced_mw:,.0f} MW have no "
        "bus and are shared by rule"
    )
