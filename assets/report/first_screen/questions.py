"""What it costs, who pays, and whether the grid is as secure."""

from collections.abc import Iterator

import polars as pl

from assets.base.day_spans import day_ranges
from assets.base.tables.columns import DAY_AHEAD, REAL_TIME
from assets.comparison.band import ALL_ZONES
from assets.comparison.ranges import Figure
from assets.report.charts import LESS, MORE, NEUTRAL
from assets.report.figures import Figures
from assets.report.first_screen.answer import Answer, Line
from assets.report.first_screen.trust import trust
from assets.report.plain import amount, cents_more, more, span
from assets.report.sections.scenarios import security_range
from assets.report.sections.security import Insecurity, insecurity
from assets.report.wording import plural

RANGE = "Range over assumptions"


def answers(figures: Figures) -> list[Answer]:
    if not figures.is_comparison:
        return [*_of_one_design(figures), trust(figures)]
    return [_cost(figures), _who_pays(figures), _security(figures), trust(figures)]


def _baseline_cost_usd(figures: Figures) -> float:
    rows = figures.table("clearings").filter(market=DAY_AHEAD, design=figures.pair.baseline)
    return float(rows["production_cost_usd"].sum()) + float(rows["bid_cost_usd"].sum())


def _baseline_bill_usd(figures: Figures) -> float:
    return -float(figures.parties.filter(group="load")["baseline_usd"].sum())


def _share(usd: float, whole_usd: float, whole: str) -> str:
    if whole_usd <= 0:
        return f"That is the change in the {whole}"
    percent = abs(100 * usd / whole_usd)
    return f"That is {percent:,.{1 if percent >= 0.95 else 2}f}% of the {amount(whole_usd)} {whole}"


def _is_nil(low_usd: float, high_usd: float) -> bool:
    return max(abs(low_usd), abs(high_usd)) < 0.5


def _interval(label: str, low: float, high: float) -> Line:
    return Line(label, span(low, high), (low, high))


def _range(figures: Figures, figure: Figure, sign: int) -> Line:
    if (found := figures.range) is None:
        return Line(RANGE, "Not run yet")
    if not found.is_current:
        return Line(RANGE, "Outdated")
    low, high = sorted(sign * usd for usd in found.ends(figure))
    if found.period != day_ranges(figures.pair.results.days):
        return Line(
            f"{RANGE}, for another period of {plural(found.rows['days'][0], 'day')}",
            span(low, high),
        )
    is_partial = figure == "load_change" and figures.real_time_saving
    return _interval(f"{RANGE}, day-ahead" if is_partial else RANGE, low, high)


def _cost(figures: Figures) -> Answer:
    saving, baseline = figures.saving, figures.names.design(figures.pair.baseline)
    usd, verdict = -saving["final_saving_usd"], saving["final_verdict"]
    low, high = -saving["saving_high_usd"], -saving["saving_low_usd"]
    headline, tone = more(usd).capitalize(), MORE if usd > 0 else LESS
    detail = (
        f"{_share(usd, _baseline_cost_usd(figures), 'day-ahead production cost')} under {baseline}."
    )
    if verdict == "undecided":
        headline, tone = "No change" if _is_nil(low, high) else "Too close to call", NEUTRAL
        detail = f"The schedules found cost {more(usd)}, and the proven interval includes zero."
    elif verdict == "mixed":
        headline, tone = f"{headline}, but mixed", NEUTRAL
    if verdict != "undecided" and not low - 0.5 <= usd <= high + 0.5:
        detail += (
            f" The proof is of the auction's own cost, which is {more(-saving['saving_usd'])}."
        )
    lines = [
        _interval("Proven interval", low, high),
        _range(figures, "final_saving", -1),
    ]
    if real_time := figures.real_time_saving:
        label = f"In real time, over {plural(real_time['days'], 'day')}"
        lines.append(Line(label, f"{more(-real_time['final_saving_usd'])}, unproven"))
        if real_time["band_low_usd"] is not None:
            ends = (-real_time["band_high_usd"], -real_time["band_low_usd"])
            lines.append(Line("Its band, counting shortages", span(*ends)))
    return Answer("What does it cost?", "cost", headline, detail, lines, tone)


_PAYERS = {
    "generator": "generators",
    "importer": "importers",
    "virtual": "virtual traders",
    "transmission_owner": "transmission owners",
    "contract_holder": "contract holders",
}


