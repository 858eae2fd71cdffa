"""The small moves that a resource is free to make both ways, and what each would earn.

At the optimum such a move earns nothing. So whatever the stored prices and offers leave over is
the worth of something that they do not show, such as water, or a ramp to the next hour.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from assets.why import words
from assets.why.findings import Part
from assets.why.limits import Limits, LossCost
from assets.why.market import NEAR_MW, SAME_USD, Market
from model.arrays import Floats
from model.audit.room import ENERGY, REGULATION, TEN, THIRTY, UPWARD, room_of
from model.reserves.design import Exposure, Product

# Each move raises one of the four quantities by a MW, the simplest first. The others make room
# under the maximum, above the minimum, or within the ramp.
_MOVES = (
    *((0, ENERGY + other) for other in (0, -THIRTY, -TEN, -REGULATION, REGULATION)),
    *((3, THIRTY + other) for other in (0, -ENERGY)),
    *((2, TEN + other) for other in (0, -THIRTY, -ENERGY)),
    *(
        (1, REGULATION + other)
        for other in (0, -THIRTY, -TEN, -ENERGY, ENERGY, ENERGY - 2 * THIRTY, ENERGY - 2 * TEN)
    ),
)
_LOST: dict[Exposure, Floats] = {
    "schedule": ENERGY + UPWARD,
    "energy": ENERGY,
    Product.REGULATION: ENERGY + REGULATION,
    Product.SPIN_10: ENERGY + TEN,
    Product.TOTAL_10: ENERGY + TEN,
    Product.TOTAL_30: ENERGY + TEN + THIRTY,
}


@dataclass(frozen=True, eq=False)
class Move:
    """A MW more of what is paid `price`, which `parts` and `left_usd` add up to."""

    row: int
    price: str
    usd_per_mwh: float
    parts: list[Part]
    left_usd: float
    energy_mw: float
    is_trade: bool
    is_ramp_bound: bool
    # By the sources that are level as the worst loss: the cost if this one bore it all.
    ties_usd: dict[frozenset[int], float] = field(default_factory=dict)


class Moves:
    def __init__(self, market: Market, limits_at: Callable[[int], Limits]) -> None:
        self._market, self._limits_at = market, limits_at
        self._view = view = market.priced
        self._room = room_of(view, NEAR_MW)
        # An area that is paid another zone's reserve prices is not scheduled by them.
        self._is_repriced = np.zeros(len(view.bus_of), dtype=bool)
        for cap in market.design.reserve_caps:
            self._is_repriced |= view.inside(cap.area)[view.bus_of] & (cap.paid_as_zone is not None)
        self._schedules_mw = view.by_source(view.exposed["schedule"])
        self._ranked = cache(self._ranks)

    def capped_sources(self, period: int) -> list[int]:
        cap = self._market.design.source_cap
        return (
            np.flatnonzero(self._schedules_mw[:, period] > cap.mw - NEAR_MW).tolist() if cap else []
        )

    def offer_usd(self, row: int, period: int) -> float | None:
        """Of energy at its present output. `None` at the edge of a block, or for an idle store."""
        case, room = self._market.case, self._room
        if row < len(case.units):
            is_edge = abs(room.next_usd[row, period] - room.last_usd[row, period]) > SAME_USD
            return None if is_edge else float(room.next_usd[row, period])
        energy_mw = self._view.schedule.energy_mw[row, period]
        if abs(energy_mw) < NEAR_MW:
            return None
        return case.storage[row - len(case.units)].discharge_usd_per_mwh * (energy_mw > 0)

    def of(self, row: int, period: int) -> Iterator[Move]:
        """Those that only a ramp to another period forbids are marked, and not left out."""
        view, prices, bus = self._view, self._market.prices, self._view.bus_of[row]
        is_on = bool(view.schedule.on[row, period])
        binding = [uses for uses, left in self._room.limits if left[row, period] <= NEAR_MW]
        own = [uses for uses in binding if not (is_on and np.array_equal(abs(uses), ENERGY))]
        is_ramp_bound = len(own) < len(binding)
        if view.source_of[row] in self.capped_sources(period):
            own.append(ENERGY + UPWARD)
        if self._is_repriced[row]:
            own += [TEN, THIRTY]
        if (energy_usd := self.offer_usd(row, period)) is None:
            own.append(ENERGY)
        names = ("lbmp", "regulation", "spin10" if is_on else "nonsync10", "reserve30")
        paid = np.array([getattr(prices, name)[bus, period] for name in names])
        offers = np.array([energy_usd or 0.0, *self._room.offers_usd[:, row, period]])
        for lead, move in _MOVES:
            if any(uses @ move for uses in own):
                continue
            parts = [Part("its offer", float(offers[lead]))]
            for other in (n for n in np.flatnonzero(move) if n != lead):
                what = "energy" if other == 0 else words.PRICES[names[other]]
                label = (
                    f"forgone on {what}"
                    if move[other] < 0
                    else f"lost on the {what} that it must add"
                )
                parts.append(Part(label, float(-move[other] * (paid - offers)[other])))
            loss_usd, ties_usd = self._loss_costs(row, period, move)
            parts.append(Part("for the reserves that its own loss calls for", loss_usd))
            parts = parts[:1] + [part for part in parts[1:] if abs(part.usd_per_mwh) > SAME_USD]
            left_usd = float(paid[lead]) - sum(part.usd_per_mwh for part in parts)
            is_held = is_ramp_bound and bool(move[0])
            yield Move(
                row,
                names[lead],
                float(paid[lead]),
                parts,
                left_usd,
                move[0],
                bool(np.count_nonzero(move) > 1),
                is_held,
                ties_usd,
            )

    def _loss_costs(
        self, row: int, period: int, move: Floats
    ) -> tuple[float, dict[frozenset[int], float]]:
        """What the source bears alone, and what it shares with others that are level with it."""
        view, own_usd, ties_usd = self._view, 0.0, dict[frozenset[int], float]()
        for cost in (each for limit in self._limits_at(period).listed for each in limit.losses):
            lost = _LOST[cost.exposure]
            if cost.exposure == Product.SPIN_10 and not view.schedule.on[row, period]:
                lost = ENERGY
            if not (counted := float(lost @ move * cost.weights[row])):
                continue
            if not cost.usd_by_rank:
                own_usd += counted
            for level, by_rank in self._ranked(cost, period):
                if view.source_of[row] not in level:
                    continue
                if np.ptp(by_rank) < SAME_USD:
                    own_usd += counted * by_rank[0]
                else:
                    ties_usd[level] = ties_usd.get(level, 0.0) + counted * sum(by_rank)
        return own_usd, ties_usd

    def _ranks(self, cost: LossCost, period: int) -> list[tuple[frozenset[int], list[float]]]:
        """Each set of level sources that is among the worst, with the cost of each rank it fills."""
        view = self._view
        losses_mw = view.by_source(cost.weights[:, None] * view.exposed[cost.exposure])[:, period]
        order, found, rank = np.argsort(-losses_mw), [], 0
        while rank < min(len(cost.usd_by_rank), len(order)) and losses_mw[order[rank]] > NEAR_MW:
            level = np.flatnonzero(np.abs(losses_mw - losses_mw[order[rank]]) < NEAR_MW).tolist()
            by_rank = [*cost.usd_by_rank[rank:], *[0.0] * len(level)][: len(level)]
            found.append((frozenset(level), by_rank))
            rank += len(level)
        return found
