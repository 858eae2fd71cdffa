"""The performance charges: within a study's ledger, or alone on a user's file."""

import zlib
from datetime import timedelta
from pathlib import Path
from typing import cast

import numpy as np
import polars as pl

from assets.base.day import FIVE_MINUTES, Day
from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.base.study.study import Study
from assets.base.tables.user_tables import parse_table
from assets.ingest.event_tables import METERED, PERFORMANCE
from model.arrays import Floats, by_period
from model.errors import InputError
from model.settlement.ledger import Ledger
from model.settlement.performance import Performance, PerformanceRules, performance_charges
from model.settlement.positions import RESERVES, Positions
from model.system.case import Case
from model.system.resources import Storage, Unit


def metered_mw(study: Study, day: Day, readings: pl.DataFrame, case: Case) -> dict[str, Floats]:
    """By resource, in each five-minute interval."""
    where = study.root / "events" / METERED.name
    if unknown := sorted(set(readings["resource"]) - {each.name for each in case.resources}):
        raise InputError(f"{where}: '{unknown[0]}' is no unit or storage on {day.date}")
    return {
        str(name): day.series(rows, "output_mw", f"{where}, {name}", FIVE_MINUTES)
        for (name,), rows in readings.partition_by("resource", as_dict=True).items()
    }


def off_schedule(study: Study, metered: dict[str, Floats], market: Positions) -> list[str]:
    """Those whose meter fell short of their schedule, over the day, by more than the tolerance."""
    share = study.real_time.performance.tolerance_share
    return [
        each.name
        for each, mw in zip(market.case.resources, market.schedule.energy_mw, strict=True)
        if each.name in metered
        and (mw - metered[each.name]).clip(min=0).sum() > share * np.abs(mw).sum()
    ]


def post_performance_charges(
    ledger: Ledger,
    study: Study,
    day: Day,
    readings: pl.DataFrame,
    metered: dict[str, Floats],
    day_ahead: Positions,
    market: Positions,
) -> None:
    """Metered output comes from the user's file, or else from the seeded scenario, whose items say so."""
    case = market.case
    settings, rules = study.settings.settlement, study.real_time.performance
    hour_of = np.arange(case.periods) // 12
    for row, unit in enumerate(day_ahead.case.resources):
        scheduled_mw, bus = market.schedule.energy_mw[row], market.buses[row]
        reasons, suffix = {}, ""
        if unit.name in metered:
            output_mw, rows = metered[unit.name], readings.filter(resource=unit.name)
            reasons = dict(rows.select("interval_start", "out_of_merit").rows())
        elif settings.non_performance_share and isinstance(unit, Unit) and unit.committable:
            random = np.random.default_rng(
                [settings.seed, day.date.toordinal(), zlib.crc32(unit.name.encode())]
            )
            fails = random.random(day_ahead.case.periods) < settings.non_performance_share
            output_mw, suffix = (
                scheduled_mw * np.where(fails, rules.scenario_output_share, 1)[hour_of],
                "_in_seeded_scenario",
            )
        else:
            continue
        held_mw = np.array([getattr(day_ahead.schedule, f"{name}_mw")[row] for name in RESERVES])
        paid_usd = (held_mw * [getattr(day_ahead.prices, name)[bus] for name in RESERVES]).sum(
            axis=0
        )
        upper_limit_mw = unit.discharge_mw if isinstance(unit, Storage) else cast(Unit, unit).max_mw
        out_of_merit = np.array([reasons.get(start) or "" for start in day.starts(FIVE_MINUTES)])
        charges = performance_charges(
            Performance(
                seconds=case.durations_h * 3600,
                upper_limit_mw=by_period([upper_limit_mw], day_ahead.case.periods)[0, hour_of],
                day_ahead_energy_mw=day_ahead.schedule.energy_mw[row, hour_of],
                day_ahead_reserves_mw=held_mw.sum(axis=0)[hour_of],
                real_time_energy_mw=scheduled_mw,
                output_mw=output_mw,
                day_ahead_reserve_price=(paid_usd / np.maximum(held_mw.sum(axis=0), 1e-9))[hour_of],
                regulation_price=np.maximum(
                    day_ahead.prices.regulation[bus, hour_of], market.prices.regulation[bus]
                ),
                out_of_merit_for_not_following=out_of_merit == "not_following",
                out_of_merit_for_reliability=out_of_merit == "reliability",
            ),
            PerformanceRules(rules.multiplier, rules.tolerance_share, rules.lag_s),
        )
        due: dict[str, Floats] = {"undergeneration_charge": charges.undergeneration_usd}
        if settings.performance_penalty:
            due["performance_penalty"] = charges.penalty_usd
        for item, usd in due.items():
            ledger.post(market.suppliers[row], item + suffix, -usd)
            market.post_to_load(ledger, item + suffix, usd)


def charges_from_file(
    path: Path,
    timezone: str,
    spelling: Spelling,
    rules: PerformanceRules,
    notices: list[str] | None = None,
) -> pl.DataFrame:
    """A break separates two records of a resource, and no lag lasts across it."""
    rows = Folder(path.parent).parsed(path.name, parse_table, PERFORMANCE, timezone, spelling)
    rows = rows.sort("resource", "interval_start")
    start, end = pl.col("interval_start"), pl.col("interval_end")
    following = start.shift(-1).over("resource")
    # Anything shorter is a missing row, which could hide a lag that lasted.
    is_break = (following - end >= timedelta(minutes=15)) & (following - end > end - start)
    faults = [
        f"{path}: {resource} at {at:%Y-%m-%d %H:%M:%S} UTC: {cause}"
        for cause, test in (
            ("the interval does not end after it starts", end <= start),
            ("the interval overlaps the next", following < end),
            (
                "intervals are missing after this one",
                (following > end) & ~is_break,
            ),
        )
        for resource, at in rows.filter(test).select("resource", "interval_start").rows()
    ]
    if faults:
        raise InputError("\n".join(faults[:100]))
    if notices is not None:
        notices += [
            f"{path}: {resource} has no rows from {since:%Y-%m-%d %H:%M} to {until:%Y-%m-%d %H:%M} UTC; "
            "the spells on each side are judged apart"
            for resource, since, until in rows.with_columns(until=following)
            .filter(is_break)
            .select("resource", end, "until")
            .rows()
        ]
    rows = rows.with_columns(record=(start != end.shift()).fill_null(True).cum_sum())
    parts = []
    for part in rows.partition_by("resource", "record"):
        same = (
            "upper_limit_mw",
            "day_ahead_energy_mw",
            "day_ahead_reserves_mw",
            "real_time_energy_mw",
            "output_mw",
            "day_ahead_reserve_price",
        )
        reason = part["out_of_merit"].fill_null("").to_numpy()
        charges = performance_charges(
            Performance(
                seconds=(part["interval_end"] - part["interval_start"])
                .dt.total_milliseconds()
                .to_numpy()
                / 1000,
                regulation_price=np.maximum(
                    part["day_ahead_regulation_price"].to_numpy(),
                    part["real_time_regulation_price"].to_numpy(),
                ),
                out_of_merit_for_not_following=reason == "not_following",
                out_of_merit_for_reliability=reason == "reliability",
                **{name: part[name].to_numpy() for name in same},
            ),
            rules,
        )
        parts.append(
            part.select("interval_start", "interval_end", "resource").hstack(
                pl.DataFrame(vars(charges))
            )
        )
    return pl.concat(parts)
