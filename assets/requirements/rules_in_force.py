"""The study's rules as they stand on one day, as pieces of a design."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from assets.base.day import Day
from assets.base.study.rules import CurveStep, FacilityRule, StaticRequirement, in_force
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.model_case import loss_offsets_mw
from model.arrays import Series
from model.errors import InputError
from model.reserves import area_design
from model.reserves.curves import proportional_curve, static_curve
from model.reserves.design import (
    Area,
    Criterion,
    Facility,
    Product,
    ReliefStep,
    Requirement,
    Step,
)
from model.system.case import Case


class RulesInForce:
    def __init__(self, study: Study, tables: Tables, case: Case, day: Day) -> None:
        self.study, self.tables, self.case, self.day = study, tables, case, day
        self.rules_date = study.rules_date(day.date)
        self._limit_scale = study.settings.what_if.contingency_limit_scale
        self.areas = {
            name: Area(name, frozenset(members.zones), frozenset(members.buses))
            for name, members in study.reserves.areas.items()
        }
        self.system = self.areas[study.reserves.system_area]

    def nodal_facilities(self, forecast_reserves: bool) -> list[Facility]:
        rules = in_force(self.study.facilities.facility, self.rules_date)
        return [self._facility(rule, forecast_reserves) for rule in rules]

    def area(self, name: str, user: str) -> Area:
        if name not in self.areas:
            raise InputError(f"rules: {user} names area '{name}', which is not in reserves.toml")
        return self.areas[name]

    @cached_property
    def static_requirements(self) -> list[Requirement]:
        return [
            Requirement(
                self.areas[rule.area],
                rule.product,
                static_curve([(self._hourly_mw(s), s.price) for s in rule.steps]),
            )
            for rule in in_force(self.study.reserves.requirement, self.rules_date)
        ]

    def _hourly_mw(self, step: CurveStep) -> Series:
        is_weekend = self.day.date.weekday() >= 5
        mw = step.weekend_mw if is_weekend and step.weekend_mw is not None else step.mw
        if isinstance(mw, list):
            return np.array([mw[self.day.local(start).hour] for start in self.day.hours])
        return mw

    def shortage_price(self, area: str, product: Product) -> float:
        """The area's dearest static price: that in force, or else that of its first rule."""
        rules: list[StaticRequirement] = [
            rule
            for rule in self.study.reserves.requirement
            if (rule.area, rule.product) == (area, product)
        ]
        if not rules:
            raise InputError(
                f"rules: area '{area}' has no static {product} requirement to take a shortage price "
                "from; add one to reserves.toml, with mw = 0 if need be"
            )
        chosen = in_force(rules, self.rules_date) or sorted(rules, key=lambda rule: rule.start)
        return chosen[0].steps[0].price

    def nodal_system_requirements(self) -> list[Requirement]:
        dynamic, system = self.study.market.dynamic, self.system
        curve = proportional_curve(
            dynamic.first_step_price,
            [(step.mw, step.price) for step in dynamic.tail],
            first_step_second_largest=dynamic.first_step_second_largest,
        )
        return [
            *(
                Requirement(
                    system,
                    product,
                    (Step(self.shortage_price(system.name, product), largest=share),),
                )
                for product, share in (
                    (Product.SPIN_10, dynamic.spin_share),
                    (Product.TOTAL_10, 1.0),
                )
            ),
            Requirement(system, Product.TOTAL_30, curve),
        ]

    def element(self, name: str, user: str) -> tuple[dict[str, float], tuple[Series, Series]]:
        """A branch's or interface's members, and its limits along and against its direction."""
        grid = self.case.grid
        for interface in grid.interfaces:
            if interface.name == name:
                return dict(interface.branches), (interface.max_mw, -interface.min_mw)
        if name not in grid.branch_index:
            raise InputError(f"rules: {user} names '{name}', which is no branch or interface")
        branch = grid.branches[grid.branch_index[name]]
        return {name: 1.0}, (branch.limit_mw, -branch.min_mw)

    def _facility(self, rule: FacilityRule, forecast_reserves: bool) -> Facility:
        branches, limits_mw = self.element(rule.element, f"facility '{rule.name}'")
        limit_mw = limits_mw[rule.reversed]
        ratings_mw: dict[str, Series] = {"normal": limit_mw}
        lte = (
            self.tables["branches"].filter(pl.col("branch") == rule.element)["lte_mw"].drop_nulls()
        )
        ratings_mw |= {"lte": lte[0]} if len(lte) else {}
        ratings_mw |= {name: limit_mw + mw for name, mw in rule.ratings_above_limit_mw.items()}
        ratings_mw |= rule.ratings_mw

        criteria = []
        for each in self.study.facilities.criteria[rule.criteria]:
            product = Product(each.product)
            share = self.study.market.dynamic.spin_share if product == Product.SPIN_10 else 1.0
            criterion = Criterion(
                product,
                each.rating,
                each.transmission_losses,
                each.source_losses,
                "bid",
                share,
                share,
            )
            criteria.append(criterion)
            if forecast_reserves and product == Product.TOTAL_30:
                criteria.append(replace(criterion, load="forecast"))
        given = {Product(product): price for product, price in rule.shortage_prices.items()}
        return Facility(
            name=rule.name,
            area=self.area(rule.area, f"facility '{rule.name}'"),
            branches={name: -sign if rule.reversed else sign for name, sign in branches.items()},
            ratings_mw={name: mw * self._limit_scale for name, mw in ratings_mw.items()},
            criteria=tuple(criteria),
            curves={
                product: (
                    ReliefStep(given.get(product) or self.shortage_price(rule.area, product)),
                )
                for product in dict.fromkeys(criterion.product for criterion in criteria)
            },
            outages=tuple(rule.outages),
            derates_mw={name: tuple(mw) for name, mw in rule.derates_mw.items()},
        )

    def area_system_requirements(self) -> list[Requirement]:
        curves = {each.product: each.steps for each in self.nodal_system_requirements()}
        return [
            area_design.system_requirement(
                self.system, Product(product), multiplier, curves[Product(product)]
            )
            for product, multiplier in self.study.area_design.system_multipliers.items()
        ]

    def secured_area(
        self, area: Area, load: Literal["bid", "forecast"], exceedance_mw: Series | None
    ) -> Facility:
        rules = {
            self.area(rule.name, "area_design.toml"): rule for rule in self.study.area_design.area
        }
        if area not in rules:
            raise InputError(f"rules/area_design.toml has no limits for area '{area.name}'")
        rule = rules[area]
        base_mw: Series = 0.0
        if rule.limit_of:
            base_mw = rule.limit_scale * self.element(rule.limit_of, f"area '{area.name}'")[1][0]
        given = rule.model_dump(
            include={field.name for field in fields(area_design.ImportLimits)}, exclude_none=True
        )
        multipliers = {
            Product(product): multiplier for product, multiplier in rule.multipliers.items()
        }
        return area_design.secured_area(
            area,
            area_design.ImportLimits(
                **{name: (base_mw + mw) * self._limit_scale for name, mw in given.items()}
            ),
            multipliers,
            {product: self.shortage_price(area.name, product) for product in multipliers},
            load=load,
            exceedance_mw=exceedance_mw,
            loss_offset_mw=self._loss_offset_mw(area),
        )

    def _loss_offset_mw(self, area: Area) -> Series:
        """The area's part of its zones' offsets, by its part of their load."""
        grid = self.case.grid
        offsets_mw = loss_offsets_mw(self.tables, grid, self.day)
        return 0.0 if offsets_mw is None else (grid.zone_shares @ area.inside(grid)) @ offsets_mw
