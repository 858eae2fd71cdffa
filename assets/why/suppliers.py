"""Which suppliers are marginal: free to move, with a cost that accounts for their price."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from math import inf

import numpy as np

from assets.why import words
from assets.why.findings import Marginal, Part, Price
from assets.why.market import HALF_CENT_USD, NEAR_MW, SAME_USD, Market, at
from assets.why.moves import Move, Moves
from model.system.resources import Storage, Unit

# The kind of marginal supplier, the label of what its move leaves over, and a remark.
Account = tuple[str, str, str]
_NO_PRICING_RUN = (
    "This matches the price. Whether the pricing run left it free to move is not stored."
)
_LEVEL = "It is level with a largest source, so a MW more from it alone would cost more."
_ONE_WAY = "This matches the price, but it stands at a limit, so a MW more and a MW less may differ in cost."


class Suppliers:
    def __init__(
        self, market: Market, moves: Moves, period: int, local: Callable[[datetime], datetime]
    ) -> None:
        self._market, self._moves, self._period, self._local = market, moves, period, local
        self._schedule, self._resources = market.priced.schedule, market.case.resources
        self._of = cache(lambda row, at: list(moves.of(row, at)))
        # By row: what is marginal, and those that only a ramp holds away from their offer.
        self.marginal: list[tuple[int, Marginal]] = []
        self.ramp_bound: list[int] = []
        for row in range(len(self._resources)):
            found = self._partly_committed(row) or list(self._accounted_for(row))
            if not found and market.lacks_pricing_run(period):
                found = list(self._matching_offers(row, _NO_PRICING_RUN))
            self.marginal += [(row, each) for each in found]
            alone = [m for m in self._of(row, period) if m.price == "lbmp" and m.is_ramp_bound]
            if not found and any(abs(move.left_usd) > HALF_CENT_USD for move in alone):
                self.ramp_bound.append(row)

    def at_a_limit(self) -> list[tuple[int, Marginal]]:
        """For when nobody is free to move both ways."""
        rows = range(len(self._resources))
        return [(row, each) for row in rows for each in self._matching_offers(row, _ONE_WAY)]

    def _found(self, row: int, kind: str, price: Price, remark: str = "") -> Marginal:
        return Marginal(self._resources[row].name, self._market.zone_of(row), kind, price, remark)

    def _accounted_for(self, row: int) -> Iterator[Marginal]:
        """For each price, the simplest move that adds up."""
        done = set()
        for move in self._of(row, self._period):
            is_free_reserve = move.price != "lbmp" and move.usd_per_mwh < HALF_CENT_USD
            if move.price in done or is_free_reserve or not (account := self._account(move)):
                continue
            done.add(move.price)
            kind, label, remark = account
            parts = [*move.parts, *([Part(label, move.left_usd)] if label else [])]
            found = self._found(row, kind, Price(move.price, move.usd_per_mwh, parts), remark)
            yield replace(found, is_trade=move.is_trade and bool(move.energy_mw))

    def _account(self, move: Move) -> Account | None:
        resource = self._resources[move.row]
        if move.is_ramp_bound:
            return self._with_ramp(move)
        if abs(move.left_usd) < SAME_USD:
            return (
                "opportunity cost" if move.is_trade else "offer",
                "",
                _LEVEL if move.ties_usd else "",
            )
        if move.ties_usd and (account := self._with_tie(move)):
            return account
        if not move.energy_mw:
            return None
        if isinstance(resource, Storage):
            return self._with_stored_energy(move, resource)
        assert isinstance(resource, Unit)
        return self._with_energy_limit(move) if resource.energy_limit_mwh < inf else None

    def _with_tie(self, move: Move) -> Account | None:
        """Level sources are marginal together if those that can move bear the whole cost."""
        if len(move.ties_usd) > 1:
            return None
        (level,), view = move.ties_usd, self._market.priced
        shares: dict[int, float] = {}
        for row in (row for row, source in enumerate(view.source_of) if source in level):
            for each in self._of(row, self._period):
                if set(each.ties_usd) == {level} and not each.is_ramp_bound:
                    shares.setdefault(view.source_of[row], each.left_usd / each.ties_usd[level])
        if min(shares.values()) < -1e-4 or abs(sum(shares.values()) - 1) > 1e-3:
            return None
        names = [
            self._market.sources[source] for source, share in sorted(shares.items()) if share > 1e-4
        ]
        remark = (
            f"{words.joined(names, 6)} are level as a largest loss, so they move together and share "
            f"the {words.usd(move.ties_usd[level])} that each MW more of that loss costs in reserves."
        )
        return "largest source", "as its share of the reserves that its loss calls for", remark

    def _left_per_mwh(self, row: int, period: int) -> list[float]:
        """What each move that changes its energy leaves over, for each MWh."""
        return [
            m.left_usd / m.energy_mw
            for m in self._of(row, period)
            if m.energy_mw and not m.is_ramp_bound
        ]

    def _others(self, is_alike: Callable[[int], bool]) -> str:
        """The other hours that pass the test. Real time does not store those that it looked ahead to."""
        periods = () if self._market.is_real_time else range(self._market.case.periods)
        hours = [self._clock(at) for at in periods if at != self._period and is_alike(at)]
        return words.joined(hours) if hours else ""

    def _clock(self, period: int) -> str:
        return f"{self._local(self._market.starts[period]):%H:%M}"

    def _with_energy_limit(self, move: Move) -> Account | None:
        """Unless it can shift energy to or from another hour, its limit pins it in this one."""
        worth = move.left_usd / move.energy_mw
        others = self._others(
            lambda at: any(abs(usd - worth) < SAME_USD for usd in self._left_per_mwh(move.row, at))
        )
        if worth < 0 or not others:
            return None
        remark = f"Its energy for the day is limited, and is worth the same {words.usd(worth)} at {others}."
        label = (
            "for its limited energy"
            if move.energy_mw > 0
            else "for the limited energy that it saves"
        )
        return "limited energy", label, remark

    def _with_stored_energy(self, move: Move, store: Storage) -> Account | None:
        def per_stored_mwh(usd: float, at: int) -> float:
            is_charging = self._schedule.energy_mw[move.row, at] < 0
            usd = usd / store.charge_efficiency if is_charging else usd * store.discharge_efficiency
            return usd * (1 - store.standing_loss_per_h) ** (self._period - at)

        worth = per_stored_mwh(move.left_usd / move.energy_mw, self._period)
        others = self._others(
            lambda at: any(
                abs(per_stored_mwh(usd, at) - worth) < SAME_USD
                for usd in self._left_per_mwh(move.row, at)
            )
        )
        if others:
            remark = f"A stored MWh is worth {words.usd(worth)}, as it is at {others}."
        elif abs(worth - (store.shortfall_usd_per_mwh or inf)) < SAME_USD:
            remark = (
                f"It is below its day-ahead path, where a stored MWh is worth {words.usd(worth)}."
            )
        else:
            return None
        return "storage", "for stored energy", remark

    def _with_ramp(self, move: Move) -> Account | None:
        """Hours that ramps tie together are marginal as one, if their gains and losses cancel."""
        unit, case = self._resources[move.row], self._market.case
        if self._market.is_real_time or not isinstance(unit, Unit):
            return None
        down_rate = (
            unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
        )
        rise_mw, minutes = np.diff(self._schedule.energy_mw[move.row]), 60 * case.durations_h[1:]
        is_tied = (rise_mw > unit.ramp_mw_per_min * minutes - NEAR_MW) | (
            -rise_mw > down_rate * minutes - NEAR_MW
        )
        run = np.append(0, np.cumsum(~is_tied))
        others = [int(at) for at in np.flatnonzero(run == run[self._period]) if at != self._period]
        moves = [next((m for m in self._of(move.row, at) if m.energy_mw), None) for at in others]
        if not others or None in moves:
            return None
        left_usd = sum(each.left_usd / each.energy_mw for each in (move, *moves) if each)
        if abs(left_usd) > SAME_USD * len(others):
            return None
        remark = f"Its ramp ties this hour to {words.joined(map(self._clock, others))}: it moves in all or in none."
        return (
            "ramp",
            "that it loses in those hours" if move.left_usd > 0 else "that it gains in those hours",
            remark,
        )

    def _partly_committed(self, row: int) -> list[Marginal]:
        """A quick unit that the pricing run commits in part breaks even, with all its costs."""
        market, period, schedule, unit = (
            self._market,
            self._period,
            self._schedule,
            self._resources[row],
        )
        energy_mw = schedule.energy_mw[row, period]
        if (
            market.priced is market.view
            or not market.is_flexible[row, period]
            or energy_mw < NEAR_MW
        ):
            return []
        assert isinstance(unit, Unit)
        cost = {
            name: usd[row, period] / market.case.durations_h[period]
            for name, usd in schedule.costs_usd.items()
        }
        least_mw = min(at(unit.min_mw, period), at(unit.max_mw, period))
        if energy_mw > least_mw - NEAR_MW and cost["no_load"] >= at(
            unit.no_load_usd_per_h, period
        ) * (1 - 1e-6):
            return []
        bus, prices = market.view.bus_of[row], market.prices
        earned_usd = sum(
            getattr(schedule, f"{name}_mw")[row, period] * getattr(prices, name)[bus, period]
            for name in ("regulation", "spin10", "reserve30")
        )
        parts = [
            Part("its offer", cost["energy"] / energy_mw),
            Part("of no-load cost", cost["no_load"] / energy_mw),
            Part("that it earns on reserves", (cost["reserves"] - earned_usd) / energy_mw),
        ]
        lbmp = float(prices.lbmp[bus, period])
        left_usd = lbmp - sum(part.usd_per_mwh for part in parts)
        parts.append(Part("left over for its start and its other hours", left_usd))
        remark = (
            "Fast-start pricing lets a quick unit run in part, so that the cost of having it online "
            f"counts. The pricing run takes {words.mw(energy_mw)} of the "
            f"{words.mw(market.view.schedule.energy_mw[row, period])} scheduled."
        )
        shown = parts[:1] + [part for part in parts[1:] if abs(part.usd_per_mwh) > SAME_USD]
        return [self._found(row, "fast start", Price("lbmp", lbmp, shown), remark)]

    def _matching_offers(self, row: int, remark: str) -> Iterator[Marginal]:
        """An online unit whose offer equals the price, wherever in its range it stands."""
        market, period, unit = self._market, self._period, self._resources[row]
        if not isinstance(unit, Unit) or not self._schedule.on[row, period]:
            return
        lbmp = float(market.prices.lbmp[market.view.bus_of[row], period])
        least_mw, most_mw = at(unit.min_mw, period), at(unit.max_mw, period)
        ends_mw = np.clip(
            [0, *(at(block.up_to_mw, period) for block in unit.offer)], 0, max(most_mw, 0)
        )
        offers = np.array([at(block.usd_per_mwh, period) for block in unit.offer])
        is_open = (np.diff(ends_mw) > NEAR_MW) & (ends_mw[1:] > least_mw + NEAR_MW)
        if (is_open & (np.abs(offers - lbmp) < SAME_USD)).any() and abs(lbmp) > HALF_CENT_USD:
            yield self._found(
                row, "matching offer", Price("lbmp", lbmp, [Part("its offer", lbmp)]), remark
            )
        elif market.is_flexible[row, period] and most_mw > NEAR_MW:
            parts = [
                Part("its offer", float(np.diff(ends_mw) @ offers) / most_mw),
                Part("of no-load cost", at(unit.no_load_usd_per_h, period) / most_mw),
            ]
            if abs(lbmp - sum(part.usd_per_mwh for part in parts)) < SAME_USD:
                yield self._found(row, "matching offer", Price("lbmp", lbmp, parts), remark)
