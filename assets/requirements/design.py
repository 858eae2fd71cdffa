"""A design file and the rules in force, as the model's `Design` for one day."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from assets.base.study.rules import DesignFile
from assets.base.tables.columns import DAY_AHEAD
from assets.ingest.day_inputs import DayInputs
from assets.requirements.error_history import Histories
from assets.requirements.rules_in_force import RulesInForce
from assets.requirements.uncertainty import DayUncertainty
from model.reserves.area_design import system_intermittent_contingency
from model.reserves.curves import with_forecast_gap
from model.reserves.design import (
    Area,
    Design,
    Facility,
    InflowRule,
    Product,
    Requirement,
    ReserveCap,
    SourceCap,
)
from model.reserves.validation import validate_design
from model.uncertainty.reserves import UncertaintyReserves, with_uncertainty


class DayRules(RulesInForce):
    def __init__(self, inputs: DayInputs, histories: Histories) -> None:
        super().__init__(inputs.study, inputs.tables, inputs.case, inputs.day)
        self.inputs = inputs
        self.errors = DayUncertainty(
            self.study, self.tables, self.case, self.day, self.areas, self.system, histories
        )

    def design(self, name: str, market: str = DAY_AHEAD) -> Design:
        """By hour. In real time, uncertainty reserves are added later, beside scarcity."""
        switches, reserves = self.study.design(name), self.study.reserves
        if not switches.reserves:
            return Design(name=name)
        is_day_ahead = market == DAY_AHEAD
        if not is_day_ahead:
            switches = switches.model_copy(update={"forecast_reserves": False})
        cap_mw = reserves.source_cap_mw if switches.source_cap else None
        design = Design(
            name=name,
            requirements=tuple(self._requirements(switches)),
            facilities=tuple(self._facilities(switches, is_day_ahead)),
            reserve_caps=() if switches.inflow_rule else tuple(self._reserve_caps()),
            inflow_rules=tuple(self._inflow_rules()) if switches.inflow_rule else (),
            source_cap=SourceCap(cap_mw, self.study.market.cap_excess_price) if cap_mw else None,
        )
        validate_design(design, self.case)
        added = self.uncertainty(name, market)
        return with_uncertainty(design, self.case, added) if added and is_day_ahead else design

    def uncertainty(self, name: str, market: str) -> UncertaintyReserves | None:
        return (
            self.errors.reserves(market) if self.study.design(name).uncertainty_reserves else None
        )

    def notices(self, name: str, market: str = DAY_AHEAD) -> list[str]:
        switches = self.study.design(name)
        notices = self.errors.notices(market) if switches.uncertainty_reserves else []
        notices = [*notices, *self._uncovered()]
        if any(self._method(switches, area) == "area" for area in self.areas.values()):
            notices += self.errors.exceedance_notices()
            if self.case.forecast_load_mw is None:
                notices.append("there is no load forecast, so the area design secures bid load")
        return notices

    def _uncovered(self) -> Iterator[str]:
        grid = self.case.grid
        in_system = self.system.inside(grid)
        in_any = np.any([area.inside(grid) for area in self.areas.values()], axis=0)
        for zone, members in zip(grid.zones, grid.in_zone, strict=True):
            if (outside := members & ~in_system).any():
                what = f"zone '{zone}'"
                if (members & in_system).any():
                    names = ", ".join(grid.buses[bus].name for bus in np.flatnonzero(outside)[:10])
                    what = f"part of {what} ({names})"
                where = "outside the system area" if in_any[outside].any() else "in no reserve area"
                yield (
                    f"{what} lies {where} of rules/reserves.toml, so its reserves do not count "
                    f"toward '{self.system.name}'"
                )

    def _method(self, switches: DesignFile, area: Area) -> str:
        return switches.system_requirement if area == self.system else switches.method(area.name)

    def _requirements(self, switches: DesignFile) -> list[Requirement]:
        requirements = [
            each
            for each in self.static_requirements
            if each.product == Product.REGULATION or self._method(switches, each.area) == "static"
        ]
        if switches.system_requirement == "nodal":
            requirements += self.nodal_system_requirements()
        elif switches.system_requirement == "area":
            requirements += self.area_system_requirements()
        return [
            replace(each, steps=with_forecast_gap(each.steps))
            if switches.forecast_reserves
            and (each.area, each.product) == (self.system, Product.TOTAL_30)
            else each
            for each in requirements
        ]

    def _facilities(self, switches: DesignFile, is_day_ahead: bool) -> list[Facility]:
        facilities = [
            each
            for each in self.nodal_facilities(switches.forecast_reserves)
            if self._method(switches, each.area) == "nodal"
        ]
        has_forecast = is_day_ahead and self.case.forecast_load_mw is not None
        load: Literal["bid", "forecast"] = "forecast" if has_forecast else "bid"
        for area in self.areas.values():
            if self._method(switches, area) != "area":
                continue
            exceedance_mw = self.errors.exceedance_mw(area)
            if area != self.system:
                facilities.append(self.secured_area(area, load, exceedance_mw))
            elif exceedance_mw is not None and (
                multiplier := self.study.area_design.system_multipliers.get("30T")
            ):
                price = self.study.market.dynamic.first_step_price
                facilities.append(
                    system_intermittent_contingency(area, multiplier, price, exceedance_mw)
                )
        return facilities

    def _reserve_caps(self) -> list[ReserveCap]:
        return [
            ReserveCap(
                each.area,
                each.steps[-1].fixed_mw,
                self.study.market.cap_excess_price,
                limited.paid_as_zone,
            )
            for limited in self.study.reserves.export_limited
            for each in self.static_requirements
            if (each.area.name, each.product) == (limited.area, Product.TOTAL_30)
        ]

    def _inflow_rules(self) -> list[InflowRule]:
        return [
            InflowRule(
                self.areas[limited.area],
                self.element(limited.inflow_interface, f"the inflow of '{limited.area}'")[0],
                limited.inflow_excess_price,
            )
            for limited in self.study.reserves.export_limited
        ]
