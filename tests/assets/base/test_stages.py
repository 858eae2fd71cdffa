"""What a stage can reach, and how its value gets to the next."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.base.stages.handover import Handover, upstream_of
from assets.base.stages.stage import stage
from assets.base.stages.task import Order, UpstreamError
from assets.base.store.store import Store
from assets.base.study.study import Study, UndeclaredInputError
from assets.base.tables.schema import Column, Table
from assets.clearing import day_ahead
from assets.ingest.event_tables import ALERTS
from assets.ingest.inputs import read_inputs
from model.errors import InputError
from pipelines.stages import begin_day, day_stages, run_stages
from tests.studies import DAY, edit, table


def run_with(root, added):
    study, stages = Study.open(root), day_stages() | {added.name: added}
    handover = Handover(stages, Order(study, DAY, ("static",)), Store(study.results))
    for name in ("source_files", "topology", "fleet", "load"):
        handover.run(name)
    return handover.run(added.name)


def test_a_stage_gets_what_it_declares_and_publishing_waits_for_a_new_one(tiny):
    @stage("results")
    def peak(task, load):
        return load["load"]["fixed_mw"].max()

    assert run_with(tiny, peak) == 100
    assert "peak" in upstream_of(day_stages()["comparison"], day_stages() | {"peak": peak})


@pytest.mark.parametrize(
    "reach",
    [
        lambda task: task.study.data.read("units.csv"),
        lambda task: task.study.listed().data,
        lambda task: task.study.under("base").data,
        lambda task: task.study.events(ALERTS),
        lambda task: read_inputs(task.study, task.day),
        lambda task: Store(task.study.results),
        lambda task: task.read_yesterday("fleet", None, []),
        lambda task: task.publish("static", None, "", ""),
    ],
)
def test_a_stage_cannot_read_an_input_that_it_does_not_declare(tiny, reach):
    @stage("results")
    def nosy(task, load):
        return reach(task)

    with pytest.raises(UndeclaredInputError):
        run_with(tiny, nosy)


def test_the_files_do_not_open_the_store(tiny):
    @stage("results")
    def nosy(task, source_files):
        assert source_files.study.data.read("units.csv")
        return source_files.study.results

    with pytest.raises(UndeclaredInputError):
        run_with(tiny, nosy)


def test_each_stage_in_a_process_of_its_own_makes_nothing_twice(tiny, monkeypatch):
    cleared = []

    def counted(case, design, *arguments, clear=day_ahead.clear_day_ahead, **options):
        cleared.append(design.name)
        return clear(case, design, *arguments, **options)

    monkeypatch.setattr(day_ahead, "clear_day_ahead", counted)
    for name in day_stages():
        begin_day(Study.open(tiny), DAY, force=True).run(name)
    assert cleared == ["static", "dynamic"]
    assert table(tiny, "comparison")["saving_usd"].to_list() == pytest.approx([0, -24 * 30 * 2])


def test_a_missing_or_outdated_upstream_is_named_and_not_computed(tiny):
    def day():
        return begin_day(Study.open(tiny), DAY)

    run_stages(day(), "initial_state")
    with pytest.raises(UpstreamError, match=r"'security' needs 'day_ahead_clearing'.* 2024-07-02"):
        day().run("security")
    assert not (tiny / "results/day_ahead").exists()
    edit(tiny / "data/offers.csv", "Cheap,10", "Cheap,11.5")
    with pytest.raises(UpstreamError, match="'fleet' needs 'source_files'"):
        day().run("fleet")


SAMPLE = Table(
    "sample",
    "",
    (
        Column("name", "text", "", choices=("a", "b", "c")),
        Column("block", "integer", "", True),
        Column("mw", "number", "", True, at_least=0),
    ),
    key=("name", "block"),
    may_be_empty=False,
)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a", "b", "c", "a", "b", "z", None]),
            st.sampled_from([1, 2, None]),
            st.sampled_from([0.0, 1.0, 2.0, None, -1.0, float("nan"), float("inf")]),
        ),
        max_size=3,
    )
)
def test_the_quick_check_of_a_table_agrees_with_pandera(rows):
    frame = pl.DataFrame(rows, SAMPLE.dtypes, orient="row")
    try:
        is_valid = SAMPLE.validated(frame) is not None
    except InputError:
        is_valid = False
    assert SAMPLE.conforms(frame) == is_valid
    assert not SAMPLE.conforms(frame.cast({"block": pl.Float64}))
