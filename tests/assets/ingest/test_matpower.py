"""Every part of a MATPOWER file takes effect, is named as unread, or is refused by its line."""

from math import radians

import pytest
from pytest import approx

from assets.ingest.matpower.network import parse_matpower
from model.errors import InputError
from tests.studies import imported_day

BRANCH = """mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
  2 3 0 0.1 0 0 0 0 0 0 1 -360 360;
  1 3 0 0.1 0 60 70 0 0 0 1 -360 360;
];
"""
# A third of what bus 1 sends to bus 3 goes round by bus 2.
CASE = f"""function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 0 0 0 0 1 1 0 230 1 1.1 0.9;  % it's empty; [so far]
  3 1 150 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  3 0 0 0 0 1 100 1 200 0;
];
mpc.gencost = [
  2 0 0 2 20 0 0 0 0 0;
  2 0 0 2 50 0 0 0 0 0;
];
{BRANCH}"""
SAME = {
    "block comments": f"%{{\n%{{\n%}}\n{BRANCH.replace('60', '5')}%}}\n{CASE}%{{\nmpc.bus = [];\n%}}",
    "commas": CASE.replace("0 0.1 0 ", "0, 0.1,0 ,"),
    "no semicolons": CASE.replace(";\n", "\r\n"),
    "one line": CASE.replace("360;\n", "360;"),
    "continued rows": CASE.replace("60 70", "60 ... the rating\n 70"),
    "arithmetic": CASE.replace("60 70", "120/2 7d1").replace("= 100", "= (8 + 2)^2"),
    "given twice": CASE.replace("mpc.version", BRANCH.replace("60", "5") + "mpc.version"),
    "amended": CASE.replace("60 70", "5 5") + "mpc.branch(end, [6 7]) = [60 70];",
    "converted": CASE.replace("150", "150000")
    + "define_constants;\nk = 1e3; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / k;\nend",
    "a deleted row": CASE.replace("branch = [", "branch = [ 2 1 0 1 0 0 0 0 0 0 1 0 0;")
    + "mpc.branch(1, :) = [];",
    "another name": CASE.replace("mpc", "grid"),
    "the first version": CASE.replace("function mpc", "function [baseMVA, bus]").replace(
        "mpc.", ""
    ),
    "labels": CASE + "mpc.bus_name = {\n 'A % ]';\n 'O''B';\n 'Zürich';\n};",
    "another base": CASE.replace("= 100", "= 10").replace(" 0.1 ", " 0.01 "),
}


def network(text, notices=None):
    return parse_matpower(text.encode(), "network.m", notices)


