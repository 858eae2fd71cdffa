"""All who are marginal, as one zone sees them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from assets.why.demand import marginal_bids, marginal_shortages
from assets.why.findings import Marginal
from assets.why.limits import Limits
from assets.why.market import HALF_CENT_USD, Market
from assets.why.suppliers import Suppliers

# With its level: the congestion where it stands for energy, and else the price itself.
Placed = tuple[float, Marginal]


def marginal_for(
    market: Market, period: int, stored: Mapping[str, Any], limits: Limits, suppliers: Suppliers
) -> list[Marginal]:
    """Shortage prices come first, and then those with no binding limit between them and the zone."""
    grid, congestion = market.case.grid, market.prices.congestion[:, period]
    shortages, bids = (
        list(find(market, period, limits)) for find in (marginal_shortages, marginal_bids)
    )
    units = suppliers.marginal
    everyone = (*shortages, *bids, *(each for _, each in units))
    if not any(each.price.name == "lbmp" and each.kind != "overload" for each in everyone):
        units = units + suppliers.at_a_limit()
    placed = [
        (congestion[market.view.bus_of[row]] if m.price.name == "lbmp" else m.price.usd_per_mwh, m)
        for row, m in units
    ]
    placed += [(grid.zone_shares[grid.zones.index(m.zone)] @ congestion, m) for m in bids]
    curves = [(m.price.usd_per_mwh, m) for m in shortages if m.price.name != "lbmp"]

    def away_usd(each: Placed) -> float:
        level, name = each[0], each[1].price.name
        usd = abs(level - stored["congestion" if name == "lbmp" else name])
        return usd if usd > HALF_CENT_USD else 0.0

    kept = _each_trade_once(placed, curves)
    kept.sort(key=lambda each: (away_usd(each), each[1].zone != stored["zone"]))
    return shortages + [replace(each[1], is_apart=bool(away_usd(each))) for each in kept]


def _each_trade_once(placed: list[Placed], curves: list[Placed]) -> list[Placed]:
    """A trade ties two prices together, and is told under the one that nothing else sets."""

    def is_set(level: float, name: str) -> bool:
        return any(
            other.price.name == name and not other.is_trade and abs(level - usd) < HALF_CENT_USD
            for usd, other in placed + curves
        )

    trades = [(level, each) for level, each in placed if each.is_trade]
    for_energy = {
        m.name for level, m in trades if m.price.name == "lbmp" and not is_set(level, "lbmp")
    }
    for_reserves = {m.name for _, m in trades if m.price.name != "lbmp"}

    def is_told(level: float, each: Marginal) -> bool:
        if each.price.name == "lbmp":
            return each.name in for_energy or each.name not in for_reserves
        return each.name not in for_energy or not is_set(level, each.price.name)

    return [(level, each) for level, each in placed if not each.is_trade or is_told(level, each)]
