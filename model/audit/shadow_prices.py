"""Prices against the shadow prices that they are made of, and those against their limits."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from model.arrays import Flags, Floats, by_period
from model.audit.contingencies import added_by_loss, area_response, lacking_mw, responses_of
from model.audit.findings import Findings
from model.audit.power_flow import Network, summed
from model.audit.reserves import deployed_mw, shortfalls_mw
from model.audit.shortages import overload_steps
from model.audit.system import SystemView, two_largest
from model.clearing.schedule import Outcome, Prices
from model.reserves.design import Design, Facility, InflowRule, Product
from model.reserves.shortfalls import LimitingConstraint

# A limit with less room than this is binding.
NEAR_MW = 0.01


def price_tolerance(prices: Prices) -> Floats:
    """By period: half a cent, and the rounding in a shift factor times a shortage price."""
    return 0.005 + 2e-6 * (np.abs(prices.lbmp).max(axis=0) + np.abs(prices.spin10).max(axis=0))


class ShadowPrices:
    """Sums the published shadow prices over the audit's own shift factors. Arrays end in periods.

    `view` is of the dispatch that set the prices. With `is_priced` false it is another one, and
    then only the sums are checked.
    """

    def __init__(
        self, found: Findings, view: SystemView, design: Design, outcome: Outcome, is_priced: bool
    ) -> None:
        self._found, self._view, self._design, self._is_priced = found, view, design, is_priced
        self._prices, self._tolerance = outcome.prices, price_tolerance(outcome.prices)
        case = view.case
        self._buses = [bus.name for bus in case.grid.buses]
        # By bus: the congestion of branches and that of area boundaries, and of the second the
        # part at forecast load, which no forecast reserve price includes.
        self._on_branches, self._on_boundaries, self.uncharged = np.zeros((3, *view.shed.shape))
        self._charged = np.zeros(view.shed.shape)
        self._worth = {product: np.zeros(view.shed.shape) for product in Product}
        # By branch: the shadow prices of the sums that it is part of.
        self._counted = np.zeros((len(case.grid.branches), case.periods))
        # What a facility's shadow prices leave of each area's is that of its requirements.
        self._of_area: defaultdict[tuple[str, Product], Floats] = defaultdict(
            lambda: np.zeros(case.periods)
        )
        for each in outcome.area_reserves:
            self._of_area[each.area, each.product] += each.usd_per_mwh
        self._of_facility: defaultdict[tuple[str, Product], Floats] = defaultdict(
            lambda: np.zeros(case.periods)
        )
        # Resources by periods: a priced limit counts its loss, at a cost that no price shows.
        self.is_exposed = np.zeros(view.schedule.energy_mw.shape, dtype=bool)
        self.is_largest = np.zeros(self.is_exposed.shape, dtype=bool)

        self._add_flows(outcome.flows.usd_per_mwh)
        self._add_constraints(outcome.limiting_constraints)
        self._add_requirements()
        self._check_lbmp()
        self._check_links(outcome.flows.usd_per_mwh)
        self._check_reserve_prices()

    def _within(self, subject: str, price: Floats, least: Floats, most: Floats) -> None:
        """No price above what the limit's slack allows, nor below what its shortage costs."""
        if self._is_priced:
            self._found.at_most("priced slack", subject, price - most, self._tolerance)
            self._found.at_most("underpriced shortage", subject, least - price, self._tolerance)

    def _add_sum(self, branches: Mapping[str, float], responses: Floats, price: Floats) -> None:
        self._on_branches += np.outer(responses, price)
        for name, sign in branches.items():
            self._counted[self._view.case.grid.branch_index[name]] += sign * price

    def _add_flows(self, prices: Floats) -> None:
        view, grid = self._view, self._view.case.grid
        elements = [(b.name, {b.name: 1.0}) for b in grid.branches]
        elements += [(each.name, dict(each.branches)) for each in grid.interfaces]
        low, high = view.flow_limits
        over, under = view.flows - high, low - view.flows
        widths, steps = np.array(overload_steps(view)).T

        def step_price(overload_mw: Floats) -> Floats:
            reached = np.searchsorted(np.cumsum(widths), overload_mw).clip(max=len(steps) - 1)
            return np.where(overload_mw > 0, steps[reached], 0)

        for row in np.flatnonzero(
            ((prices != 0) | (np.maximum(over, under) > NEAR_MW)).any(axis=1)
        ):
            (name, branches), price = elements[row], prices[row]
            if row in grid.links:
                least, most = (np.where(mw[row] > -NEAR_MW, np.inf, 0) for mw in (under, over))
                self._within(name, price, -least, most)
                continue
            least = step_price(over[row] - NEAR_MW) - step_price(under[row] + NEAR_MW)
            most = step_price(over[row] + NEAR_MW) - step_price(under[row] - NEAR_MW)
            self._within(name, price, least, most)
            for network in view.networks:
                responses = network.power_flow.responses(branches)
                self._add_sum(branches, responses, price * network.periods)

    def _add_constraints(self, constraints: tuple[LimitingConstraint, ...]) -> None:
        view, design = self._view, self._design
        facilities = {each.name: each for each in design.facilities}
        inflows = {f"{rule.area.name} inflow": rule for rule in design.inflow_rules}
        alike: dict[tuple, tuple[LimitingConstraint, Network, Floats]] = {}
        for each in constraints:
            network = next(n for n in view.networks if n.periods[each.period])
            key = (
                each.facility,
                each.product,
                each.criterion,
                each.load,
                each.contingency,
                network,
            )
            _, _, price = alike.setdefault(key, (each, network, np.zeros(view.case.periods)))
            price[each.period] += each.usd_per_mwh
        for each, network, price in alike.values():
            if each.facility in facilities:
                self._add_criterion(facilities[each.facility], each, network, price)
            elif each.facility in inflows:
                self._add_inflow(inflows[each.facility], each, network, price)
            else:
                self._found.at_most("priced slack", each.facility, np.abs(price), 0.0)
        for facility in design.facilities:
            for product, steps in facility.curves.items():
                is_short = self._found.reported_mw("facility", facility.name, product) > NEAR_MW
                self._within(
                    f"{facility.name} {product}",
                    self._of_facility[facility.name, product],
                    np.where(is_short, steps[-1].usd_per_mwh, 0.0),
                    self._found.series(steps[0].usd_per_mwh),
                )

    def _add_criterion(
        self, facility: Facility, listed: LimitingConstraint, base: Network, price: Floats
    ) -> None:
        view, subject = self._view, f"{facility.name}: {listed.product} {listed.criterion}"
        named = (listed.product, listed.criterion, listed.load)
        criterion = next(
            (c for c in facility.criteria if (c.product, c.label, c.load) == named), None
        )
        outage = _lost_branches(facility, listed, criterion.transmission_losses if criterion else 0)
        if criterion is None or (network := base.without(outage)) is None:
            self._found.at_most("priced slack", subject, np.abs(price), 0.0)
            return
        responses = responses_of(facility, view, network)
        on_flow, on_relief = price * bool(criterion.flow_share), price / (criterion.flow_share or 1)
        is_forecast = criterion.load == "forecast"
        if facility.branches:
            self._add_sum(facility.branches, responses, on_flow)
            self._charged -= np.outer(responses, on_flow) * is_forecast
        else:
            congestion = np.outer(responses * (1 + view.case.grid.loss_factors), on_flow)
            self._on_boundaries += congestion
            self.uncharged -= congestion * is_forecast
        self._worth[criterion.product] -= np.outer(responses.clip(max=0), on_relief)
        of_area = on_relief * area_response(facility, view, responses)
        self._of_area[facility.area.name, criterion.product] -= of_area
        self._of_facility[facility.name, criterion.product] += of_area
        if not self._is_priced:
            return
        lacking = np.max(list(lacking_mw(facility, criterion, view, network, responses)), axis=0)
        self._within(subject, price, 0 * price, np.where(lacking > -NEAR_MW, np.inf, 0))
        counts = (responses[view.bus_of, None] != 0) & (price > 0)
        if criterion.source_losses:
            losses = added_by_loss(criterion, view, responses)
            self.is_exposed |= counts & self._among_worst(losses, criterion.source_losses)
        if criterion.intermittent:
            self.is_exposed |= counts & [[each.is_intermittent] for each in view.case.resources]

    def _among_worst(self, losses: Floats, count: int) -> Flags:
        """Resources by periods, from sources by periods."""
        is_worst = losses > two_largest(losses)[count - 1] - NEAR_MW
        return np.vstack([is_worst, np.zeros(losses.shape[1], dtype=bool)])[self._view.source_of]

    def _add_inflow(
        self, rule: InflowRule, listed: LimitingConstraint, network: Network, price: Floats
    ) -> None:
        view, responses = self._view, network.power_flow.responses(rule.branches)
        relief = -responses.clip(max=0) * view.inside(rule.area)
        self._worth[Product.TOTAL_30] -= np.outer(relief, price)
        if listed.criterion != "exporting":
            self._add_sum(rule.branches, responses, -price)
            room_mw = summed(view.case.grid, rule.branches, view.flows) - deployed_mw(rule, view)
            self._within(listed.facility, price, 0 * price, np.where(room_mw < NEAR_MW, np.inf, 0))

    def _add_requirements(self) -> None:
        view, periods = self._view, self._view.case.periods
        bounds: dict[tuple[str, Product], Floats] = {}
        regulation = np.zeros((2, *view.shed.shape))
        for each in self._design.requirements:
            key, inside = (each.area.name, each.product), view.inside(each.area)
            steps = by_period((step.usd_per_mwh for step in each.steps), periods)
            drops, short = -np.diff(steps, axis=0, append=0), np.array(shortfalls_mw(each, view))
            allowed = np.array([(drops * (short > mw)).sum(axis=0) for mw in (NEAR_MW, -NEAR_MW)])
            if each.product == Product.REGULATION:
                regulation += allowed[:, None, :] * inside[:, None]
            else:
                if key not in bounds:
                    self._worth[each.product] += np.outer(inside, self._of_area[key])
                bounds[key] = bounds.get(key, 0) + allowed
            if any(step.largest for step in each.steps):
                count = 2 if any(step.second_largest for step in each.steps) else 1
                losses = view.by_source(view.exposed[each.exposure])
                self.is_largest |= self._among_worst(losses, count) & (allowed[1] > 0)
        for key in dict.fromkeys([*bounds, *self._of_area]):
            if key[1] != Product.REGULATION:
                least, most = bounds.get(key, np.zeros((2, periods)))
                self._within(" ".join(key), self._of_area[key], least, most)
        if self._is_priced and not any(
            Product.REGULATION in f.curves for f in self._design.facilities
        ):
            price = self._prices.regulation
            self._each("priced slack", price - regulation[1], " regulation")
            self._each("underpriced shortage", regulation[0] - price, " regulation")
        if cap := self._design.source_cap:
            is_capped = view.by_source(view.exposed["schedule"]) > cap.mw - NEAR_MW
            self.is_largest |= np.vstack([is_capped, np.zeros(periods, dtype=bool)])[view.source_of]

    def _each(self, check: str, excess: Floats, part: str = "") -> None:
        self._found.each_at_most(
            check, [bus + part for bus in self._buses], excess, self._tolerance
        )

    def _check_lbmp(self) -> None:
        prices, grid = self._prices, self._view.case.grid
        separation = 0 * prices.lbmp if prices.separation is None else prices.separation
        parts = prices.energy + prices.losses - prices.congestion
        self._each("LBMP parts", np.abs(prices.lbmp - parts))
        self._each("energy price", np.abs(prices.energy - prices.energy[0]))
        self._each("loss price", np.abs(prices.losses - prices.energy * grid.loss_factors[:, None]))
        summed_up = self._on_branches + self._on_boundaries + separation
        self._each("congestion price", np.abs(prices.congestion - summed_up))
        by_island = separation / (1 + grid.loss_factors[:, None])
        for network in self._view.networks:
            shared = by_island[network.power_flow.slacks[network.island]]
            shared[network.island == network.main] = 0
            self._each("island price", np.abs(by_island - shared) * network.periods)
        # What is left is the price of the forecast gap, which is the same at every bus.
        of_gap = prices.forecast_reserve - self._charged
        has_gap = any(step.forecast_gap for r in self._design.requirements for step in r.steps)
        expected = np.clip(of_gap[0], 0, prices.reserve30.max(axis=0).clip(min=0) * has_gap)
        self._each("forecast reserve price", np.abs(of_gap - expected))

    def _check_links(self, shadow_prices: Floats) -> None:
        """A link's shadow price is what one more MW on it would earn."""
        grid, worth = self._view.case.grid, self._prices.lbmp + self._on_boundaries
        for index, link in grid.links.items():
            one, other = grid.ends[index]
            earned = worth[other] * (1 - link.loss_share) - worth[one] - link.usd_per_mwh
            is_on = np.any([n.periods & n.power_flow.closed[index] for n in self._view.networks], 0)
            off = np.abs((earned - self._counted[index]) * is_on - shadow_prices[index])
            self._found.at_most("link price", grid.branches[index].name, off, 2 * self._tolerance)

    def _check_reserve_prices(self) -> None:
        view, grid = self._view, self._view.case.grid
        names = ("reserve30", "nonsync10", "spin10")
        products = (Product.TOTAL_30, Product.TOTAL_10, Product.SPIN_10)
        given = np.array([getattr(self._prices, name) for name in names])
        expected = np.cumsum([self._worth[product] for product in products], axis=0)
        for cap in self._design.reserve_caps:
            inside = view.inside(cap.area)
            if cap.paid_as_zone is not None:
                shares = grid.zone_shares[grid.zones.index(cap.paid_as_zone)]
                expected[:, inside] = (shares @ expected)[:, None]
                if not shares[inside].any():
                    continue
            # A cap that binds takes its own shadow price off, and that is not published.
            held_mw = view.held[Product.TOTAL_30][inside].sum(axis=0)
            may_bind = (held_mw > cap.mw - NEAR_MW) | (not self._is_priced)
            taken_off = (expected - given)[0, inside].min(axis=0).clip(min=0)
            expected[:, inside] -= taken_off * may_bind
        for name, off in zip(names, np.abs(given - expected), strict=True):
            self._each("reserve price", off, f" {name}")


def _lost_branches(facility: Facility, listed: LimitingConstraint, count: int) -> tuple[str, ...]:
    """A contingency's name begins with its branches, in the order of the facility's list."""
    lost: list[str] = []
    rest = f"{listed.contingency} + "
    for name in facility.outages:
        if len(lost) < count and rest.startswith(f"{name} + "):
            lost.append(name)
            rest = rest.removeprefix(f"{name} + ")
    return tuple(lost)
