"""Small systems for the model's tests."""

from dataclasses import replace
from math import inf

import numpy as np

from model.audit.audit import audit_outcome
from model.clearing.passes import clear_day_ahead
from model.program.search import Effort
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
    SourceCap,
    Step,
)
from model.settlement.positions import Positions
from model.system.case import Case, MarketRules
from model.system.grid import Branch, Bus, Grid, Interface, Link
from model.system.resources import (
    Bid,
    OfferBlock,
    ReserveLimits,
    ReserveOffers,
    StartCost,
    Storage,
    Unit,
    UnitState,
)

SPIN, TEN, THIRTY = Product.SPIN_10, Product.TOTAL_10, Product.TOTAL_30
ONE_BUS = Grid((Bus("A", "A"),), "A")
SYSTEM = Area("NYCA", frozenset("A"))
NO_RESERVES = Design(name="none")
# The nine steps of the 2023 slides.
TAIL = [(55, 625), (55, 500), (55, 375), (55, 300), (55, 225), (55, 175), (125, 100), (200, 40)]
# An upstream bus U that feeds the area at D over one line.
RADIAL = Grid((Bus("U", "U"), Bus("D", "D")), "U", (Branch("tie", "U", "D", 0.1),))
DOWNSTREAM = Area("D", frozenset("D"))


def unit(name, max_mw, price=0.0, bus="A", **fields):
    return Unit(
        name=name, bus=bus, max_mw=max_mw, **({"offer": (OfferBlock(inf, price),)} | fields)
    )


def reserve_unit(name, max_mw, price, bus="A", product="spin10", **fields):
    """Holds reserves, is too dear to make energy, and is no contingency."""
    return unit(
        name,
        max_mw,
        900,
        bus,
        reserve_offers=ReserveOffers(**{product: price}),
        pooled=True,
        **fields,
    )


def case_of(units, load, grid=ONE_BUS, forecast=None, hours=None, **fields):
    """Loads are by period, and all at the grid's last bus."""

    def at_last_bus(values):
        return np.outer(
            np.arange(len(grid.buses)) == len(grid.buses) - 1, np.atleast_1d(values)
        ).astype(float)

    return Case(
        durations_h=np.array(hours or [1.0] * np.size(load)),
        grid=grid,
        units=tuple(units),
        fixed_load_mw=at_last_bus(load),
        forecast_load_mw=None if forecast is None else at_last_bus(forecast),
        **fields,
    )


def clear(case, design=NO_RESERVES, **options):
    """To optimality, and audited."""
    cleared = clear_day_ahead(case, design, Effort(gap=0.0), **options)
    assert audit_outcome(case, design, cleared.outcome, cleared.totals, **options) == []
    return cleared


def positions_of(case, outcome):
    flows, hours = outcome.flows, case.durations_h
    rent_usd = (flows.usd_per_mwh * flows.settled_flow_mw * hours).sum() + sum(
        c.usd_per_mwh * c.settled_flow_mw * hours[c.period] for c in outcome.limiting_constraints
    )
    return Positions(case, outcome.schedule, outcome.prices, rent_usd)


def required(cleared, area, product):
    (found,) = (r for r in cleared.outcome.area_reserves if (r.area, r.product) == (area, product))
    return found.required_mw


def static_system(area=SYSTEM):
    return Design(
        name="static",
        requirements=(
            Requirement(area, SPIN, static_curve([(655, 775)])),
            Requirement(area, TEN, static_curve([(1310, 750)])),
            Requirement(area, THIRTY, static_curve([(1965, 750), *TAIL])),
        ),
        source_cap=SourceCap(1310, 5000),
    )


def dynamic_requirements(area=SYSTEM, forecast_gap=False):
    curve = proportional_curve(750, TAIL)
    return (
        Requirement(area, SPIN, (Step(775, largest=0.5),)),
        Requirement(area, TEN, (Step(750, largest=1),)),
        Requirement(area, THIRTY, with_forecast_gap(curve) if forecast_gap else curve),
    )


def facility(criteria, ratings, area=DOWNSTREAM, branches=None, price=500, **fields):
    return Facility(
        name="facility",
        area=area,
        branches=branches or {"tie": 1},
        ratings_mw=ratings,
        criteria=tuple(criteria),
        curves={criterion.product: (ReliefStep(price),) for criterion in criteria},
        **fields,
    )


