"""Offers of fossil units, estimated from heat rates, fuel prices and allowances."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.new_york.assumptions import Assumptions, ThermalAssumptions, ThermalTechnology
from assets.ingest.new_york.fleet_changes import THERMAL, FleetChanges
from assets.ingest.new_york.fuel import Allowances, FuelPrices, allowance_prices
from assets.ingest.new_york.plants import ThermalUnit, unit_like_its_peers
from assets.ingest.new_york.reserve_supply import Supplier, reserve_offers
from model.errors import InputError

# NYISO's fuel codes. Wood and butane are second fuels with no published price, and never chosen.
FUELS = {"NG": "gas", "FO2": "distillate", "KER": "distillate", "FO6": "residual", "BIT": "coal"}


def add_thermal(
    fleet: FleetBuilder,
    listed: Sequence[ThermalUnit],
    changes: FleetChanges,
    zone_letters: dict[str, str],
    assumed: Assumptions,
    prices: FuelPrices,
) -> None:
    day, thermal = fleet.day.date, assumed.thermal
    units = _with_added(listed, changes)
    named = {
        "thermal": [
            *thermal.retired_from,
            *thermal.in_service_from,
            *thermal.must_run,
            *thermal.min_share,
        ],
        "fuel.spot.regions": [p for region in assumed.fuel.regions.values() for p in region.plants],
    }
    for table, prefixes in named.items():
        for prefix in prefixes:
            if not any(unit.name.startswith(prefix) for unit in units):
                raise InputError(
                    f"assumptions.toml: [{table}] names '{prefix}', which begins no unit's name"
                )
    allowances = allowance_prices(assumed.fuel, fleet.day)
    # Units out of service are dealt offers too, so that no date changes those of the others.
    suppliers = [
        Supplier(
            unit.name,
            unit.technology,
            zone_letters[unit.bus],
            unit.summer_mw,
            _start_min(unit, assumed),
            is_added=index >= len(listed),
        )
        for index, unit in enumerate(units)
    ]
    on_curves = reserve_offers(assumed.reserve_supply, suppliers, fleet.day)
    for unit in units_in_service(listed, changes, thermal, day):
        zone = zone_letters[unit.bus]
        delivered = prices.at(zone, assumed.fuel.gas_region(unit.name, zone))
        capability_mw = _capability_mw(unit, thermal, day)
        _add_unit(fleet, unit, capability_mw, assumed, delivered, allowances, on_curves[unit.name])


def units_in_service(
    listed: Sequence[ThermalUnit], changes: FleetChanges, thermal: ThermalAssumptions, day: date
) -> Iterator[ThermalUnit]:
    """With the study's changes to each."""
    for unit in _with_added(listed, changes):
        since = next(
            (d for p, d in thermal.in_service_from.items() if unit.name.startswith(p)),
            unit.in_service,
        )
        until = next(
            (d for p, d in thermal.retired_from.items() if unit.name.startswith(p)), date.max
        )
        # NYISO lists no capability for a unit that is outside the market.
        if (
            changes.is_in_service(unit.name, day, since, until)
            and _capability_mw(unit, thermal, day) > 0
        ):
            min_share = next(
                (s for p, s in thermal.min_share.items() if unit.name.startswith(p)), unit.min_share
            )
            yield replace(unit, bus=changes.bus(unit.name, unit.bus), min_share=min_share)


def _with_added(listed: Sequence[ThermalUnit], changes: FleetChanges) -> list[ThermalUnit]:
    return [*listed, *(unit_like_its_peers(row, listed) for row in changes.added(*THERMAL))]


def _capability_mw(unit: ThermalUnit, thermal: ThermalAssumptions, day: date) -> float:
    return unit.summer_mw if day.month in thermal.summer_months else unit.winter_mw


def _start_min(unit: ThermalUnit, assumed: Assumptions) -> float | None:
    start_times = assumed.thermal.turbine_start_times if unit.technology == "gas_turbine" else []
    return next((each.minutes for each in start_times if unit.summer_mw <= each.up_to_mw), None)


