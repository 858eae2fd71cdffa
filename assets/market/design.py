"""A design file and the rules in force, as the model's `Design` for one day."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from assets.cases.day import Day
from assets.study.rules import CurveStep, DesignFile, FacilityRule, StaticRequirement, in_force
from assets.study.study import Study
from assets.tables.schema import Tables
from model.arrays import Series
from model.errors import InputError
from model.reserves.curves import proportional_curve, static_curve, with_forecast_gap
from model.reserves.design import (
    Area,
    Criterion,
    Design,
    Facility,
    InflowRule,
    Product,
    ReliefStep,
    Requirement,
    ReserveCap,
    SourceCap,
    Step,
)
from model.reserves.validation import validate_design
from model.system.case import Case


class DayRules:
    """The study's rules as they stand on one day."""

    def __init__(self, study: Study, tables: Tables, case: Case, day: Day) -> None:
        self.study, self.tables, self.case, self.day = study, tables, case, day
        self.rules_date = study.rules_date(day.date)
        self.areas = {
            name: Area(name, frozenset(members.zones), frozenset(members.buses))
            for name, members in study.reserves.areas.items()
        }
        self.system = self.areas[study.reserves.system_area]

    def design(self, name: str) -> Design:
        switches, reserves, market = self.study.design(name), self.study.reserves, self.study.market
        requirements = [
            requirement
            for requirement in self.static_requirements
            if requirement.product == Product.REGULATION
            or self.method(switches, requirement.area) == "static"
        ]
        if switches.system_requirement == "nodal":
            requirements += self._system_requirements()
        if switches.forecast_reserves:
            requirements = [self._with_forecast_gap(each) for each in requirements]
        facilities = [
            facility
            for facility in self.nodal_facilities(switches.forecast_reserves)
            if self.method(switches, facility.area) == "nodal"
        ]
        caps, inflow_rules = [], []
        for limited in reserves.export_limited:
            area = self.areas[limited.area]
            if switches.inflow_rule:
                branches, _ = self.element(limited.inflow_interface, f"the inflow of '{area.name}'")
                inflow_rules.append(InflowRule(area, branches, limited.inflow_excess_price))
                continue
            caps += [
                ReserveCap(
                    area, each.steps[-1].fixed_mw, market.cap_excess_price, limited.paid_as_zone
                )
                for each in self.static_requirements
                if (each.area, each.product) == (area, Product.TOTAL_30)
            ]
        cap_mw = reserves.source_cap_mw if switches.source_cap else None
        design = Design(
            name=name,
            requirements=tuple(requirements),
            facilities=tuple(facilities),
            reserve_caps=tuple(caps),
            inflow_rules=tuple(inflow_rules),
            source_cap=SourceCap(cap_mw, market.cap_excess_price) if cap_mw else None,
        )
        validate_design(design, self.case)
        return design

    def nodal_facilities(self, forecast_reserves: bool) -> list[Facility]:
        rules = in_force(self.study.facilities.facility, self.rules_date)
        return [self._facility(rule, forecast_reserves) for rule in rules]

    def notices(self, name: str) -> list[str]:
        return []

    def uncertainty_mw(self, name: str, market: str) -> dict:
        return {}

    def method(self, switches: DesignFile, area: Area) -> str:
        return switches.system_requirement if area == self.system else switches.method(area.name)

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

    def _system_requirements(self) -> list[Requirement]:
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

    def _with_forecast_gap(self, requirement: Requirement) -> Requirement:
        if (requirement.area, requirement.product) != (self.system, Product.TOTAL_30):
            return requirement
        return replace(requirement, steps=with_forecast_gap(requirement.steps))

    def element(self, name: str, user: str) -> tuple[dict[str, float], tuple[Series, Series]]:
        """A branch's or interface's members, and its limits along and against its direction."""
        grid = self.case.grid
        for interface in grid.interfaces:
            if interface.name == name:
                return dict(interface.branches), (interface.max_mw, -interface.min_mw)
        if name not in grid.branch_index:
            raise InputError(f"rules: {user} names '{name}', which is no branch or interface")
        limit_mw = grid.branches[grid.branch_index[name]].limit_mw
        return {name: 1.0}, (limit_mw, limit_mw)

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
            ratings_mw=ratings_mw,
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
