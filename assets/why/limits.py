"""The limits that have a shadow price in a period, and what each adds to prices at every bus."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assets.why import words
from assets.why.market import NEAR_MW, SAME_USD, Market, at
from model.arrays import Floats
from model.audit.contingencies import area_response, responses_of
from model.reserves.design import Criterion, Exposure, Facility, InflowRule, Product, Requirement

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class LossCost:
    """What a limit charges for each MW that could be lost, beside the prices that all are paid."""

    exposure: Exposure
    # By resource: the part of each MW that counts.
    weights: Floats
    # For the worst source, and the second worst. With none, every weighted MW costs its weight.
    usd_by_rank: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Limit:
    label: str
    told: str
    # By bus: what it adds to the LBMP, to the forecast reserve price, and to one product's worth.
    added: dict[str, Floats]
    # By bus: what it adds to the LBMP and not to the price that a bid sees.
    at_forecast_load: Floats | float = 0.0
    losses: list[LossCost] = field(default_factory=list)


class Limits:
    def __init__(self, market: Market, period: int) -> None:
        self._market, self._period, self._network = market, period, market.network(period)
        # By name and product, for a MW of reserves spread like the area's load.
        self.facility_usd: defaultdict[tuple[str, Product], float] = defaultdict(float)
        self._through_facilities: defaultdict[tuple[str, str], float] = defaultdict(float)
        self.requirement_usd: dict[tuple[str, Product], float] = {}
        self.listed = [*self._flows(), *self._constraints()]
        self.listed = [*self._requirements(), *self.listed]

    def _flows(self) -> Iterator[Limit]:
        grid = self._market.case.grid
        members = {each.name: dict(each.branches) for each in grid.interfaces}
        for number, row in enumerate(self._market.rows("flows", self._period)):
            if abs(price := row["shadow_price"]) < SAME_USD:
                continue
            name, limit_mw = row["element"], row["max_mw" if price > 0 else "min_mw"] or 0.0
            told = (
                f"{name} carries {words.mw(row['flow_mw'])} against a limit of {words.mw(limit_mw)}. "
                f"A MW more of room is worth {words.usd(abs(price))}."
            )
            # A link's price shows between islands, or on the AC limits that it relieves.
            if number in grid.links:
                yield Limit(name, told, {})
                continue
            branches = {name: 1.0} if number < len(grid.branches) else members[name]
            shift = self._network.power_flow.responses(branches)
            yield Limit(f"congestion on {name}", told, {"lbmp": -shift * price})

    def _constraints(self) -> Iterator[Limit]:
        design = self._market.design
        facilities = {each.name: each for each in design.facilities}
        inflows = {f"{rule.area.name} inflow": rule for rule in design.inflow_rules}
        for row in self._market.rows("reserve_constraints", self._period):
            if row["shadow_price"] < SAME_USD:
                continue
            if row["facility"] in inflows:
                yield self._inflow(inflows[row["facility"]], row)
                continue
            facility = facilities.get(row["facility"])
            named = (row["product"], row["criterion"], row["load"])
            criteria = facility.criteria if facility else ()
            criterion = next((c for c in criteria if (c.product, c.label, c.load) == named), None)
            if facility and criterion and (limit := self._criterion(facility, criterion, row)):
                yield limit
            else:
                told = f"{row['facility']} has a shadow price of {words.usd(row['shadow_price'])}"
                yield Limit(
                    row["facility"], f"{told}, under a rule that the study no longer has.", {}
                )

    def _criterion(self, facility: Facility, criterion: Criterion, row: Row) -> Limit | None:
        market, price = self._market, row["shadow_price"]
        branches, sources = _lost(facility, criterion, row["contingency"], market.sources)
        if (network := self._network.without(branches)) is None:
            return None
        view, product = market.view, criterion.product
        shift = responses_of(facility, view, network)
        on_relief = price / (criterion.flow_share or 1)
        with_losses = shift if facility.branches else shift * (1 + market.case.grid.loss_factors)
        on_lbmp = -with_losses * price * bool(criterion.flow_share)
        added = {"lbmp": on_lbmp, words.PRICE_OF[product]: -shift.clip(max=0) * on_relief}
        is_forecast = criterion.load == "forecast"
        if is_forecast and facility.branches:
            added["forecast_reserve"] = on_lbmp
        of_area = on_relief * area_response(facility, view, shift)[self._period]
        self.facility_usd[facility.name, product] += of_area
        self._through_facilities[facility.area.name, product] += of_area

        losses, on_loss = [], on_relief * criterion.loss_share
        if criterion.source_losses:
            by_rank = (on_loss,) * criterion.source_losses
            losses.append(LossCost(criterion.exposure, -shift[view.bus_of], by_rank))
        if criterion.intermittent:
            counts = (shift[view.bus_of] < 0) & [r.is_intermittent for r in market.case.resources]
            losses.append(LossCost(criterion.exposure, counts * on_loss))
        after = words.contingency(criterion, branches, sources)
        name = facility.name if facility.branches else f"the flow into {facility.area.name}"
        where = f"{name}{' at forecast load' * is_forecast}, {after}"
        relief = f"{words.PRODUCTS[product]} gives {words.mw(row['relief_mw'])} of relief"
        flow = (
            f"the flow would be {words.mw(row['flow_mw'])} against the {words.rating(criterion)} "
            f"limit of {words.mw(row['limit_mw'])}, and "
        )
        if criterion.imputed_share:
            where = f"{facility.name}, for the load that demand response took off"
        told = (
            f"{where if facility.branches else words.sentence(where)}: "
            f"{flow * bool(criterion.flow_share)}{relief}. "
            f"A MW more of room is worth {words.usd(price)}."
        )
        return Limit(f"securing {where}", told, added, on_lbmp * is_forecast, losses)

    def _inflow(self, rule: InflowRule, row: Row) -> Limit:
        area, price = rule.area.name, row["shadow_price"]
        shift = self._network.power_flow.responses(rule.branches)
        added = {"reserve30": shift.clip(max=0) * self._market.view.inside(rule.area) * price}
        told = f"{area} exports, so its reserves do not count."
        if row["criterion"] != "exporting":
            added["lbmp"] = shift * price
            told = (
                f"{area}'s reserves count only up to its inflow of {words.mw(-row['flow_mw'])}, "
                "and have reached it."
            )
        told += f" A MW more of room is worth {words.usd(price)}."
        return Limit(f"the limit of {area}'s reserves to its inflow", told, added)

    def _requirements(self) -> Iterator[Limit]:
        market = self._market
        rows = {(r["area"], r["product"]): r for r in market.rows("requirements", self._period)}
        for requirement in market.design.requirements:
            key = requirement.area.name, requirement.product
            inside = market.view.inside(requirement.area)
            if requirement.product == Product.REGULATION:
                # Its shadow price is stored only as the price, the same throughout the area.
                price = float(market.prices.regulation[inside, self._period].min())
            elif key in rows and market.has_area_prices:
                price = rows[key]["shadow_price"] - self._through_facilities[key]
            else:
                continue
            if price > SAME_USD:
                self.requirement_usd[key] = price
                yield self._requirement(requirement, price, np.where(inside, price, 0.0))

    def _requirement(self, requirement: Requirement, price: float, by_bus: Floats) -> Limit:
        market, period, steps = self._market, self._period, requirement.steps
        view, product = market.priced, words.PRODUCTS[requirement.product]
        # The cheapest steps are missed first, and each takes its own drop in price.
        step_usd = np.array([*(at(step.usd_per_mwh, period) for step in steps), 0.0])
        duals = np.clip(price - step_usd[1:], 0, -np.diff(step_usd))
        first, second, gap = duals @ np.array(
            [(step.largest, step.second_largest, step.forecast_gap) for step in steps]
        )
        added = {words.PRICE_OF[requirement.product]: by_bus}
        if gap and market.case.forecast_load_mw is not None:
            unbid_mw = (market.case.forecast_load_mw - view.scheduled_load)[:, period].sum()
            if unbid_mw > -NEAR_MW:
                # With no gap at all, a MW more of it is priced anywhere up to the whole.
                stored = market.prices.forecast_reserve[:, period]
                others = sum(each.added.get("forecast_reserve", 0.0) for each in self.listed)
                gap = gap if unbid_mw > NEAR_MW else np.clip((stored - others)[0], 0, gap)
                added["forecast_reserve"] = np.full(len(by_bus), gap)
        losses = [LossCost(requirement.exposure, np.ones(len(view.bus_of)), (first, second))]
        label = f"the {requirement.area.name} requirement for {product}"
        told = f"{words.sentence(label)}. A MW less of it would save {words.usd(price)}."
        return Limit(label, told, added, added.get("forecast_reserve", 0.0), losses * bool(first))


def _lost(
    facility: Facility, criterion: Criterion, contingency: str, sources: list[str]
) -> tuple[tuple[str, ...], list[str]]:
    """The branches and the sources of a stored contingency. A name may itself hold a plus sign."""
    rest = f"{contingency} + "

    def taken(names: list[str], count: int) -> Iterator[str]:
        nonlocal rest
        for _ in range(count):
            if name := max((n for n in names if rest.startswith(f"{n} + ")), key=len, default=""):
                rest = rest.removeprefix(f"{name} + ")
                yield name

    lines = taken(list(facility.outages) or ["derate"], criterion.transmission_losses)
    branches = tuple(name for name in lines if name in facility.outages)
    return branches, list(taken(sources, criterion.source_losses))
