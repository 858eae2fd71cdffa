"""What the page says, read without a browser."""

import re
import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import reserve_rerun
from assets.report.terms import TERMS
from tests.assets.ingest.test_importing import PLAIN_USD, PYPSA
from tests.assets.report.conftest import MARKUP
from tests.assets.report.reading import CODES, Page, figure
from tests.studies import edit, run_day, write


def test_the_first_screen_answers_the_four_questions(by_hand):
    """In 48 hours dynamic buys 10 MW more at $2 and 20 at $5, and in one it buys 10 and 10.

    So it costs 48 x $120 + $70 more. Load pays 48 x $300 more for spin, and in that one hour
    70 x $5 in place of 50 x $2 for spin, and $15 in place of $10 for each of its 70 MWh.
    """
    first = " ".join(Page(by_hand).passages[0].split())
    for said in (
        "Dynamic reserves in place of static reserves",
        "31 October to 3 November 2024, with gaps (2 days)",
        "Scenario Base case",
        "What does it cost? $5,830 more",
        "Proven interval $5,830 more",
        "Who pays? Consumers pay $15,000 more",
        "or $1.85 more a month for a household that uses 600 kilowatt-hours (kWh)",
        "Is the grid as secure? Yes, as secure",
        "Hours not secure on scheduled reserves alone 0, against 49",
        "How far can this be trusted? Only on these assumptions",
        "Days 2 missing",
        "Limits.",
    ):
        assert said in first


def test_the_verdict_on_security_follows_the_hours(tiny):
    """Losing Cheap's 80 MW, static has only Dear's 50 MW. Dynamic also starts the slow unit."""
    units = (
        "unit,bus,max_mw,spin10_offer,pooled,committable,no_load_usd_per_h\n"
        "Cheap,West,80,,no,no,0\nDear,West,70,2,yes,no,0\nSlow,West,50,5,yes,yes,10\n"
    )
    write(tiny, {"data/units.csv": units})
    edit(tiny / "data/offers.csv", "Dear,30", "Dear,30\nSlow,90")
    run_day(tiny)
    study = reserve_rerun.open(tiny)
    said = Page(study.report()).text
    assert "Yes, more secure It is secure in 24 of 24 day-ahead hours, against 0 under" in said
    assert "is 0 against 720." in said
    assert "No, less secure" in Page(study.report(baseline="dynamic", design="static")).text


def test_the_example_of_the_settings_in_the_docs(analysed, tmp_path):
    root = shutil.copytree(analysed.parent, tmp_path / "study")
    docs = Path(__file__).parents[3] / "docs/report.md"
    write(root, {"report.toml": re.findall(r"```toml\n(.*?)```", docs.read_text(), re.DOTALL)[0]})
    page = Page(reserve_rerun.open(root).report())
    assert "750 kilowatt-hours" in page.text
    assert "Peakers counted: City, 3 with" in page.text
    assert page.tables["table-households"][0][0] == "The city"
    assert "Run these days again" not in page.text


def test_the_totals_reconcile_with_the_ledger(analysed):
    study, page = reserve_rerun.open(analysed.parent), Page(analysed)
    ledger = study.table("ledger")
    roles = {
        "Consumers": "load",
        "Generators": "supplier",
        "Virtual traders": "virtual",
        "Transmission owners": "transmission_owner",
        "Contract holders": "contract_holder",
    }

    def received(**party):
        rows = ledger.filter(**party)
        before, after = (
            rows.filter(design=name)["amount_usd"].sum() for name in ("static", "dynamic")
        )
        return approx([after - before, before, after], abs=0.51)

    rows = {name: list(map(figure, cells)) for name, *cells in page.tables["table-parties"]}
    shown = {name: [change, before, after] for name, (change, _, _, before, after) in rows.items()}
    for name, role in roles.items():
        assert shown[name] == received(role=role)
        assert any(shown[name])
    assert shown["DOWNSTATE"] == received(role="load", zone="DOWNSTATE")
    assert shown["Combined cycle"] == received(technology="combined_cycle")
    assert shown["City utility"] == received(party="City utility")
    assert shown["All parties"] == [0, 0, 0]
    saving = study.table("savings")["final_saving_usd"].item()
    assert rows["All parties"][2] == approx(saving, abs=0.6)
    assert [row[0] for row in page.tables["table-groups"]][:5] == list(roles)
    for _, *kinds, in_all in page.tables["table-kinds"]:
        assert sum(map(figure, kinds)) == approx(figure(in_all), abs=3)
    generators = [figure(row[1]) for row in page.tables["table-generators"]]
    assert sum(generators) == approx(rows["Generators"][2], abs=len(generators) / 2)


