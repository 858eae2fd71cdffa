"""Cost curves as offers, whose blocks have one price each and never get cheaper."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

# Output in MW, and its cost for an hour.
Point = tuple[float, float]
TOLERANCE = 0.0003
CURVED = f"Curved costs become blocks, which overstate them by about {TOLERANCE:.2%} at most"
NOT_CONVEX = "A cost curve that is not convex is replaced by the highest convex one beneath it"
_LEAST_BLOCKS, _MOST_BLOCKS = 8, 1024


def sampled(cost: Callable[[float], float], low_mw: float, high_mw: float) -> list[Point]:
    """Halves each block until its chord is close to the curve, as a share of the variable cost."""
    narrowest_mw = (high_mw - low_mw) / _MOST_BLOCKS

    def ends(left: float, right: float) -> list[float]:
        middle = (left + right) / 2
        error = abs((cost(left) + cost(right)) / 2 - cost(middle))
        if error > TOLERANCE * abs(cost(middle) - cost(0)) and right - left > 1.5 * narrowest_mw:
            return ends(left, middle) + ends(middle, right)
        return [right]

    blocks = pairwise(np.linspace(low_mw, high_mw, _LEAST_BLOCKS + 1).tolist())
    return [(mw, cost(mw)) for mw in (low_mw, *(end for each in blocks for end in ends(*each)))]


def slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def convex(points: Iterable[Point]) -> tuple[list[Point], bool]:
    """The corners of the lower convex hull, and whether every point is on it."""
    hull: list[Point] = []
    is_convex = True
    for point in points:
        if hull and point[0] <= hull[-1][0] + 1e-9:
            continue
        while len(hull) > 1 and (fall := slope(*hull[-2:]) - slope(hull[-1], point)) >= -1e-9:
            is_convex &= fall < 1e-6
            hull.pop()
        hull.append(point)
    return hull, is_convex


def offer_of(corners: list[Point]) -> tuple[list[tuple[float | None, float]], float]:
    """Blocks from zero, and the no-load cost with which they pass through the corners."""
    first_mw, first_usd = corners[0]
    blocks: list[tuple[float | None, float]] = [(b[0], slope(a, b)) for a, b in pairwise(corners)]
    last_price = blocks[-1][1] if blocks else first_usd / first_mw if first_mw else 0.0
    blocks[-1:] = [(None, last_price)]
    return blocks, round(first_usd - blocks[0][1] * first_mw, 9)
