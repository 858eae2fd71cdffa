"""Codes, settings, amounts and dates in plain words."""

from datetime import date, timedelta
from typing import get_args

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.base.study.scenarios import spelled
from assets.base.study.settings import WhatIf
from assets.report.changes import changes_in_words
from assets.report.names import Names, criterion, natural
from assets.report.plain import period, span
from model.reserves.shortfalls import ShortageKind
from tests.assets.report.reading import CODES

NAMES = Names({"LI": "Long Island", "UPNY-SENY": "Upstate to Southeast", "SENY": "Southeast"})
WHAT_IFS = {
    "load_scale": (1.05, "Load 5% higher"),
    "fuel_price_scale": ({"gas": 0.75}, "The price of gas 25% lower"),
    "reserve_offer_scale": (2, "Reserve offers 100% higher"),
    "contingency_limit_scale": (1, "Limits after a contingency as in the data"),
    "take_out": (["A", "B", "C"], "A, B and C out of service"),
    "return_to_service": (["A"], "A back in service"),
    "limit_mw": ({"UPNY-SENY": 4000}, "A limit of 4,000 megawatts on Upstate to Southeast"),
    "raise_max_mw": ({'Q = "é"': 190}, 'The maximum of Q = "é" changed by +190 megawatts'),
    "retire": (["Indian Point 2"], "Indian Point 2 retired"),
    "add_resources_from": ("batteries", "Resources added from batteries"),
    "virtual_spread_usd_per_mwh": (
        float("inf"),
        "Virtual traders keep their positions at any price",
    ),
    "forecast_scale": (0.97, "The load forecast 3% lower"),
    "unbid_load_scale": (0.5, "Forecast load that is not bid 50% lower"),
    "offers": ("posted", "Posted offers"),
}


@pytest.mark.parametrize("setting", WhatIf.model_fields)
def test_every_what_if_has_words(setting):
    value, words = WHAT_IFS[setting]
    assert changes_in_words(spelled({"what_if": {setting: value}}), NAMES) == words


def test_other_settings_are_spelled_out():
    changes = {
        "rules_as_of": date(2023, 12, 1),
        "rules": {"reserves": {"source_cap_mw": 1500}},
        "assumptions": {"tie": {"Québec": {"steps": [{"mw": 5, "product": "30T"}]}}},
    }
    assert changes_in_words(spelled(changes), NAMES) == (
        "The rules of 2023-12-01 on all days; rules, reserves, source cap: 1,500 megawatts; "
        "assumptions, tie, Québec, steps: (megawatts 5, product 30-minute)"
    )


VALUES = st.recursive(
    st.text(max_size=5) | st.booleans() | st.floats(allow_nan=False),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=5), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.text(min_size=1, max_size=8), VALUES)
def test_any_change_to_the_rules_has_words(key, value):
    words = changes_in_words(spelled({"rules": {"market": {key: [value]}}}), NAMES)
    assert words.startswith("Rules, market, ")
    assert "_" not in words


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (
            ("30T", "TG lte", "forecast"),
            "30-minute reserves to meet the long-term emergency rating after losing a line and a source, "
            "at forecast load",
        ),
        (
            ("10S", "GG voltage_collapse", "bid"),
            "Spinning reserves to meet the voltage limit after losing two sources",
        ),
        (
            ("30T", "base normal_after_two", "bid"),
            "30-minute reserves to meet the normal rating after losing two lines",
        ),
        (
            ("10T", "I my_own", "bid"),
            "10-minute reserves to meet the my own rating after losing wind and solar",
        ),
    ],
)
def test_a_criterion_in_words(constraint, words):
    assert criterion(*constraint) == words


def test_facilities_contingencies_and_shortages_in_words():
    assert NAMES.facility("LI inflow") == "Long Island inflow"
    assert NAMES.facility("UPNY-SENY") == "Upstate to Southeast"
    assert NAMES.facility("LINE 1") == "LINE 1"
    assert NAMES.contingency("derate + derate + Big_1") == "Two lines and Big 1"
    for kind in get_args(ShortageKind):
        words = NAMES.shortage(kind, "SENY", "30T")
        assert "Southeast" in words
        assert not CODES.search(words)


def test_a_notice_loses_its_codes_and_addresses():
    names = Names({"mix": "the fuel mix", "LI": "Long Island"})
    assert names.notice("filled /srv/data/mix/07_csv.zip:17.csv, generation_mw at 23:55") == (
        "Filled the fuel mix, generation at 23:55"
    )
    assert names.notice("s3://own/data/unit_hours.csv: LI has no 30T, at $/MWh") == (
        "The file unit_hours.csv: Long Island has no 30-minute, at $/MWh"
    )


def test_zones_sort_by_their_numbers():
    zones = pl.DataFrame({"zone": ["Area 10", "area 9", "Area 1"]})
    assert zones.sort(natural("zone"))["zone"].to_list() == ["Area 1", "area 9", "Area 10"]


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((8.04e6, 24.06e6), "$8.0 to $24.1 million more"),
        ((-300, -20), "$20 to $300 less"),
        ((-2e5, 1.5e6), "$0.20 million less to $1.50 million more"),
        ((-0.1, 40), "$0 to $40 more"),
        ((0, 0.2), "no more"),
    ],
)
def test_an_interval_in_words(ends, words):
    assert span(*ends) == words


def test_a_period_in_words():
    year = [date(2019, 1, 1) + timedelta(days=offset) for offset in range(366)]
    assert period(year[:365]) == "All of 2019"
    assert period(year[:7]) == "1 to 7 January 2019"
    assert period([year[0], year[364]]) == "1 January to 31 December 2019, with gaps"
    assert period(year[364:]) == "31 December 2019 to 1 January 2020"
