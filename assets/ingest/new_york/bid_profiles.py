"""What a month of its offers shows of each masked generator: size, kind, and whose it is."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from assets.ingest.nyiso.bid_files import SELF_FIXED

# Hydro, wind, nuclear and refuse plants ask next to nothing. So do some cogenerators.
PRICE_TAKER_USD_PER_MWH = 5.0
# No gas turbine above this size offers reserves from a standstill, and pumped storage does.
LARGEST_QUICK_START_MW = 200.0
# A steam unit can turn down below this share of its size, and a combined cycle seldom can.
STEAM_MIN_SHARE = 0.42
# An offer at this multiple of the fleet's median is taken to be on oil.
OIL_PRICE_MULTIPLE = 3.0
OTHER = "other"


@dataclass(frozen=True)
class Profile:
    generator: str
    # The least of the bidder IDs that are linked by offering the same generators.
    bidder: str
    mw: float
    # As its offers suggest. `OTHER` is any that the case takes from the fuel mix.
    technology: str
    burns_oil: bool
    # It asks next to nothing, and yet lets the market schedule it at a steady size.
    may_cogenerate: bool


def profiles(offers: pl.DataFrame) -> list[Profile]:
    """From the largest down."""
    mw, is_open = pl.col("max_mw"), pl.col("max_mw") > 0
    first_price = pl.col("point_1_usd_per_mwh")
    traits = offers.group_by("generator").agg(
        mw=mw.max(),
        usual_mw=mw.filter(is_open).median(),
        price=first_price.median(),
        min_mw=pl.col("min_mw").fill_null(0).median(),
        min_gen_usd_per_h=pl.col("min_gen_usd_per_h").fill_null(0).median(),
        starts_quickly=pl.coalesce("nonsync10_offer", "nonsync30_offer").count() > 0,
        is_fixed=(pl.col("schedule_type") == SELF_FIXED).fill_null(False).mean() > 0.5,
    )
    price, mw = pl.col("price"), pl.col("mw")
    takes_price = (price <= PRICE_TAKER_USD_PER_MWH) & (
        pl.col("min_gen_usd_per_h") <= PRICE_TAKER_USD_PER_MWH * mw
    )
    is_pumped = pl.col("starts_quickly") & (mw > LARGEST_QUICK_START_MW)
    traits = traits.with_columns(
        technology=pl.when(price.is_null() | (mw <= 0) | takes_price | is_pumped)
        .then(pl.lit(OTHER))
        .when(pl.col("starts_quickly") | (pl.col("min_mw") == 0))
        .then(pl.lit("gas_turbine"))
        .when(pl.col("min_mw") < STEAM_MIN_SHARE * mw)
        .then(pl.lit("steam"))
        .otherwise(pl.lit("combined_cycle")),
        may_cogenerate=(
            takes_price & (price >= 0) & ~pl.col("is_fixed") & (pl.col("min_mw") >= 1)
        ).fill_null(False),
    )
    priced = traits.filter(pl.col("technology") != OTHER).sort("price")
    middle = priced.select(price.filter(mw.cum_sum() >= mw.sum() / 2).min().fill_null(0)).item()
    bidders = _linked_bidders(offers)
    return [
        Profile(
            row["generator"],
            bidders.get(row["generator"], row["generator"]),
            row["mw"],
            row["technology"],
            (row["price"] or 0) > OIL_PRICE_MULTIPLE * middle,
            row["may_cogenerate"],
        )
        for row in traits.sort("mw", "generator", descending=[True, False]).to_dicts()
    ]


def _linked_bidders(offers: pl.DataFrame) -> dict[str, str]:
    """A firm bids under several IDs, which take turns at the same generators."""
    pairs = offers.select("generator", "bidder").drop_nulls().unique()
    generators, rows = np.unique(pairs["generator"].to_list(), return_inverse=True)
    bidders, columns = np.unique(pairs["bidder"].to_list(), return_inverse=True)
    if not pairs.height:
        return {}
    offered = coo_array((np.ones(pairs.height), (rows, columns))).tocsr()
    _, firm = connected_components(offered.T @ offered, directed=False)
    return {
        str(generators[row]): str(bidders[np.argmax(firm == firm[column])])
        for row, column in zip(rows, columns, strict=True)
    }
