"""Figures and verdicts in plain words."""

from collections.abc import Mapping
from typing import Any

from assets.comparison.ranges import Figure, Range


def dollars(usd: float, scale_of: float | None = None) -> str:
    """Rounded to suit `scale_of`, so that the ends of an interval read alike."""
    size, sign = abs(usd if scale_of is None else scale_of), "-" if usd <= -0.5 else ""
    if size >= 1e9:
        return f"{sign}${abs(usd) / 1e9:,.3f} billion"
    return f"{sign}${abs(usd) / 1e6:,.2f} million" if size >= 1e6 else f"{sign}${abs(usd):,.0f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def more(usd: float) -> str:
    return f"{dollars(abs(usd))} {'more' if usd >= 0 else 'less'}"


def between(low: float, high: float) -> str:
    """Of changes that are positive for more, such as "$1 less and $2 more"."""
    scale = max(abs(low), abs(high))
    least, most = (dollars(usd, scale) for usd in sorted((abs(low), abs(high))))
    if low >= 0 or high <= 0:
        return f"between {least} and {most} {'more' if low >= 0 else 'less'}"
    return f"between {dollars(-low, scale)} less and {dollars(high, scale)} more"


def answer(saving: Mapping[str, Any], baseline: str) -> tuple[str, str]:
    """A day-ahead row of the savings table as the finding, and how sure it is."""
    design, span = saving["design"], plural(saving["days"], "day")
    cost, verdict = more(-saving["final_saving_usd"]), saving["final_verdict"]
    proven = between(-saving["saving_high_usd"], -saving["saving_low_usd"])
    proof = f"The solver's bounds prove that the bid-load pass costs {proven}"
    if verdict == "undecided":
        finding = (
            f"Over {span}, the result is undecided: {design} may cost more or less than {baseline}."
        )
        certainty = f"The schedules found cost {cost}. {proof}, which includes zero."
    elif verdict == "mixed":
        finding = f"Over {span}, {design} would have cost {cost} than {baseline}, but the result is mixed."
        certainty = (
            f"{proof}: the other way. That pass counts shortages at their prices, and leaves out the "
            "units committed later for forecast load."
        )
    else:
        finding = f"Over {span}, {design} would have cost {cost} than {baseline}."
        certainty = f"{proof}."
    if abs(bids_usd := saving["production_saving_usd"] - saving["final_saving_usd"]) >= 0.5:
        certainty += (
            f" Production scheduled day-ahead costs {more(-saving['production_saving_usd'])}, and "
            f"the energy that bids leave to real time {more(bids_usd)}."
        )
    return finding, certainty


def load_answer(saving: Mapping[str, Any]) -> str:
    usd, low, high, relaxed = (
        saving[f"load_change{end}_usd"] for end in ("", "_low", "_high", "_relaxed")
    )
    if low is None:
        return f"Load would have paid {more(usd)}. Run these days again for a band on that."
    band = (
        f"The band for equally good schedules, which is no proof, is {between(low, high)}; at the "
        f"relaxations' day-ahead prices it is {more(relaxed)}."
    )
    if saving["load_verdict"] == "undecided":
        return f"What load would have paid is undecided: {more(usd)} on these schedules. {band}"
    return f"Load would have paid {more(usd)}. {band}"


def real_time_answer(saving: Mapping[str, Any]) -> str:
    """A real-time row of the savings table. Its band is about the cost with shortages."""
    finding = (
        f"In real time, over {plural(saving['days'], 'day')}, it cost "
        f"{more(-saving['saving_usd'])}, counting shortages."
    )
    if saving["band_low_usd"] is None:
        return f"{finding} Run these days again for a band on that."
    band = between(-saving["band_high_usd"], -saving["band_low_usd"])
    undecided = ", so that is undecided" if saving["band_verdict"] == "undecided" else ""
    return (
        f"{finding} The band for equally good schedules, which is no proof, is {band}{undecided}."
    )


def range_answer(found: Range) -> list[str]:
    """A sentence on the days, then one each on the cost and on load."""
    if not found.is_current:
        return ["The range over assumptions is outdated: run `reserve-rerun range` again."]
    assumed, fewest = found.rows.row(0, named=True), found.rows["sampled_days"][-1]
    days, sampled = assumed["days"], assumed["sampled_days"]
    basis = "all of which ran" if sampled == days else f"scaled from a sample of {sampled}"
    if fewest != sampled:
        basis += f", with each other assumption on {fewest}"

    def of(figure: Figure, subject: str, sign: int) -> str:
        error, mover = assumed[f"{figure}_error_usd"], found.largest_mover(figure)
        low, high = sorted(sign * usd for usd in found.ends(figure))
        return (
            f"{subject} {more(sign * assumed[f'{figure}_usd'])} as assumed"
            + (f" (sampling error {dollars(error)})" if error else "")
            + f", and {between(low, high)} over the assumptions"
            + (f". It moves most with {mover}." if mover else ".")
        )

    period = (
        found.period if len(found.period) <= 60 else f"{found.period[:10]} to {found.period[-10:]}"
    )
    return [
        f"Range over assumptions for {plural(days, 'day')} ({period}), {basis}:",
        of("final_saving", "The cost is", -1),
        of("load_change", "Day-ahead, load pays", 1),
    ]
