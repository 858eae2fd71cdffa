"""How each of a zone's prices adds up."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from assets.why import words
from assets.why.findings import Part, Price
from assets.why.limits import Limits
from assets.why.market import HALF_CENT_USD, NEAR_MW, SAME_USD, Market, at
from model.reserves.design import Product

# Each reserve price, and the one of the next lower quality, which it includes.
_NESTED = {"reserve30": None, "nonsync10": "reserve30", "spin10": "nonsync10"}
_UNTRACED = {
    "lbmp": "congestion, which cannot be traced to its limits",
    "regulation": "the requirements for regulation",
}
Traced = Mapping[str, list[Part]]


def zone_prices(stored: Mapping[str, Any], traced: Traced) -> list[Price]:
    """`stored` is the zone's row of prices. Parts that do not reach it are not shown."""
    prices = []
    for name in words.PRICES:
        known = []
        if name == "lbmp":
            known = [
                Part("energy at the reference bus", stored["energy"]),
                Part("losses on the way from there", stored["losses"]),
                Part("balancing another AC island", -(stored["separation"] or 0.0)),
            ]
        elif lower := _NESTED.get(name):
            known = [Part(f"the price of {words.PRICES[lower]}, which it also is", stored[lower])]
        parts = known + traced.get(name, [])
        left = stored[name] - sum(part.usd_per_mwh for part in parts)
        if abs(left) > HALF_CENT_USD + 2e-6 * abs(stored[name]):
            label = _UNTRACED.get(name, "requirements and limits that cannot be told apart")
            parts = [*known, Part(label, stored[name] - sum(part.usd_per_mwh for part in known))]
        shown = [part for part in parts if abs(part.usd_per_mwh) > SAME_USD / 2]
        prices.append(Price(name, stored[name], shown))
    return prices


def traced_parts(market: Market, period: int, limits: Limits, zone: str) -> Traced:
    """Each limit's part of each price, weighted over the zone's buses as the price is."""
    grid = market.case.grid
    by_bus: dict[str, defaultdict[str, Any]] = {name: defaultdict(float) for name in words.PRICES}
    for limit in limits.listed:
        for name, usd in limit.added.items():
            by_bus[name][limit.label] += usd
    for cap in market.design.reserve_caps:
        inside = market.view.inside(cap.area)
        if cap.paid_as_zone is not None:
            shares = grid.zone_shares[grid.zones.index(cap.paid_as_zone)]
            for parts in (by_bus[name] for name in _NESTED):
                parts.update({k: np.where(inside, shares @ usd, usd) for k, usd in parts.items()})
        elif market.has_area_prices and is_at_cap(market, period, cap.area.name):
            # Its shadow price is not stored. It is what the other parts have too much.
            over = sum(by_bus["reserve30"].values()) - market.prices.reserve30[:, period]
            by_bus["reserve30"][f"the cap on {cap.area.name}'s reserves"] = (
                -over.clip(min=0) * inside
            )
    shares = grid.zone_shares[grid.zones.index(zone)]
    return {
        name: [Part(label, float(shares @ usd)) for label, usd in parts.items()]
        for name, parts in by_bus.items()
    }


def is_at_cap(market: Market, period: int, area: str) -> bool:
    cap = next(each for each in market.design.reserve_caps if each.area.name == area)
    held_mw = market.priced.held[Product.TOTAL_30][market.view.inside(cap.area), period]
    return bool(held_mw.sum() > at(cap.mw, period) - NEAR_MW)
