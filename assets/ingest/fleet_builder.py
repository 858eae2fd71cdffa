"""Collects the fleet's tables, a unit at a time, for cases that derive them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.study.documents import Document
from assets.base.tables.schema import Tables
from assets.ingest.tables import OFFERS, START_COSTS, STORAGE, UNIT_HOURS, UNITS
from model.arrays import Floats, Series, by_period


class AssumedOffers(Document):
    """$/MW per hour. A product left out is not offered."""

    regulation: float | None = None
    spin10: float | None = None
    nonsync10: float | None = None
    reserve30: float | None = None
    nonsync30: float | None = None

    def columns(self) -> dict[str, Any]:
        return {f"{product}_offer": price for product, price in self.model_dump().items()}


class FleetBuilder:
    def __init__(self, day: Day) -> None:
        self.day = day
        self.storage: list[dict[str, Any]] = []
        self._units: list[dict[str, Any]] = []
        self._offers: list[dict[str, Any]] = []
        self._start_costs: list[dict[str, Any]] = []
        self._hours: list[tuple[str, Floats, Floats]] = []

    def add(
        self,
        unit: str,
        offer: Iterable[tuple[Series | None, float]],
        *,
        max_mw: Series,
        min_mw: Series = 0.0,
        start_costs: Iterable[tuple[float, float]] = (),
        **columns: Any,
    ) -> None:
        """`offer` has (end in MW, price) blocks and `start_costs` (hours offline, cost) tiers."""
        hourly = np.ndim(max_mw) > 0 or np.ndim(min_mw) > 0
        if hourly:
            low_mw, high_mw = by_period([min_mw, max_mw], len(self.day.hours))
            self._hours.append((unit, low_mw, high_mw))
        limits = {"max_mw": float(np.max(max_mw)), "min_mw": float(np.min(min_mw))}
        self._units.append({"unit": unit, "hourly": hourly, **limits, **columns})
        for block, (up_to_mw, price) in enumerate(offer, start=1):
            row = {"unit": unit, "block": block, "usd_per_mwh": price}
            if isinstance(up_to_mw, np.ndarray):
                ends = zip(self.day.hours, up_to_mw.tolist(), strict=True)
                self._offers += [row | {"interval_start": at, "up_to_mw": mw} for at, mw in ends]
            else:
                self._offers.append(row | {"up_to_mw": up_to_mw})
        self._start_costs += [
            {"unit": unit, "offline_h": h, "cost_usd": usd} for h, usd in start_costs
        ]

    def tables(self) -> Tables:
        hours = self.day.hour_series
        unit_hours = pl.DataFrame(
            {
                "interval_start": hours.gather(np.tile(np.arange(len(hours)), len(self._hours))),
                "unit": [unit for unit, _, _ in self._hours for _ in range(len(hours))],
                "min_mw": np.ravel([low for _, low, _ in self._hours]),
                "max_mw": np.ravel([high for _, _, high in self._hours]),
            }
        )
        return {
            "units": UNITS.of_rows(self._units),
            "offers": OFFERS.of_rows(self._offers),
            "start_costs": START_COSTS.of_rows(self._start_costs),
            "unit_hours": UNIT_HOURS.completed(unit_hours),
            "storage": STORAGE.of_rows(self.storage),
        }
