"""Zonal bid load, virtual bids, the load forecast and actual load."""

import polars as pl

from assets.base.tables.schema import Tables
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.observed import Observed
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from assets.ingest.provenance import inferred, measured
from assets.ingest.tables import BIDS, LOAD


def load_tables(observed: Observed, assumed: Assumptions) -> Tables:
    """A year with no bid load or forecast report at all runs on actual load, and says so."""
    day, bid = observed.day, observed.yearly_report("zonalBidLoad")
    forecast, actual_mw = observed.forecast_mw, observed.load_mw
    if bid is None:
        cause = f"there is no zonalBidLoad report for {day.date.year}"
        inferred(day, "bid load", f"actual load, since {cause}")
    else:
        measured(day, "bid load and virtual bids", "zonalBidLoad")
    if forecast:
        measured(day, "the load forecast", "isolf")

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
        forecast_mw = forecast[zone] if forecast else None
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
