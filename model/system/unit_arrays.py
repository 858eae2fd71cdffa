"""Units as arrays with a row for each. Real time makes them once a day, and takes periods of them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf, isnan, nan

import numpy as np

from model.arrays import Flags, Floats, Indices, by_period, column
from model.system.resources import ReserveOffers, Resource, Unit, UnitState

OFFERED_PRODUCTS = tuple(field.name for field in fields(ReserveOffers))


def offer_prices(
    resources: Sequence[Resource], product: str, periods: int = 1
) -> tuple[Floats, Floats]:
    """Each resource's price for a field of `ReserveOffers`, and a MW bound: zero if not offered."""
    prices = [getattr(resource.reserve_offers, product) for resource in resources]
    limits_mw = (
        0.0 if price is None else getattr(resource.reserve_limits, product)
        for resource, price in zip(resources, prices, strict=True)
    )
    return (
        by_period((0.0 if price is None else price for price in prices), periods),
        by_period(limits_mw, periods),
    )


class Traits:
    """What holds in every period, as columns. A limit that is not given is not a number."""

    def __init__(self, units: Sequence[Unit]) -> None:
        def given(limits: Iterator[float | None]) -> Floats:
            return column(nan if limit is None else limit for limit in limits)

        self.buses = tuple(unit.bus for unit in units)
        self.sources = tuple(unit.source for unit in units)
        self.is_intermittent = column(unit.is_intermittent for unit in units) > 0
        self.offers = {
            product: column(getattr(u.reserve_offers, product) is not None for u in units) > 0
            for product in OFFERED_PRODUCTS
        }
        self.offers_reserves = np.any(list(self.offers.values()), axis=0)
        self.committable = column(unit.committable for unit in units) > 0
        self.min_up_h = column(unit.min_up_h for unit in units)
        self.min_down_h = column(unit.min_down_h for unit in units)
        self.start_time_min = column(unit.start_time_min for unit in units)
        self.ramp_mw_per_min = column(unit.ramp_mw_per_min for unit in units)
        down = given(unit.ramp_down_mw_per_min for unit in units)
        self.ramp_down_mw_per_min = np.where(np.isnan(down), self.ramp_mw_per_min, down)
        self.startup_limit_mw = given(unit.startup_limit_mw for unit in units)
        self.shutdown_limit_mw = given(unit.shutdown_limit_mw for unit in units)
        self.shutdown_usd = column(unit.shutdown_usd for unit in units)
        self.cheapest_start_usd = column(
            min((cost.usd for cost in unit.start_costs), default=0.0) for unit in units
        )
        # For each block of an offer, and each start cost above the one before it: its unit's row.
        self.block_owner = np.repeat(np.arange(len(units)), [len(unit.offer) for unit in units])
        self.first_blocks = np.flatnonzero(np.diff(self.block_owner, prepend=-1))
        tiers = [
            (row, colder.usd - hotter.usd, colder.offline_h)
            for row, unit in enumerate(units)
            for hotter, colder in pairwise(unit.start_costs)
            if colder.usd > hotter.usd
        ]
        self.tier_owner = np.array([tier[0] for tier in tiers], dtype=np.intp)
        self.tier_surcharge_usd = column(tier[1] for tier in tiers)
        self.tier_offline_h = column(tier[2] for tier in tiers)


@dataclass(frozen=True, eq=False)
class States:
    """The fields of each unit's `UnitState`, as columns. One that has none counts as offline."""

    is_known: Flags
    on: Flags
    hours_in_state: Floats
    # Not a number where it is not given.
    output_mw: Floats
    is_held_down: Flags

    @staticmethod
    def of(states: Sequence[UnitState | None]) -> States:
        filled = [state or UnitState(False, inf, None) for state in states]
        return States(
            column(state is not None for state in states) > 0,
            column(state.on for state in filled) > 0,
            column(state.hours_in_state for state in filled),
            column(nan if state.output_mw is None else state.output_mw for state in filled),
            column(state.is_held_down for state in filled) > 0,
        )

    def __getitem__(self, row: int) -> UnitState | None:
        if not self.is_known[row, 0]:
            return None
        output_mw = float(self.output_mw[row, 0])
        return UnitState(
            bool(self.on[row, 0]),
            float(self.hours_in_state[row, 0]),
            None if isnan(output_mw) else output_mw,
            bool(self.is_held_down[row, 0]),
        )


