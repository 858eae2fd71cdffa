"""What was metered on a day, each from the best of the files that give it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.study.holdings import Holdings
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.flows import Flows, inferred_flows, nygrid_flows, reported_flows
from assets.ingest.new_york.nygrid import NyGrid
from assets.ingest.nyiso.daily import DailyReport, read_day
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.provenance import inferred, measured
from model.arrays import Floats
from model.errors import MissingInputError

T = TypeVar("T")
# Statewide hourly output of one of NYISO's fuel categories.
FuelMix = Callable[[str], Floats]
THERMAL_CATEGORIES = ("Dual Fuel", "Natural Gas", "Other Fossil Fuels")
CATEGORIES = (*THERMAL_CATEGORIES, "Nuclear", "Hydro", "Wind", "Other Renewables")


def _first_present(readers: Sequence[Callable[[], T]]) -> T:
    """A file that is absent gives way to the next. One that is faulty does not."""
    absent = []
    for read in readers:
        try:
            return read()
        except MissingInputError as error:
            absent.append(str(error))
    raise MissingInputError("\n".join(absent))


class Observed:
    def __init__(
        self, data: Folder, spelling: Spelling, nygrid: NyGrid, assumed: Assumptions, day: Day
    ) -> None:
        self.data, self.nygrid, self.day = data, nygrid, day
        self.spelling, self._assumed = spelling, assumed

    def report(self, name: str, exported: str | None = None) -> DailyReport:
        return read_day(self.data, name, self.day, self.spelling, exported)

    def yearly_report(self, name: str, exported: str | None = None) -> DailyReport | None:
        """A day missing from a year that has the report is a gap, not an absent input."""
        try:
            return self.report(name, exported)
        except MissingInputError:
            if Holdings(self.data).has_year(name, self.day.date.year):
                raise
            return None

    def _preferred(
        self, reported: Callable[[], T], tabled: Callable[[], T]
    ) -> list[Callable[[], T]]:
        return [reported, tabled] if self._assumed.prefer_nyiso_reports else [tabled, reported]

    @cached_property
    def load_mw(self) -> dict[str, Floats]:
        """By zone."""

        def zonal(series: Callable[[str, str], Floats], column: str, source: str) -> dict:
            load_mw = {zone: series(zone, column) for zone in ZONE_PTIDS}
            measured(self.day, "actual load", source)
            return load_mw

        def hourly() -> dict[str, Floats]:
            return zonal(self.report("palIntegrated", "load_mw").hourly, "load_mw", "palIntegrated")

        def five_minute() -> dict[str, Floats]:
            return zonal(self.report("pal").averaged, "load_mw", "the hourly means of pal")

        def tabled() -> dict[str, Floats]:
            table = self.nygrid.hourly("loadHourly", self.day, "ZoneName", ["Load"])
            return zonal(table.series, "Load", "NYgrid's hourly table")

        return _first_present([hourly, *self._preferred(five_minute, tabled)])

    @cached_property
    def forecast_mw(self) -> dict[str, Floats] | None:
        """By zone. `None` in a year with no forecasts."""
        report = self.yearly_report("isolf", "forecast_mw")
        return {zone: report.hourly(zone, "forecast_mw") for zone in ZONE_PTIDS} if report else None

    @property
    def expected_load_mw(self) -> Floats:
        """The statewide forecast, or actual load at a forecast's level in a year with none."""
        if self.forecast_mw:
            return np.sum(list(self.forecast_mw.values()), axis=0)
        actual_mw = np.sum(list(self.load_mw.values()), axis=0)
        return actual_mw / self._assumed.fuel.gas.actual_over_forecast

    def night_load_mw(self) -> float:
        clock_hours = [self.day.local(start).hour for start in self.day.hours]
        night = np.searchsorted(clock_hours, self._assumed.fuel.gas.night_hours)
        return float(self.expected_load_mw[night].mean())

    @cached_property
    def fuel_mix(self) -> FuelMix:
        what = "statewide output by fuel"

        def reported() -> FuelMix:
            report = self.report("rtfuelmix")
            measured(self.day, what, "rtfuelmix")
            return lambda category: report.averaged(category, "generation_mw")

        def tabled() -> FuelMix:
            table = self.nygrid.hourly("fuelmixHourly", self.day, "FuelCategory", ["GenMW"])
            measured(self.day, what, "NYgrid's hourly table")
            return lambda category: table.series(category, "GenMW")

        return _first_present([reported, tabled])

    @cached_property
    def flows(self) -> Flows:
        what, day = "tie flows and interface limits", self.day

        def reported() -> Flows:
            flows = reported_flows(self.report("ExternalLimitsFlows"), day)
            measured(day, what, "ExternalLimitsFlows")
            return flows

        def tabled() -> Flows:
            flows = nygrid_flows(self.nygrid, day)
            measured(day, what, "NYgrid's hourly table")
            return flows

        try:
            return _first_present(self._preferred(reported, tabled))
        except MissingInputError:
            if not self._assumed.can_infer_flows(day.date):
                raise
        generation_mw = np.sum([self.fuel_mix(each) for each in CATEGORIES], axis=0)
        net_mw = np.sum(list(self.load_mw.values()), axis=0) - generation_mw
        inferred(day, what, "load less the fuel mix, shared by rule, and typical limits")
        return inferred_flows(self._assumed.tie, net_mw, day)
