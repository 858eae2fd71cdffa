"""The New York case."""

from contextlib import suppress
from datetime import date, datetime
from functools import cached_property, partial

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.store.fingerprints import fingerprint
from assets.base.study.holdings import EXPORTS, Holdings, report_files
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.base.tables.user_tables import SUFFIXES
from assets.ingest.eia.spot_prices import SERIES, last_quote
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york import history, nygrid, real_time
from assets.ingest.new_york.assumptions import Assumptions, RealTimeAssumptions
from assets.ingest.new_york.bids import Bids
from assets.ingest.new_york.coverage import INPUT_REPORTS, lacking, late_reports
from assets.ingest.new_york.demand import load_tables
from assets.ingest.new_york.fleet_changes import THERMAL, FleetChanges
from assets.ingest.new_york.fuel import FuelPrices, delivered_prices, tabled_prices
from assets.ingest.new_york.hydro import Following, add_hydro
from assets.ingest.new_york.network import network_tables
from assets.ingest.new_york.nuclear import add_nuclear
from assets.ingest.new_york.observed import Observed
from assets.ingest.new_york.placements import FILE_PATTERNS
from assets.ingest.new_york.plants import ThermalUnit, thermal_units
from assets.ingest.new_york.posted import (
    PRICE_REPORTS,
    REAL_TIME_PRICE_REPORTS,
    posted_table,
    real_time_prices,
)
from assets.ingest.new_york.posted_offers import PostedOffers
from assets.ingest.new_york.renewables import add_renewables, listed_renewables, plants_in_service
from assets.ingest.new_york.spot_fuel import KNOWN_LAG, hub_prices, own_prices
from assets.ingest.new_york.storage import add_storage, listed_storage
from assets.ingest.new_york.thermal import FUELS, add_thermal, units_in_service
from assets.ingest.new_york.ties import add_ties, price_shape
from assets.ingest.nrc.reactor_status import power_shares, status_file
from assets.ingest.nyiso import event_log
from assets.ingest.nyiso.daily import daily_file
from assets.ingest.source import Source
from model.errors import InputError

REPORTS = (*INPUT_REPORTS, *PRICE_REPORTS, *REAL_TIME_PRICE_REPORTS, event_log.REPORT)


