"""Collects the fleet's tables, a unit at a time, for cases that derive them."""

from collections.abc import Iterable
from math import isnan
from typing import Any

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.study.documents import Document
from assets.base.tables.schema import Tables
from assets.ingest.tables import OFFERS, START_COSTS, STORAGE, STORAGE_HOURS, UNIT_HOURS, UNITS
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
        self._storage: list[dict[str, Any]] = []
        self._storage_hours: list[dict[str, Any]] = []
        self._units: list[dict[str, Any]] = []
        self._offers: list[dict[str, Any]] = []
        self._start_costs: list[dict[str, Any]] = []
        self._hours: list[tuple[str, dict[str, Floats]]] = []

    def add(
        self,
        unit: str,
        offer: Iterable[tuple[Series | None, Series]],
        *,
        max_mw: Series,
        min_mw: Series = 0.0,
        start_costs: Iterable[tuple[float, float]] = (),
        **columns: Any,
    ) -> None:
        """`offer` has (end in MW, price) blocks and `start_costs` (hours offline, cost) tiers.

        A block, and any column of `unit_hours`, may be given by hour, with NaN for a blank. An hour
        lacks a block whose price is blank.
        """
        count = len(self.day.hours)
        by_hour = {
            name: by_period([columns.pop(name)], count)[0]
            for name, value in list(columns.items())
            if value is not None and (np.ndim(value) > 0 or name not in UNITS.dtypes)
            if name in UNIT_HOURS.dtypes
        }
        hourly = np.ndim(max_mw) > 0 or np.ndim(min_mw) > 0
        if hourly:
            by_hour["min_mw"], by_hour["max_mw"] = by_period([min_mw, max_mw], count)
        if by_hour:
            self._hours.append((unit, by_hour))
        limits = {"max_mw": float(np.max(max_mw)), "min_mw": float(np.min(min_mw))}
        self._units.append({"unit": unit, "hourly": hourly, **limits, **columns})
        for block, (up_to_mw, price) in enumerate(offer, start=1):
            row = {"unit": unit, "block": block}
            if not isinstance(up_to_mw, np.ndarray) and np.ndim(price) == 0:
                self._offers.append(row | {"up_to_mw": up_to_mw, "usd_per_mwh": price})
                continue
            ends_mw, prices = by_period([np.nan if up_to_mw is None else up_to_mw, price], count)
            self._offers += [
                row
                | {"interval_start": at, "up_to_mw": None if isnan(mw) else mw, "usd_per_mwh": usd}
                for at, mw, usd in zip(
                    self.day.hours, ends_mw.tolist(), prices.tolist(), strict=True
                )
                if not isnan(usd)
            ]
        self._start_costs += [
            {"unit": unit, "offline_h": h, "cost_usd": usd} for h, usd in start_costs
        ]

    def add_store(self, storage: str, **columns: Any) -> None:
        """Any column of `storage_hours` may be given by hour."""
        by_hour = {name: value for name, value in columns.items() if np.ndim(value) > 0}
        self._storage.append({"storage": storage} | columns | dict.fromkeys(by_hour))
        self._storage_hours += [
            {"interval_start": start, "storage": storage}
            | {name: float(values[hour]) for name, values in by_hour.items()}
            for hour, start in enumerate(self.day.hours if by_hour else ())
        ]

    def tables(self) -> Tables:
        hours = self.day.hour_series
        blank = np.full(len(hours), np.nan)
        unit_hours = pl.DataFrame(
            {
                "interval_start": hours.gather(np.tile(np.arange(len(hours)), len(self._hours))),
                "unit": [unit for unit, _ in self._hours for _ in range(len(hours))],
                **{
                    name: np.ravel([given.get(name, blank) for _, given in self._hours])
                    for name in {name for _, given in self._hours for name in given}
                },
            },
            nan_to_null=True,
        )
        return {
            "units": UNITS.of_rows(self._units),
            "offers": OFFERS.of_rows(self._offers),
            "start_costs": START_COSTS.of_rows(self._start_costs),
            "unit_hours": UNIT_HOURS.completed(unit_hours),
            "storage": STORAGE.of_rows(self._storage),
            "storage_hours": STORAGE_HOURS.of_rows(self._storage_hours),
        }
