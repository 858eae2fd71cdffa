"""Instances of the IEEE PES pglib-uc benchmark: one bus, hourly periods, one spinning reserve."""

import json
from dataclasses import replace
from itertools import pairwise
from math import inf, isfinite
from pathlib import Path
from typing import Any

import numpy as np

from model.clearing.passes import commit, explained, opened
from model.clearing.relaxation import Relaxation
from model.errors import InfeasibleError, InputError
from model.program.search import Effort, Proof
from model.reserves.design import Area, Design, Product, Requirement, Step
from model.system.case import Case, MarketRules
from model.system.grid import Bus, Grid
from model.system.resources import OfferBlock, ReserveOffers, StartCost, Unit, UnitState

BUS = "system"
# The benchmark's demand and reserve are hard. At this many times the dearest unit's cost of a
# start and an hour online, a shortage is seldom worth having where it can be avoided.
PENALTY_MULTIPLE = 10


def read_instance(path: Path) -> tuple[Case, Design]:
    try:
        instance = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    place = "the top level"
    try:
        periods = int(instance["time_periods"])
        demand_mw = _series(instance, "demand", periods)
        reserves_mw = _series(instance, "reserves", periods) if "reserves" in instance else 0.0
        units = []
        for name, fields in instance["thermal_generators"].items():
            place = f"thermal generator '{name}'"
            units.append(_thermal(name, fields))
        for name, fields in instance.get("renewable_generators", {}).items():
            place = f"renewable generator '{name}'"
            low, high = (
                _series(fields, f"power_output_{e}", periods) for e in ("minimum", "maximum")
            )
            units.append(
                Unit(name=f"{name} (renewable)", bus=BUS, min_mw=low.clip(min=0), max_mw=high)
            )
        dearest_usd = max(
            (
                max(float(start["cost"]) for start in fields["startup"])
                + float(fields["piecewise_production"][-1]["cost"])
                for fields in instance["thermal_generators"].values()
            ),
            default=0.0,
        )
    except KeyError as error:
        raise InputError(f"{path}: {place} has no {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: {place} is not in the pglib-uc format: {error}") from error

    for unit in units:
        if cause := _contradiction(unit):
            raise InfeasibleError(f"{path}: infeasible: unit '{unit.name}' {cause}")
    penalty = PENALTY_MULTIPLE * max(dearest_usd, 1.0)
    case = Case(
        durations_h=np.ones(periods),
        grid=Grid((Bus(BUS, BUS),), BUS),
        units=tuple(units),
        fixed_load_mw=demand_mw[None, :],
        rules=MarketRules(
            load_shed_usd_per_mwh=penalty,
            surplus_usd_per_mwh=penalty,
            reserves_share_ramp=True,
            literal_limits=True,
        ),
    )
    spin = Requirement(Area(BUS, frozenset([BUS])), Product.SPIN_10, (Step(penalty, reserves_mw),))
    return case, Design(name="pglib-uc", requirements=(spin,))


def _series(fields: dict[str, Any], name: str, periods: int) -> np.ndarray:
    values = np.array(fields[name], dtype=float)
    if values.shape != (periods,) or not np.isfinite(values).all():
        raise ValueError(f"'{name}' needs {periods} numbers")
    return values


