"""Instances of the IEEE PES pglib-uc benchmark: one bus, hourly periods, one spinning reserve."""

import json
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from model.errors import InputError
from model.reserves.design import Area, Design, Product, Requirement, Step
from model.system.case import Case, MarketRules
from model.system.grid import Bus, Grid
from model.system.resources import OfferBlock, ReserveOffers, StartCost, Unit, UnitState

BUS = "system"
# The benchmark's demand and reserve are hard. At this many times the dearest unit's cost of a
# start and an hour online, a shortage is never worth having where it can be avoided.
PENALTY_MULTIPLE = 10


def read_instance(path: Path) -> tuple[Case, Design]:
    try:
        instance = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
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
            units.append(Unit(name=f"{name} (renewable)", bus=BUS, min_mw=low, max_mw=high))
        dearest_usd = max(
            (
                max(start["cost"] for start in fields["startup"])
                + fields["piecewise_production"][-1]["cost"]
                for fields in instance["thermal_generators"].values()
            ),
            default=0.0,
        )
    except KeyError as error:
        raise InputError(f"{path}: {place} has no {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError, ZeroDivisionError) as error:
        raise InputError(f"{path}: {place} is not in the pglib-uc format: {error}") from error

    penalty = PENALTY_MULTIPLE * max(dearest_usd, 1.0)
    case = Case(
        durations_h=np.ones(periods),
        grid=Grid((Bus(BUS, BUS),), BUS),
        units=tuple(units),
        fixed_load_mw=demand_mw[None, :],
        rules=MarketRules(
            load_shed_usd_per_mwh=penalty, surplus_usd_per_mwh=penalty, reserves_share_ramp=True
        ),
    )
    spin = Requirement(Area(BUS, frozenset([BUS])), Product.SPIN_10, (Step(penalty, reserves_mw),))
    return case, Design(name="pglib-uc", requirements=(spin,))


def _series(fields: dict[str, Any], name: str, periods: int) -> np.ndarray:
    values = np.array(fields[name], dtype=float)
    if values.shape != (periods,) or not np.isfinite(values).all():
        raise ValueError(f"'{name}' needs {periods} numbers")
    return values


def _thermal(name: str, fields: dict[str, Any]) -> Unit:
    points = [(float(p["mw"]), float(p["cost"])) for p in fields["piecewise_production"]]
    offer = [
        OfferBlock(mw, (cost - cost_before) / (mw - mw_before))
        for (mw_before, cost_before), (mw, cost) in pairwise(points)
    ] or [OfferBlock(inf, 0.0)]
    min_mw, is_on = float(fields["power_output_minimum"]), bool(fields["unit_on_t0"])
    ramp_up_mw, ramp_down_mw = float(fields["ramp_up_limit"]), float(fields["ramp_down_limit"])
    return Unit(
        name=name,
        bus=BUS,
        committable=True,
        must_run=bool(fields["must_run"]),
        min_mw=min_mw,
        max_mw=float(fields["power_output_maximum"]),
        offer=tuple(offer),
        no_load_usd_per_h=points[0][1] - points[0][0] * float(offer[0].usd_per_mwh),
        start_costs=tuple(StartCost(float(s["lag"]), float(s["cost"])) for s in fields["startup"]),
        min_up_h=float(fields["time_up_minimum"]),
        min_down_h=float(fields["time_down_minimum"]),
        ramp_mw_per_min=ramp_up_mw / 60,
        ramp_down_mw_per_min=ramp_down_mw / 60,
        # The benchmark's ramp limits also bind in the period of a start and of a stop.
        startup_limit_mw=min(float(fields["ramp_startup_limit"]), min_mw + ramp_up_mw),
        shutdown_limit_mw=min(float(fields["ramp_shutdown_limit"]), min_mw + ramp_down_mw),
        reserve_offers=ReserveOffers(spin10=0.0),
        initial=UnitState(
            is_on,
            float(fields["time_up_t0" if is_on else "time_down_t0"]),
            float(fields["power_output_t0"]),
        ),
    )
