"""Offers of any shape, links, load at a bus and shared names, from a study's files to its results."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from assets.clearing.stored_audit import audit_tables
from model.errors import InputError
from tests.studies import edit, inputs, run_day, stage_value, table, write

PLAIN_USD = 24 * (80 * 10 + 20 * 30 + 50 * 2)
NOON = "2024-07-02 12:00"
SPELL = f"{NOON},2024-07-02 14:00"
OFFERS = "unit,block,up_to_mw,usd_per_mwh,interval_start\nDear,1,,30,\n"
UNITS = "unit,bus,max_mw,spin10_offer,pooled,min_mw\nDear,West,400,2,yes,0\n"
# A spur with a fifth of the load, whose branch is named like a unit.
SPUR = {
    "buses": "bus,zone,load_weight\nWest,Z,4\nEnd,Z,1\n",
    "branches": "branch,from_bus,to_bus,reactance_pu\nCheap,West,End,0.1\n",
}


def with_tables(root, **tables):
    write(root, {f"data/{name}.csv": text for name, text in tables.items()})
    return root


def cleared(root):
    return stage_value(root, "day_ahead_clearing", designs=["static"])["static"]


def cost_usd(root):
    result = cleared(root)
    assert result.violations.is_empty()
    return result.schedule.production_cost_usd + result.schedule.shortage_cost_usd


@pytest.mark.parametrize(
    ("tables", "added_usd"),
    [
        ({"offers": f"{OFFERS}Cheap,1,50,10,\nCheap,2,,10,\nCheap,1,,14,{NOON}\n"}, 80 * 4),
        ({"offers": f"{OFFERS}Cheap,1,,10,\nCheap,1,60,10,{NOON}\nCheap,2,,25,{NOON}\n"}, 20 * 15),
        (
            {
                "offers": f"{OFFERS}Cheap,1,30,10,\nCheap,2,60,10,\nCheap,3,,10,\nCheap,1,70,9,{NOON}\n"
            },
            -70,
        ),
        ({"units": f"{UNITS}Cheap,West,80,,no,0\nPlanned,West,0,1,no,0\n"}, 0),
        (
            {
                "storage": "storage,bus,discharge_mw,charge_mw,capacity_mwh,initial_mwh\nS,West,0,0,0,0\n"
            },
            0,
        ),
        ({"unit_hours": f"interval_start,unit,no_load_usd_per_h\n{NOON},Dear,7\n"}, 7),
        ({"unit_hours": f"interval_start,unit,spin10_offer\n{NOON},Dear,5\n"}, 50 * 3),
        # Cheap gives up $20 of margin for each MW that Dear may not hold.
        (
            {
                "unit_hours": "interval_start,unit,spin10_offer,spin10_max_mw\n"
                f"{NOON},Dear,,45\n{NOON},Cheap,1,\n"
            },
            5 * (20 + 1 - 2),
        ),
        ({"bus_load": f"bus,interval_start,mw\nWest,,-5\nWest,{NOON},0\n"}, -23 * 5 * 30),
        (SPUR | {"outages": f"element,start,end\nunit:Cheap,{SPELL}\n"}, 2 * 80 * 20),
    ],
)
def test_an_input_changes_the_cost_by_what_it_says(tiny, tables, added_usd):
    assert cost_usd(with_tables(tiny, **tables)) == approx(PLAIN_USD + added_usd)


def test_a_minimum_yields_to_a_derate_with_a_notice(tiny):
    hours = f"interval_start,unit,max_mw\n{NOON},Cheap,25\n"
    with_tables(tiny, units=f"{UNITS}Cheap,West,80,,no,40\n", unit_hours=hours)
    assert cost_usd(tiny) == approx(PLAIN_USD + 55 * 20)
    assert any("'Cheap' yields" in n and "12:00 to 13:00" in n for n in inputs(tiny).notices)


def test_an_outage_of_a_spur_costs_its_bus_with_a_notice(tiny):
    result = cleared(
        with_tables(tiny, **SPUR, outages=f"element,start,end\nbranch:Cheap,{SPELL}\n")
    )
    assert (
        result.tables["shortages"].select("name", "shortage_mw").rows() == [("End", approx(20))] * 2
    )
    assert "cut off bus 'End' from 12:00 to 14:00" in result.tables["notices"]["notice"][0]


def test_a_rating_of_zero_and_a_zone_outside_the_areas_get_notices(tiny):
    buses = "bus,zone,load_weight\nWest,Z,1\nEnd,Far,0\n"
    branches = "branch,from_bus,to_bus,reactance_pu,normal_mw\nSpur,West,End,0.1,0\n"
    notices = " ".join(
        cleared(with_tables(tiny, buses=buses, branches=branches)).tables["notices"]["notice"]
    )
    assert "allows no flow; blank means no limit" in notices
    assert "zone 'Far' lies in no reserve area" in notices


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"data/outages.csv": f"element,start,end\nCheap,{SPELL}\n"},
            "'unit:Cheap' or 'branch:Cheap'",
        ),
        (
            {"events/trips.csv": f"element,start,end\nCheap,{SPELL}\n"},
            "'unit:Cheap' or 'branch:Cheap'",
        ),
        (
            {
                "data/buses.csv": "bus,zone\nWest,Z\nEnd,Z\nZ,Z\n",
                "data/branches.csv": SPUR["branches"] + "More,End,Z,0.1\n",
                "events/congestion_contracts.csv": "holder,injection,withdrawal,mw\nH,West,Z,1\n",
            },
            "'bus:Z' or 'zone:Z'",
        ),
        ({"data/buses.csv": "bus,zone,load_weight\nWest,Z,4\nEnd,Z,-4\n"}, "add up to 0"),
        (
            {"data/units.csv": "unit,bus,max_mw,group\nCheap,West,80,\nDear,West,400,Cheap\n"},
            "both a group and a resource",
        ),
    ],
)
def test_what_could_be_misread_is_refused(tiny, files, words):
    write(with_tables(tiny, **SPUR), files)
    with pytest.raises(InputError, match=words):
        if "events/trips.csv" in files:
            edit(tiny / "data/load.csv", "fixed_mw", "fixed_mw,actual_mw")
            edit(tiny / "data/load.csv", ",100", ",100,100")
        run_day(tiny, designs=["static"], real_time="events/trips.csv" in files)


def test_a_what_if_tells_a_branch_from_its_namesake(tiny):
    with_tables(
        tiny, **SPUR, outages=f"element,start,end\nunit:Cheap,{SPELL}\nbranch:Cheap,{SPELL}\n"
    )
    edit(tiny / "study.toml", "[what_if]", '[what_if]\nreturn_to_service = ["branch:Cheap"]')
    assert cost_usd(tiny) == approx(PLAIN_USD + 2 * 80 * 20)


def test_a_link_and_negative_load_reach_the_flows_and_the_ledger(tiny):
    with_tables(
        tiny,
        buses="bus,zone,load_weight\nWest,Z,6\nEnd,Z,-1\n",
        branches="branch,from_bus,to_bus,reactance_pu,normal_mw,dc_link,min_mw,loss_share,usd_per_mwh\n"
        "Cable,End,West,0,70,yes,0,0.1,1\n",
        units=f"{UNITS}Cheap,End,80,,no,0\n",
    )
    run_day(tiny, designs=["static"])
    # End's own 20 MW and 50 of Cheap's fill the link, which delivers 63 of West's 120.
    assert table(tiny, "flows").select("flow_mw", "shadow_price").row(0) == approx(
        (70, 27 - 10 - 1)
    )
    assert table(tiny, "clearings")["production_cost_usd"][0] == approx(
        24 * (500 + 70 + 57 * 30 + 100)
    )
    assert table(tiny, "congestion")["rent_usd"][0] == approx(24 * 70 * 16)


def test_a_unit_that_the_forecast_started_serves_its_time_after_midnight(tiny):
    load = [
        f"2024-07-0{day} {hour:02}:00,Z,100,{440 if (day, hour) == (1, 22) else 100}"
        for day in (1, 2)
        for hour in range(24)
    ]
    with_tables(
        tiny,
        load="\n".join(["interval_start,zone,fixed_mw,forecast_mw", *load]),
        units="unit,bus,max_mw,spin10_offer,min_mw,committable,min_up_h\n"
        "Cheap,West,80,,0,no,0\nDear,West,400,2,0,no,0\nPeaker,West,50,,5,yes,5\n",
        offers="unit,usd_per_mwh\nCheap,10\nDear,30\nPeaker,70\n",
    )
    assert cost_usd(tiny) == approx(PLAIN_USD + 3 * 5 * 40)
    first = stage_value(tiny, "day_ahead_clearing", date(2024, 7, 1), ["static"])["static"]
    assert first.schedule.on[2].nonzero()[0].tolist() == [22, 23]


@pytest.mark.parametrize(
    ("name", "column", "check"),
    [
        ("clearings", "objective_usd", "objective"),
        ("clearings", "energy_cost_usd", "total"),
        ("zonal_prices", "lbmp", "zonal price"),
        ("bus_prices", "lbmp", "LBMP parts"),
        ("requirements", "shadow_price", "reserve price"),
    ],
)
def test_the_audit_reads_what_was_stored(tiny, name, column, check):
    result = cleared(tiny)
    tables = dict(result.tables) | {name: result.tables[name].with_columns(pl.col(column) + 3)}
    assert check in {each.check for each in audit_tables(result.case, result.design, tables, None)}
