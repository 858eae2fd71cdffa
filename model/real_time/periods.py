"""Moves frozen data between horizons. The last axis of each of its arrays is time."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from model.arrays import Indices
from model.clearing.schedule import AreaReserves, Outcome
from model.system.resources import Unit

T = TypeVar("T")

INTERVAL_H = 1 / 12
INTERVALS_PER_HOUR = 12
INTERVALS_PER_QUARTER = 3
COMMITMENT_PERIODS = 10
DISPATCH_PERIODS = 5


def at_periods(value: T, periods: Indices) -> T:
    """The same data for these periods. What holds no array is returned as it is."""
    return by_periods(value)(periods)


def by_periods(value: T) -> Callable[[Indices], T]:
    """`at_periods` for many horizons: the value is searched for its arrays only once."""
    return _taker(value) or (lambda _: value)


def _taker(value: Any) -> Callable[[Indices], Any] | None:
    if isinstance(value, np.ndarray):
        return lambda periods: value[..., periods]
    if isinstance(value, tuple):
        parts: dict[Any, Any] = dict(enumerate(value))
    elif isinstance(value, dict):
        parts = value
    elif hasattr(value, "__dataclass_fields__"):
        parts = {name: getattr(value, name) for name in value.__dataclass_fields__}
    else:
        return None
    takers = {
        key: take
        for key, part in parts.items()
        if not isinstance(part, _TIMELESS) and (take := _taker(part))
    }

    def taken(periods: Indices) -> Any:
        changed = parts | {key: take(periods) for key, take in takers.items()}
        if isinstance(value, tuple):
            return tuple(changed.values())
        return changed if isinstance(value, dict) else type(value)(**changed)

    return taken if takers else None


_TIMELESS = (str, float, int, type(None))


def changed_unit(unit: Unit, **changes: Any) -> Unit:
    """As `replace`, without its checks of each field."""
    copy = object.__new__(Unit)
    vars(copy).update(vars(unit), **changes)
    return copy


def commitment_edges(now: int, count: int) -> Indices:
    """RTC: ten quarter hours, as five-minute intervals at which periods begin and end."""
    return np.unique(
        np.minimum(now + INTERVALS_PER_QUARTER * np.arange(COMMITMENT_PERIODS + 1), count)
    )


def dispatch_edges(now: int, count: int) -> Indices:
    """RTD: the binding five minutes, then four periods that end on quarter hours."""
    next_quarter = ((now + 1) // INTERVALS_PER_QUARTER + 1) * INTERVALS_PER_QUARTER
    later = next_quarter + INTERVALS_PER_QUARTER * np.arange(DISPATCH_PERIODS - 1)
    return np.unique(np.minimum([now, now + 1, *later], count))


def first_period(outcome: Outcome) -> Outcome:
    """With the large arrays cut to the binding period, which is all that a day keeps of them."""

    def cut(part: Any) -> Any:
        return {name: held[:, :1].copy() for name, held in part.items() if type(held) is np.ndarray}

    schedule, prices, flows = outcome.schedule, outcome.prices, outcome.flows
    return replace(
        outcome,
        schedule=replace(schedule, **cut(vars(schedule)), costs_usd=cut(schedule.costs_usd)),
        prices=replace(prices, **cut(vars(prices))),
        flows=replace(flows, **cut(vars(flows))),
    )


def joined_first_periods(outcomes: Sequence[Outcome]) -> Outcome:
    """One outcome from the binding period of each."""
    reserves: dict[tuple[str, Any], AreaReserves] = {}
    for period, outcome in enumerate(outcomes):
        for each in outcome.area_reserves:
            whole = reserves.setdefault(
                (each.area, each.product),
                AreaReserves(each.area, each.product, *np.zeros((4, len(outcomes)))),
            )
            for name in ("required_mw", "scheduled_mw", "shortage_mw", "usd_per_mwh"):
                getattr(whole, name)[period] = getattr(each, name)[0]

    def binding(records: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
        return tuple(
            replace(r, period=period)
            for period, listed in enumerate(records)
            for r in listed
            if r.period == 0
        )

    schedules = [outcome.schedule for outcome in outcomes]
    return Outcome(
        schedule=replace(
            _joined(schedules), shortages=binding([each.shortages for each in schedules])
        ),
        prices=_joined([outcome.prices for outcome in outcomes]),
        flows=_joined([outcome.flows for outcome in outcomes]),
        area_reserves=tuple(reserves.values()),
        limiting_constraints=binding([outcome.limiting_constraints for outcome in outcomes]),
        warnings=tuple(dict.fromkeys(text for outcome in outcomes for text in outcome.warnings)),
    )


def _joined(parts: Sequence[Any]) -> Any:
    first = parts[0]
    if isinstance(first, np.ndarray):
        return np.stack([part[..., 0] for part in parts], axis=-1)
    if isinstance(first, dict):
        return {key: _joined([part[key] for part in parts]) for key in first}
    if is_dataclass(first) and not isinstance(first, type):
        return replace(
            first,
            **{f.name: _joined([getattr(part, f.name) for part in parts]) for f in fields(first)},
        )
    return first
