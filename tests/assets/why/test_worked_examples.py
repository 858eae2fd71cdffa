"""Examples worked out by hand from NYISO's rules, through the command."""

from pathlib import Path

import pytest

from tests.assets.why.cases import FLEX, NOON, hourly, rules, system, why
from tests.studies import DAY, edit, run_day, write

NINE_STEPS = [
    (1965, 750),
    *((55, usd) for usd in (625, 500, 375, 300, 225, 175)),
    (125, 100),
    (200, 40),
]
NYCA = rules(
    ("10S", (655, 775)), ("10T", (1310, 750)), ("30T", *NINE_STEPS), top="source_cap_mw = 1310"
)
MIDS = [f"Mid {n}" for n in range(1, 5)]


def largest_sources(root, offer):
    units = "unit,bus,max_mw,spin10_offer\nBig,West,1500,\nBase,West,1000,\n"
    units += "".join(f"{name},West,500,\n" for name in MIDS) + FLEX.format(offer=offer)
    offers = (
        {"Big": 10, "Base": 20} | dict.fromkeys(MIDS, 30) | {f"Flex {n}": 100 for n in range(1, 9)}
    )
    system(root, units, offers, 3000, NYCA)
    write(root, {"data/load.csv": hourly("zone,fixed_mw,forecast_mw", "Z,3000,2900")})
    run_day(root)


def test_the_cap_holds_the_largest_source_and_the_dynamic_design_follows_it(tiny):
    largest_sources(tiny, 5)
    static, dynamic = (why(tiny, NOON, "--designs", name) for name in ("static", "dynamic"))
    for text in (static, dynamic):
        assert "Energy (LBMP): $30.00 $30.00 energy at the reference bus" in text
        assert (
            "30-minute reserve: $5.00 $5.00 the ALL requirement for 30-minute total reserve" in text
        )
        assert "For energy (LBMP): - Mid " in text and "in Z: its offer of $30.00." in text
        assert (
            "For 10-minute spinning reserve: - Flex " in text
            and "in Z: its offer of $5.00." in text
        )
        assert "cannot be told" not in text
    assert "2,620 MW required, 2,620 MW held there. Fixed by the rules." in static
    assert "The cap of 1,310 MW on any one source holds Big." in static
    assert (
        "2,500 MW required, 2,500 MW held there. Set by the largest source, Big at 1,500 MW, plus "
        "the second largest source, Base at 1,000 MW."
    ) in dynamic
    assert "750 MW required, 2,500 MW held there. Set by half of the largest source, Big" in dynamic


def test_five_sources_that_are_level_set_the_price_together(tiny):
    """A MW more is a fifth from each: (20 + 4 x 30 + 15) / 5 = 31."""
    largest_sources(tiny, 15)
    text = why(tiny, NOON, "--designs", "dynamic")
    assert "Energy (LBMP): $31.00" in text and "10-minute spinning reserve: $15.00" in text
    assert (
        "1,800 MW required" in text
        and "the second largest source, Base (level with Mid 1, " in text
    )
    assert "Base in Z: $31.00 = its offer of $20.00 + $11.00 as its share" in text
    assert (
        "Mid 1, Mid 2, Mid 3 and Mid 4 in Z: $31.00 = its offer of $30.00 + $1.00 as its share"
        in text
    )
    assert "move together and share the $15.00" in text


def test_a_shortage_on_the_dynamic_curve(tiny):
    units = (
        "unit,bus,min_mw,max_mw,spin10_offer,pooled\nFirst,West,1500,1500,,no\n"
        "Second,West,1000,1000,,no\nFlex,West,0,2400,0,yes\n"
    )
    system(tiny, units, {"First": 0, "Second": 0, "Flex": 900}, 2500, NYCA)
    write(tiny, {"data/load.csv": hourly("zone,fixed_mw,forecast_mw", "Z,2500,2655")})
    run_day(tiny)
    text = why(tiny, NOON, "--designs", "dynamic")
    assert "30-minute reserve: $100.00 $100.00 the ALL requirement" in text
    assert (
        "2,655 MW required, 2,400 MW held there, 255 MW short. Set by the largest source, First at "
        "1,500 MW, plus the second largest source, Second at 1,000 MW, plus 155 MW of forecast load "
        "above scheduled load."
    ) in text
    assert "For 30-minute reserve: - The ALL demand curve: its shortage price of $100.00." in text
    # The breakpoints that are missed hold all of the gap, at $40, and 455 / 655 of it, at $60 more.
    assert f"Forecast reserve: ${40 + 60 * 455 / 655:.2f}" in text


