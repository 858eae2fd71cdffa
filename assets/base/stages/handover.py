"""Runs a day's stages, giving each the values of those that it declares and no others."""

from collections.abc import Mapping
from typing import Any

from assets.base.stages.stage import Stage
from assets.base.stages.task import Kept, Order, Task, UpstreamError
from assets.base.store.store import Store
from model.errors import RerunError


class BlockedError(RerunError):
    """A stage's value failed a blocking check."""


def upstream_of(stage: Stage, stages: Mapping[str, Stage]) -> tuple[str, ...]:
    """Its inputs. Publishing also waits for every stage that nothing else reads."""
    if "publish" not in stage.grants:
        return stage.inputs
    read = {name for each in stages.values() for name in each.inputs}
    return (*stage.inputs, *(name for name in stages if name not in read | {stage.name}))


class Handover:
    """A value comes from memory if its stage ran in this process, and from the store otherwise.

    It is never computed for a stage that merely needs it.
    """

    def __init__(self, stages: Mapping[str, Stage], order: Order, store: Store) -> None:
        self.order = order
        self.kept: dict[str, list[Kept]] = {}
        self._stages, self._store = stages, store
        self._values: dict[str, Any] = {}

    def run(self, name: str) -> Any:
        try:
            return self._call(name, may_make=True)
        except UpstreamError as missing:
            order = self.order
            raise UpstreamError(
                f"'{name}' needs '{missing}', which has not been materialized for {order.day} with "
                f"the present files, settings and designs ({', '.join(order.designs)}). "
                f"Materialize '{missing}' first, or the whole day"
            ) from None

    def _call(self, name: str, may_make: bool) -> Any:
        stage = self._stages[name]
        upstream = {each: self._value(each) for each in upstream_of(stage, self._stages)}
        task = Task(stage, self.order, self._store, self.kept, may_make)
        self._values[name] = stage.function(task, *(upstream[each] for each in stage.inputs))
        return self._values[name]

    def _value(self, name: str) -> Any:
        value = self._values[name] if name in self._values else self._call(name, may_make=False)
        check = self._stages[name].check
        if check and check.blocking and (fault := check.fault(value)):
            raise BlockedError(fault)
        return value
