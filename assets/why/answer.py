"""One hour of one zone under each design: the answer of `why`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from assets.base.day import FIVE_MINUTES, HOUR, Day
from assets.base.day_spans import day_ranges
from assets.base.store.publications import Publications
from assets.base.study.scenarios import BASE
from assets.base.study.study import Study
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.base.wording import some_of
from assets.clearing.tables import ZONAL_PRICES
from assets.comparison.results import is_step
from assets.comparison.status import CURRENT, NOT_RUN, Status
from assets.why import words
from assets.why.findings import Interval
from assets.why.interval import explain_interval
from assets.why.published import PublishedDay
from assets.why.request import moment_of, zone_of
from assets.why.text import told
from model.errors import InputError, MissingInputError, RerunError

_KEY = pl.Schema(
    {"market": pl.String(), "design": pl.String(), "interval_start": pl.Datetime("us", "UTC")}
)


@dataclass(frozen=True, repr=False)
class Why:
    """Prints as the explanation. Its figures are also tables."""

    text: str
    # A row for each part of each price.
    prices: pl.DataFrame
    requirements: pl.DataFrame
    marginal: pl.DataFrame

    def __repr__(self) -> str:
        return self.text


def explain_hour(
    study: Study, time: datetime | str, zone: str | None, designs: Sequence[str], market: str | None
) -> tuple[Why, list[str]]:
    """With the warnings to show."""
    if market not in (None, DAY_AHEAD, REAL_TIME):
        raise InputError(f"market is '{market}': use one of {DAY_AHEAD}, {REAL_TIME}")
    moment = moment_of(time, study)
    calendar = study.day(study.day(moment.date()).local(moment).date())
    days, warnings = _published(study, calendar.date, designs)
    hour = calendar.hours[(moment - calendar.start) // HOUR]
    prices = [day.table("day_ahead", ZONAL_PRICES) for day in days]
    if any(each["interval_start"][0] != calendar.start for each in prices):
        raise InputError(
            f"{calendar.date} ran in another time zone than {calendar.timezone}: run it again"
        )
    zones = [
        z
        for z in prices[0]["zone"].unique(maintain_order=True)
        if all(z in each["zone"] for each in prices)
    ]
    zone = zone_of(zone, zones)

    found = [explain_interval(day, DAY_AHEAD, hour, zone) for day in days if market != REAL_TIME]
    if market != DAY_AHEAD:
        found += _real_time([day for day in days if day.real_time], calendar, hour, moment, zone)
        if any(day.real_time for day in days):
            warnings += [
                f"{day.day} has not run in real time under {day.design}."
                for day in days
                if not day.real_time
            ]
    if not found:
        command = f"{_run(study, calendar.date)} --real-time"
        raise MissingInputError(f"{calendar.date} has not run in real time: use `{command}`")
    title = (
        f"Zone {zone}, the hour beginning {calendar.local(hour):%H:%M %Z on %A %Y-%m-%d}, "
        f"scenario {study.scenario.name}"
    )
    return Why(told(title, found, calendar), *_tables(found)), warnings


def _run(study: Study, day: date) -> str:
    scenario = "" if study.scenario.name == BASE else f" --scenarios {study.scenario.name}"
    return f"reserve-rerun run {study.root} --from {day} --to {day}{scenario}"


def _published(
    study: Study, day: date, asked: Sequence[str]
) -> tuple[list[PublishedDay], list[str]]:
    shelf = Publications(study)
    listed = shelf.listed()
    ran = [design for on, design in sorted(listed) if on == str(day) and not is_step(study, design)]
    names = list(asked or dict.fromkeys([*study.design_names(), *ran]))
    published = {name: found for name in names if (found := shelf.get(day, name))}
    states = {name: _state(study, day, name) for name in names}
    if not published:
        if not ran:
            study.days(day, day)
        causes = "".join(f" ({reason})" for reason in dict.fromkeys(states.values()) if reason)
        others = f"The designs with results on it are {', '.join(ran)}" if ran else ""
        if listed and not ran:
            others = f"The days with results are {some_of(day_ranges(on for on, _ in listed).split(', '))}"
        designs = f" --designs {','.join(asked)}" if asked else ""
        raise MissingInputError(
            f"{day} has no results under {words.joined(names)}{causes}: use `{_run(study, day)}{designs}`"
            + (f". {others}" if others else "")
        )
    warnings = [
        f"{day} has no result under {name}: {states[name] or NOT_RUN.reason}."
        for name in names
        if name not in published
    ]
    for reason in dict.fromkeys(states[name] for name in published if states[name]):
        stale = words.joined(name for name in published if states[name] == reason)
        warnings.append(
            f"{day} is outdated under {stale}: {reason}. The figures are the stored ones, and are "
            "explained as far as the study's present rules still give them."
        )
    return [PublishedDay(study, each) for each in published.values()], warnings


def _state(study: Study, day: date, design: str) -> str:
    """Why the day is not current, unless it simply has not run."""
    try:
        state = Status(study).of(day, design)
    except RerunError as error:
        return str(error)
    if state in (CURRENT, NOT_RUN):
        return ""
    return f"its last run failed: {state.reason}" if state.state == "failed" else state.reason


def _real_time(
    days: list[PublishedDay], calendar: Day, hour: datetime, moment: datetime, zone: str
) -> Iterator[Interval]:
    """The interval that was named, or else the hour's dearest under any design."""
    in_hour = pl.col("interval_start").is_between(hour, hour + HOUR, closed="left")
    hours = [day.table("real_time", ZONAL_PRICES).filter(in_hour, zone=zone) for day in days]
    if not hours:
        return
    start, which = hour + (moment - hour) // FIVE_MINUTES * FIVE_MINUTES, ""
    if moment == hour:
        dearest = pl.concat(hours).sort(-pl.col("lbmp").round(4), "interval_start")
        start = dearest["interval_start"][0]
        which = ", the hour's dearest under any design. A time with minutes past the hour chooses another"
    for day, rows in zip(days, hours, strict=True):
        means = {
            name: rows.select(pl.mean(name)).item()
            for name in words.PRICES
            if name != "forecast_reserve"
        }
        preface = [
            f"The hour's twelve LBMPs: {', '.join(map(words.usd, rows['lbmp']))}.",
            f"The hour's means: {', '.join(f'{words.PRICES[name]} {words.usd(usd)}' for name, usd in means.items())}.",
            f"What follows is of the five minutes from {calendar.local(start):%H:%M}{which}.",
        ]
        found = explain_interval(day, REAL_TIME, start, zone)
        yield replace(found, preface=preface + found.preface)


def _tables(found: list[Interval]) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    def table(rows: list[tuple[Interval, tuple]], texts: str, **columns: type) -> pl.DataFrame:
        schema: dict[str, Any] = {**_KEY, **dict.fromkeys(texts.split(), pl.String()), **columns}
        cells = [(each.market, each.design, each.start, *row) for each, row in rows]
        return pl.DataFrame(cells, schema, orient="row")

    figures = dict.fromkeys(("required_mw", "scheduled_mw", "shortage_mw", "shadow_price"), float)
    return (
        table(
            [
                (i, (p.name, part.label, part.usd_per_mwh))
                for i in found
                for p in i.prices
                for part in p.parts
            ],
            "price part",
            usd_per_mwh=float,
        ),
        table(
            [(i, tuple(asdict(each).values())) for i in found for each in i.requirements],
            "area product",
            **figures,
            set_by=str,
        ),
        table(
            [
                (i, (m.price.name, m.name, m.zone, m.kind, m.price.usd_per_mwh))
                for i in found
                for m in i.marginal
            ],
            "price name zone kind",
            usd_per_mwh=float,
        ),
    )
