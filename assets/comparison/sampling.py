"""A stratified sample of days, and the total that it estimates."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import sqrt

CONFIDENCE = 0.95
# Each sampled day, in order, and the number of days that it stands for.
Sample = dict[date, int]


@dataclass(frozen=True)
class Estimate:
    total: float
    error: float


def stratified(population: Mapping[date, int], count: int) -> Sample:
    """One day from each of `count` runs of consecutive days, so that every season has its share.

    The population may itself be a sample. The draw is seeded, so the same days give the same sample.
    """
    days, draw = sorted(population), random.Random(count)
    count = min(count, len(days))
    edges = [index * len(days) // count for index in range(count + 1)]
    sample = {}
    for first, end in pairwise(edges):
        weights = [population[day] for day in days[first:end]]
        sample[draw.choices(days[first:end], weights)[0]] = sum(weights)
    return sample


def estimated_total(values: Sequence[float], weights: Sequence[int]) -> Estimate:
    """With one day in each stratum, the variance comes from the differences between neighbours.

    That takes some of the seasons' trend for noise, and so errs on the wide side.
    """
    from scipy.special import stdtrit

    total = sum(value * weight for value, weight in zip(values, weights, strict=True))
    if not (unseen := sum(weight * (weight - 1) for weight in weights)):
        return Estimate(total, 0.0)
    freedom = len(values) - 1
    variance = sum((after - before) ** 2 for before, after in pairwise(values)) / (2 * freedom)
    return Estimate(total, float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * sqrt(variance * unseen))
