"""A design's relaxation as tables: its prices, and what would be paid at them."""

from typing import get_args

import numpy as np
import polars as pl

from assets.base.tables.columns import INTERVAL, INTERVAL_KEY, numbers
from assets.base.tables.schema import Column, Table, Tables
from assets.clearing.outcome_tables import Labels, by_subject
from assets.clearing.tables import ZONAL_PRICES
from model.clearing.traders import Opening, ZonalPrices
from model.settlement.day_ahead import Allocation
from model.settlement.hourly import payments_by_period
from model.settlement.positions import Positions
from model.system.case import Case

_PRICES = ("lbmp", "spin10", "nonsync10", "reserve30", "regulation", "forecast_reserve")
RELAXED_PRICES = Table(
    "relaxed_prices",
    "Zonal prices of the bid-load pass with commitments allowed to be fractions. They do not depend "
    "on the schedule that the search found. The baseline's are the centres of the traders' curves.",
    tuple(c for c in ZONAL_PRICES.columns if c.name in (*INTERVAL_KEY, "zone", *_PRICES)),
    key=ZONAL_PRICES.key,
)
RELAXED_PAYMENTS = Table(
    "relaxed_payments",
    "Under each allocation of congestion rent, so that choosing another clears nothing again.",
    (
        *INTERVAL,
        Column("zone", "text", "Blank for suppliers", True),
        *numbers(**dict.fromkeys(get_args(Allocation), "Paid by load, or received by suppliers")),
    ),
)


def relaxed_tables(opening: Opening, labels: Labels) -> Tables:
    grid, relaxed = opening.case.grid, opening.relaxed
    # The rent goes neither to load nor to suppliers.
    positions = Positions(opening.case, relaxed.schedule, relaxed.prices, rent_usd=0.0)
    return {
        "relaxed_prices": labels.grid(
            RELAXED_PRICES,
            {"zone": grid.zones},
            **{name: grid.zone_shares @ getattr(relaxed.prices, name) for name in _PRICES},
        ),
        "relaxed_payments": labels.grid(
            RELAXED_PAYMENTS,
            {"zone": [*grid.zones, None]},
            **{each: payments_by_period(positions, each) for each in get_args(Allocation)},
        ),
    }


def stored_centre(case: Case, relaxed_prices: pl.DataFrame) -> ZonalPrices:
    return ZonalPrices(
        *(
            np.array(by_subject(relaxed_prices, name, case.periods))
            for name in ("lbmp", "forecast_reserve")
        )
    )
