"""Whether the data folder has what a day needs, and whether a recent day's files are all in."""

from collections.abc import Iterator
from datetime import timedelta

from assets.base.day import HOUR
from assets.base.study.holdings import Holdings
from assets.ingest.new_york.assumptions import Assumptions
from assets.ingest.new_york.observed import Observed
from model.errors import InputError, MissingInputError

# The reports that a day's inputs come from.
INPUT_REPORTS = (
    "zonalBidLoad",
    "isolf",
    "palIntegrated",
    "rtfuelmix",
    "pal",
    "ExternalLimitsFlows",
)


def lacking(held: Holdings, observed: Observed, assumed: Assumptions) -> Iterator[str]:
    """Needs that no file meets. Only OASIS exports are parsed, and only as a last resort."""
    day = observed.day.date

    def is_exported(report: str, quantity: str) -> bool:
        try:
            observed.report(report, quantity)
        except InputError as error:
            return not isinstance(error, MissingInputError)
        return True

    if not held.has_fuel_mix(day):
        yield "fuel mix (rtfuelmix)"
    if not held.has_load(day) and not is_exported("palIntegrated", "load_mw"):
        yield "load (palIntegrated or pal)"
    for report, quantity in (("zonalBidLoad", None), ("isolf", "forecast_mw")):
        is_gap = held.has_year(report, day.year) and not held.has_day(report, day)
        if is_gap and not (quantity and is_exported(report, quantity)):
            yield f"{report} report, which other days of the year have"
    needed = {
        "fuelPriceWeekly": assumed.fuel.spot is None,
        "nuclearGenDaily": not assumed.nuclear.reactors,
        "hydroGenMonthly": not assumed.hydro.usual_mw,
        "interflowHourly": not (
            assumed.can_infer_flows(day) or held.has_day("ExternalLimitsFlows", day)
        ),
    }
    for table, is_needed in needed.items():
        if is_needed and not held.has_table(table, day.year):
            yield f"{table} table of NYgrid, which this study's assumptions need"


def late_reports(held: Holdings, observed: Observed) -> Iterator[str]:
    """Those that the day before has and this day lacks, and those that stop short of its end."""
    day = observed.day
    for name in INPUT_REPORTS:
        if held.has_day(name, day.date) or held.has_day(name, day.date - timedelta(days=1)):
            try:
                ends = observed.report(name).rows.drop_nulls("value")["interval_end"].to_list()
            except InputError:
                ends = []
            if max(ends, default=day.start) <= day.end - HOUR:
                yield name