def _heat_input(
    unit: ThermalUnit, capability_mw: float, kind: ThermalTechnology
) -> tuple[float, float]:
    """MMBtu per MWh and per hour online, with the fitted shape at the unit's listed size."""
    fitted_rate = unit.mmbtu_per_mwh + unit.no_load_mmbtu / unit.observed_max_mw
    rate = fitted_rate
    if unit.technology == "combined_cycle":
        # Some report their gas turbines' output alone; the steam turbine adds power, not fuel.
        rate *= min(unit.observed_max_mw / unit.winter_mw, 1)
    scale = max(rate, kind.least_heat_rate) / fitted_rate
    return (
        unit.mmbtu_per_mwh * scale,
        unit.no_load_mmbtu * scale * capability_mw / unit.observed_max_mw,
    )


def _add_unit(
    fleet: FleetBuilder,
    unit: ThermalUnit,
    capability_mw: float,
    assumed: Assumptions,
    prices: dict[str, float],
    allowances: Allowances,
    on_curves: dict[str, Any],
) -> None:
    day, fuels = fleet.day.date, assumed.fuel
    kind: ThermalTechnology = getattr(assumed.thermal, unit.technology)
    if unit.winter_mw < fuels.allowance_exempt_below_mw:
        allowances = Allowances()
    if unit.plant in fuels.allowance_exempt_plants and day < fuels.allowance_exempt_plants_until:
        allowances = replace(allowances, co2_usd_per_t=0.0)
    # A dual-fuel unit burns whichever is cheaper that day.
    usd_per_mmbtu, fuel = min(
        (prices[name] + allowances.co2_usd_per_t * fuels.co2_t_per_mmbtu[name], name)
        for name in (FUELS[code] for code in unit.fuels if code in FUELS)
    )
    usd_per_mmbtu += allowances.nox_usd_per_lb * unit.nox_lb_per_mmbtu

    max_mw = capability_mw * kind.available_share[day.month - 1]
    mmbtu_per_mwh, no_load_mmbtu = _heat_input(unit, max_mw, kind)
    start_usd = max_mw * (kind.start_mmbtu_per_mw * usd_per_mmbtu + kind.start_usd_per_mw)
    is_turbine = unit.technology == "gas_turbine" and bool(assumed.thermal.turbine_start_times)
    start_min = _start_min(unit, assumed)
    offers = kind.reserve_offers
    if start_min is not None and start_min <= 10 and offers.nonsync10 is not None:
        offers = offers.model_copy(update={"nonsync30": None})
    blocks: list[tuple[float | None, float]] = [(None, mmbtu_per_mwh)]
    if kind.peak_share and kind.peak_heat_rate > mmbtu_per_mwh:
        peak_from_mw = max_mw * max(1 - kind.peak_share, unit.min_share)
        blocks = [(peak_from_mw, mmbtu_per_mwh), (None, kind.peak_heat_rate)]
    fleet.add(
        unit.name,
        [(mw, rate * usd_per_mmbtu + kind.variable_usd_per_mwh) for mw, rate in blocks],
        start_costs=[(offline_h, share * start_usd) for offline_h, share in kind.start_tiers],
        bus=unit.bus,
        technology=unit.technology,
        fuel=fuel,
        max_mw=max_mw,
        min_mw=max_mw * unit.min_share,
        committable=True,
        must_run=unit.name.startswith(tuple(assumed.thermal.must_run)),
        no_load_usd_per_h=no_load_mmbtu * usd_per_mmbtu,
        min_up_h=kind.min_up_h,
        min_down_h=kind.min_down_h,
        ramp_mw_per_min=max_mw * (1.0 if is_turbine else unit.ramp_share_per_h) / 60,
        start_time_min=start_min,
        co2_t_per_mwh=mmbtu_per_mwh * fuels.co2_t_per_mmbtu[fuel],
        co2_t_per_h=no_load_mmbtu * fuels.co2_t_per_mmbtu[fuel],
        **offers.columns() | on_curves,
    )
