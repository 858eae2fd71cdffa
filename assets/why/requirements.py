"""Which source or contingency set each requirement."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import combinations
from typing import Any

import numpy as np

from assets.why import words
from assets.why.findings import Asked
from assets.why.market import NEAR_MW, Market, at
from model.arrays import Floats
from model.audit.contingencies import added_by_loss, area_response, lacking_mw, responses_of
from model.reserves.design import Criterion, Facility, Product, Requirement

UNTOLD = "What set it cannot be told: the study's rules no longer give this figure."
_FIXED = "Fixed by the rules."
_SAME_MW = 0.05


@dataclass(frozen=True)
class _Need:
    mw: float
    told: str


def asked(row: Mapping[str, Any], set_by: str = UNTOLD) -> Asked:
    return Asked(**{each.name: row[each.name] for each in fields(Asked)[:-1]}, set_by=set_by)


def requirements(
    market: Market, period: int, ahead: Market, suspended: Collection[tuple[str, str]]
) -> Iterator[Asked]:
    """`ahead` is the day-ahead market, which shows what an alert or a pick-up has taken off."""
    design = market.design
    by_facility = [(each, _worst_needs(market, period, each)) for each in design.facilities]
    for row in market.rows("requirements", period):
        area, product = key = row["area"], Product(row["product"])
        needs = [
            _on_curve(market, period, each, row, ahead, key in suspended)
            for each in design.requirements
            if (each.area.name, each.product) == key
        ]
        needs += [w[product] for each, w in by_facility if each.area.name == area and product in w]
        worst = max(needs, key=lambda need: need.mw, default=None)
        if worst is None or abs(max(worst.mw, 0) - row["required_mw"]) > _SAME_MW:
            yield asked(row)
        else:
            yield asked(row, worst.told)
    yield from _regulation(market, period)


def _regulation(market: Market, period: int) -> Iterator[Asked]:
    """The `requirements` table has none, so the figure is the rules'."""
    for each in (r for r in market.design.requirements if r.product == Product.REGULATION):
        inside, required_mw = market.view.inside(each.area), at(each.steps[-1].fixed_mw, period)
        held_mw = float(market.view.held[each.product][inside, period].sum())
        short_mw = required_mw - held_mw if required_mw > held_mw + NEAR_MW else 0.0
        price = float(market.prices.regulation[inside, period].min())
        yield Asked(
            each.area.name, each.product.value, required_mw, held_mw, short_mw, price, _FIXED
        )


def _worst_sources(market: Market, losses_mw: Floats, count: int) -> list[tuple[str, float]]:
    """For each rank, the source, with those that are level with it."""
    order = [n for n in np.argsort(-losses_mw, kind="stable") if losses_mw[n] > NEAR_MW]
    found = []
    for rank, number in enumerate(order[:count]):
        level = [
            market.sources[n] for n in order[count:] if losses_mw[n] > losses_mw[number] - NEAR_MW
        ]
        is_last = rank == min(count, len(order)) - 1
        tie = f" (level with {words.joined(level, 3)})" if level and is_last else ""
        found.append((market.sources[number] + tie, float(losses_mw[number])))
    return found


def _times(share: float) -> str:
    return {1.0: "", 0.5: "half of ", 2.0: "twice "}.get(round(share, 6), f"{share:g} times ")


def _on_curve(
    market: Market,
    period: int,
    requirement: Requirement,
    row: Mapping[str, Any],
    ahead: Market,
    is_suspended: bool,
) -> _Need:
    view, last = market.view, requirement.steps[-1]
    terms: list[tuple[float, str]] = []
    if last.largest:
        losses_mw = view.by_source(view.exposed[requirement.exposure])[:, period]
        ranks = [(last.largest, "largest"), (last.second_largest, "second largest")]
        worst = _worst_sources(market, losses_mw, 2 if last.second_largest else 1)
        for (share, rank), (name, mw) in zip(ranks, worst, strict=False):
            terms.append(
                (share * mw, f"{_times(share)}the {rank} source, {name} at {words.mw(mw)}")
            )
    if last.forecast_gap and market.case.forecast_load_mw is not None:
        unbid_mw = float((market.case.forecast_load_mw - view.scheduled_load)[:, period].sum())
        told = f"{words.mw(unbid_mw)} of forecast load above scheduled load"
        terms.append((last.forecast_gap * max(unbid_mw, 0), told))

    scarcity_mw = row["scarcity_mw"]
    # The larger of the two applies.
    uncertainty_mw = max(row["uncertainty_mw"] - scarcity_mw, 0)
    fixed_mw = at(last.fixed_mw, period) - scarcity_mw - uncertainty_mw
    lowered_mw = _fixed_ahead_mw(ahead, market, period, requirement) - fixed_mw
    lowered_mw = lowered_mw if market.is_real_time and lowered_mw > _SAME_MW else 0.0
    terms += [
        (fixed_mw + lowered_mw, f"a fixed {words.mw(fixed_mw + lowered_mw)} in the rules"),
        (scarcity_mw, f"{words.mw(scarcity_mw)} for scarcity, in place of demand response"),
        (uncertainty_mw, f"{words.mw(uncertainty_mw)} for forecast uncertainty"),
    ]
    told = ", plus ".join(text for mw, text in terms if abs(mw) > NEAR_MW)
    if lowered_mw:
        cause = (
            "suspended in the alert"
            if is_suspended and not last.largest
            else "deployed after a trip"
        )
        told += f", less {words.mw(lowered_mw)} {cause}"
    total_mw = sum(mw for mw, _ in terms) - lowered_mw
    if not last.largest and not lowered_mw and abs(total_mw - fixed_mw) < NEAR_MW:
        return _Need(total_mw, _FIXED)
    return _Need(total_mw, f"Set by {told}." if told else "Nothing asks for any.")