class NewYork(Source):
    fuels = tuple(FUELS.values())
    study_files = tuple(name + end for name in ("fleet", "fuel_prices") for end in SUFFIXES)

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._is_posted = study.settings.what_if.offers == "posted"
        if self._is_posted:
            self.study_files += FILE_PATTERNS

    @cached_property
    def assumptions(self) -> Assumptions:
        return self.study.document("assumptions.toml", Assumptions)

    @cached_property
    def nygrid(self) -> nygrid.NyGrid:
        return nygrid.NyGrid(self.data, self.spelling)

    def _observed(self, day: Day) -> Observed:
        return Observed(self.data, self.spelling, self.nygrid, self.assumptions, day)

    def files(self, day: Day) -> list[str]:
        year = day.date.year
        return [
            *nygrid.MODEL_FILES,
            *nygrid.yearly_files(year),
            *(name for report in REPORTS for name in report_files(report, day.date)),
            *(f"{EXPORTS}/{name}" for name in self.data.names(EXPORTS)),
            *history.PGSCEN_FILES,
            *(series.file for series in SERIES),
            status_file(year),
            *(Bids(self.data, self.study.root).files(day.date) if self._is_posted else ()),
        ]

    def stamp(self, name: str, day: Day) -> str | None:
        """EIA's and the NRC's files grow daily, which must not outdate the days already in them."""
        stamp = self.data.stamp(name)
        # A damaged file keeps its own stamp, and reading the day reports it.
        with suppress(InputError):
            if stamp and name == status_file(day.date.year):
                return fingerprint(power_shares(self.data, day.date))
            for series in SERIES:
                if stamp and name == series.file:
                    quote = last_quote(self.data, series, day.date - KNOWN_LAG)
                    return f"{quote.traded}:{quote.usd_per_mmbtu!r}" if quote else "none"
        return stamp

    @cached_property
    def _holdings(self) -> Holdings:
        return Holdings(self.data)

    def uncovered(self, day: Day) -> str | None:
        need = next(lacking(self._holdings, self._observed(day), self.assumptions), None)
        return need and f"the data has no {need}"

    def awaited(self, day: Day) -> list[str]:
        """What a recent day still lacks, whether or not it could run without it."""
        late = [f"{name} is late" for name in late_reports(self._holdings, self._observed(day))]
        return [*late, *filter(None, [self.uncovered(day)])]

    def topology(self, day: Day) -> Tables:
        reference_bus = self.study.settings.reference_bus
        return network_tables(self._observed(day), self.assumptions.network, reference_bus)

    @cached_property
    def _thermal(self) -> list[ThermalUnit]:
        return thermal_units(self.nygrid, self.assumptions.thermal.twin_boilers)

    @cached_property
    def _changes(self) -> FleetChanges:
        return FleetChanges(Folder(self.study.root), self.spelling, self.nygrid.zone_letters)

    @cached_property
    def posted_offers(self) -> PostedOffers:
        assumed = self.assumptions
        in_service = partial(units_in_service, self._thermal, self._changes, assumed.thermal)
        return PostedOffers(self.study, assumed, self.nygrid.zone_letters, in_service)

    def replaced_units(self) -> list[str]:
        if not self._is_posted:
            return []
        return [*(u.name for u in self._thermal), *(r.plant for r in self._changes.added(*THERMAL))]

    def fleet(self, day: Day) -> Tables:
        return self._fleet(day, None)

    @property
    def offers_anew_in_real_time(self) -> bool:
        return self.assumptions.real_time is not None

    def real_time_fleet(self, day: Day) -> Tables:
        return self._fleet(day, self.assumptions.real_time)

    def _fleet(self, day: Day, later: RealTimeAssumptions | None) -> Tables:
        fleet, assumed, observed = FleetBuilder(day), self.assumptions, self._observed(day)
        thermal, changes = self._thermal, self._changes
        renewables = listed_renewables(self.nygrid, assumed)
        storage = listed_storage(self.nygrid, assumed)
        changes.check_names(
            [plant.name for plants in (thermal, renewables, storage) for plant in plants]
            + [row["GEN_NAME"] for row in self.nygrid.of_type("NU")]
        )
        prices = self._fuel_prices(observed).scaled(self.fuel_scale)
        offered, following = assumed, None
        if later:
            offered = real_time.in_real_time(assumed, later)
            gas = prices.gas[later.niagara_gas] * price_shape(observed, assumed)
            following = Following(later, gas)

        # Posted offers stay as they are, and take what they lack from the day-ahead estimates.
        estimates = assumed if self._is_posted else offered
        add_thermal(fleet, thermal, changes, self.nygrid.zone_letters, estimates, prices)
        if self._is_posted:
            estimated, fleet = fleet.tables(), FleetBuilder(day)
            self.posted_offers.add_thermal(fleet, estimated, self.fuel_scale)
        add_nuclear(fleet, observed, assumed.nuclear, changes)
        add_hydro(fleet, observed, assumed.hydro, assumed.reserve_supply, following)
        add_renewables(fleet, renewables, changes, assumed.wind_usd_per_mwh, observed.fuel_mix)
        add_storage(fleet, storage, changes, assumed)
        add_ties(fleet, observed, offered, prices.gas)
        return fleet.tables()

    def _fuel_prices(self, observed: Observed) -> FuelPrices:
        day, gas, spot = observed.day, self.assumptions.fuel.gas, self.assumptions.fuel.spot
        root = Folder(self.study.root)
        if spot is None:
            if own := [name for name in root.names() if name.lower().startswith("fuel_prices.")]:
                raise InputError(
                    f"{root.path(own[0])} needs [fuel.spot] in assumptions.toml: copy it from a new study"
                )
            return tabled_prices(self.nygrid, gas, day, observed.night_load_mw)
        given = own_prices(root, self.spelling, spot, day)
        at_hubs = hub_prices(self.data, gas, spot, day, observed.night_load_mw, given)
        return delivered_prices(spot, at_hubs)

    def load(self, day: Day) -> Tables:
        return load_tables(self._observed(day), self.assumptions)

    def actuals(self, day: Day) -> pl.DataFrame:
        observed = self._observed(day)
        if self.assumptions.real_time is None:
            return real_time.five_minute_load(observed, gap_h=0)
        load = real_time.five_minute_load(observed, real_time.LOAD_GAP_H)
        listed = listed_renewables(self.nygrid, self.assumptions)
        plants = plants_in_service(listed, self._changes, day)
        return pl.concat([load, real_time.five_minute_wind(observed, plants)])

    def next_load(self, day: Day) -> pl.DataFrame:
        return real_time.next_forecast(self._observed(day))

    def rotating_stores(self) -> list[str]:
        assumed = self.assumptions
        if not (assumed.real_time and assumed.real_time.pumped_storage_spins_as_scheduled):
            return []
        listed = listed_storage(self.nygrid, assumed)
        return [plant.name for plant in listed if plant.kind is assumed.storage]

    def history_files(self, first: date, last: date) -> list[str]:
        reports = [
            name
            for report in history.REPORTS
            for name in history.files_of(self.data, report, first, last)
        ]
        return [*history.PGSCEN_FILES, *reports]

    def forecast_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        return history.forecast_history(self.data, self.spelling, start, end)

    def five_minute_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        return history.five_minute_history(self.data, self.spelling, start, end)

    def posted(self, day: Day) -> pl.DataFrame:
        return posted_table(self._observed(day), self.assumptions.network)

    def posted_in_real_time(self, day: Day) -> pl.DataFrame | None:
        return real_time_prices(self._observed(day))

    def logged_alerts(self, day: Day) -> pl.DataFrame | None:
        if found := daily_file(self.data, event_log.REPORT, day):
            return event_log.logged_alerts(*found, self.spelling, day)
        day.notices.append(f"there is no {event_log.REPORT} log for this day, so no alert is known")
        return None
