"""`solve` against pglib-uc's published formulation."""

import json
from collections import defaultdict

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

from assets.ingest.pglib.instance import read_instance, solve_instance
from model.audit.audit import audit
from model.clearing.passes import commit
from model.errors import InfeasibleError
from model.program.search import Effort


def generator(low, high, usd_per_mwh, on=True, **fields):
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        **dict.fromkeys(
            ("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), 999
        ),
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": low * on,
        "unit_on_t0": int(on),
        "time_up_t0": 8 * on,
        "time_down_t0": 8 * (not on),
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": mw * usd_per_mwh} for mw in (low, high)],
    } | fields


def instance_of(demand, reserves=None, **units):
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": reserves or [0] * len(demand),
        "thermal_generators": units,
        "renewable_generators": {},
    }


def solved(folder, instance):
    (folder / "case.json").write_text(json.dumps(instance))
    return solve_instance(folder / "case.json", Effort(gap=0.0)).objective


BACKSTOP = generator(0, 300, 70, must_run=1)


@pytest.mark.parametrize(
    ("unit", "demand", "usd"),
    [
        (generator(20, 80, 5, on=False, ramp_startup_limit=19), [40, 40], 80 * 70),
        (generator(20, 80, 90, ramp_shutdown_limit=19), [40, 40], 2 * (20 * 90 + 20 * 70)),
        (generator(20, 80, 5, power_output_t0=12, ramp_up_limit=10), [40], 22 * 5 + 18 * 70),
    ],
)
def test_no_limit_yields(tmp_path, unit, demand, usd):
    assert solved(tmp_path, instance_of(demand, Coal=unit, Oil=BACKSTOP)) == approx(usd)


def test_the_ramp_before_a_stop_limits_energy_and_not_reserves(tmp_path):
    slow = generator(20, 80, 90, ramp_down_limit=5)
    full = generator(0, 50, 2, must_run=1)
    instance = instance_of([70, 50], [40, 0], Coal=slow, Hydro=full)
    assert solved(tmp_path, instance) == approx(20 * 90 + 100 * 2)


@pytest.mark.parametrize(
    "fields",
    [
        {"power_output_t0": 95},
        {"power_output_t0": 2, "ramp_up_limit": 10},
        {"on": False, "must_run": 1, "time_down_minimum": 9},
        {"on": False, "must_run": 1, "ramp_startup_limit": 3},
    ],
)
def test_a_unit_whose_limits_contradict_is_named(tmp_path, fields):
    with pytest.raises(InfeasibleError, match=r"infeasible.*unit 'Coal'"):
        solved(tmp_path, instance_of([40], Coal=generator(20, 80, 5, **fields), Oil=BACKSTOP))


def test_the_smallest_shortage_is_worth_a_start(tmp_path):
    spare = generator(0, 10, 0, on=False, startup=[{"lag": 1, "cost": 500}])
    instance = instance_of([300.001], Oil=generator(0, 300, 0), Spare=spare)
    assert solved(tmp_path, instance) == approx(500)


