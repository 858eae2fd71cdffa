"""Zonal bid load, virtual bids, the load forecast and actual load."""

import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.tables.schema import Tables
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.nygrid import NyGrid
from assets.ingest.nyiso.daily import DailyReport, read_day
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.tables import BIDS, LOAD
from model.arrays import Floats
from model.errors import MissingInputError


def _report(
    data: Folder, spelling: Spelling, day: Day, name: str, exported: str | None = None
) -> DailyReport | None:
    try:
        return read_day(data, name, day, spelling, exported)
    except MissingInputError:
        # A day missing from a year that has the report is a gap, not an absent input.
        if any(file.startswith(str(day.date.year)) for file in data.names(f"nyiso/{name}")):
            raise
        return None


def night_load_mw(data: Folder, spelling: Spelling, nygrid: NyGrid, day: Day) -> float:
    """The statewide forecast for the day's last hour, or actual load in a year with no forecasts."""
    if forecast := _report(data, spelling, day, "isolf", "forecast_mw"):
        zonal_mw = [forecast.hourly(zone, "forecast_mw") for zone in ZONE_PTIDS]
    else:
        zonal_mw = list(_actual_load(data, spelling, nygrid, day).values())
    return float(sum(mw[-1] for mw in zonal_mw))


def load_tables(
    data: Folder, spelling: Spelling, nygrid: NyGrid, assumed: Assumptions, day: Day
) -> Tables:
    """A year with no bid load or forecast report at all runs on actual load, and says so."""
    bid = _report(data, spelling, day, "zonalBidLoad")
    forecast = _report(data, spelling, day, "isolf", "forecast_mw")
    actual_mw = _actual_load(data, spelling, nygrid, day)
    if bid is None:
        day.notices.append(
            f"there is no zonalBidLoad report for {day.date.year}: actual load is bid"
        )

    loads, bids = [], []
    for zone in ZONE_PTIDS:
        columns = {"interval_start": day.hour_series, "zone": zone}
        fixed_mw = actual_mw[zone]
        if bid is not None:
            fixed_mw = bid.hourly(zone, "energy_bid_load_mw") + bid.hourly(
                zone, "bilateral_load_mw"
            )
            for label, kind, quantity, sign in (
                ("price-capped load", "load", "price_cap_load", 1),
                ("virtual load", "virtual_load", "virtual_load", 1),
                # NYISO posts virtual supply as negative.
                ("virtual supply", "virtual_supply", "virtual_supply", -1),
            ):
                mw = sign * bid.hourly(zone, f"{quantity}_mw") + 0.0
                price = getattr(assumed.bids, f"{quantity}_price")
                bids.append(
                    pl.DataFrame(
                        columns
                        | {"bid": f"{zone} {label}", "kind": kind, "mw": mw, "usd_per_mwh": price}
                    )
                )
        forecast_mw = forecast.hourly(zone, "forecast_mw") if forecast else None
        # Day-ahead information only: actual load is not known when the market clears.
        expected_mw = fixed_mw if forecast_mw is None else forecast_mw
        loads.append(
            pl.DataFrame(
                columns
                | {
                    "fixed_mw": fixed_mw,
                    "forecast_mw": forecast_mw,
                    "actual_mw": actual_mw[zone],
                    "loss_offset_mw": assumed.network.loss_offset_share * expected_mw,
                }
            )
        )
    return {
        "load": LOAD.completed(pl.concat(loads)),
        "bids": BIDS.completed(pl.concat(bids, how="vertical_relaxed")) if bids else BIDS.of_rows(),
    }


def _actual_load(data: Folder, spelling: Spelling, nygrid: NyGrid, day: Day) -> dict[str, Floats]:
    if report := _report(data, spelling, day, "palIntegrated", "load_mw"):
        return {zone: report.hourly(zone, "load_mw") for zone in ZONE_PTIDS}
    table = nygrid.hourly("loadHourly", day, "ZoneName", ["Load"])
    return {zone: table.series(zone, "Load") for zone in ZONE_PTIDS}
