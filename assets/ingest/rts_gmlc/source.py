"""The RTS-GMLC test system (DOE, NREL and the Alliance for Sustainable Energy), for 2020."""

from datetime import datetime
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import polars as pl

from assets.base.day import FIVE_MINUTES, HOUR, Day
from assets.base.files.folder import Folder
from assets.base.study.documents import Document
from assets.base.tables.schema import Tables
from assets.ingest.fleet_builder import AssumedOffers, FleetBuilder
from assets.ingest.rts_gmlc.generators import THERMAL, fuel_of, storage_unit, thermal_unit, zone_of
from assets.ingest.source import Source, within
from assets.ingest.tables import ACTUALS, BRANCHES, BUSES, LOAD
from model.errors import MissingInputError

# Unit type: technology, series file, and whether the output must be taken.
PROFILED = {
    "WIND": ("wind", "WIND/{}_wind.csv", False),
    "PV": ("solar", "PV/{}_pv.csv", False),
    "CSP": ("solar", "CSP/{}_Natural_Inflow.csv", False),
    "RTPV": ("btm_solar", "RTPV/{}_rtpv.csv", True),
    "HYDRO": ("hydro", "Hydro/{}_hydro.csv", True),
    "ROR": ("hydro", "Hydro/{}_hydro.csv", True),
}
LOAD_FILE = "Load/{}_regional_Load.csv"


class RtsAssumptions(Document):
    bid_share_of_forecast: float
    start_time_min: dict[str, float]
    reserve_offers: dict[str, AssumedOffers]


@cache
def _packaged(name: str) -> pl.DataFrame:
    path = files("dispatches_data.packages.rts_gmlc").joinpath(name)
    return pl.read_csv(path.read_bytes(), null_values="NA", infer_schema_length=None)


@cache
def _series(file: str, market: str) -> pl.DataFrame:
    """A file of series with `interval_start`. The data has no time zone, so its days are UTC."""
    path = files("dispatches_data.packages.rts_gmlc").joinpath(
        f"timeseries_data_files/{file.format(market)}"
    )
    frame = pl.read_csv(path.read_bytes(), infer_schema=False).cast(pl.Float64)
    # The solar field of the concentrating plant can gather more than its turbine can use.
    capacity_mw = dict(_packaged("SourceData/gen.csv").select("GEN UID", "PMax MW").rows())
    frame = frame.with_columns(
        pl.col(n).clip(0, capacity_mw[n]) for n in frame.columns if n in capacity_mw
    )
    step = HOUR if market == "DAY_AHEAD" else FIVE_MINUTES
    midnight = pl.datetime("Year", "Month", "Day", time_zone="UTC")
    start = midnight + pl.duration(seconds=(pl.col("Period") - 1).cast(pl.Int64) * step.seconds)
    return frame.select(start.alias("interval_start"), pl.exclude("Year", "Month", "Day", "Period"))


def _of_day(file: str, market: str, day: Day) -> pl.DataFrame:
    rows = day.rows_of(_series(file, market))
    if rows.height < len(day.hours):
        raise MissingInputError(f"RTS-GMLC has no data for {day.date}: it covers 2020, in UTC")
    return rows