def nodal(root, forecast_mw, fixed_mw=1500, actual_mw=1500, more_units="", more_offers=()):
    units = (
        "unit,bus,technology,max_mw,reserve30_offer\nWest,W,,5000,\nEast,E,,5000,\n"
        f"At E,E,,150,6\nAt N,N,,5000,4\n{more_units}"
    )
    offers = {"West": 20, "East": 50, "At E": 900, "At N": 900, **dict(more_offers)}
    areas = 'ALL = { zones = ["W", "N", "E"] }\nEAST = { zones = ["E"] }'
    system(root, units, offers, 0, rules(areas=areas))
    lines = "".join(f"{name},{name[0]},{name[1]},1,\n" for name in ("WN", "NE", "WE1", "WE2"))
    write(
        root,
        {
            "data/buses.csv": "bus,zone,load_weight\nW,W,0\nN,N,0\nE,E,1\n",
            "data/branches.csv": f"branch,from_bus,to_bus,reactance_pu,normal_mw\n{lines}",
            "data/load.csv": hourly(
                "zone,fixed_mw,forecast_mw,actual_mw", f"E,{fixed_mw},{forecast_mw},{actual_mw}"
            ),
            "designs/dynamic.toml": 'locational_requirements = "nodal"\nforecast_reserves = true\n',
            "rules/facilities.toml": '[criteria]\none = [{ product = "30T", rating = "normal", '
            'transmission_losses = 1 }]\n[[facility]]\nname = "WE1"\narea = "EAST"\nelement = "WE1"\n'
            'criteria = "one"\noutages = ["WE2"]\nratings_mw = { normal = 800 }\n'
            "shortage_prices = { 30T = 5000 }\n",
        },
    )
    edit(root / "study.toml", 'reference_bus = "West"', 'reference_bus = "W"')
    edit(root / "study.toml", 'baseline = "static"', 'baseline = "dynamic"')
    edit(root / "study.toml", '["static", "dynamic"]', '["dynamic"]')


@pytest.mark.parametrize(
    ("forecast_mw", "load", "flow_mw", "relief_mw", "forecast_share"),
    [(1400, "", "1,000", 200, 0), (1650, " at forecast load", "1,100", 300, 1)],
)
def test_nodal_prices(tiny, forecast_mw, load, flow_mw, relief_mw, forecast_share):
    nodal(tiny, forecast_mw)
    run_day(tiny)
    limit = f"WE1{load}, after the loss of WE2"
    for zone, usd in (("W", 0), ("N", 4), ("E", 8)):
        text = why(tiny, NOON, "--zone", zone)
        part = f"${usd}.00 securing {limit} " * bool(usd)
        assert (
            f"(LBMP): ${20 + usd}.00 $20.00 energy at the reference bus {part}30-minute reserve: ${usd}.00 {part}"
            in text
        )
        assert (
            f"Forecast reserve: ${usd * forecast_share}.00 {part * forecast_share}What set" in text
        )
    assert (
        f"{limit}: the flow would be {flow_mw} MW against the normal limit of 800 MW, and 30-minute "
        f"total reserve gives {relief_mw} MW of relief. A MW more of room is worth $12.00."
    ) in text
    assert f"{relief_mw * 1.5:.0f} MW required, 150 MW held there. Set by WE1, " in text
    assert f"Reserves outside the area take off {relief_mw - 100} MW." in text
    assert "West in W, across a binding limit: its offer of $20.00." in text
    assert "For 30-minute reserve: - At N in N, across a binding limit: its offer of $4.00." in text


def test_the_example_in_the_docs_is_what_the_command_prints(tiny):
    nodal(tiny, 1650)
    run_day(tiny)
    page = (Path(__file__).parents[3] / "docs/why.md").read_text()
    printed = why(tiny, NOON, "--zone", "E")
    for excerpt in page.split("```text")[1].split("```")[0].split("\n\n"):
        assert " ".join(excerpt.split()) in printed


def test_who_pays_the_forecast_reserve_charge(tiny):
    """The second nodal example, with 200 MW more load that an import meets, and 100 that a trader does."""
    nodal(tiny, 1850, 1800, 1840, "Tie,E,import,200,\n", {"Tie": 0})
    minutes = (f"{DAY} {n // 12:02}:{n % 12 * 5:02},unit,Tie,150\n" for n in range(288))
    write(
        tiny,
        {
            "data/bids.csv": hourly("bid,zone,kind,mw", "Trader,E,virtual_supply,100"),
            "data/actuals.csv": "interval_start,kind,name,mw\n" + "".join(minutes),
        },
    )
    run_day(tiny, real_time=True)
    text = why(tiny, NOON, "--zone", "E")
    assert "Virtual supply pays $8.00 on 100 MW scheduled: $800.00." in text
    assert (
        "Load pays $8.00 on 39 MW of the 40 MW that it took beyond its schedule: $312.00." in text
    )
    assert "The import Tie pays $8.00 on 50 MW that it did not deliver: $400.00." in text
    assert "Real-time under dynamic" in text and "cannot be" not in text


def test_the_scarcity_requirement(tiny):
    units = (
        "unit,bus,max_mw,ramp_mw_per_min,committable,start_time_min,regulation_offer,reserve30_offer,nonsync30_offer\n"
        "Online,West,400,3,no,,1,0,\nOffline,West,100,2,yes,30,,,0\n"
    )
    system(
        tiny,
        units,
        {"Online": 20, "Offline": 9000},
        200,
        rules(("REG", (10, 775)), ("30T", (10, 750))),
    )
    write(
        tiny,
        {
            "data/load.csv": hourly("zone,fixed_mw,actual_mw", "Z,200,200"),
            "events/activations.csv": f"region,zone,start,end,expected_mw\nZ,Z,{NOON},{DAY} 13:00,410\n",
        },
    )
    run_day(tiny, designs=["static"], real_time=True)
    text = why(tiny, f"{DAY} 12:32", "--market", "real-time")
    assert "the five minutes from 12:30." in text and "Day-ahead" not in text
    assert (
        "expected 410 MW, less 130 MW of Available Operating Capacity, leaves a scarcity requirement of 280 MW."
        in text
    )
    assert "Set by a fixed 10 MW in the rules, plus 280 MW for scarcity" in text
    assert "The ALL demand curve: its shortage price of $500.00." in text