def published_optimum(instance):
    """The paper's equations one by one, by their numbers. `None` if infeasible."""
    last, columns, rows, cost = instance["time_periods"], {}, [], defaultdict(float)
    hours = range(1, last + 1)

    def row(terms, low=-np.inf, high=np.inf):
        rows.append(([(columns.setdefault(k, len(columns)), f) for k, f in terms], low, high))

    units = instance["thermal_generators"]
    for g, unit in units.items():
        low, high = unit["power_output_minimum"], unit["power_output_maximum"]
        was_on, starts, points = unit["unit_on_t0"], unit["startup"], unit["piecewise_production"]
        above = was_on * (unit["power_output_t0"] - low)
        start_cut = max(high - unit["ramp_startup_limit"], 0)
        stop_cut = max(high - unit["ramp_shutdown_limit"], 0)
        up, down = (min(unit[f"time_{way}_minimum"], last) for way in ("up", "down"))
        state = "up" if was_on else "down"
        row([(("w", g, 1), stop_cut)], high=was_on * (high - low) - above)  # 10
        for t in hours:
            u, v, w, p, r = ((name, g, t) for name in "uvwpr")
            if t <= unit[f"time_{state}_minimum"] - unit[f"time_{state}_t0"]:
                row([(u, 1)], was_on, was_on)  # 4, 5
            was, before = (was_on, above) if t == 1 else (0, 0)
            u_before, p_before = ([((name, g, t - 1), -1)] * (t > 1) for name in "up")
            row([(u, 1), (v, -1), (w, 1), *u_before], was, was)  # 6, 12
            row([(p, 1), (r, 1), *p_before], high=unit["ramp_up_limit"] + before)  # 8, 19
            row([(p, 1), *p_before], before - unit["ramp_down_limit"])  # 9, 20
            row([(u, 1)], unit["must_run"])  # 11
            if t >= up:
                row([(u, -1), *((("v", g, t - i), 1) for i in range(up))], high=0)  # 13
            if t >= down:
                row([(u, 1), *((("w", g, t - i), 1) for i in range(down))], high=1)  # 14
            for s, start in enumerate(starts):
                cost["d", g, t, s] = start["cost"]
                if s + 1 < len(starts) and t >= (until := starts[s + 1]["lag"]):
                    stops = [(("w", g, t - i), -1) for i in range(start["lag"], until)]
                    row([(("d", g, t, s), 1), *stops], high=0)  # 15
                elif s + 1 < len(starts) and t > until - unit["time_down_t0"]:
                    row([(("d", g, t, s), 1)], high=0)  # 7
            row([(v, -1), *((("d", g, t, s), 1) for s in range(len(starts)))], 0, 0)  # 16
            row([(p, 1), (r, 1), (u, low - high), (v, start_cut)], high=0)  # 17
            if t < last:
                row([(p, 1), (r, 1), (u, low - high), (("w", g, t + 1), stop_cut)], high=0)  # 18
            mix = {("l", g, t, n): point for n, point in enumerate(points)}
            cost |= {key: point["cost"] for key, point in mix.items()}  # 22
            row([(p, -1), *((k, at["mw"] - points[0]["mw"]) for k, at in mix.items())], 0, 0)  # 21
            row([(u, -1), *((key, 1) for key in mix)], 0, 0)  # 23
    for t, demand, reserves in zip(hours, instance["demand"], instance["reserves"], strict=True):
        minimums = [(("u", g, t), unit["power_output_minimum"]) for g, unit in units.items()]
        row([*minimums, *((("p", g, t), 1) for g in units)], demand, demand)  # 2
        row([(("r", g, t), 1) for g in units], reserves)  # 3

    matrix = np.zeros((len(rows), len(columns)))
    for index, (terms, _, _) in enumerate(rows):
        for column, factor in terms:
            matrix[index, column] += factor
    is_whole = np.array([key[0] in "uvwd" for key in columns])
    return milp(
        [cost[key] for key in columns],
        constraints=LinearConstraint(matrix, [r[1] for r in rows], [r[2] for r in rows]),
        integrality=is_whole,
        bounds=Bounds(0, np.where(is_whole, 1, np.inf)),
        options={"mip_rel_gap": 0},
    ).fun


def odd_instance(seed):
    random = np.random.default_rng(seed)

    def draw(low, high):
        return int(random.integers(low, high + 1))

    units = {"Oil": BACKSTOP}
    for name in ("A", "B"):
        low, on = draw(0, 3) * 10, draw(0, 1)
        high, inner = low + draw(0, 6) * 10, sorted(random.random(draw(0, 2)))
        lags = sorted(random.choice(range(1, 7), draw(1, 3), replace=False).tolist())
        ends = [low, *(low + round(share * (high - low)) for share in inner), high - draw(0, 1)]
        units[name] = generator(
            low,
            high,
            0,
            must_run=int(draw(0, 9) == 0),
            ramp_up_limit=draw(5, 60),
            ramp_down_limit=draw(5, 60),
            ramp_startup_limit=low + draw(-4, 50),
            ramp_shutdown_limit=low + draw(-4, 50),
            time_up_minimum=draw(1, 3),
            time_down_minimum=draw(1, 3),
            unit_on_t0=on,
            power_output_t0=on * draw(max(low - 9, 0), high + 1),
            time_up_t0=on * draw(1, 4),
            time_down_t0=(1 - on) * draw(1, 6),
            startup=[{"lag": lag, "cost": draw(0, 600)} for lag in lags],
            piecewise_production=[{"mw": mw, "cost": 500 + mw * draw(20, 40)} for mw in ends],
        )
    demand = [draw(60, 150) if hour < 2 or draw(0, 1) else draw(25, 60) for hour in range(7)]
    return instance_of(demand, [draw(0, 1) * draw(0, 330 - mw) for mw in demand], **units)


@pytest.mark.parametrize("seed", range(25))
def test_odd_instances_cost_what_the_published_equations_give(tmp_path, seed):
    instance = odd_instance(seed)
    if (usd := published_optimum(instance)) is None:
        with pytest.raises(InfeasibleError):
            solved(tmp_path, instance)
        return
    assert solved(tmp_path, instance) == approx(usd, rel=1e-6)
    case, design = read_instance(tmp_path / "case.json")
    assert audit(case, design, commit(case, design, Effort(gap=0.0))[1]) == []


def test_a_unit_with_nothing_to_decide_does_not_hide_the_one_at_fault(tmp_path):
    stuck = generator(20, 80, 5, on=False, must_run=1, ramp_startup_limit=3)
    with pytest.raises(InfeasibleError, match="unit 'Coal' cannot"):
        solved(tmp_path, instance_of([40], Nuclear=generator(9, 9, 1, must_run=1), Coal=stuck))