def random_market(seed, commitment=True, periods=3):
    """A meshed four-bus system with every kind of resource, and a nodal design on it."""
    random = np.random.default_rng(seed)
    draw = random.uniform
    buses = tuple(
        Bus(name, "up" if name < "c" else "down", draw(0.5, 1), 0 if name == "a" else draw(0, 0.05))
        for name in "abcd"
    )
    ends = ("ab", "ac", "bd", "cd", "ad")
    branches = tuple(Branch(name, *name, draw(0.05, 0.2), draw(120, 300)) for name in ends)
    grid = Grid(
        buses,
        "a",
        branches,
        (Interface("down", {"ac": 1, "bd": 1, "ad": 1}, draw(200, 400, periods)),),
    )
    units = []
    for index, bus in enumerate("aabbccdd"):
        max_mw, price, on = draw(100, 220), draw(10, 30) + 5 * index, bool(random.integers(2))
        fields = {}
        if commitment and index % 2:
            fields = {
                "committable": True,
                "min_mw": 0.3 * max_mw,
                "no_load_usd_per_h": draw(0, 300),
                "start_costs": (StartCost(0, 200), StartCost(2, draw(200, 900))),
                "min_up_h": random.integers(1, 3),
                "min_down_h": random.integers(1, 3),
                "start_time_min": random.choice([5, 20, 120]),
                "initial": UnitState(on, random.integers(1, 4), 0.3 * max_mw * on),
            }
        units.append(
            unit(
                f"g{index}",
                max_mw,
                bus=bus,
                offer=(OfferBlock(max_mw / 2, price), OfferBlock(max_mw, price + draw(1, 9))),
                reserve_offers=ReserveOffers(*draw(1, 9, 5)),
                ramp_mw_per_min=draw(1.5, 6),
                group="pair" if index in (4, 6) else None,
                **fields,
            )
        )
    load_mw = draw(40, 130, (4, periods))
    case = Case(
        durations_h=random.choice([0.5, 1.0], periods),
        grid=grid,
        units=tuple(units),
        storage=(
            Storage(
                name="store",
                bus="d",
                discharge_mw=30,
                charge_mw=30,
                capacity_mwh=60,
                initial_mwh=30,
                final_mwh=30,
                charge_efficiency=0.9,
                reserve_offers=ReserveOffers(spin10=2),
            ),
        ),
        bids=(
            Bid("seller", "down", "virtual_supply", 25.0, draw(20, 50)),
            Bid("buyer", "up", "virtual_load", 15.0, draw(20, 50)),
            Bid("factory", "down", "load", 20.0, draw(30, 70)),
        ),
        fixed_load_mw=load_mw,
        forecast_load_mw=load_mw * draw(0.95, 1.25, (4, periods)),
        loss_offset_mw=3.0,
        rules=MarketRules(),
    )
    system, down = Area("system", frozenset(["up", "down"])), Area("down", frozenset(["down"]))
    criteria = [
        Criterion(SPIN, "lte", 1, flow_share=0.5, loss_share=0.5),
        Criterion(TEN, "lte", 0, 1),
    ]
    criteria += [
        Criterion(THIRTY, "lte", lines, sources, load)
        for lines, sources in ((1, 0), (2, 0), (0, 2), (1, 1))
        for load in ("bid", "forecast")
    ]
    design = Design(
        name="dynamic",
        requirements=(
            *dynamic_requirements(system, True),
            Requirement(system, Product.REGULATION, (Step(500, 10.0),)),
        ),
        facilities=(
            facility(criteria, {"lte": draw(80, 200)}, down, {"ad": 1}, 60, outages=("ac", "bd")),
        ),
    )
    return case, design


def tight_market(seed, periods=6):
    """`random_market` with slow and stubborn units, DC links, and outages and derates of anything."""
    case, design = random_market(seed, periods=periods)
    random = np.random.default_rng([seed, 1])
    draw = random.uniform

    def sometimes(share):
        return random.random(periods) < share

    units = []
    for each in case.units:
        size_mw = each.max_mw
        min_mw = size_mw * random.choice([0, 0.3, 0.6, 1] + [-0.5] * (not each.committable))
        on = not each.committable or bool(random.integers(2))
        is_hydro = min_mw == 0 and random.random() < 0.5
        left = np.where(sometimes(0.2), draw(0, 1, periods), 1) * ~sometimes(0.15)
        units.append(
            replace(
                each,
                max_mw=size_mw * left if random.random() < 0.7 else size_mw,
                min_mw=min_mw * np.where(sometimes(0.1), draw(0, 1.5, periods), 1) * (left > 0),
                must_run=sometimes(random.choice([0, 0.3, 1])),
                ramp_mw_per_min=random.choice([0.2, 0.7, 3, inf]),
                ramp_down_mw_per_min=inf if is_hydro else random.choice([None, 0.3]),
                min_up_h=random.integers(0, 6),
                min_down_h=random.integers(0, 6),
                shutdown_usd=draw(0, 50),
                energy_limit_mwh=draw(50, 400) if is_hydro else inf,
                initial=UnitState(on, random.integers(1, 4), draw(min_mw, size_mw) * on),
                reserve_limits=ReserveLimits(spin10=draw(0, 60, periods)),
            )
        )
    units.append(unit("islander", 40, draw(10, 60), "e", reserve_offers=ReserveOffers(spin10=1)))
    link = Link(draw(-40, 10), draw(0, 0.1), draw(0, 2), draw(0, 3))
    branches = (
        *case.grid.branches[:-1],
        replace(case.grid.branches[-1], phase_shift_deg=draw(-3, 3)),
        Branch("cable", "b", "e", 0.0, draw(10, 60), link=link),
        Branch("bypass", "a", "c", 0.0, draw(10, 60), link=link),
    )
    grid = replace(
        case.grid,
        buses=(*case.grid.buses, Bus("e", "down", 0.2, 0.02)),
        branches=tuple(replace(b, in_service=~sometimes(0.2)) for b in branches),
    )
    store = replace(case.storage[0], standing_loss_per_h=0.02, inflow_mw=3.0, cyclic=seed % 2 == 0)
    island_mw = draw(-5, 50, (1, periods))
    case = replace(
        case,
        grid=grid,
        units=tuple(units),
        storage=(replace(store, in_service=~sometimes(0.2)),),
        fixed_load_mw=np.vstack([case.fixed_load_mw, island_mw]),
        forecast_load_mw=np.vstack([case.forecast_load_mw, island_mw]),
    )
    inflow = InflowRule(design.facilities[0].area, {"ac": 1, "bd": 1, "ad": 1, "bypass": 1}, 2000)
    return case, replace(design, inflow_rules=(inflow,) * (seed % 3 == 0))