@pytest.mark.parametrize("form", SAME)
def test_every_spelling_reads_alike(form):
    tables = network(SAME[form])
    assert tables["buses"].select("bus", "zone", "load_weight").rows() == [
        ("1", "1", 0),
        ("2", "1", 0),
        ("3", "2", 150),
    ]
    assert tables["branches"].select("branch", "reactance_pu", "normal_mw", "lte_mw").rows() == [
        ("1-2", approx(0.1), None, None),
        ("2-3", approx(0.1), None, None),
        ("1-3", approx(0.1), 60, 70),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hello", "not a MATPOWER case"),
        (CASE + "mpc = scale_load(2, mpc);", "line 22: cannot read `mpc = scale_load"),
        (CASE + "if true\n mpc.bus(1, 3) = 5;\nend", "line 22: .*only assignments"),
        (CASE + "mpc.branch(4, 6) = 1;", "line 22: .*outside the matrix"),
        (CASE.replace("60 70", "60"), "line 20: .*a row has 12 entries, and the first has 13"),
        (CASE.replace("60 70", "6O 70"), "line 20: .*'O' is not understood"),
        (CASE[:-4], "line 17: a bracket is never closed"),
        (CASE.replace("2 3 0 0.1", "2 9 0 0.1"), "mpc.branch, row 2: T_BUS is not in mpc.bus"),
        (CASE.replace("  2 1 0", "  1 1 0"), "mpc.bus, row 2: BUS_I repeats"),
        (CASE.replace("150", "NaN"), "mpc.bus, row 3: PD is not a finite number"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InputError, match=f"network.m: {message}"):
        network(text)


def test_what_a_network_leaves_out_is_named():
    notices = []
    amendments = "mpc.bus(2, 2) = 4; mpc.bus(1, 5) = 3; mpc.bus(1, 3) = -8; mpc.branch(3, 13) = 1;"
    tables = network(CASE + amendments, notices)
    assert tables["buses"].select("bus", "load_weight").rows() == [("1", -8), ("3", 150)]
    assert tables["branches"]["branch"].to_list() == ["1-3"]
    parts = (
        "load are left out: 2",
        "left out: 1-2, 2-3",
        "not mpc.gen, mpc.gencost",
        "at buses 1",
        "angle limits",
    )
    assert all(part in notice for part, notice in zip(parts, notices, strict=True))


def hourly_usd(cheap_mw, load_mw=150):
    return 20 * cheap_mw + 50 * (load_mw - cheap_mw)


LINK = "mpc.dcline = [{} 1 0 0 0 0 1 1 {} 0 0 0 0 {}];"
# A shift of 0.03 radians drives 100 x 0.03 / 0.3 = 10 MW round the loop, against line 1-3.
IMPORTS = {
    "plain": ("", hourly_usd(90)),
    "a tap": ("mpc.branch(3, 9) = 2;", hourly_usd(120)),
    "a phase shift": (f"mpc.branch(3, 10) = {0.03 / radians(1)};", hourly_usd(105)),
    "an angle limit": (f"mpc.branch(3, 12:13) = {0.04 / radians(1)} * [-1 1];", hourly_usd(60)),
    "an uneven one": (f"mpc.branch(3, 13) = {0.04 / radians(1)};", hourly_usd(60)),
    "an interface": ("mpc.if.map = [1 -1; 1 -3]; mpc.if.lims = [1 -30 9];", hourly_usd(30)),
    "a shunt": ("mpc.bus(3, 5) = 10;", hourly_usd(90, 160)),
    "negative load": ("mpc.bus(2, 3) = -30;", hourly_usd(75, 120)),
    "a DC line with losses": (LINK.format("1 3", "0 40", "1 0.05"), hourly_usd(130) + 50 * 3),
    "one that runs backwards": (LINK.format("3 1", "-40 -10", "0 0"), hourly_usd(130)),
    "one with a cost": (
        LINK.format("1 3", "0 40", "0 0") + "mpc.dclinecost = [2 0 0 2 5 0];",
        hourly_usd(130) + 200,
    ),
    "islands": ("mpc.branch(2:3, 11) = 0;", hourly_usd(0)),
    "a minimum and a fixed cost": (
        "mpc.gen(2, 10) = 100; mpc.gencost(2, 6) = 7;",
        hourly_usd(50) + 7,
    ),
    "a generator that is off": ("mpc.gen(1, 8) = 0;", hourly_usd(0)),
    # 500 + 10 x 30 + 40 x 30 at 80 MW, beyond which it is dearer than the other.
    "a piecewise cost": ("mpc.gencost(1, :) = [1 0 0 3 20 500 80 2000 100 3200];", 2000 + 50 * 70),
    # Its marginal cost, 20 + 0.5 P, reaches 50 at 60 MW.
    "a quadratic cost": ("mpc.gencost(1, 4:7) = [3 0.25 20 0];", hourly_usd(60) + 0.25 * 60**2),
    # Of a load at bus 1 that values 10 MW at $40 and 10 more at $15, only the first 10 clear.
    "a dispatchable load": (
        "mpc.gen = [1 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 1 200 0; 1 0 0 0 0 1 100 1 0 -20];"
        "mpc.gencost = [2 0 0 2 20 0 0 0 0 0; 2 0 0 2 50 0 0 0 0 0; 1 0 0 3 -20 -550 -10 -400 0 0];",
        hourly_usd(90) + 200 - 400,
    ),
}


@pytest.mark.parametrize("case", IMPORTS)
@pytest.mark.full
def test_an_imported_case_costs_what_its_dc_dispatch_does(tmp_path, case):
    amendment, usd = IMPORTS[case]
    (source := tmp_path / "case.m").write_text(CASE + amendment)
    cost_usd, _ = imported_day("matpower", source)
    assert cost_usd == approx(24 * usd, rel=3e-4 if "quadratic" in case else 1e-7)
