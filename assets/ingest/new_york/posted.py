"""What NYISO posted for a day. It is compared with the rerun, and its prices never feed it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import polars as pl

from assets.ingest.new_york.assumptions import NetworkAssumptions
from assets.ingest.new_york.flows import FLOW
from assets.ingest.new_york.observed import THERMAL_CATEGORIES, Observed
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from model.arrays import Floats
from model.errors import MissingInputError

FUEL_CATEGORIES = {
    "thermal": THERMAL_CATEGORIES,
    "nuclear": ("Nuclear",),
    "hydro": ("Hydro",),
    "wind": ("Wind",),
}
PRICE_REPORTS = {
    "damlbmp_zone": ("lbmp",),
    "damasp": ("spin10_price", "nonsync10_price", "reserve30_price", "regulation_price"),
}
REAL_TIME_PRICE_REPORTS = ("realtime_zone", "rtasp")


def posted_table(observed: Observed, network: NetworkAssumptions) -> pl.DataFrame:
    """Prices and flows are there only for the days and places that their reports cover."""
    day, fuel_mix, flows = observed.day, observed.fuel_mix, observed.flows

    def series() -> Iterator[tuple[str, str, Floats]]:
        for name, quantities in PRICE_REPORTS.items():
            try:
                report = observed.report(name, exported=quantities[0])
            except MissingInputError:
                continue
            # An export may hold only some of the zones.
            zones = [zone for zone in ZONE_PTIDS if zone in report.rows["location"]]
            for quantity in quantities:
                for zone in zones:
                    yield quantity.removesuffix("_price"), zone, report.hourly(zone, quantity)
        for kind, categories in FUEL_CATEGORIES.items():
            yield (
                "generation_mw",
                kind,
                np.sum([fuel_mix(category) for category in categories], axis=0),
            )
        for interface in network.interface:
            if interface.posted_as and interface.posted_as in flows.names:
                yield "flow_mw", interface.name, flows.series(interface.posted_as, FLOW)

    return pl.concat(
        pl.DataFrame(
            {
                "interval_start": day.hour_series,
                "quantity": quantity,
                "location": location,
                "posted": values,
            }
        )
        for quantity, location, values in series()
    )


def real_time_prices(observed: Observed) -> pl.DataFrame | None:
    parts = []
    for name in REAL_TIME_PRICE_REPORTS:
        with suppress(MissingInputError):
            parts.append(observed.report(name).rows)
    if not parts:
        return None
    rows = pl.concat(parts).filter(pl.col("location").is_in(list(ZONE_PTIDS)))
    return rows.select(
        "interval_start",
        "location",
        pl.col("quantity").str.strip_suffix("_price"),
        "value",
        "interval_end",
    )
