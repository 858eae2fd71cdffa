"""From the relaxation to a whole commitment, by rounding the largest units first.

Small units are left for last so that they can fill what the large ones leave open.
"""

from math import inf

import numpy as np

from model.arrays import Flags, Floats
from model.program.linear import LinearProgram, Solution

WHOLE = 1e-6
# A unit is first tried online where the relaxation runs at least this much of it.
ROUND_UP_FROM = 0.3
# A unit's periods are rounded together when they are this close to its highest fraction.
TOGETHER = 0.7
# After this many roundings down in a period, rounding up is tried first there, and each of them
# adds this share to what it may cost.
CHASE = 3
PATIENCE = 0.25


def commitment_of(relaxation: LinearProgram, values: Floats) -> Floats:
    """Units by periods, with 0 where the commitment is fixed."""
    binaries = relaxation.program.binaries
    return np.append(values, 0.0)[binaries]


def is_fractional(commitment: Floats) -> Flags:
    return np.abs(commitment - commitment.round()) > WHOLE


def hold(relaxation: LinearProgram, lowest: Floats, highest: Floats) -> None:
    """Bound the first rows of the binaries, or all of them."""
    binaries = relaxation.program.binaries[: len(lowest)]
    free = binaries >= 0
    relaxation.set_bounds(binaries[free], lowest[free], highest[free])


def dive(relaxation: LinearProgram, tolerance_usd: float, fraction_power: float) -> Solution | None:
    """A solution of the whole program, or `None` at a dead end.

    A rounding that costs more than `tolerance_usd` is compared with its opposite. Units are
    ranked by size times their fraction to `fraction_power`.
    """
    program = relaxation.program
    bounds = (np.zeros(program.binaries.shape), np.ones(program.binaries.shape))
    # Rounding a sliver down often just moves it to the next unit. Each time that happens in a
    # period, rounding up there is allowed to cost more, which ends the chase.
    rounded_down = np.zeros(program.binaries.shape[1])

    def attempt(limits: tuple[Floats, Floats], cutoff: float = inf) -> Solution | None:
        hold(relaxation, *limits)
        return relaxation.attempt(cutoff)

    current, batch = attempt(bounds), 1
    while current is not None:
        on = commitment_of(relaxation, current.values)
        fraction = on * is_fractional(on)
        has_grown = relaxation.call_gainful(current) | program.separate(current.values)
        if not fraction.any():
            if not has_grown:
                return current
            current = attempt(bounds)
            continue

        highest = fraction.max(axis=1, keepdims=True)
        rank = np.argsort(-program.unit_sizes * highest[:, 0] ** fraction_power, kind="stable")
        candidates = rank[highest[rank, 0] > 0]
        batch = min(batch, len(candidates))
        chosen = np.isin(np.arange(len(on)), candidates[:batch])[:, None]
        chosen = chosen & (fraction > 0) & (fraction >= TOGETHER * highest)
        chased = (chosen * rounded_down).max(axis=1, keepdims=True)
        up = (highest >= ROUND_UP_FROM) | (chased >= CHASE)
        likely, opposite = (
            (np.maximum(bounds[0], chosen & online), np.minimum(bounds[1], ~(chosen & ~online)))
            for online in (up, ~up)
        )
        allowance_usd = tolerance_usd * (1 + PATIENCE * chased.max() * (batch == 1))
        result = attempt(likely, current.objective + allowance_usd)
        if result is not None:
            # While rounding is cheap, several units go at once.
            batch *= 2 if result.objective - current.objective < tolerance_usd / 4 else 1
        elif batch > 1:
            batch = max(batch // 4, 1)
            continue
        else:
            result = attempt(opposite)
            cheap = result is not None and result.objective <= current.objective + allowance_usd
            retried = None if cheap else attempt(likely, result.objective if result else inf)
            likely, result = (likely, retried) if retried else (opposite, result)
        rounded_down += (likely[1] < bounds[1]).any(axis=0)
        rounded_down *= ~(likely[0] > bounds[0]).any(axis=0)
        bounds, current = likely, result
    return None
