"""PyPSA networks and RTS-GMLC folders small enough to clear by hand, and the study that is written."""

import csv
from datetime import date

import h5py
import numpy as np
import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.base.study.study import Study
from assets.ingest.importers import import_study
from assets.ingest.preflight import preflight
from model.errors import InputError
from tests.assets.ingest.test_matpower import CASE
from tests.studies import imported_day, inputs, rules, run_day, table


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def series(name, values):
    return f",{name}\n" + "".join(f"{n},{value}\n" for n, value in enumerate(values))


def snapshots(hours):
    return ",snapshot\n" + "".join(f"{n},2030-05-01 {h:02}:00:00\n" for n, h in enumerate(hours))


# 40 MW for 12 hours, then 100 MW. The line carries 60 MW at $10, and the rest costs $50.
PYPSA = {
    "snapshots.csv": snapshots(range(24)),
    "buses.csv": "name,v_nom\nwest,100\neast,100\n",
    "lines.csv": "name,bus0,bus1,x,s_nom\ntie,west,east,10,60\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\ncheap,west,200,10\ndear,east,200,50\n",
    "loads.csv": "name,bus\ntown,east\n",
    "loads-p_set.csv": series("town", [40] * 12 + [100] * 12),
}
PLAIN_USD = 12 * 400 + 12 * (600 + 2000)
NETWORKS = {
    "plain": ({}, PLAIN_USD),
    "long snapshots": (
        {"snapshots.csv": snapshots([0, 12]), "loads-p_set.csv": series("town", [40, 100])},
        PLAIN_USD,
    ),
    # Both are 0.1 per unit on 100 MVA, so they share the flow equally until the transformer is full.
    "a transformer": (
        {"transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio\ntie,west,east,0.02,40,2\n"},
        PLAIN_USD - 12 * 20 * 40,
    ),
    # 20 MW at $12 deliver 18 MW.
    "a link": (
        {"links.csv": "name,bus0,bus1,p_nom,efficiency,marginal_cost\nc,west,east,20,0.9,2\n"},
        PLAIN_USD - 12 * (18 * 50 - 20 * 12),
    ),
    # 50 MWh at $10 fill it, and deliver 36 MWh.
    "storage": (
        {
            "storage_units.csv": "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\ndear,east,10,4,0.8,0.9\n"
        },
        PLAIN_USD + 500 - 36 * 50,
    ),
    "a store": (
        {"stores.csv": "name,bus,e_nom,e_initial\ns,east,30,10\n"},
        PLAIN_USD + 200 - 30 * 50,
    ),
    # It starts once, at 30 MW, and then makes 40 MW for 11 hours.
    "commitment": (
        {
            "generators.csv": "name,bus,p_nom,marginal_cost,committable,p_min_pu,start_up_cost,"
            "stand_by_cost,up_time_before,ramp_limit_start_up\n"
            "cheap,west,200,10,False,,,,,\ndear,east,200,50,False,,,,,\nmid,east,40,30,True,0.75,700,5,0,0.75\n"
        },
        PLAIN_USD - 20 * (30 + 11 * 40) + 700 + 12 * 5,
    ),
    # It climbs from 40 MW to 60 in two hours, and its first hour is free.
    "a ramp": (
        {
            "generators.csv": "name,bus,p_nom,marginal_cost,ramp_limit_up\ncheap,west,200,10,0.05\ndear,east,200,50,\n"
        },
        PLAIN_USD + 10 * 40,
    ),
    "series of limits and prices": (
        {
            "generators-p_max_pu.csv": series("cheap", [0.1] + [1] * 23),
            "generators-marginal_cost.csv": series("dear", [50] * 23 + [70]),
        },
        PLAIN_USD + 20 * 40 + 40 * 20,
    ),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_pypsa_network_costs_its_optimum(tmp_path, name):
    changes, usd = NETWORKS[name]
    assert imported_day("pypsa", write(tmp_path / "network", PYPSA | changes))[0] == approx(usd)


def write_netcdf(path):
    with h5py.File(path, "w") as file:
        file["snapshots"], file["snapshots_snapshot"] = np.arange(24), np.arange(24)
        file["snapshots_snapshot"].attrs["units"] = "hours since 2030-05-01 00:00:00"
        file["loads_t_p_set_i"], file["loads_t_p_set"] = ["town"], [[40.0]] * 12 + [[100.0]] * 12
        for kind in ("buses", "lines", "generators", "loads"):
            for heading, *cells in zip(*csv.reader(PYPSA[f"{kind}.csv"].splitlines()), strict=True):
                values = [float(cell) for cell in cells] if cells[0].isdigit() else cells
                file[f"{kind}_{'i' if heading == 'name' else heading}"] = values
    return path


def test_netcdf_reads_like_csv(tmp_path):
    assert imported_day("pypsa", write_netcdf(tmp_path / "network.nc"))[0] == approx(PLAIN_USD)
    assert Study.open(tmp_path / "imported").settings.first_day == date(2030, 5, 1)


def test_all_that_pypsa_has_beyond_a_dispatch_is_listed(tmp_path):
    changes = {
        "generators.csv": "name,bus,p_nom,capital_cost,p_nom_extendable,active\n=g,east,200,9,True,True\nh,east,1,0,False,False\n",
        "global_constraints.csv": "name,constant\nco2 cap,5\n",
        "links.csv": "name,bus0,bus1,bus2,p_nom\nchp,west,east,west,1\n",
        "links-efficiency.csv": series("chp", [0.5, 0.7] * 12),
        "lines-mystery.csv": series("tie", [1] * 24),
    }
    _, notes = imported_day("pypsa", write(tmp_path / "network", PYPSA | changes))
    in_file = (tmp_path / "imported/import-notes.txt").read_text()
    for part in (
        "capital_cost of generators",
        "keeps its p_nom",
        "generators h",
        "'_=g'",
        "co2 cap",
        "bus2 of links",
        "efficiency is replaced by its mean",
        "mystery of lines",
    ):
        assert part in notes
        assert part in in_file


def periods(names, *values, count=24):
    rows = (f"2021,3,1,{n},{','.join(map(str, values))}\n" for n in range(1, count + 1))
    return f"Year,Month,Day,Period,{names}\n" + "".join(rows)


RTS = {
    "SourceData/bus.csv": "Bus ID,Bus Type,MW Load,Area\n1,PV,0,N\n2,Ref,5,N\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating\nA,1,2,0.1,15\n",
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nD,2,1,10\n",
    "SourceData/gen.csv": "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,"
    "Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,Start Heat Cold MBTU\n"
    "T,2,CT,NG,100,20,2,0.2,0.5,1,12000,8000,10000,50\nW,1,WIND,Wind,50,0,0,NA,NA,NA,NA,NA,NA,0\n"
    "C,1,SYNC_COND,,0,0,0,NA,NA,NA,NA,NA,NA,0\n",
    "SourceData/initial_status.csv": "T\n-5\n0\n",
    "SourceData/reserves.csv": "Reserve Product,Requirement (MW)\nSpin_Up_R1,4\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
    "DAY_AHEAD,Area,N,MW Load,7,../load.csv\nDAY_AHEAD,Generator,W,PMax MW,7,../wind.csv\n"
    "REAL_TIME,Area,N,MW Load,7,..\\actual.csv\n",
    "load.csv": periods("N", 85),
    "actual.csv": periods("N", 88, count=288),
    "wind.csv": f"Year,Month,Day,{','.join(map(str, range(1, 25)))}\n2021,3,1{',40' * 24}\n",
}


def test_a_folder_in_the_layout_of_rts_gmlc(tmp_path):
    cost_usd, notes = imported_day("rts-gmlc", write(tmp_path / "system", RTS))
    # 25 MW of wind get through. The turbine starts, and burns 20 x 12 + 30 x 8 + 10 x 10 MMBtu an hour.
    assert cost_usd == approx(2 * 50 + 24 * 2 * 580)
    assert "Spin_Up_R1" in notes
    assert "are left out: C" in notes
    root = tmp_path / "imported"
    assert inputs(root, date(2021, 3, 1)).tables["load"]["actual_mw"].unique().to_list() == [88]
    assert pl.read_csv(root / "data/actuals.csv").height == 288


def test_the_study_runs_and_energy_only_stays_without_reserves(tmp_path, capsys):
    (source := tmp_path / "case.m").write_text(CASE)
    root = reserve_rerun.import_study("matpower", source, tmp_path / "study").root
    assert "reactive power" in capsys.readouterr().err
    assert preflight(Study.open(root)) == []
    day = Study.open(root).settings.first_day
    run_day(root, day)
    assert table(root, "comparison").select(
        "design", "production_cost_usd", "violations"
    ).rows() == [("energy-only", approx(24 * (20 * 90 + 50 * 60)), 0)]
    path = root / "rules/reserves.toml"
    head, mark, example = path.read_text().partition("# [[requirement]]")
    path.write_text(head + (mark + example).replace("# ", ""))
    in_force = rules(root, day)
    assert [len(in_force.design(name).requirements) for name in ("energy-only", "static")] == [0, 1]


def test_a_failed_import_leaves_nothing_and_a_full_folder_is_refused(tmp_path):
    source = write(tmp_path / "network", PYPSA | {"loads.csv": "name,bus\ntown,north\n"})
    with pytest.raises(InputError, match="loads, 'town': bus 'north' is not a bus"):
        import_study("pypsa", source, tmp_path / "study")
    assert not (tmp_path / "study").exists()
    with pytest.raises(InputError, match="not an empty folder"):
        import_study("pypsa", source, source)


def test_a_tiny_shift_factor_does_not_unbalance_the_ledger(tmp_path):
    """10 GW at bus 2 put 0.0005 MW on the binding line, which is worth $0.72 a day."""
    amendment = "mpc.branch(1, 4) = 1e-8; mpc.bus(2, 3) = 1e4; mpc.gen(1, 9) = 2e4;"
    (source := tmp_path / "case.m").write_text(CASE + amendment)
    import_study("matpower", source, root := tmp_path / "study")
    run_day(root, date(2024, 1, 1))
    cost_usd = table(root, "comparison")["production_cost_usd"].item()
    assert cost_usd == approx(24 * (20 * 10_120 + 50 * 30) + 0.72, abs=0.01)
