"""The RTS-GMLC test system (DOE, NREL and the Alliance for Sustainable Energy), for 2020."""

from datetime import datetime
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, HOUR, Day
from assets.base.files.folder import Folder
from assets.base.study.documents import Document
from assets.base.tables.schema import Tables
from assets.ingest.fleet_builder import AssumedOffers, FleetBuilder
from assets.ingest.source import Source, within
from assets.ingest.tables import ACTUALS, BRANCHES, BUSES, LOAD
from model.errors import MissingInputError

TONNES_PER_POUND = 0.000_453_592
# Unit type: technology, series file, and whether the output must be taken.
PROFILED = {
    "WIND": ("wind", "WIND/{}_wind.csv", False),
    "PV": ("solar", "PV/{}_pv.csv", False),
    "CSP": ("solar", "CSP/{}_Natural_Inflow.csv", False),
    "RTPV": ("btm_solar", "RTPV/{}_rtpv.csv", True),
    "HYDRO": ("hydro", "Hydro/{}_hydro.csv", True),
    "ROR": ("hydro", "Hydro/{}_hydro.csv", True),
}
THERMAL = {"CT": "gas_turbine", "CC": "combined_cycle", "STEAM": "steam", "NUCLEAR": "nuclear"}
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


def _zone(area: object) -> str:
    return f"Area {area}"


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
            bus="Bus ID", zone=pl.format(_zone("{}"), "Area"), load_weight="MW Load"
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
                fleet.storage.append(
                    {
                        "storage": name,
                        "bus": bus,
                        "discharge_mw": row["PMax MW"],
                        "charge_mw": row["Pump Load MW"],
                        "capacity_mwh": 1000 * volumes["Max Volume GWh"],
                        "initial_mwh": 1000 * volumes["Initial Volume GWh"],
                        "charge_efficiency": row["Storage Roundtrip Efficiency"] / 100,
                        **self._offers("storage"),
                    }
                )
        return fleet.tables()

    def _offers(self, technology: str) -> dict[str, float | None]:
        return self.assumptions.reserve_offers.get(technology, AssumedOffers()).columns()

    def _add_thermal(self, fleet: FleetBuilder, row: dict[str, Any]) -> None:
        technology, fuel = THERMAL[row["Unit Type"]], row["Fuel"].lower().replace("ng", "gas")
        fuel_usd = row["Fuel Price $/MMBTU"] * self.fuel_scale(fuel)
        max_mw, min_mw = row["PMax MW"], row["PMin MW"]
        ends_mw = [row[f"Output_pct_{block}"] * max_mw for block in (1, 2, 3)]
        rates = [row[f"HR_incr_{block}"] / 1000 for block in (1, 2, 3)]
        minimum_heat = row["HR_avg_0"] / 1000 * min_mw
        full_heat = minimum_heat + np.diff([min_mw, *ends_mw]) @ rates
        mean_rate = (full_heat - minimum_heat) / (max_mw - min_mw)
        co2_t_per_mmbtu = row["Emissions CO2 Lbs/MMBTU"] * TONNES_PER_POUND
        # The data's start times are the hours offline from which a start is warm or cold.
        tiers = {0.0: "Hot", row["Start Time Warm Hr"]: "Warm", row["Start Time Cold Hr"]: "Cold"}
        if technology == "nuclear":
            tiers = {0.0: "Cold"}
        fleet.add(
            row["GEN UID"],
            [(mw, rate * fuel_usd + row["VOM"]) for mw, rate in zip(ends_mw, rates, strict=True)],
            start_costs=[
                (hours, row[f"Start Heat {tier} MBTU"] * fuel_usd + row["Non Fuel Start Cost $"])
                for hours, tier in tiers.items()
            ],
            bus=str(row["Bus ID"]),
            technology=technology,
            fuel=fuel,
            max_mw=max_mw,
            min_mw=min_mw,
            committable=True,
            must_run=technology == "nuclear",
            no_load_usd_per_h=(minimum_heat - rates[0] * min_mw) * fuel_usd,
            min_up_h=row["Min Up Time Hr"],
            min_down_h=row["Min Down Time Hr"],
            ramp_mw_per_min=row["Ramp Rate MW/Min"],
            start_time_min=self.assumptions.start_time_min.get(row["Unit Group"]),
            co2_t_per_mwh=mean_rate * co2_t_per_mmbtu,
            co2_t_per_h=(minimum_heat - mean_rate * min_mw) * co2_t_per_mmbtu,
            **self._offers(technology),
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
    return long.with_columns(zone=pl.format(_zone("{}"), "zone"))