@dataclass(frozen=True, eq=False)
class UnitArrays:
    """Units by periods, unless noted. They are shared, so none is ever changed."""

    traits: Traits
    states: States
    # Columns.
    energy_limit_mwh: Floats
    reserve_energy_mwh: Floats
    max_mw: Floats
    min_mw: Floats
    must_run: Flags
    no_load_usd_per_h: Floats
    # Blocks by periods.
    up_to_mw: Floats
    usd_per_mwh: Floats
    # By field of `ReserveOffers`.
    reserve_usd_per_mwh: dict[str, Floats]
    reserve_offered_mw: dict[str, Floats]

    @staticmethod
    def of(units: Sequence[Unit], periods: int) -> UnitArrays:
        if isinstance(units, ArrayBacked):
            return units.arrays
        blocks = [block for unit in units for block in unit.offer]
        offers = {product: offer_prices(units, product, periods) for product in OFFERED_PRODUCTS}
        return UnitArrays(
            Traits(units),
            States.of([unit.initial for unit in units]),
            column(unit.energy_limit_mwh for unit in units),
            column(unit.reserve_energy_mwh for unit in units),
            by_period((unit.max_mw for unit in units), periods),
            by_period((unit.min_mw for unit in units), periods),
            by_period((unit.must_run for unit in units), periods) > 0,
            by_period((unit.no_load_usd_per_h for unit in units), periods),
            by_period((block.up_to_mw for block in blocks), periods),
            by_period((block.usd_per_mwh for block in blocks), periods),
            {product: usd for product, (usd, _) in offers.items()},
            {product: mw for product, (_, mw) in offers.items()},
        )

    @cached_property
    def _by_period(self) -> tuple[Floats, list[slice]]:
        """All series side by side, and where each lies. A period is then one stretch of memory."""
        series = (
            *(self.max_mw, self.min_mw, self.must_run, self.no_load_usd_per_h),
            *(self.up_to_mw, self.usd_per_mwh),
            *self.reserve_usd_per_mwh.values(),
            *self.reserve_offered_mw.values(),
        )
        ends = accumulate(map(len, series), initial=0)
        return np.vstack(series).T.copy(), [slice(*each) for each in pairwise(ends)]

    def at(self, periods: Indices) -> UnitArrays:
        whole, places = self._by_period
        taken = whole[periods].T.copy()
        max_mw, min_mw, must_run, no_load, up_to_mw, usd, *reserves = (taken[at] for at in places)
        return replace(
            self,
            max_mw=max_mw,
            min_mw=min_mw,
            must_run=must_run > 0,
            no_load_usd_per_h=no_load,
            up_to_mw=up_to_mw,
            usd_per_mwh=usd,
            reserve_usd_per_mwh=dict(zip(OFFERED_PRODUCTS, reserves, strict=False)),
            reserve_offered_mw=dict(
                zip(OFFERED_PRODUCTS, reserves[len(OFFERED_PRODUCTS) :], strict=True)
            ),
        )


class ArrayBacked(Sequence[Unit]):
    """Units whose arrays are at hand, and that are made one by one only if they are asked for."""

    arrays: UnitArrays

    def __len__(self) -> int:
        return len(self.arrays.max_mw)

    def __getitem__(self, row: int) -> Unit:  # type: ignore[override]
        return self._unit(range(len(self))[row])

    @abstractmethod
    def _unit(self, row: int) -> Unit: ...