def _others(figures: Figures) -> str:
    """The party that gains most and the one that loses most, beside consumers."""
    gains = (
        figures.parties.filter(pl.col("group").is_in(list(_PAYERS)))
        .group_by("group")
        .agg(pl.col("net_gain_usd").sum())
        .sort("net_gain_usd", "group")
    )
    parts = [
        f"{_PAYERS[group]} {verb} {amount(usd)}"
        for rows, verb, sign in ((gains.tail(1), "gain", 1), (gains.head(1), "lose", -1))
        for group, usd in rows.rows()
        if sign * usd >= 0.5
    ]
    return f" After their costs, {' and '.join(parts)}." if parts else ""


def _who_pays(figures: Figures) -> Answer:
    saving = figures.saving
    usd, low, high = (saving[f"load_change{end}_usd"] for end in ("", "_low", "_high"))
    home = figures.households.filter(zone=ALL_ZONES).row(0, named=True)
    headline, tone = f"Consumers pay {more(usd)}", MORE if usd > 0 else LESS
    detail = _share(usd, _baseline_bill_usd(figures), "wholesale bill")
    if saving["load_verdict"] == "undecided":
        headline = f"{'No change' if _is_nil(low, high) else 'Too close to call'} for consumers"
        tone = NEUTRAL
        detail = f"On these schedules they pay {more(usd)}"
    if home["change_usd_per_month"] is not None:
        detail += (
            f", or {cents_more(home['change_usd_per_month'])} a month for a household that uses "
            f"{home['monthly_kwh']:,g} kilowatt-hours (kWh)"
        )
    band = Line("Band", "None until run again") if low is None else _interval("Band", low, high)
    lines = [band, _range(figures, "load_change", 1)]
    return Answer("Who pays?", "parties", headline, f"{detail}.{_others(figures)}", lines, tone)


def _hours(hours: float) -> str:
    return f"{round(hours, 1):,g}"


def _security(figures: Figures) -> Answer:
    question, pair, rows = "Is the grid as secure?", figures.pair, figures.table("security")
    before, after = (insecurity(rows, name) for name in figures.designs)
    baseline = figures.names.design(pair.baseline)

    def against(label: str, old: float, new: float) -> Line:
        return Line(label, f"{_hours(new)}, against {_hours(old)}")

    lines = [
        against(
            "Hours not secure on scheduled reserves alone", before.scheduled_h, after.scheduled_h
        )
    ]
    if before.hours is None or after.hours is None:
        detail = "Run these days again to count all the spare capacity that could be delivered."
        return Answer(question, "security", "Not measured", detail, lines)
    lines.append(Line(RANGE, security_range(figures)))
    if figures.real_time_saving:
        old, new = (insecurity(rows, name, REAL_TIME).hours for name in figures.designs)
        if old is not None and new is not None:
            lines.append(against("Hours not secure in real time", old, new))
    total = figures.prices["interval_start"].n_unique()
    if before.hours == after.hours == 0:
        detail = f"All {total:,} day-ahead hours are secure under both designs."
        return Answer(question, "security", "Yes, as secure", detail, lines)
    detail = (
        f"It is secure in {_hours(total - after.hours)} of {total:,} day-ahead hours, against "
        f"{_hours(total - before.hours)} under {baseline}. The shortfall in the rest, in "
        f"megawatt-hours (MWh), is {after.mwh:,.0f} against {before.mwh:,.0f}."
    )
    headline, tone = _security_verdict(before, after)
    return Answer(question, "security", headline, detail, lines, tone)


def _security_verdict(before: Insecurity, after: Insecurity) -> tuple[str, str]:
    changes = ((after.hours or 0) - (before.hours or 0), round(after.mwh) - round(before.mwh))
    if not any(changes):
        return "No more and no less secure", NEUTRAL
    if max(changes) <= 0:
        return "Yes, more secure", LESS
    return (
        ("No, less secure", MORE)
        if min(changes) >= 0
        else ("Better in one way, worse in another", NEUTRAL)
    )


def _of_one_design(figures: Figures) -> Iterator[Answer]:
    design = figures.pair.design
    yield Answer(
        "What does it cost?",
        "cost",
        amount(_baseline_cost_usd(figures)),
        f"In day-ahead production cost. Only {figures.names.design(design)} has run, so there is "
        "nothing to compare yet.",
    )
    yield Answer(
        "Who pays?",
        "parties",
        f"Consumers pay {amount(_baseline_bill_usd(figures))}",
        "That is their wholesale bill for energy and reserves.",
    )
    hours = insecurity(figures.table("security"), design).hours
    total = figures.prices["interval_start"].n_unique()
    headline = "Not measured" if hours is None else f"In {total - hours:,g} of {total:,} hours"
    detail = "Day-ahead, counting all the spare capacity that could be delivered."
    yield Answer("Is the grid secure?", "security", headline, detail)
