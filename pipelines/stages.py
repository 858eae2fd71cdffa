"""The stages of a day, found in `assets`, and a day's run through them without Dagster."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from typing import Any

from assets.base.stages.code_version import stage_modules
from assets.base.stages.handover import Handover, upstream_of
from assets.base.stages.stage import Stage
from assets.base.stages.task import Order
from assets.base.store.publications import Publications
from assets.base.store.store import Store
from assets.base.study.study import Study


@cache
def day_stages() -> dict[str, Stage]:
    """Each after those that it depends on."""
    found = {
        each.name: each
        for module in stage_modules()
        for each in vars(import_module(module)).values()
        if isinstance(each, Stage)
    }
    sorter = TopologicalSorter({name: upstream_of(each, found) for name, each in found.items()})
    return {name: found[name] for name in sorter.static_order()}


def begin_day(
    study: Study,
    day: date,
    designs: Iterable[str] = (),
    real_time: bool = False,
    force: bool = False,
) -> Handover:
    names, store = study.design_names(designs), Store(study.results)
    # A day that has a real-time result keeps one: publishing without it would lose it.
    published = (Publications(study).get(day, name) for name in names)
    real_time = (
        real_time
        or study.settings.real_time
        or any(each and "real_time" in each.bundles for each in published)
    )
    return Handover(day_stages(), Order(study, day, names, real_time, force), store)


def run_stages(handover: Handover, *wanted: str) -> dict[str, Any]:
    """Runs these stages, or all, and those that they depend on. Returns the value of each."""
    stages, needed = day_stages(), set(wanted or day_stages())
    for name in reversed(stages):
        needed.update(upstream_of(stages[name], stages) if name in needed else ())
    return {name: handover.run(name) for name in stages if name in needed}
