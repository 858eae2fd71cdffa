"""A design's relaxation as tables: its prices, and what would be paid at them."""

from typing import get_args

import numpy as np
import polars as pl

from assets.base.tables.schema import Tables
from assets.clearing.outcome_tables import Labels, by_subject
from assets.clearing.relaxed_tables import RELAXED_PAYMENTS, RELAXED_PRICE_NAMES, RELAXED_PRICES
from model.clearing.traders import Opening, ZonalPrices
from model.settlement.day_ahead import Allocation
from model.settlement.hourly import payments_by_period
from model.settlement.positions import Positions
from model.system.case import Case


def relaxed_tables(opening: Opening, labels: Labels) -> Tables:
    grid, relaxed = opening.case.grid, opening.relaxed
    # The rent goes neither to load nor to suppliers.
    positions = Positions(opening.case, relaxed.schedule, relaxed.prices, rent_usd=0.0)
    return {
        "relaxed_prices": labels.grid(
            RELAXED_PRICES,
            {"zone": grid.zones},
            **{
                name: grid.zone_shares @ getattr(relaxed.prices, name)
                for name in RELAXED_PRICE_NAMES
            },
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