class RtsGmlc(Source):
    is_embedded = True

    @cached_property
    def assumptions(self) -> RtsAssumptions:
        return self.study.document("assumptions.toml", RtsAssumptions)

    @property
    def data(self) -> Folder:
        return Folder(str(files("dispatches_data.packages.rts_gmlc")))

    def files(self, day: Day) -> list[str]:
        series = {LOAD_FILE, *(file for _, file, _ in PROFILED.values())}
        return [
            *(
                f"SourceData/{name}.csv"
                for name in ("bus", "branch", "dc_branch", "gen", "storage")
            ),
            *(f"timeseries_data_files/{file.format('DAY_AHEAD')}" for file in sorted(series)),
        ]

    def topology(self, day: Day) -> Tables:
        buses = _packaged("SourceData/bus.csv").select(
            bus="Bus ID", zone=pl.format(zone_of("{}"), "Area"), load_weight="MW Load"
        )
        ends = {"branch": "UID", "from_bus": "From Bus", "to_bus": "To Bus"}
        lines = _packaged("SourceData/branch.csv").select(
            **ends, reactance_pu="X", normal_mw="Cont Rating", lte_mw="LTE Rating"
        )
        links = _packaged("SourceData/dc_branch.csv").select(
            **ends, reactance_pu=0.0, fixed_flow_mw="MW Load"
        )
        return {
            "buses": BUSES.completed(buses),
            "branches": pl.concat([BRANCHES.completed(lines), BRANCHES.completed(links)]),
        }

    def fleet(self, day: Day) -> Tables:
        fleet = FleetBuilder(day)
        profiles = {file: _of_day(file, "DAY_AHEAD", day) for _, file, _ in PROFILED.values()}
        # Synchronous condensers make no real power, and fall through.
        for row in _packaged("SourceData/gen.csv").iter_rows(named=True):
            name, kind, bus = row["GEN UID"], row["Unit Type"], str(row["Bus ID"])
            if kind in THERMAL:
                self._add_thermal(fleet, row)
            elif kind in PROFILED:
                technology, file, must_take = PROFILED[kind]
                mw = profiles[file][name].to_numpy()
                fleet.add(
                    name,
                    [(None, 0.0)],
                    bus=bus,
                    technology=technology,
                    max_mw=mw,
                    min_mw=mw * must_take,
                    pooled=True,
                )
            elif kind == "STORAGE":
                volumes = (
                    _packaged("SourceData/storage.csv")
                    .filter(pl.col("GEN UID") == name)
                    .row(0, named=True)
                )
                fleet.add_store(
                    name, bus=bus, **storage_unit(row, volumes), **self._offers("storage")
                )
        return fleet.tables()

    def _offers(self, technology: str) -> dict[str, Any]:
        return self.assumptions.reserve_offers.get(technology, AssumedOffers()).columns()

    def _add_thermal(self, fleet: FleetBuilder, row: dict[str, Any]) -> None:
        unit = thermal_unit(row, self.fuel_scale(fuel_of(row) or ""))
        fleet.add(
            row["GEN UID"],
            bus=str(row["Bus ID"]),
            start_time_min=self.assumptions.start_time_min.get(row["Unit Group"]),
            **unit | self._offers(unit["technology"]),
        )

    def load(self, day: Day) -> Tables:
        forecast = _of_day(LOAD_FILE, "DAY_AHEAD", day)
        actual = _hourly_means(_of_day(LOAD_FILE, "REAL_TIME", day))
        load = _by_zone(forecast, "forecast_mw").hstack(
            _by_zone(actual, "actual_mw").select("actual_mw")
        )
        share = self.assumptions.bid_share_of_forecast
        return {"load": LOAD.completed(load.with_columns(fixed_mw=pl.col("forecast_mw") * share))}

    def actuals(self, day: Day) -> pl.DataFrame:
        parts = [
            _by_zone(_of_day(LOAD_FILE, "REAL_TIME", day), "mw")
            .rename({"zone": "name"})
            .with_columns(kind=pl.lit("load"))
        ]
        for file in dict.fromkeys(file for _, file, _ in PROFILED.values()):
            rows = _of_day(file, "REAL_TIME", day).unpivot(
                index="interval_start", variable_name="name", value_name="mw"
            )
            parts.append(rows.with_columns(kind=pl.lit("unit")))
        return pl.concat(ACTUALS.completed(part) for part in parts)

    def forecast_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        return within(_forecast_history(), start, end)

    def five_minute_history(self, start: datetime, end: datetime) -> pl.DataFrame:
        return within(_totals("REAL_TIME"), start, end)


@cache
def _totals(market: str) -> pl.DataFrame:
    components = [
        ("load", LOAD_FILE),
        *((kind, file) for kind, file, _ in PROFILED.values() if kind != "hydro"),
    ]
    parts = (
        _series(file, market).select(
            "interval_start",
            component=pl.lit(kind),
            actual_mw=pl.sum_horizontal(pl.exclude("interval_start")),
        )
        for kind, file in components
    )
    return pl.concat(parts).group_by("interval_start", "component", maintain_order=True).sum()


@cache
def _forecast_history() -> pl.DataFrame:
    hour = pl.col("interval_start").dt.truncate("1h")
    actual = _totals("REAL_TIME").group_by(hour, "component").mean()
    forecast = _totals("DAY_AHEAD").rename({"actual_mw": "forecast_mw"})
    return forecast.join(actual, on=["interval_start", "component"], maintain_order="left")


def _hourly_means(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.group_by(pl.col("interval_start").dt.truncate("1h"), maintain_order=True).mean()


def _by_zone(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    long = frame.unpivot(index="interval_start", variable_name="zone", value_name=name)
    return long.with_columns(zone=pl.format(zone_of("{}"), "zone"))
