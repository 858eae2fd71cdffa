"""Virtual traders who respond, on curves that are centred on the baseline's relaxation.

Virtual supply follows its curve in every pass. Virtual load cannot: a clearing would credit it
with the forecast reserves that it spares, which it is never paid. So it takes its place on its
curve from the LBMP of the design's own relaxation, and is held there.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from model.arrays import Flags, Floats, by_period, column
from model.clearing.passes import explained
from model.clearing.relaxation import Relaxation, Relaxed
from model.clearing.schedule import Prices
from model.formulation.responses import centre_costs_usd_per_mw
from model.program.partial import Lead
from model.reserves.design import Design
from model.reserves.validation import validate_design
from model.system.case import Case
from model.system.resources import RESPONSE_STEPS, Bid, Response
from model.system.validation import validate_case

# Each takes out most of what is left of the credit. They stop once that is under one step.
SHADING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class ZonalPrices:
    """Zones by periods."""

    lbmp: Floats
    forecast_reserve: Floats

    @staticmethod
    def of(case: Case, prices: Prices) -> "ZonalPrices":
        shares = case.grid.zone_shares
        return ZonalPrices(shares @ prices.lbmp, shares @ prices.forecast_reserve)


@dataclass(frozen=True, eq=False)
class Opening:
    """The case as it is to be cleared, its relaxation's result, and where its bid pass starts."""

    case: Case
    relaxed: Relaxed
    start: Relaxation
    lead: Lead


def responds(case: Case, spread_usd_per_mwh: float) -> bool:
    return spread_usd_per_mwh < inf and any(map(_may_respond, case.bids))


def _may_respond(bid: Bid) -> bool:
    return bid.kind != "load" and bid.usd_per_mwh is None


def with_curves(case: Case, spread_usd_per_mwh: float, centre: ZonalPrices) -> Case:
    """Each virtual bid that has no price of its own clears its posted volume at `centre`."""
    if not responds(case, spread_usd_per_mwh):
        return case

    def curved(bid: Bid) -> Bid:
        zone = case.grid.zones.index(bid.zone)
        charge = centre.forecast_reserve[zone] * (bid.kind == "virtual_supply")
        return replace(bid, response=Response(centre.lbmp[zone] - charge, spread_usd_per_mwh))

    return replace(case, bids=tuple(curved(b) if _may_respond(b) else b for b in case.bids))


def open_market(
    case: Case,
    design: Design,
    spread_usd_per_mwh: float = inf,
    centre: ZonalPrices | None = None,
    lead: Lead | None = None,
) -> Opening:
    """With no `centre`, the design is the baseline, and its own relaxation becomes the centre.

    Any other design is quicker from the `lead` of the baseline's opening.
    """
    validate_case(case)
    validate_design(design, case)
    with explained(case, design, "bid pass"):
        if not responds(case, spread_usd_per_mwh):
            start = Relaxation(case, design, lead)
            return Opening(case, start.solve(), start, start.solver.lead())
        nought = np.zeros((len(case.grid.zones), case.periods))
        curved = with_curves(case, spread_usd_per_mwh, centre or ZonalPrices(nought, nought))
        start = Relaxation(curved, design, lead)
        positions = _Positions(start)
        positions.hold(positions.is_load | (centre is None), 0.0)
        relaxed, moved_mw = start.solve(), np.zeros(positions.posted_mw.shape)
        ended = start.solver.lead()
        if centre is None:
            curved = with_curves(case, spread_usd_per_mwh, ZonalPrices.of(case, relaxed.prices))
            positions.release(~positions.is_load)
            positions.charge(centre_costs_usd_per_mw(curved))
        elif (positions.is_load & positions.is_open).any():
            moved_mw = _virtual_load_moved_mw(positions, relaxed.prices, spread_usd_per_mwh, centre)
        positions.hold(positions.is_load, moved_mw, for_good=True)
        if centre is not None:
            relaxed = start.solve()
        held = _with_load_held(curved, positions.posted_mw + moved_mw)
        return Opening(held, relaxed, start, ended)


class _Positions:
    """The columns of a relaxation that say how far each bid has moved. Arrays are bids by periods."""

    def __init__(self, start: Relaxation) -> None:
        self.start, self.case = start, start.market.case
        self._columns = start.market.buses.moved_bids_mw.columns
        self.is_open = self._columns >= 0
        self.is_load = column(bid.kind == "virtual_load" for bid in self.case.bids) > 0
        self.posted_mw = by_period((bid.mw for bid in self.case.bids), self.case.periods)

    def _bound(self, chosen: Flags, lower: Floats, upper: Floats) -> None:
        chosen = chosen & self.is_open
        self.start.solver.set_bounds(self._columns[chosen], lower[chosen], upper[chosen])

    def hold(self, chosen: Flags, moved_mw: Floats | float, for_good: bool = False) -> None:
        """Branch and bound reads the program's own bounds, so `for_good` sets those too."""
        held_mw = np.broadcast_to(moved_mw, self.posted_mw.shape)
        self._bound(chosen, held_mw, held_mw)
        if for_good:
            program, chosen = self.start.market.program, chosen & self.is_open
            self.start.solver.call_beside(self._columns[chosen & (held_mw != 0)])
            for bounds in (program.lower, program.upper):
                bounds[self._columns[chosen]] = held_mw[chosen]

    def release(self, chosen: Flags) -> None:
        self._bound(chosen, -self.posted_mw, self.posted_mw)

    def charge(self, usd_per_mw: Floats) -> None:
        self.start.solver.set_costs(self._columns[self.is_open], usd_per_mw[self.is_open])


def _virtual_load_moved_mw(
    positions: _Positions, first: Prices, spread_usd_per_mwh: float, centre: ZonalPrices
) -> Floats:
    """Its bids are shaded by the credit that the clearing gives it, until the two cancel."""
    case = positions.case
    zones = [case.grid.zones.index(bid.zone) for bid in case.bids]
    unshaded, prices = centre_costs_usd_per_mw(case), ZonalPrices.of(case, first)
    positions.release(positions.is_load)
    for _ in range(SHADING_ROUNDS):
        credit = prices.forecast_reserve
        positions.charge(unshaded + positions.is_load * credit[zones] * case.durations_h)
        prices = ZonalPrices.of(case, positions.start.solve().prices)
        if np.abs(prices.forecast_reserve - credit).max() <= spread_usd_per_mwh / RESPONSE_STEPS:
            break
    positions.charge(unshaded)
    # From the prices, since ties between steps leave the volumes themselves open.
    share = np.clip((centre.lbmp - prices.lbmp)[zones] / spread_usd_per_mwh, -1, 1)
    return positions.posted_mw * share


def _with_load_held(case: Case, held_mw: Floats) -> Case:
    bids = (
        replace(bid, response=replace(bid.response, held_mw=mw))
        if bid.response and bid.kind == "virtual_load"
        else bid
        for bid, mw in zip(case.bids, held_mw, strict=True)
    )
    return replace(case, bids=tuple(bids))
