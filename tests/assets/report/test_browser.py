"""The page in a browser that has no network."""

import shutil

import pytest

from tests.assets.report.conftest import MARKUP
from tests.assets.report.reading import CODES

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the path")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def opened(browser):
    """Fails on any error of the page's, and on any request but that for the page."""
    pages, faults = [], []

    def open_page(path, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        pages.append(page)
        page.set_default_timeout(60_000)
        page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def rows(page, table):
    return page.locator(f"{table} tbody tr:visible").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )


def hourly(page, name):
    return rows(page, f'[data-table="{name}"]')


def test_from_the_year_to_a_day_to_an_hour(opened, by_hand):
    """At 70 MW of load, Cheap is marginal at $10. Under dynamic its next MW also takes $5 of spin."""
    page = opened(by_hand)
    page.get_by_role("button", name="Thursday 31 October 2024").click()
    page.get_by_role("heading", name="on Thursday 31 October 2024").wait_for()
    assert page.locator(".hour-strip button").count() == 24
    page.get_by_role("button", name="Day after").click()
    page.get_by_role("button", name="01:00 EST").click()
    assert page.locator(".hour-strip button").count() == 25
    assert page.inner_text("#hour-name") == "01:00 EST on Sunday 3 November 2024, day-ahead"
    assert hourly(page, "prices")[0][:5] == ["Z", "10.00", "15.00", "2.00", "5.00"]
    assert hourly(page, "sources") == [["Cheap", "70", "70"] * 2]
    assert hourly(page, "requirements")[1][:6] == ["ALL", "10-minute", "50", "70", "50", "70"]
    drawn = page.evaluate(
        "document.getElementById('day-prices').data.map(line => line.y.slice(1, 4))"
    )
    assert drawn == [[30, 10, 30], [30, 15, 30]]
    page.get_by_role("button", name="01:00 EDT").click()
    assert hourly(page, "sources") == [["Cheap", "80", "80"] * 2]

    page.locator("#chart-daily-cost").scroll_into_view_if_needed()
    page.locator("#chart-daily-cost .bars .point").first.click(force=True)
    page.get_by_role("heading", name="on Thursday 31 October 2024").wait_for()


def test_the_inputs_are_live(opened, by_hand):
    """Load pays $15,000 more for 4,870 MWh. The capacity figures are those of the workbook's test."""
    page = opened(by_hand)
    before = [rows(page, table) for table in ("#table-households", "#table-capacity")]
    page.fill("[name=kwh]", "")
    assert rows(page, "#table-households")[0][1] == ""
    page.fill("[name=kwh]", "600")
    assert [rows(page, table) for table in ("#table-households", "#table-capacity")] == before
    page.fill("[name=kwh]", "974")
    page.fill("[name=percent]", "50")
    assert rows(page, "#table-households")[0][:2] == ["Z", "+1.50"]
    drawn = page.evaluate("document.getElementById('chart-bills').data[0].x[0]")
    assert drawn == pytest.approx(1.5)
    for name, text in (
        ("peaker_change_usd_per_kw_year", "7.3"),
        ("capacity_mw", "487"),
        ("share", "25"),
    ):
        page.fill(f"[name={name}]", text)
    expected = [f"\u2212{figure}" for figure in ("0.152", "4,870", "19,480", "0.49")]
    assert rows(page, "#table-capacity")[0][4:] == expected

    page.locator("#table-generators").get_by_role("columnheader", name="Capacity").click()
    assert [row[0] for row in rows(page, "#table-generators")] == ["Dear", "Cheap", "Peaker"]
    page.fill("#finder input", "turbine pea")
    assert [row[0] for row in rows(page, "#table-generators")] == ["Peaker"]


def test_on_a_phone_and_in_print_it_fits_and_shows_no_code(opened, analysed):
    page = opened(analysed, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".chart:not(:has(svg))").count() == 0
    constraints = []
    for hour in page.locator(".hour-strip button").all()[::6]:
        hour.click()
        constraints += hourly(page, "constraints")
        assert CODES.findall(page.inner_text("body")) == []
    assert ["Into the city Flow limit, with nothing lost", "Static", "380", "", "380", ""] in [
        [*row[:2], *row[3:]] for row in constraints
    ]
    assert any("after losing" in row[0] for row in constraints)

    page.set_viewport_size({"width": 700, "height": 900})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 700


def test_names_stay_text_in_charts_and_hours(opened, marked_up):
    page = opened(marked_up)
    assert page.locator("img, svg a, main r").count() == 0
    assert hourly(page, "sources")[0][0] == MARKUP["Cheap"]
    assert MARKUP["Z"] in page.locator("#chart-bills .ytick").all_text_contents()
    assert MARKUP["steam"] in page.locator("#chart-technologies .ytick").all_text_contents()