def _fixed_ahead_mw(ahead: Market, market: Market, period: int, requirement: Requirement) -> float:
    hour, key = (
        int(market.case.begins_h[period] + 1e-6),
        (requirement.area.name, requirement.product),
    )
    rows = {(row["area"], row["product"]): row for row in ahead.rows("requirements", hour)}
    return sum(
        at(each.steps[-1].fixed_mw, hour) - rows[key]["uncertainty_mw"]
        for each in ahead.design.requirements
        if (each.area.name, each.product) == key and key in rows
    )


def _worst_needs(market: Market, period: int, facility: Facility) -> dict[Product, _Need]:
    """Replays every contingency, since only those with a shadow price are stored."""
    view, base = market.view, market.network(period)
    lines = [name for name in facility.outages if name not in base.out]
    worst: dict[Product, tuple[float, Criterion, tuple[str, ...], Floats]] = {}
    for count in sorted({criterion.transmission_losses for criterion in facility.criteria}):
        for outage in combinations(lines, count) if facility.outages else [()]:
            if (network := base.without(outage)) is None:
                continue
            shift = responses_of(facility, view, network)
            per_mw = area_response(facility, view, shift)[period]
            for criterion in (c for c in facility.criteria if c.transmission_losses == count):
                product = criterion.product
                lacking = max(
                    mw[period] for mw in lacking_mw(facility, criterion, view, network, shift)
                )
                needed_mw = (lacking - shift.clip(max=0) @ view.held[product][:, period]) / per_mw
                if product not in worst or needed_mw > worst[product][0] + 1e-6:
                    worst[product] = (float(needed_mw), criterion, outage, shift)
    return {product: _told(market, period, facility, *found) for product, found in worst.items()}


def _told(
    market: Market,
    period: int,
    facility: Facility,
    needed_mw: float,
    criterion: Criterion,
    outage: tuple[str, ...],
    shift: Floats,
) -> _Need:
    view = market.view
    per_mw = area_response(facility, view, shift)[period]
    worst = _worst_sources(
        market, added_by_loss(criterion, view, shift)[:, period], criterion.source_losses
    )
    after = words.contingency(criterion, outage, (name for name, _ in worst))
    if criterion.imputed_share:
        return _Need(needed_mw, f"Set by {facility.name}: the load that demand response took off.")
    if not criterion.flow_share:
        return _Need(
            needed_mw, f"Set by {_times(criterion.loss_share)}what would be missing {after}."
        )

    derates_mw = (0.0, *facility.derates_mw.get(criterion.rating, (0.0, 0.0)))
    limit_mw = (
        at(facility.ratings_mw[criterion.rating], period)
        - derates_mw[criterion.transmission_losses]
    )
    over_mw = needed_mw * per_mw / criterion.flow_share
    notes = ["at forecast load"] * (criterion.load == "forecast")
    imputed_mw = facility.curves[criterion.product][-1].imputed_load_mw
    if imputed_mw is not None and (added_mw := imputed_mw[:, period].sum()) > NEAR_MW:
        notes.append(f"with {words.mw(added_mw)} of load added for uncertainty or scarcity")
    if (worst or criterion.intermittent) and criterion.loss_share != criterion.flow_share:
        notes.append(
            f"counting {_times(criterion.loss_share / criterion.flow_share)}the lost supply"
        )
    name = facility.name if facility.branches else f"the flow into {facility.area.name}"
    flow = (
        f"{', '.join([name, *notes, after])}: the flow would be {words.mw(limit_mw + over_mw)} "
        f"against the {words.rating(criterion)} limit of {words.mw(limit_mw)}"
    )
    if needed_mw < NEAR_MW:
        return _Need(needed_mw, f"None is needed. The worst case is {flow}.")
    told = f"Set by {flow}. Reserves must take off {_times(criterion.flow_share)}the {words.mw(over_mw)} over"
    if abs(per_mw - 1) > 5e-4:
        told += f", and each MW spread like the area's load takes off {per_mw:.3f} MW"
    held_mw = view.held[criterion.product][:, period]
    if (outside_mw := -shift.clip(max=0) @ (held_mw * ~view.inside(facility.area))) > _SAME_MW:
        told += f". Reserves outside the area take off {words.mw(outside_mw)}"
    return _Need(needed_mw, told + ".")
