"""A published day's markets, with the case and the design that each was cleared on.

Inputs and results come from the store. Rules come from the study's files as they are now, so all
that is told from them is first checked against a stored figure.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from assets.base.stages.stage import Stage
from assets.base.store.publications import Publication, Publications
from assets.base.store.store import Bundle, Store
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD
from assets.base.tables.schema import Table, Tables
from assets.clearing.cleared import Cleared
from assets.clearing.outcome_tables import Labels
from assets.clearing.real_time import real_time_clearing
from assets.clearing.relaxed import stored_centre
from assets.clearing.relaxed_tables import RELAXED_PRICES
from assets.clearing.start import STATE, stored_state
from assets.clearing.tables import CLEARING_TABLES
from assets.ingest.day_inputs import DayInputs
from assets.ingest.inputs import GROUPS, kept_tables
from assets.ingest.source_files import SourceFiles
from assets.ingest.stamps import Stamps
from assets.requirements.day_designs import DayDesigns
from assets.requirements.design import DayRules
from assets.requirements.error_history import Histories
from assets.requirements.forecast_errors import error_history
from assets.requirements.scarcity_inputs import scarcity_inputs
from assets.requirements.tables import FORECAST_ERRORS, UNCERTAINTY
from model.clearing.state import starting_from
from model.clearing.traders import with_curves
from model.errors import MissingInputError
from model.reserves.design import Product
from model.system.case import Case
from model.uncertainty.reserves import UncertaintyReserves


class PublishedDay:
    """One day under one design. To a stage it stands in for the `Task`, and makes nothing."""

    def __init__(self, study: Study, publication: Publication) -> None:
        self.study, self.day, self.design = study, publication.date, publication.design
        self.real_time = "real_time" in publication.bundles
        self._publication, self._store = publication, Store(study.results)
        self._read: dict[tuple[str, str], pl.DataFrame] = {}

    def table(self, label: str, table: Table) -> pl.DataFrame:
        """Empty if the day has no such bundle."""
        if (label, table.name) not in self._read:
            place = self._publication.bundles.get(label)
            rows = self._store.read(place, table) if place else table.of_rows()
            self._read[label, table.name] = rows
        return self._read[label, table.name]

    def keep(self, label: str, made_from: object, schemas: Sequence[Table], *_: object) -> Bundle:
        if label not in self._publication.bundles:
            raise MissingInputError(
                f"the study now asks for '{label}', which the day did not store"
            )
        return Bundle(label, {each.name: self.table(label, each) for each in schemas}, 0, label)

    keep_read = keep

    def published_yesterday(
        self, design: str, label: str, table: Table
    ) -> tuple[Publication, pl.DataFrame] | None:
        found = Publications(self.study).get(self.day - timedelta(days=1), design)
        if found is None or label not in found.bundles:
            return None
        return found, self._store.read(found.bundles[label], table)

    @cached_property
    def _groups(self) -> dict[str, Tables]:
        return {group: self.keep(group, None, kept_tables(group)).tables for group in GROUPS}

    @cached_property
    def rules(self) -> DayRules:
        inputs = DayInputs(self.study, self.day, self._groups.values())
        return _StoredRules(inputs, self._histories(), self.table("uncertainty", UNCERTAINTY))

    def _histories(self) -> Histories:
        """The area design's exceedance forecast rests on the day-ahead errors, which are hourly."""
        rows = self.table("forecast_errors", FORECAST_ERRORS)
        if rows.is_empty() or rows["interval_start"].dt.minute().n_unique() > 1:
            return {0: "the day-ahead forecast errors are not part of this result"}
        rows = rows.with_columns(pl.col("untrue").fill_null(False))
        return {0: error_history(self.study, self.day, 0, lambda *_: rows)}

    def _started(self, case: Case) -> Case:
        if self.study.settings.chained and (
            before := self.published_yesterday(self.design, "day_ahead", STATE)
        ):
            return starting_from(case, stored_state(before[1]))
        state = stored_state(self.table("initial_state", STATE))
        given = {unit.name for unit in case.units if unit.initial}
        units = {name: unit for name, unit in state.units.items() if name not in given}
        return starting_from(case, replace(state, units=units))

    @cached_property
    def day_ahead(self) -> Cleared:
        case, design = self._started(self.rules.case), self.rules.design(self.design)
        centre = self._store.read(self._publication.baseline, RELAXED_PRICES)
        if centre.height:
            spread = self.study.settings.what_if.virtual_spread_usd_per_mwh
            case = with_curves(case, spread, stored_centre(case, centre))
        bundle = self.keep("day_ahead", None, CLEARING_TABLES)
        labels = Labels(self.day, DAY_AHEAD, self.design, self.rules.day.hours)
        return Cleared(labels, case, design, bundle, self.keep("day_ahead_audit", None, ()))

    @cached_property
    def real_time_market(self) -> Cleared:
        values: dict[str, Any] = {
            **self._groups,
            "source_files": SourceFiles(self.study, pl.DataFrame(), _NoStamps(), {}),
            "uncertainty_requirements": DayDesigns(self.rules, {}, {}),
            "day_ahead_clearing": _OneDesign(self.day_ahead, self._baseline),
        }
        values["scarcity_inputs"] = self._replayed(scarcity_inputs, values)
        return self._replayed(real_time_clearing, values)[self.design]

    def _baseline(self) -> Cleared:
        """Its stored tables, on the same case."""
        place = self._publication.baseline
        tables = {each.name: self._store.read(place, each) for each in CLEARING_TABLES}
        return replace(self.day_ahead, bundle=Bundle(place, tables, 0, place))

    def _replayed(self, stage: Stage, values: dict[str, Any]) -> Any:
        return stage.function(self, *(values[name] for name in stage.inputs))


class _OneDesign(dict[str, Cleared]):
    """A stage goes through this design alone, and may still look up the baseline."""

    def __init__(self, cleared: Cleared, baseline: Callable[[], Cleared]) -> None:
        super().__init__({cleared.design.name: cleared})
        self._baseline = baseline

    def __missing__(self, name: str) -> Cleared:
        return self._baseline()


class _NoStamps(Stamps):
    """The data folder is not needed, and may be gone."""

    def __init__(self) -> None:
        pass

    def of_files(self, day: date) -> str:
        return ""


class _StoredRules(DayRules):
    """With the uncertainty requirements as they were stored."""

    def __init__(self, inputs: DayInputs, histories: Histories, uncertainty: pl.DataFrame) -> None:
        super().__init__(inputs, histories)
        self._uncertainty = uncertainty

    def uncertainty(self, name: str, market: str) -> UncertaintyReserves | None:
        if (rows := self._uncertainty.filter(market=market)).is_empty():
            return None
        series = rows.group_by("area", "product").agg("requirement_mw")
        rules = self.study.uncertainty
        return UncertaintyReserves(
            {(area, Product(product)): np.array(mw) for area, product, mw in series.rows()},
            {Product.TOTAL_30: rules.price_30, Product.TOTAL_10: rules.price_10},
        )

    def notices(self, name: str, market: str = DAY_AHEAD) -> list[str]:
        return []
