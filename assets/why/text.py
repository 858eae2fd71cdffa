"""An explanation as plain text."""

import textwrap
from collections.abc import Iterable, Iterator

from assets.base.day import Day
from assets.base.tables.columns import DAY_AHEAD
from assets.why import words
from assets.why.findings import Asked, Interval, Marginal, Price
from model.reserves.design import Product

WIDTH = 100
# Of those that are marginal for one price.
GROUPS_SHOWN = 5
_FIGURE = 12
_APART = (
    "None is on this zone's side of the limits. Its price follows from theirs, through "
    "the parts above."
)
_GLOSS = (
    "Prices are in dollars for a MW over an hour. LBMP is the locational based marginal price of "
    "energy. A source's size is its energy and reserves together. Marginal means free to move up and "
    "down, with a cost that equals the price where it stands."
)


def told(title: str, found: list[Interval], calendar: Day) -> str:
    lines = [title, *_wrapped(_GLOSS, "")]
    for market in dict.fromkeys(each.market for each in found):
        lines += ["", *_side_by_side([each for each in found if each.market == market], calendar)]
    for each in found:
        heading = f"{words.sentence(each.market)} under {each.design}"
        lines += ["", heading, "=" * len(heading), *_interval(each)]
    return "\n".join(lines)


def _wrapped(text: str, indent: str, hanging: str = "") -> list[str]:
    # A figure stays on one line with its unit.
    lines = textwrap.wrap(
        text.replace(" MW", "\0MW"),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=hanging or indent,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _bullets(texts: Iterable[str], indent: str = "  ") -> list[str]:
    return [line for text in texts for line in _wrapped(text, f"{indent}- ", f"{indent}  ")]


def _shown(interval: Interval) -> list[Price]:
    return [
        p for p in interval.prices if interval.market == DAY_AHEAD or p.name != "forecast_reserve"
    ]


def _side_by_side(found: list[Interval], calendar: Day) -> Iterator[str]:
    first = found[0]
    corner = words.sentence(first.market)
    corner += "" if first.market == DAY_AHEAD else f" at {calendar.local(first.start):%H:%M}"
    widths = [max(len(each.design) + 2, _FIGURE) for each in found]
    rows = [[corner, *(each.design for each in found)]]
    for prices in zip(*map(_shown, found), strict=True):
        rows.append(
            [
                f"  {words.sentence(words.PRICES[prices[0].name])}",
                *(words.usd(p.usd_per_mwh) for p in prices),
            ]
        )
    for label, *cells in rows:
        yield f"{label:38}" + "".join(
            cell.rjust(width) for cell, width in zip(cells, widths, strict=True)
        )


def _interval(interval: Interval) -> Iterator[str]:
    for text in interval.preface:
        yield from _wrapped(text, "")
    sections = {
        "How the prices add up": [line for price in _shown(interval) for line in _sum(price)],
        "What set each requirement": _bullets(map(_requirement, interval.requirements)),
        "What bound": _bullets(interval.bound),
        "Who was marginal": list(_marginal(interval.marginal)),
        "What cannot be told": _bullets(interval.doubts),
        "The Forecast Reserve Charge": _bullets(interval.charge),
    }
    for heading, lines in sections.items():
        if lines:
            yield from ("", heading, *lines)


def _rounding_usd(price: Price) -> float:
    return round(round(price.usd_per_mwh, 2) - sum(round(p.usd_per_mwh, 2) for p in price.parts), 2)


def _sum(price: Price) -> Iterator[str]:
    yield f"  {words.sentence(words.PRICES[price.name])}: {words.usd(price.usd_per_mwh)}"
    rows = [(part.usd_per_mwh, part.label) for part in price.parts] + [
        (_rounding_usd(price), "rounding")
    ]
    for usd, label in rows:
        if round(usd, 2):
            yield from _wrapped(label, f"{words.usd(usd):>{_FIGURE + 2}}  ", " " * (_FIGURE + 4))


def _requirement(asked: Asked) -> str:
    figures = [
        f"{words.mw(asked.required_mw)} required",
        f"{words.mw(asked.scheduled_mw)} held there",
    ]
    figures += [f"{words.mw(asked.shortage_mw)} short"] if asked.shortage_mw else []
    return f"{asked.area}, {words.PRODUCTS[Product(asked.product)]}: {', '.join(figures)}. {asked.set_by}"


def _equation(price: Price) -> str:
    first, *others = price.parts
    if not others:
        return f"{first.label} of {words.usd(first.usd_per_mwh)}"
    terms = [(p.usd_per_mwh, p.label) for p in others] + [(_rounding_usd(price), "of rounding")]
    return (
        f"{words.usd(price.usd_per_mwh)} = {first.label} of {words.usd(first.usd_per_mwh)}"
        + "".join(
            f" {'+' if usd > 0 else '-'} {words.usd(abs(usd))} {label}"
            for usd, label in terms
            if round(usd, 2)
        )
    )


def _marginal(marginal: list[Marginal]) -> Iterator[str]:
    for name, title in words.PRICES.items():
        groups: dict[tuple[str, str], list[str]] = {}
        for each in (each for each in marginal if each.price.name == name):
            where = f" in {each.zone}" if each.zone else ""
            where += ", across a binding limit" * each.is_apart
            groups.setdefault((where, f"{_equation(each.price)}. {each.remark}"), []).append(
                each.name
            )
        if not groups:
            continue
        yield f"  For {title}:"
        listed = list(groups.items())
        texts = [
            f"{words.joined(names)}{where}: {how}" for (where, how), names in listed[:GROUPS_SHOWN]
        ]
        if rest := [each for _, names in listed[GROUPS_SHOWN:] for each in names]:
            texts.append(f"Also {words.joined(rest, 6)}.")
        if name == "lbmp" and all(each.is_apart for each in marginal if each.price.name == name):
            texts.append(_APART)
        yield from _bullets(texts, "    ")
