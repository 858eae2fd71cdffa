"""`offers = "posted"`: the work before days run, and a day's thermal fleet."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from fnmatch import fnmatchcase

from assets.base.files.folder import Folder
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.bid_profiles import profiles
from assets.ingest.new_york.bids import Bids
from assets.ingest.new_york.matching import Listed
from assets.ingest.new_york.placements import (
    Placement,
    inferred_placements,
    read_placements,
    shared_by_rule,
    summary,
    write_placements,
)
from assets.ingest.new_york.plants import ThermalUnit
from assets.ingest.new_york.posted_units import add_posted_units, commitments, usual_figures
from assets.ingest.new_york.thermal import FUELS
from assets.ingest.nyiso.bid_files import FOLDER
from assets.ingest.provenance import inferred, measured
from model.errors import InputError, MissingInputError


class PostedOffers:
    def __init__(
        self,
        study: Study,
        assumed: Assumptions,
        zone_letters: dict[str, str],
        in_service: Callable[[date], Iterable[ThermalUnit]],
    ) -> None:
        self._study, self._assumed = study, assumed
        self._zone_letters, self._in_service = zone_letters, in_service
        self._root, self._bids = Folder(study.root), Bids(study.data, study.root)

    def _months(self) -> list[date]:
        """With a bid file, from that of the first day's warm-up."""
        first = (self._study.settings.first_day - timedelta(days=1)).replace(day=1)
        return [month for month in self._bids.months() if first <= month <= self._study.last_day]

    def require_a_month(self) -> None:
        if not self._months():
            folder = self._study.data.path(FOLDER)
            raise MissingInputError(f"{folder} has no genbids file for the study's days")

    def place(self) -> list[str]:
        """Places the generators that the study's table lacks, and returns what to tell the user.

        Each is placed on the first of the study's months in which it offers.
        """
        added, said = list[Placement](), []
        known = {each.generator for each in self._placements()}
        for month in self._months():
            try:
                offers = self._bids.keep_parsed(month)
            except InputError as error:
                # It fails its own days, and no others.
                said.append(f"{month:%Y-%m} cannot run on posted offers: {error}")
                continue
            if new := set(offers.select("generator").unique().collect()["generator"]) - known:
                found = inferred_placements(profiles(offers.collect()), self._listed(month))
                added += [each for each in found if each.generator in new]
                known |= new
        if added:
            path = self._root.path(write_placements(self._root, added))
            said.append(f"{path} places {len(added)} generators by inference: {summary(added)}")
        return said

    def add_thermal(
        self, fleet: FleetBuilder, estimated: Tables, fuel_scale: Callable[[str], float]
    ) -> None:
        """`estimated` is the fleet that this one replaces, and supplies what is not posted."""
        day, carbon = fleet.day, self._assumed.fuel.co2_t_per_mmbtu
        offers, placements = self._bids.offers(day), self._placements()
        if absent := sorted(set(offers["generator"]) - {each.generator for each in placements}):
            raise InputError(
                f"{self._root.path('placements.csv')} lacks {len(absent)} masked generator(s) that "
                f"offer on {day.date}, such as {absent[0]}: `reserve-rerun place "
                f"{self._study.root}` adds them"
            )
        measured(day, "thermal offers and limits", "NYISO's masked bids")
        inferred(day, "where masked generators are", f"the placements table: {summary(placements)}")
        add_posted_units(
            fleet,
            shared_by_rule(placements, self._listed(day.date.replace(day=1))),
            offers,
            commitments(self._bids.commitment_data(day)),
            usual_figures(estimated, carbon),
            carbon,
            fuel_scale,
        )

    def _placements(self) -> list[Placement]:
        spelling = self._study.settings.files.spelling
        return read_placements(self._root, spelling, self._zone_letters)

    def _listed(self, month: date) -> list[Listed]:
        groups = self._study.reserves.groups.items()
        return [
            Listed(
                name=unit.name,
                plant=unit.plant,
                bus=unit.bus,
                zone=self._zone_letters[unit.bus],
                technology=unit.technology,
                low_mw=min(ratings_mw := [mw for mw in (unit.summer_mw, unit.winter_mw) if mw]),
                high_mw=max(ratings_mw),
                fuels=frozenset(FUELS[code] for code in unit.fuels if code in FUELS),
                must_run=unit.name.startswith(tuple(self._assumed.thermal.must_run)),
                group=next(
                    (g for g, names in groups if any(fnmatchcase(unit.name, n) for n in names)),
                    None,
                ),
            )
            for unit in self._in_service(month.replace(day=15))
        ]
