"""Whether a real-time saving stays in its band when days rerun with shuffled units, at a gap of 0.02%.

    python -m benchmarks.real_time_band STUDY [DESIGN ...]

The first run is the study's own, on each of its days that has real time.
"""

import sys
from dataclasses import replace
from datetime import date

from assets.base.study.study import Study
from assets.base.tables.columns import REAL_TIME
from assets.clearing.real_time import real_time_day
from assets.comparison.pair import Pair
from assets.comparison.results import Results
from benchmarks.band import shuffled, shuffled_markets
from benchmarks.measure import print_header, print_row
from model.real_time.rolling import clear_real_time
from pipelines.stages import begin_day, run_stages


def rerun_savings_usd(study: Study, day: date, designs: list[str]) -> list[float]:
    """Of each design after the first, which is the baseline."""
    handover = begin_day(study, day, designs, real_time=True)
    values = run_stages(handover, "day_ahead_clearing", "scarcity_inputs")
    rules, markets = (
        values["uncertainty_requirements"].rules,
        shuffled_markets(study, day, values, designs),
    )
    costs_usd = []
    for name, (ahead, _) in zip(designs, markets, strict=True):
        first = real_time_day(values["day_ahead_clearing"][name], values["scarcity_inputs"], rules)
        again = replace(
            first,
            case=shuffled(first.case, day),
            schedule=ahead.schedule,
            prices=markets[0][0].prices,
        )
        result = clear_real_time(again, ahead.injection_mw, study.settings.pricing.fast_start_min)
        schedule = result.outcome.schedule
        costs_usd.append(schedule.production_cost_usd + schedule.shortage_cost_usd)
    return [costs_usd[0] - usd for usd in costs_usd[1:]]


def main(root: str, *designs: str) -> None:
    study = Study.open(root)
    results, baseline = Results(study), study.settings.baseline
    savings = {
        name: Pair(results, baseline, name).savings("day").filter(market=REAL_TIME)
        for name in designs or results.designs
        if name != baseline
    }
    print_header("Day", "Design", "Saving, $", "Band from", "To", "Rerun", "Inside")
    for day in results.days:
        names = [name for name, rows in savings.items() if str(day) in rows["period"]]
        again = rerun_savings_usd(study, day, [baseline, *names]) if names else []
        for name, usd in zip(names, again, strict=True):
            rows = savings[name].filter(period=str(day))
            first, low, high = rows.select("saving_usd", "band_low_usd", "band_high_usd").row(0)
            shown = (f"{each:,.0f}" for each in (first, low, high, usd))
            print_row(day, name, *shown, "yes" if low - 0.5 <= usd <= high + 0.5 else "no")


if __name__ == "__main__":
    main(*sys.argv[1:])
