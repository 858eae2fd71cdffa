"""The New York case."""

from datetime import date, datetime
from functools import cached_property, partial

import polars as pl

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.times import UTC_TIME
from assets.base.tables.schema import Tables
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york import history, nygrid, other_supply
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.demand import load_tables, night_load_mw
from assets.ingest.new_york.fuel import fuel_prices
from assets.ingest.new_york.network import network_tables, posted_flows
from assets.ingest.new_york.posted import posted_table
from assets.ingest.new_york.thermal import FUELS, add_thermal
from assets.ingest.nyiso.daily import EXPORTS, read_day, report_files
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.source import Source
from assets.ingest.tables import ACTUALS
from model.errors import MissingInputError

REPORTS = ("zonalBidLoad", "isolf", "palIntegrated", "rtfuelmix", "pal", "damlbmp_zone", "damasp")


class NewYork(Source):
    fuels = tuple(FUELS.values())

    @cached_property
    def assumptions(self) -> Assumptions:
        return self.study.document("assumptions.toml", Assumptions)

    @cached_property
    def nygrid(self) -> nygrid.NyGrid:
        return nygrid.NyGrid(self.data, self.spelling)

    def files(self, day: Day) -> list[str]:
        reports = [name for report in REPORTS for name in report_files(report, day.date)]
        exports = [f"{EXPORTS}/{name}" for name in self.data.names(EXPORTS)]
        return nygrid.file_names(day.date.year) + reports + exports + list(history.PGSCEN_FILES)

    def topology(self, day: Day) -> Tables:
        return network_tables(
            self.nygrid, self.assumptions.network, self.study.settings.reference_bus, day
        )

    def fleet(self, day: Day) -> Tables:
        fleet, assumed, fuel_mix = FleetBuilder(day), self.assumptions, self.fuel_mix(day)
        night_mw = partial(night_load_mw, self.data, self.spelling, self.nygrid, day)
        prices = fuel_prices(self.nygrid, assumed.fuel.gas, day, night_mw, self.fuel_scale)
        add_thermal(fleet, self.nygrid, assumed, prices)
        other_supply.add_nuclear(fleet, self.nygrid, assumed.nuclear)
        other_supply.add_hydro(fleet, self.nygrid, assumed.hydro, fuel_mix)
        other_supply.add_renewables(fleet, self.nygrid, assumed.wind_usd_per_mwh, fuel_mix)
        other_supply.add_pumped_storage(fleet, self.nygrid, assumed.storage)
        other_supply.add_imports(fleet, assumed.tie, posted_flows(self.nygrid, day), prices)
        return fleet.tables()

    def load(self, day: Day) -> Tables:
        return load_tables(self.data, self.spelling, self.nygrid, self.assumptions, day)

    def actuals(self, day: Day) -> pl.DataFrame:
        try:
            report = read_day(self.data, "pal", day, self.spelling)
        except MissingInputError:
            return ACTUALS.of_rows()
        starts = pl.Series(day.starts(FIVE_MINUTES), dtype=UTC_TIME)
        return pl.concat(
            ACTUALS.completed(
                pl.DataFrame(
                    {
                        "interval_start": starts,
                        "kind": "load",
                        "name": zone,
                        "mw": report.averaged(zone, "load_mw", FIVE_MINUTES),
                    }
                )
            )
            for zone in ZONE_PTIDS
        )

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
        flows, network = posted_flows(self.nygrid, day), self.assumptions.network
        return posted_table(self.data, self.spelling, day, self.fuel_mix(day), flows, network)

    def fuel_mix(self, day: Day) -> other_supply.FuelMix:
        """NYISO's own report where there is one; NYgrid's hourly means of it otherwise."""
        try:
            report = read_day(self.data, "rtfuelmix", day, self.spelling)
        except MissingInputError:
            table = self.nygrid.hourly("fuelmixHourly", day, "FuelCategory", ["GenMW"])
            return lambda category: table.series(category, "GenMW")
        return lambda category: report.averaged(category, "generation_mw")
