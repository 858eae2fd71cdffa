"""Figures and the market's codes in plain words."""

from collections.abc import Iterable

from assets.base.wording import some_of
from model.reserves.design import Criterion, Product

PRODUCTS = {
    Product.REGULATION: "regulation",
    Product.SPIN_10: "10-minute spinning reserve",
    Product.TOTAL_10: "10-minute total reserve",
    Product.TOTAL_30: "30-minute total reserve",
}
# By the column of the price tables.
PRICES = {
    "lbmp": "energy (LBMP)",
    "reserve30": "30-minute reserve",
    "nonsync10": "10-minute non-synchronized reserve",
    "spin10": "10-minute spinning reserve",
    "regulation": "regulation",
    "forecast_reserve": "forecast reserve",
}
# The first price that a requirement for the product enters.
PRICE_OF = dict(zip(PRODUCTS, ("regulation", "spin10", "nonsync10", "reserve30"), strict=True))


def usd(amount: float) -> str:
    return f"{'-' if round(amount, 2) < 0 else ''}${abs(amount):,.2f}"


def mw(amount: float) -> str:
    return f"{round(amount, 1) + 0:,.1f}".removesuffix(".0") + " MW"


def joined(names: Iterable[str], most: int = 4) -> str:
    """Such as "A, B and C", or "A, B, C, D and 5 more"."""
    *others, last = listed = list(names)
    if len(listed) > most:
        return some_of(listed, most)
    return f"{', '.join(others)} and {last}" if others else last


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def rating(criterion: Criterion) -> str:
    name = criterion.rating.partition("_after_")[0]
    return "long-term emergency" if name == "lte" else name.replace("_", " ")


def contingency(criterion: Criterion, branches: Iterable[str], sources: Iterable[str]) -> str:
    """Such as "after the loss of one line and Indian Point 2"."""
    lost = list(branches)
    # The area design states its limits after one or two losses as ratings of their own.
    stated = {"one": 1, "two": 2}.get(criterion.rating.partition("_after_")[2], 0)
    if unnamed := criterion.transmission_losses + stated - len(lost):
        lost.append("one line" if unnamed == 1 else "two lines")
    lost += sources
    if criterion.intermittent:
        lost.append("the wind and solar output above its exceedance forecast")
    return f"after the loss of {joined(lost)}" if lost else "with nothing lost"
