"""Bids and shortage prices that are marginal."""

from collections.abc import Iterator

import numpy as np

from assets.why import words
from assets.why.findings import Marginal, Part, Price
from assets.why.limits import Limits
from assets.why.market import NEAR_MW, SAME_USD, Market, at
from model.arrays import Series
from model.reserves.shortfalls import Shortage
from model.system.resources import RESPONSE_STEPS, Bid

_KINDS = {
    "load": "price-capped load",
    "virtual_load": "virtual load",
    "virtual_supply": "virtual supply",
}


def marginal_bids(market: Market, period: int, limits: Limits) -> Iterator[Marginal]:
    """A bid moves scheduled load and not the forecast, so it sees the LBMP less what the forecast adds."""
    grid, prices = market.case.grid, market.prices
    at_forecast_load = sum(
        (each.at_forecast_load for each in limits.listed), np.zeros(len(grid.buses))
    )
    for bid, cleared_mw in zip(
        market.case.bids, market.priced.schedule.cleared_bids_mw, strict=True
    ):
        if (bid_usd := _price_inside(bid, cleared_mw[period], period)) is None:
            continue
        shares = grid.zone_shares[grid.zones.index(bid.zone)]
        lbmp, charge = (
            float(shares @ usd[:, period]) for usd in (prices.lbmp, prices.forecast_reserve)
        )
        is_supply = bid.kind == "virtual_supply"
        parts = [
            Part("its offer" if is_supply else "its bid", bid_usd),
            Part(
                "of Forecast Reserve Charge"
                if is_supply
                else "of forecast reserves that it spares",
                charge,
            ),
            Part("for areas secured at forecast load", float(shares @ at_forecast_load) - charge),
        ]
        if abs(lbmp - sum(part.usd_per_mwh for part in parts)) > 5 * SAME_USD:
            continue
        remark = f"It is {_KINDS[bid.kind]}, and clears {words.mw(cleared_mw[period])} "
        posted = words.mw(at(bid.mw, period))
        remark += (
            f"where {posted} was posted: it follows its price." if bid.response else f"of {posted}."
        )
        shown = parts[:1] + [part for part in parts[1:] if abs(part.usd_per_mwh) > 5 * SAME_USD]
        yield Marginal(bid.name, bid.zone, "bid", Price("lbmp", lbmp, shown), remark)


def _price_inside(bid: Bid, cleared_mw: float, period: int) -> float | None:
    """That of the step that it has cleared in part. Virtual load that responds is held, not cleared."""
    posted_mw = at(bid.mw, period)
    if bid.usd_per_mwh is not None:
        return at(bid.usd_per_mwh, period) if NEAR_MW < cleared_mw < posted_mw - NEAR_MW else None
    if bid.response is None or bid.kind != "virtual_supply" or not posted_mw:
        return None
    step, inside_mw = divmod(cleared_mw, width_mw := posted_mw / RESPONSE_STEPS)
    if not 1e-5 < inside_mw < width_mw - 1e-5:
        return None
    rise = ((step + 0.5) / RESPONSE_STEPS - 1) * bid.response.spread_usd_per_mwh
    return at(bid.response.centre_usd_per_mwh, period) + rise


def marginal_shortages(market: Market, period: int, limits: Limits) -> Iterator[Marginal]:
    """Only where the shadow price is that of a step: between two steps, an offer sets it."""
    for short in market.priced.schedule.shortages:
        if short.period != period:
            continue
        name, shadow_usd, steps = _curve(market, limits, short)
        if any(abs(shadow_usd - at(usd, period)) < 50 * SAME_USD for usd in steps):
            price = Price(
                words.PRICE_OF[short.product] if short.product else "lbmp",
                shadow_usd,
                [Part("its shortage price", shadow_usd)],
            )
            kind = "overload" if short.kind == "overload" else "shortage"
            yield Marginal(name, None, kind, price, shortage_told(short))


def _curve(market: Market, limits: Limits, short: Shortage) -> tuple[str, float, list[Series]]:
    """What is short, its shadow price, and the prices of its steps."""
    design, case, product, period = market.design, market.case, short.product, short.period
    if short.kind == "reserve" and product:
        key = short.name, product
        steps = [
            s.usd_per_mwh
            for r in design.requirements
            if (r.area.name, r.product) == key
            for s in r.steps
        ]
        return f"The {short.name} demand curve", limits.requirement_usd.get(key, 0.0), steps
    if short.kind == "facility" and product:
        curves = (
            each.curves.get(product, ()) for each in design.facilities if each.name == short.name
        )
        steps = [step.usd_per_mwh for curve in curves for step in curve]
        return f"The demand curve of {short.name}", limits.facility_usd[short.name, product], steps
    if short.kind == "overload":
        usd = max(
            abs(r["shadow_price"])
            for r in market.rows("flows", period)
            if r["element"] == short.name
        )
        return (
            f"The overload of {short.name}",
            usd,
            [s.usd_per_mwh for s in case.rules.overload_curve],
        )
    if short.kind in ("load_shed", "surplus"):
        lbmp = float(market.prices.lbmp[case.grid.bus_index[short.name], period])
        if short.kind == "surplus":
            return f"Surplus at bus {short.name}", lbmp, [-case.rules.surplus_usd_per_mwh]
        return f"Load shed at bus {short.name}", lbmp, [case.rules.load_shed_usd_per_mwh]
    return short.name, 0.0, []


def shortage_told(short: Shortage) -> str:
    mw, product = words.mw(short.mw), words.PRODUCTS[short.product] if short.product else ""
    return {
        "reserve": f"{short.name} is {mw} short of {product}.",
        "facility": f"{short.name} is {mw} short of {product}.",
        "overload": f"{short.name} is {mw} over its limit.",
        "load_shed": f"{mw} of load is shed at bus {short.name}.",
        "surplus": f"{mw} at bus {short.name} cannot be backed down.",
        "stored_energy": f"{short.name} is {mw}h short of the stored energy that it owes.",
    }.get(short.kind, f"{short.name} is {mw} over its {short.kind.replace('_', ' ')}.")
