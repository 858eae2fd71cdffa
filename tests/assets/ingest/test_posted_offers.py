"""The thermal fleet under `offers = "posted"`."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.day import Day
from assets.base.files.folder import Folder
from assets.base.study.creation import create_study
from assets.base.study.study import Study
from assets.ingest.fleet_builder import FleetBuilder
from assets.ingest.hourly import Hours
from assets.ingest.inputs import read_group
from assets.ingest.model_fleet import build_units
from assets.ingest.new_york import bids
from assets.ingest.new_york.placements import Placement
from assets.ingest.new_york.posted_units import Usual, add_posted_units, commitments
from assets.ingest.nyiso.bid_files import parse_commitment_data, parse_day_ahead_offers
from assets.ingest.preflight import preflight
from assets.ingest.stamps import Stamps
from assets.ingest.tables import INITIAL_STATE
from model.errors import InputError, MissingInputError
from tests.bid_files import COMMITMENT_HEADINGS, commitment, offer, text_of, write_offers
from tests.studies import edit, inputs

DAY = date(2019, 12, 10)
POINTS = [(80, 18), (200, 20), (300, 30), (330, 900)]


def posted_unit(rows, technology="steam", starts=(), gas_scale=1.0):
    fleet = FleetBuilder(Day(DAY, "America/New_York"))
    given = parse_commitment_data(text_of(starts, COMMITMENT_HEADINGS), "uc") if starts else None
    add_posted_units(
        fleet,
        [Placement("7", technology, "82")],
        parse_day_ahead_offers(text_of(rows), "bids"),
        commitments(given),
        {technology: Usual(0.01, 10, 1, start_usd=20, min_up_h=8, min_down_h=6)},
        {"gas": 0.05},
        lambda fuel: gas_scale,
    )
    tables = fleet.tables() | {"initial_state": INITIAL_STATE.of_rows()}
    (unit,) = build_units(tables, Hours(fleet.day, {}))
    return unit


def at(series, hour):
    return np.broadcast_to(series, 24)[hour]


def cost_usd(unit, mw, hour):
    usd, from_mw = at(unit.no_load_usd_per_h, hour), 0
    for block in unit.offer:
        to_mw = min(at(block.up_to_mw, hour), mw)
        usd, from_mw = usd + (to_mw - from_mw) * at(block.usd_per_mwh, hour), to_mw
    return usd


def test_cost_is_that_of_the_hour_s_minimum_and_then_of_its_points():
    rows = offer("7", 300, POINTS, minimum=(80, 2500), hours=range(12))
    rows += offer("7", 250, [(250, 40)], minimum=(100, 1000), hours=range(12, 23))
    unit = posted_unit(rows)
    assert [cost_usd(unit, mw, 0) for mw in (80, 200, 300)] == approx([2500, 4900, 7900])
    assert [cost_usd(unit, mw, 12) for mw in (100, 250)] == approx([1000, 7000])
    assert unit.max_mw.tolist() == [300] * 12 + [250] * 11 + [0]
    assert cost_usd(posted_unit(rows, gas_scale=2), 300, 0) == approx(15800)


def test_self_commitments_hold_a_floor_or_a_fixed_output():
    def committed(kind, mw, hour):
        cells = {"Bid SCHD Type Id": kind}
        return offer("7", 300, POINTS, minimum=(80, 2500), hours=[hour], own_mw=mw, cells=cells)

    unit = posted_unit(committed(3, None, 0) + committed(4, 90, 1) + committed(5, 290, 2))
    assert unit.must_run[:4].tolist() == [False, True, True, False]
    assert (unit.min_mw[:3].tolist(), unit.max_mw[:3].tolist()) == ([80, 90, 290], [300, 300, 290])
    assert cost_usd(unit, 290, 2) == approx(2500 + 120 * 20 + 90 * 30)
    assert unit.ramp_mw_per_min == approx(200 / 60)


def test_reserves_are_offered_only_in_the_hours_that_have_a_price():
    cells = {"10 Min Spin Cost": 0, "Regulation Cost": 6, "Regulation MW": 25}
    rows = offer("7", 300, POINTS, minimum=(80, 2500), hours=[0], cells=cells)
    unit = posted_unit(rows + offer("7", 300, POINTS, minimum=(80, 2500), hours=[1]))
    assert unit.reserve_limits.spin10[:2].tolist() == [np.inf, 0]
    assert (unit.reserve_limits.regulation[0], unit.reserve_offers.regulation[0]) == (25, 6)
    assert unit.ramp_mw_per_min == 5


@pytest.mark.parametrize(("minimum", "min_mw"), [((0, 0), 60), ((40, 1600), 40)])
def test_a_quick_start_turbine_reaches_its_limit_in_ten_minutes(minimum, min_mw):
    rows = offer("7", 60, [(60, 35)], minimum=minimum, cells={"10 Min Non-Synch Cost": 2})
    unit = posted_unit(rows, "gas_turbine")
    assert unit.start_time_min <= 10
    assert at(unit.min_mw, 0) == min_mw
    assert min_mw + unit.ramp_mw_per_min * (10 - unit.start_time_min) == approx(60)


def test_start_data_is_the_middle_row_or_else_that_of_the_technology():
    def starts(unit):
        return unit.min_up_h, [(tier.offline_h, tier.usd) for tier in unit.start_costs]

    rows = offer("7", 300, POINTS, minimum=(80, 2500))
    posted = [commitment("7", 16, 4, [(8, hot), (24, 50), (48, 9000)]) for hot in (900, 100, 500)]
    assert starts(posted_unit(rows, starts=posted)) == (16, [(0, 500), (48, 9000)])
    assert starts(posted_unit(rows)) == (8, [(0, 6000)])
    free = [row | {"Zero Start-Up Cost": "Y"} for row in rows]
    assert starts(posted_unit(free, starts=posted)) == (16, [])


def test_only_new_york_has_posted_offers(study):
    edit(study / "study.toml", "[what_if]", '[what_if]\noffers = "posted"')
    with pytest.raises(InputError, match="needs the new-york case"):
        Study.open(study)


def posted_study(tmp_path, data):
    root = create_study(tmp_path / "study", "new-york", str(data)).root
    edit(root / "study.toml", '# offers = "posted"', 'offers = "posted"')
    return root


def test_the_table_is_written_before_days_run_and_edits_stand(tmp_path, new_york_data, monkeypatch):
    data = tmp_path / "data"
    data.mkdir()
    for folder in new_york_data.iterdir():
        if folder.name != "nyiso-bids":
            (data / folder.name).symlink_to(folder)
    root, steam = posted_study(tmp_path, data), offer("7", 975, [(975, 40)], minimum=(150, 9000))

    def masked_buses():
        units = read_group(Study.open(root), "fleet", DAY)["units"]
        return dict(units.filter(technology="steam").select("unit", "bus").rows())

    def under(offers):
        Folder(root).write(f"scenarios/{offers}.toml", f'what_if.offers = "{offers}"'.encode())
        return Study.open(root, scenario=offers)

    def stamp(offers):
        return Stamps(under(offers)).of_files(DAY)

    with pytest.raises(MissingInputError, match=r"20191201biddata_genbids_csv\.zip: no such file"):
        masked_buses()
    write_offers(data, steam)
    with pytest.raises(InputError, match=r"lacks 1 masked generator.*reserve-rerun place"):
        masked_buses()
    write_offers(data, [steam[0] | {"Market": "?"}], "201906")
    damaged, written = preflight(Study.open(root))
    assert ("2019-06 cannot run" in damaged, "places 1 generators" in written) == (True, True)
    next(data.glob("nyiso-bids/201906*")).unlink()
    with monkeypatch.context() as patched:
        patched.setattr(bids, "_parse", None)
        assert (preflight(Study.open(root)), masked_buses()) == ([], {"ID 7": "82"})

    before = stamp("estimated"), stamp("posted")
    edit(root / "placements.csv", "steam,82", "steam,77")
    assert stamp("estimated") == before[0]
    assert stamp("posted") != before[1]
    assert preflight(under("estimated")) == []
    edited = (root / "placements.csv").read_bytes()
    write_offers(data, steam + offer("8", 826, [(826, 40)], minimum=(150, 9000)))
    reserve_rerun.open(root).place()
    assert (root / "placements.csv").read_bytes() == edited
    assert masked_buses() == {"ID 7": "77", "ID 8": "50"}
    assert len(list((root / bids.PARSED).iterdir())) == 1
    with pytest.raises(MissingInputError, match="no day-ahead offers for 24 hour"):
        read_group(Study.open(root), "fleet", date(2019, 12, 11))


def test_december_2019(tmp_path, new_york_data):
    root = posted_study(tmp_path, new_york_data)
    preflight(Study.open(root))
    thermal = pl.read_csv(root / "placements.csv").filter(pl.col("technology") != "other")
    assert thermal.filter(pl.col("confidence") >= 0.8)["mw"].sum() >= 0.7 * thermal["mw"].sum()
    case = inputs(root, DAY).case
    assert sum(unit.name.startswith("ID ") for unit in case.units) == thermal.height
    # Pumped storage is among the masked generators, and must not be counted again as turbines.
    assert sum(store.discharge_mw for store in case.storage) > 1400
    assert thermal.filter(technology="gas_turbine")["mw"].max() < 100
