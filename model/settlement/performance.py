"""The undergeneration charge, and the reserve performance penalty that NYISO proposed in 2024."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats


@dataclass(frozen=True)
class PerformanceRules:
    multiplier: float = 1.5
    # A resource lags when it is this share of its upper limit below its real-time schedule.
    tolerance_share: float = 0.03
    lag_s: float = 900.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Performance:
    """One resource over consecutive intervals of any length."""

    seconds: Floats
    upper_limit_mw: Floats
    day_ahead_energy_mw: Floats
    day_ahead_reserves_mw: Floats
    real_time_energy_mw: Floats
    output_mw: Floats
    day_ahead_reserve_price: Floats
    # The higher of the day-ahead and real-time prices of regulation capacity.
    regulation_price: Floats
    out_of_merit_for_not_following: Flags
    out_of_merit_for_reliability: Flags


@dataclass(frozen=True, eq=False)
class Charges:
    """By interval; never negative."""

    penalised_mw: Floats
    penalty_usd: Floats
    undergeneration_usd: Floats


def performance_charges(
    resource: Performance, rules: PerformanceRules = PerformanceRules()
) -> Charges:
    """Every interval of a lag that lasts long enough is penalised, its first ones too."""
    behind_mw = resource.real_time_energy_mw - resource.output_mw
    lagging = (behind_mw > 0) & (
        behind_mw >= rules.tolerance_share * resource.upper_limit_mw - 1e-9
    )
    spell = np.cumsum(~lagging)
    lasting = lagging & (
        np.bincount(spell, resource.seconds * lagging)[spell] >= rules.lag_s - 1e-6
    )
    applies = (
        lasting | resource.out_of_merit_for_not_following
    ) & ~resource.out_of_merit_for_reliability
    promised_mw = resource.day_ahead_energy_mw + resource.day_ahead_reserves_mw
    penalised_mw = (
        np.minimum(promised_mw - resource.output_mw, resource.day_ahead_reserves_mw).clip(min=0)
        * applies
    )
    hours = resource.seconds / 3600
    return Charges(
        penalised_mw,
        penalised_mw * resource.day_ahead_reserve_price.clip(min=0) * hours * rules.multiplier,
        np.where(lagging, behind_mw, 0.0) * resource.regulation_price.clip(min=0) * hours,
    )