def assert_plain(page):
    assert CODES.findall(page.text) == []
    for term in TERMS:
        uses = [at for at, text in enumerate(page.passages) if term.is_in(" ".join(text.split()))]
        assert page.defined.get(term.name, len(page.passages)) <= min(
            uses, default=len(page.passages)
        )
    for short in ("LBMP", "NYISO", "kWh"):
        if short in page.text:
            assert page.text[page.text.index(short) - 1] == "("


def test_it_has_no_code_and_defines_each_term_where_it_first_appears(analysed):
    page = Page(analysed)
    assert_plain(page)
    assert "locational based marginal price (LBMP)" in page.text
    assert "to meet the long-term emergency rating after losing" in page.text
    assert "virtual traders withdraw fully once their price is $7.80" in page.text
    own = {"UPSTATE", "DOWNSTATE", "SYSTEM", "CITY", "MIT"}
    defined = re.findall(r"\((\w+)\)", " ".join(page.defined))
    assert set(re.findall(r"\b[A-Z]{2}[A-Za-z]*\b", page.text)) <= own | {*defined, "CO"}


def test_scenarios_stand_side_by_side_and_move_the_answer(analysed):
    page = Page(analysed)
    base, hot = reserve_rerun.open(analysed.parent).table("scenarios")["final_saving_usd"]
    assert all(f"Production cost ${abs(usd):,.0f}" in page.text for usd in (base, hot))
    assert "their files cannot be read: Later." in page.text
    chart = page.charts["chart-cost-movers"]
    assert chart["labels"] == ["Scenario: Hot"]
    scale = 1000 if chart["title"].endswith("thousand") else 1
    assert chart["series"][0]["values"] == approx([(base - hot) / scale], abs=1e-3)


def test_names_stay_text(marked_up):
    page = Page(marked_up)
    assert all(name in page.text for name in (*MARKUP.values(), "<i>{=2+2}</i>"))
    assert not {"img", "r", "link"} & page.tags
    assert str(marked_up.parent) not in marked_up.read_text()


def test_one_design_alone_has_no_change_to_show(tiny):
    run_day(tiny, designs=["static"])
    page = Page(reserve_rerun.open(tiny).report())
    assert "nothing to compare yet" in page.text
    # 24 hours of 100 MW at $30, and 50 MW of spin at $2.
    assert "Consumers pay $74,400" in page.text
    assert page.tables["table-households"][0] == ["Z", "18.60", "31.00"]
    assert "Change" not in page.text
    assert_plain(page)


@pytest.mark.full
def test_real_time_other_designs_and_the_users_own_names(tiny):
    edit(tiny / "data/load.csv", "fixed_mw", "fixed_mw,actual_mw")
    edit(tiny / "data/load.csv", ",100", ",100,110")
    write(tiny, {"designs/bare.toml": "reserves = false", "report.toml": '[names]\nZ = "Town"'})
    run_day(tiny, designs=["dynamic", "bare"], real_time=True)
    study = reserve_rerun.open(tiny)
    page = Page(study.report())
    assert "Day-ahead and real time" in page.text
    # Real time makes 10 MW more at $30 than the day-ahead $1,400 an hour.
    assert page.tables["table-real-time-costs"][0] == ["Energy", "0", "40,800", "40,800"]
    assert len(page.tables["table-designs"]) == 4
    assert page.tables["table-households"][0][0] == "Town"
    assert_plain(page)
    assert "The design bare in place of" in Page(study.report(design="bare")).text


def test_an_imported_system_with_no_reserves(tmp_path):
    write(tmp_path / "network", PYPSA)
    study = reserve_rerun.import_study("pypsa", tmp_path / "network", tmp_path / "study")
    run_day(study.root, study.status()["day"][0], ["energy-only"])
    page = Page(study.report(baseline="energy-only", design="energy-only"))
    assert f"What does it cost? ${PLAIN_USD:,}" in page.text
    assert_plain(page)


@pytest.mark.full
def test_new_york_has_zones_a_to_k_and_no_code(new_york_data, tmp_path):
    study = reserve_rerun.init(tmp_path / "study", case="new-york", data=new_york_data)
    # As in a study made before there was such a file.
    (study.root / "report.toml").unlink()
    run_day(study.root, date(2019, 7, 21))
    page = Page(study.report())
    assert_plain(page)
    for table in ("table-households", "table-prices", "table-bands"):
        assert "".join(row[0][0] for row in page.tables[table][:11]) == "ABCDEFGHIJK"
    for element in ("CENTRAL EAST", "MOSES SOUTH", "Y49", "isolf", "palIntegrated"):
        assert element not in page.text
    assert len(page.tables["table-capacity"]) == 5
    assert study.table("parties").select(pl.sum("change_usd")).item() == approx(0, abs=0.01)
