"""Where masked generators are taken to be."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.base.files.folder import Folder
from assets.base.files.sheets import Spelling
from assets.ingest.new_york.bid_profiles import Profile, profiles
from assets.ingest.new_york.matching import Listed, match
from assets.ingest.new_york.placements import (
    Placement,
    inferred_placements,
    read_placements,
    shared_by_rule,
    summary,
    write_placements,
)
from assets.ingest.nyiso.bid_files import parse_day_ahead_offers
from model.errors import InputError
from tests.bid_files import offer, text_of


def listed(name, zone, mw, technology="steam", **others):
    """At a bus named after its zone, in the plant of its name's first letter."""
    return Listed(name, name[0], zone, zone, technology, mw, mw, frozenset({"gas"}), **others)


def masked(generator, mw, technology="steam", bidder=None, may_cogenerate=False):
    return Profile(generator, bidder or generator, mw, technology, False, may_cogenerate)


def zones(generators, units):
    return {generator: found.unit.zone for generator, found in match(generators, units).items()}


def test_offers_show_the_technology_and_shared_generators_link_bidders():
    offline = {"10 Min Non-Synch Cost": 3}
    rows = [
        *offer("steam", 400, [(400, 30)], minimum=(100, 3500), hours=[0]),
        *offer(
            "steam",
            400,
            [(400, 30)],
            minimum=(100, 3500),
            hours=[1],
            cells={"Masked Bidder ID": "9oil"},
        ),
        *offer("cycle", 300, [(300, 20)], minimum=(180, 4000)),
        *offer("oil", 40, [(40, 200)], cells=offline),
        *offer("pumped", 290, [(290, 45)], cells=offline),
        *offer("reactor", 900, [(900, -5)], minimum=(200, 0)),
        *offer("flywheel", 20, []),
    ]
    found = {p.generator: p for p in profiles(parse_day_ahead_offers(text_of(rows), "bids"))}
    assert {name: each.technology for name, each in found.items()} == {
        "steam": "steam",
        "cycle": "combined_cycle",
        "oil": "gas_turbine",
    } | dict.fromkeys(["pumped", "reactor", "flywheel"], "other")
    assert [name for name, each in found.items() if each.burns_oil] == ["oil"]
    assert found["steam"].bidder == found["oil"].bidder != found["cycle"].bidder


def test_a_size_that_two_zones_have_is_a_toss_up_until_the_bidder_tells():
    units = [listed("a", "A", 100), listed("j1", "J", 100), listed("j2", "J", 900)]
    strangers = match([masked("1", 100), masked("2", 900)], units)
    assert strangers["1"].confidence == pytest.approx(0.5, abs=0.01)
    assert strangers["2"].confidence > 0.95
    fellows = match([masked("1", 100, bidder="x"), masked("2", 900, bidder="x")], units)
    assert (fellows["1"].unit.zone, fellows["1"].confidence > 0.8) == ("J", True)


def test_the_number_of_twins_outweighs_a_small_difference_in_size():
    cycle = "combined_cycle"
    units = [listed(f"c{n}", "C", 300, cycle) for n in range(4)]
    units += [listed(f"f{n}", "F", 285, cycle) for n in range(3)]
    four = [masked(f"4{n}", 285, cycle, "x") for n in range(4)]
    three = [masked(f"3{n}", 300, cycle, "y") for n in range(3)]
    assert {(name[0], zone) for name, zone in zones(four + three, units).items()} == {
        ("4", "C"),
        ("3", "F"),
    }


def test_a_price_taker_is_thermal_only_as_a_whole_cogenerator_and_no_plant_is_named():
    units = [listed(f"c{n}", "J", 150, "combined_cycle", must_run=True, group="Mill") for n in "12"]
    takers = [masked(n, mw, "other", may_cogenerate=True) for n, mw in (("1", 300), ("2", 800))]
    cogenerator, dam = inferred_placements(takers, units)
    assert (cogenerator.technology, cogenerator.bus) == ("combined_cycle", "J")
    assert (cogenerator.group, cogenerator.basis) == ("group of 1", "model-inferred")
    assert (dam.technology, dam.bus) == ("other", None)


sized = st.lists(st.tuples(st.sampled_from("AJK"), st.sampled_from([50, 52, 200])), max_size=6)


@given(sized, sized, st.randoms())
def test_no_unit_is_taken_twice_and_order_is_nothing(bidding, listing, random):
    generators = [masked(str(n), mw, bidder=bidder) for n, (bidder, mw) in enumerate(bidding)]
    units = [listed(f"{zone}{n}", zone, mw) for n, (zone, mw) in enumerate(listing)]
    found = match(generators, units)
    assert len({each.unit for each in found.values()}) == len(found)
    assert all(0 <= each.confidence <= 1 for each in found.values())
    assert match(*(random.sample(each, len(each)) for each in (generators, units))) == found


def test_the_rule_fills_the_largest_gap_and_keeps_to_a_bidder_s_buses():
    units = [listed("a", "A", 500), listed("j", "J", 300), listed("k", "K", 250)]
    table = [
        Placement("1", "steam", "A", 0.9, mw=450, bidder="x"),
        Placement("2", "steam", mw=200),
        Placement("3", "steam", mw=150),
        Placement("4", "steam", mw=100, bidder="x"),
        Placement("5", "steam", "J", 0.4, mw=100),
        Placement("6", "other", mw=999),
    ]
    # Unaccounted for: 50 MW at A, 200 at J and 250 at K.
    buses = {each.generator: each.bus for each in shared_by_rule(table, units)}
    assert buses == {"1": "A", "2": "K", "3": "J", "4": "A", "5": "J"}
    assert all(part in summary(table) for part in ("1,000 MW", "45%", "100 MW with", "450 MW have"))


def test_a_second_file_leaves_the_first_alone_and_may_not_repeat_it(tmp_path):
    root, row = Folder(tmp_path), Placement("1", "steam", "A", 0.9, mw=5)
    assert write_placements(root, [row]) == "placements.csv"
    assert write_placements(root, [replace(row, generator="2")]) == "placements_2.csv"
    assert read_placements(root, Spelling(), ["A"]) == [row, replace(row, generator="2")]
    (tmp_path / "placements_2.csv").write_text("generator;technology;bus\n1;steam;Z\n")
    with pytest.raises(InputError, match=r"(?s)placements\.csv places it too.*bus 'Z' is not"):
        read_placements(root, Spelling(), ["A"])
