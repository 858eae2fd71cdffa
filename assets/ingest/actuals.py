"""A day's five-minute load and availability."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, HOUR, Day
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.ingest.model_case import bus_load_mw, zonal_load_mw
from assets.ingest.references import outages_in_force
from model.arrays import Floats
from model.errors import InputError, MissingInputError
from model.real_time.day import interpolated
from model.system.case import Case

# As far as the last commitment run of a day looks.
_NEXT_HOURS = 3


@dataclass(frozen=True, eq=False)
class Actuals:
    load_mw: Floats
    load_forecast_mw: Floats
    available_mw: dict[str, Floats]
    basis: str
    notices: list[str]


def placed_actuals(
    rows: pl.DataFrame,
    study: Study,
    tables: Tables,
    case: Case,
    day: Day,
    next_load: pl.DataFrame | None = None,
) -> Actuals:
    """From the day's rows of the `actuals` table. With `next_load`, the forecast runs past midnight."""
    grid, change = case.grid, study.settings.what_if
    series = {
        (str(kind), str(name)): day.series(
            part, "mw", f"five-minute actuals of {name}", FIVE_MINUTES
        )
        for (kind, name), part in rows.partition_by("kind", "name", as_dict=True).items()
    }
    known = {
        "load": set(grid.zones),
        "unit": {unit.name for unit in case.units} | set(change.retire),
    }
    if unknown := [name for kind, name in series if name not in known[kind]]:
        raise InputError(
            f"table 'actuals' names '{unknown[0]}', which is no zone or unit of that kind"
        )

    hourly_mw = zonal_load_mw(tables["load"], "actual_mw", grid, day)
    loaded = set(tables["load"]["zone"])
    measured = {zone for zone in loaded if ("load", zone) in series}
    if hourly_mw is None and measured != loaded:
        raise MissingInputError(
            f"real time needs actual load, and {day.date} has none for {min(loaded - measured)}"
        )
    load_mw = interpolated(
        np.zeros((len(grid.zones), case.periods)) if hourly_mw is None else hourly_mw
    )
    for zone in measured:
        load_mw[grid.zones.index(zone)] = series["load", zone] * change.load_scale

    # An outage in the day's inputs stands, whatever the weather would have allowed.
    out = {name for kind, name in outages_in_force(tables, study) if kind == "unit"}
    available_mw = {
        unit.name: (series["unit", unit.name] + change.raise_max_mw.get(unit.name, 0.0))
        * (np.repeat(np.asarray(unit.max_mw) > 0, 12) if unit.name in out else 1)
        for unit in case.units
        if ("unit", unit.name) in series
    }
    load_basis = (
        "five-minute actuals"
        if measured == loaded
        else "partly five-minute actuals"
        if measured
        else "interpolated hours"
    )
    supply_basis = (
        f"five-minute actuals for {len(available_mw)} units" if available_mw else "as day-ahead"
    )
    own_mw = bus_load_mw(tables, grid, day)
    forecast_mw = case.fixed_load_mw if case.forecast_load_mw is None else case.forecast_load_mw
    if next_load is not None:
        zonal_mw = _next_hours_mw(next_load, loaded, study, case, day)
        if zonal_mw is None:
            day.notices.append(
                "the next day's load is not known, so horizons past midnight expect it to move "
                "as in this day's first hours"
            )
            next_mw = forecast_mw[:, -1:] + forecast_mw[:, 1 : _NEXT_HOURS + 1] - forecast_mw[:, :1]
        else:
            next_mw = grid.load_shares.T @ zonal_mw + own_mw[:, -1:]
        forecast_mw = np.hstack([forecast_mw, next_mw])
    return Actuals(
        grid.load_shares.T @ load_mw + interpolated(own_mw),
        interpolated(forecast_mw),
        available_mw,
        f"load: {load_basis}; availability: {supply_basis}",
        day.notices,
    )


def _next_hours_mw(
    rows: pl.DataFrame, loaded: set[str], study: Study, case: Case, day: Day
) -> Floats | None:
    """Zones by hours, or `None` if any is lacking."""
    known_mw = {(start, zone): mw for start, zone, mw in rows.rows()}
    load_mw = np.array(
        [
            [
                known_mw.get((day.end + hour * HOUR, zone), np.nan) if zone in loaded else 0.0
                for hour in range(_NEXT_HOURS)
            ]
            for zone in case.grid.zones
        ]
    )
    change = study.settings.what_if
    scale = change.load_scale * (1 if case.forecast_load_mw is None else change.forecast_scale)
    return None if np.isnan(load_mw).any() else load_mw * scale
