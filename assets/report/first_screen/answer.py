"""An answer in plain words, with its ranges."""

from dataclasses import dataclass, field

from assets.report.charts import NEUTRAL


@dataclass(frozen=True)
class Line:
    label: str
    text: str
    # The ends of an interval, to be drawn.
    ends: tuple[float, float] | None = None


@dataclass(frozen=True)
class Answer:
    question: str
    # The section that says more.
    anchor: str
    headline: str
    detail: str
    lines: list[Line] = field(default_factory=list)
    tone: str = NEUTRAL

    def percent(self, value: float) -> float:
        """Where a value lies on the scale that the answer's intervals share with zero."""
        values = [0.0, *(end for line in self.lines for end in line.ends or ())]
        low, high = min(values), max(values)
        return round(100 * (value - low) / (high - low), 1) if high - low >= 0.5 else 50
