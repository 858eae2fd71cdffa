"""What NYISO posted for a day. It is compared with the rerun, and its prices never feed it."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.ingest.new_york.assumptions import NetworkAssumptions
from assets.ingest.new_york.nygrid import HourlyTable
from assets.ingest.new_york.other_supply import FuelMix
from assets.ingest.nyiso.daily import read_day
from assets.ingest.nyiso.layouts import ZONE_PTIDS
from model.arrays import Floats
from model.errors import MissingInputError

FUEL_CATEGORIES = {
    "thermal": ("Dual Fuel", "Natural Gas", "Other Fossil Fuels"),
    "nuclear": ("Nuclear",),
    "hydro": ("Hydro",),
    "wind": ("Wind",),
}
PRICE_REPORTS = {
    "damlbmp_zone": ("lbmp",),
    "damasp": ("spin10_price", "nonsync10_price", "reserve30_price", "regulation_price"),
}


def posted_table(
    data: Folder,
    spelling: Spelling,
    day: Day,
    fuel_mix: FuelMix,
    flows: HourlyTable,
    network: NetworkAssumptions,
) -> pl.DataFrame:
    """Prices are there only for the days on which their report is."""

    def series() -> Iterator[tuple[str, str, Floats]]:
        for name, quantities in PRICE_REPORTS.items():
            try:
                report = read_day(data, name, day, spelling, exported=quantities[0])
            except MissingInputError:
                continue
            for quantity in quantities:
                for zone in ZONE_PTIDS:
                    yield quantity.removesuffix("_price"), zone, report.hourly(zone, quantity)
        for kind, categories in FUEL_CATEGORIES.items():
            yield (
                "generation_mw",
                kind,
                np.sum([fuel_mix(category) for category in categories], axis=0),
            )
        for interface in network.interface:
            if interface.posted_as:
                yield "flow_mw", interface.name, flows.series(interface.posted_as, "FlowMWH")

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