def _cheapest_curve(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The benchmark may mix any of its (MW, cost) points, so only their lower hull counts."""
    hull: list[tuple[float, float]] = []
    for mw, usd in sorted(points):
        if hull and mw - hull[-1][0] < 1e-9:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], (mw, usd)):
            hull.pop()
        hull.append((mw, usd))
    return hull


def _slope(one: tuple[float, float], other: tuple[float, float]) -> float:
    return (other[1] - one[1]) / (other[0] - one[0])


def _number(fields: dict[str, Any], name: str, at_least: float = -inf) -> float:
    value = float(fields[name])
    if not (isfinite(value) and value >= at_least):
        raise ValueError(f"'{name}' cannot be {value:g}")
    return value


def _thermal(name: str, fields: dict[str, Any]) -> Unit:
    min_mw, max_mw, ramp_up_mw, ramp_down_mw = (
        _number(fields, key, 0)
        for key in (
            "power_output_minimum",
            "power_output_maximum",
            "ramp_up_limit",
            "ramp_down_limit",
        )
    )
    if min_mw > max_mw:
        raise ValueError(f"its minimum of {min_mw:g} MW is above its maximum of {max_mw:g} MW")
    if fields["unit_on_t0"] not in (0, 1):
        raise ValueError("'unit_on_t0' must be 0 or 1")
    is_on = bool(fields["unit_on_t0"])
    if is_on and fields.get("time_down_t0") and len(fields["startup"]) > 1:
        raise ValueError("it is online at the start, so its 'time_down_t0' must be 0")
    given = [(_number(p, "mw"), _number(p, "cost")) for p in fields["piecewise_production"]]
    # The first point stands for the minimum, whatever its MW.
    points = _cheapest_curve([(mw - given[0][0] + min_mw, usd) for mw, usd in given])
    offer = [
        OfferBlock(upper[0], _slope(lower, upper))
        for lower, upper in pairwise(points)
        if upper[0] > min_mw + 1e-9
    ] or [OfferBlock(min_mw, 0.0)]
    minimum_usd = float(np.interp(min_mw, [mw for mw, _ in points], [usd for _, usd in points]))
    return Unit(
        name=name,
        bus=BUS,
        committable=True,
        must_run=bool(fields["must_run"]),
        min_mw=min_mw,
        max_mw=max_mw,
        offer=tuple(offer),
        no_load_usd_per_h=minimum_usd - min_mw * float(offer[0].usd_per_mwh),
        start_costs=tuple(
            StartCost(_number(s, "lag"), _number(s, "cost")) for s in fields["startup"]
        ),
        min_up_h=_number(fields, "time_up_minimum"),
        min_down_h=_number(fields, "time_down_minimum"),
        ramp_mw_per_min=ramp_up_mw / 60,
        ramp_down_mw_per_min=ramp_down_mw / 60,
        # The benchmark's ramp limit also binds in the period of a start.
        startup_limit_mw=min(_number(fields, "ramp_startup_limit"), min_mw + ramp_up_mw),
        shutdown_limit_mw=_number(fields, "ramp_shutdown_limit"),
        reserve_offers=ReserveOffers(spin10=0.0),
        initial=UnitState(
            is_on,
            _number(fields, "time_up_t0" if is_on else "time_down_t0"),
            _number(fields, "power_output_t0"),
            is_held_down=True,
        ),
    )


def _contradiction(unit: Unit) -> str | None:
    """The limits that would yield to each other in a market, and in the benchmark do not."""
    state = unit.initial
    if state is None:
        is_inverted = np.greater(unit.min_mw, unit.max_mw).any()
        return "has a minimum above its maximum" if is_inverted else None
    output_mw = state.output_mw or 0.0
    if state.on and output_mw > unit.max_mw + 1e-6:
        return f"starts at {output_mw:g} MW, above its maximum"
    if state.on and output_mw + unit.ramp_mw_per_min * 60 < unit.min_mw - 1e-6:
        return f"starts at {output_mw:g} MW, more than its ramp below its minimum"
    if unit.must_run and not state.on and state.hours_in_state < unit.min_down_h:
        return "must run, but has not served its minimum down time"
    return None


def _relaxed(case: Case, design: Design) -> Relaxation:
    """The library's tight ramps call on most units, so it is quicker to start with them all.

    It is solved to the end, since the dive near a relaxation needs one that breaks no row.
    """
    start = opened(case, design, every_unit=True)
    with explained(case, design, "bid pass"):
        start.solver.solve()
    return start


def solve_instance(path: Path, effort: Effort) -> Proof:
    """Shortages are priced at first, since the search is quicker where no rounding is a dead end."""
    case, design = read_instance(path)
    try:
        proof, schedule = commit(case, design, effort, _relaxed(case, design))
    except (InputError, InfeasibleError) as error:
        verdict = "infeasible: " * isinstance(error, InfeasibleError)
        raise type(error)(f"{path}: {verdict}{error}") from error
    if not schedule.shortages:
        return proof
    rules = replace(case.rules, load_shed_usd_per_mwh=inf, surplus_usd_per_mwh=inf)
    (spin,) = design.requirements
    hard = replace(spin, steps=(replace(spin.steps[0], usd_per_mwh=inf),))
    try:
        return commit(replace(case, rules=rules), replace(design, requirements=(hard,)), effort)[0]
    except InfeasibleError:
        short = schedule.shortages[0]
        what = "the reserve" if short.kind == "reserve" else "demand"
        raise InfeasibleError(
            f"{path}: infeasible: found no schedule that meets {what} in period {short.period + 1} "
            f"(off by {short.mw:.6g} MW)"
        ) from None
