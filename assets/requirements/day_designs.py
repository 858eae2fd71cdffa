"""The designs of a run, as they stand on one day."""

from collections.abc import Iterable
from dataclasses import dataclass

from assets.base.tables.columns import REAL_TIME
from assets.requirements.design import DayRules
from model.errors import MissingInputError
from model.reserves.design import Design


@dataclass(frozen=True, eq=False)
class DayDesigns:
    rules: DayRules
    # For the day-ahead market.
    designs: dict[str, Design]
    # Why each of the others cannot run.
    blocked: dict[str, str]


def day_designs(rules: DayRules, names: Iterable[str], real_time: bool) -> DayDesigns:
    """A design that lacks an optional input is blocked, and the others still run."""
    designs, blocked = {}, {}
    for name in names:
        try:
            if real_time:
                rules.uncertainty(name, REAL_TIME)
            designs[name] = rules.design(name)
        except MissingInputError as error:
            if name == rules.study.settings.baseline:
                raise
            blocked[name] = str(error)
    return DayDesigns(rules, designs, blocked)
