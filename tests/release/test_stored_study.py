"""A study that commit 71df384 stored: two days, one in real time and one explained."""

import io
import tarfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import reserve_rerun
from assets.report.files import write_csv
from tests.studies import run_day


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return reserve_rerun.open(tmp_path / "study")


def assert_exports_as_released(study):
    exports = sorted(study.root.parent.glob("exports/*.csv"))
    assert len(exports) == 34
    for path in exports:
        released = pl.read_csv(path, infer_schema_length=None).drop("current", strict=False)
        if "design" in released.columns and path.stem != "impact":
            # The release listed the steps of `explain` as designs.
            released = released.filter(~pl.col("design").cast(pl.String).str.contains("-to-"))
        write_csv([study.table(path.stem)], text := io.BytesIO())
        present = pl.read_csv(text.getvalue(), infer_schema_length=None)
        # Columns may be added, but only after the released ones. So may the measures of `impact`.
        assert present.columns[: released.width] == released.columns, path.stem
        if path.stem == "impact":
            present = present.join(released, on=released.columns[:6], how="semi", nulls_equal=True)
        assert_frame_equal(present.select(released.columns), released, check_dtypes=False)


def files_of(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_it_opens_whole_and_unchanged_and_exports_the_same_tables(stored):
    before = files_of(stored.root)
    assert_exports_as_released(stored)
    assert stored.table("clearings", design="static-to-dynamic.1").height == 1
    assert stored.table("units", days="2024-07-02").height == 8
    status = stored.status(days="2024-07-02..")
    assert set(status.select("state", "reason").rows()) == {
        ("outdated", "since it ran, there is a change in the product's code")
    }
    assert files_of(stored.root) == before


def test_it_reports_and_loses_nothing_to_a_prune(stored):
    stored.prune()
    assert_exports_as_released(stored)
    page = stored.report().read_text()
    assert "Each concept is switched on" in page
    assert "Run these days again" in page


def test_what_it_never_stored_is_blank_and_not_zero(stored):
    run_day(stored.root)
    by_day = stored.table("savings", by="day", market="day-ahead")
    assert by_day["load_change_low_usd"].is_null().to_list() == [False, True]
    whole = stored.table("savings", market="day-ahead").row(0, named=True)
    assert whole["load_change_usd"] == pytest.approx(by_day["load_change_usd"].sum())
    assert (whole["load_change_relaxed_usd"], whole["load_verdict"]) == (None, None)


@pytest.mark.full
def test_it_runs_on(stored):
    before = stored.table("comparison", days="2024-07-02", design="dynamic").row(0, named=True)
    for day in stored.status(days="..2024-07-02")["day"].unique():
        run_day(stored.root, day)
    states = stored.status().filter(design="dynamic")["state"]
    assert states.to_list() == ["current", "current", "outdated"]
    after = stored.table("comparison", days="2024-07-02", design="dynamic").row(0, named=True)
    assert after["saving_low_usd"] <= before["saving_high_usd"]
    assert before["saving_low_usd"] <= after["saving_high_usd"]
    assert stored.table("savings", market="real-time")["days"].item() == 1
