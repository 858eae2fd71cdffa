"""The percentile of net forecast error, from a history of system-wide errors.

Each past interval is replayed on today's forecasts, with its load, wind and solar errors together.
So errors that offset each other in history offset here too, which adding each component's own
percentile would miss. An error is positive when it needs more supply.

Load errors scale with the forecast. Those of wind and solar do not, so history is split into bins of
forecast level. A past error keeps its number of standard deviations, and takes the mean and spread
of the bin in which today's forecast falls.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats

LOAD = "load"
SOLAR = ("solar", "btm_solar")


@dataclass(frozen=True, eq=False)
class ComponentErrors:
    """`mean` and `spread` are by bin, as shares of the forecast. `scores` are by past interval."""

    upper_edges_mw: Floats
    mean: Floats
    spread: Floats
    scores: Floats

    @staticmethod
    def fit(component: str, forecast_mw: Floats, actual_mw: Floats, bins: int) -> "ComponentErrors":
        active = forecast_mw > 0
        if component == LOAD:
            edges, level = np.array([np.inf]), np.zeros(len(forecast_mw), dtype=int)
            relative = (actual_mw - forecast_mw) / np.where(active, forecast_mw, np.inf)
        else:
            inner: Floats | list[float] = (
                np.quantile(forecast_mw[active], np.arange(1, bins) / bins) if active.any() else []
            )
            edges = np.unique([*inner, np.inf])
            level = np.searchsorted(edges, forecast_mw)
            # Against the bin's mean forecast, which stays away from zero where a single one may not.
            typical_mw = _bin_means(forecast_mw, level, active, len(edges))[level]
            relative = (forecast_mw - actual_mw) / np.where(typical_mw > 0, typical_mw, np.inf)
        mean = _bin_means(relative, level, active, len(edges))
        spread = np.sqrt(_bin_means((relative - mean[level]) ** 2, level, active, len(edges)))
        scores = np.where(
            active, (relative - mean[level]) / np.maximum(spread[level], 1e-12), np.nan
        )
        return ComponentErrors(edges, mean, spread, scores)


def _bin_means(values: Floats, level: np.ndarray, active: Flags, bins: int) -> Floats:
    """An empty bin, which only ties among forecasts can leave, takes the mean of all."""
    counts = np.bincount(level[active], minlength=bins)
    overall = values[active].mean() if active.any() else 0.0
    return np.where(
        counts > 0,
        np.bincount(level[active], values[active], bins) / np.maximum(counts, 1),
        overall,
    )


def error_percentile_mw(
    history: Mapping[str, ComponentErrors],
    system_mw: Mapping[str, Floats],
    area_mw: Mapping[str, Floats],
    percentile: float,
    *,
    remove_bias: bool = False,
) -> Floats:
    """By period, for an area's forecasts. The system's forecasts choose the bins. Never negative."""
    periods = len(next(iter(area_mw.values())))
    components = [name for name in history if name in area_mw]
    result_mw = np.zeros(periods)
    for period in range(periods if components else 0):
        net_mw = np.zeros(len(history[components[0]].scores))
        comparable = np.ones(len(net_mw), dtype=bool)
        for name in components:
            errors, forecast_mw = history[name], area_mw[name][period]
            level = np.searchsorted(errors.upper_edges_mw, system_mw[name][period])
            share = errors.spread[level] * errors.scores + (
                0.0 if remove_bias else errors.mean[level]
            )
            # Wind and solar cannot lose more than all that was forecast.
            net_mw += np.nan_to_num(share if name == LOAD else np.minimum(share, 1.0)) * forecast_mw
            if name in SOLAR and forecast_mw > 0:
                # Past nights say nothing about an hour of daylight.
                comparable = comparable & ~np.isnan(errors.scores)
        sample_mw = net_mw[comparable] if np.any(comparable) else net_mw
        result_mw[period] = max(float(np.percentile(sample_mw, percentile)), 0.0)
    return result_mw
