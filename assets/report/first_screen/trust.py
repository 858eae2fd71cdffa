"""How far the other answers can be trusted."""

import polars as pl

from assets.comparison.ranges import Figure
from assets.report.figures import Figures
from assets.report.first_screen.answer import Answer, Line


def _direction(figures: Figures) -> tuple[str, str]:
    saving, found = figures.saving, figures.range
    if not figures.is_comparison:
        return "As far as its inputs", "The schedules are checked. Their inputs are partly assumed."
    is_decided = saving["final_verdict"] in ("saves", "costs")
    if found is None or not found.is_current:
        proof = "proves the direction" if is_decided else "does not settle the direction"
        return (
            "Only on these assumptions",
            f"The solver {proof} of the cost. No current run shows how far other assumptions move it.",
        )
    subjects: dict[Figure, str] = {"final_saving": "the cost", "load_change": "what consumers pay"}
    settled = {
        "final_saving": is_decided,
        "load_change": saving["load_verdict"] in ("more", "less"),
    }
    firm = [
        subject
        for figure, subject in subjects.items()
        for low, high in [found.ends(figure)]
        if settled[figure] and low * high > 0 and low * saving[f"{figure}_usd"] > 0
    ]
    cost, bill = map(found.largest_mover, subjects)
    moved = "".join(
        f" {subject.capitalize()} moves most with {mover}."
        for subject, mover in zip(subjects.values(), (cost, bill), strict=True)
        if mover
    )
    if cost and cost == bill:
        moved = f" Cost and bills both move most with {cost}."
    if len(firm) == len(subjects):
        return (
            "In direction, more than in size",
            f"No assumption tried reverses either answer.{moved}",
        )
    if firm:
        return "Only in part", f"The direction holds throughout only for {firm[0]}.{moved}"
    return "Not even in direction", f"Both answers could go either way.{moved}"


def _state_of_days(figures: Figures) -> str:
    pair = figures.pair
    counts = {
        "outdated": len({each.day for each in pair.results.outdated}),
        "missing": len(figures.missing) + len(pair.left_out),
        "solved less closely than asked": pair.comparison.filter(~pl.col("gap_met"))[
            "day"
        ].n_unique(),
    }
    return (
        ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
        or "None missing or outdated"
    )


def trust(figures: Figures) -> Answer:
    lines = [Line("Independent audit", "Every schedule passed")]
    scores = figures.backcast_scores.filter(quantity="lbmp", location="all")
    for score in scores.head(1).iter_rows(named=True):
        months = "test months" if score["months"] == "even" else "fitted months"
        text = f"Off by ${score['mean_absolute_error']:,.2f} a megawatt-hour"
        if score["posted_mean"] > 0:
            text += f" ({score['mean_absolute_error'] / score['posted_mean']:.0%})"
        lines.append(Line(f"Prices against history, {months}", text))
    lines.append(Line("Days", _state_of_days(figures)))
    return Answer("How far can this be trusted?", "trust", *_direction(figures), lines)
