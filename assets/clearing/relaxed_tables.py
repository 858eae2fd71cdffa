"""The tables of a design's relaxation."""

from typing import get_args

from assets.base.tables.columns import INTERVAL, INTERVAL_KEY, numbers
from assets.base.tables.schema import Column, Table
from assets.clearing.tables import ZONAL_PRICES
from model.settlement.day_ahead import Allocation

RELAXED_PRICE_NAMES = ("lbmp", "spin10", "nonsync10", "reserve30", "regulation", "forecast_reserve")
RELAXED_PRICES = Table(
    "relaxed_prices",
    "Zonal prices of the bid-load pass with commitments allowed to be fractions. They do not depend "
    "on the schedule that the search found. The baseline's are the centres of the traders' curves.",
    tuple(
        c for c in ZONAL_PRICES.columns if c.name in (*INTERVAL_KEY, "zone", *RELAXED_PRICE_NAMES)
    ),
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
