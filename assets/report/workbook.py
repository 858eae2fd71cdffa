"""The report's workbook: sheets for people, and then those that programs read."""

import io
from collections.abc import Iterator, Sequence

import polars as pl

from assets.base.day_spans import day_ranges
from assets.comparison.scenarios import scenario_label
from assets.report.exhibit import Exhibit, Field
from assets.report.figures import Figures
from assets.report.files import items
from assets.report.first_screen.answer import Answer
from assets.report.spreadsheet import new_book
from assets.report.terms import TERMS


def workbook(
    figures: Figures,
    heading: dict[str, str],
    answers: Sequence[Answer],
    exhibits: Sequence[Exhibit],
    household: Exhibit,
) -> bytes:
    """`household` is the one of `exhibits` whose cells the formulas name."""
    for_people = [_answers(heading, answers), *exhibits, *_references(figures)]
    for_people = [each for each in for_people if each.rows.height]
    for_programs = {
        name: (about, rows) for name, (about, rows) in _data(figures).items() if rows is not None
    }
    listed = [(each.title, each.about, "People") for each in for_people]
    listed += [(name, about, "Programs") for name, (about, _) in for_programs.items()]
    contents = _of_text("Contents", "", listed, "Sheet", "What it holds", "Headings are for")
    buffer = io.BytesIO()
    with new_book(buffer) as book:
        for exhibit in (contents, *for_people):
            book.add_exhibit(exhibit)
        book.link_sheets(contents)
        book.name_cells(household)
        for name, (_, rows) in for_programs.items():
            book.add_table(name, rows)
    return buffer.getvalue()


def _of_text(title: str, about: str, rows: Sequence[Sequence[str]], *headings: str) -> Exhibit:
    frame = pl.DataFrame(rows, dict.fromkeys(headings, pl.String), orient="row")
    return Exhibit(title, about, frame, [Field(name, name) for name in headings])


def _answers(heading: dict[str, str], answers: Sequence[Answer]) -> Exhibit:
    rows = list(heading.items())
    for answer in answers:
        rows.append((answer.question, f"{answer.headline}. {answer.detail}"))
        rows += [(f"    {line.label}", line.text) for line in answer.lines]
    return _of_text("Answers", "The first screen of the report.", rows, "Question", "Answer")


def _references(figures: Figures) -> Iterator[Exhibit]:
    terms = sorted((term.name, term.meaning) for term in TERMS)
    yield _of_text("Terms", "What the report's terms mean.", terms, "Term", "Meaning")
    lines = [
        (name, line) for name, text in figures.assumptions.items() for line in text.splitlines()
    ]
    about = "The study's settings, rules and assumptions, as they are now."
    yield _of_text("Study files", about, lines, "File", "Line")


def _data(figures: Figures) -> dict[str, tuple[str, pl.DataFrame | None]]:
    """These keep the names and columns that they were released with."""
    pair = figures.pair
    designs = {"baseline": pair.baseline, "design": pair.design}
    about = (
        scenario_label(pair.results)
        | designs
        | {"days": day_ranges(pair.results.days)}
        | figures.flagged
        | figures.provenance
    )
    binding = figures.binding.select(
        pl.format("{}: {} {}, {} load", "facility", "product", "criterion", "load").alias(
            "constraint"
        ),
        "hours",
        "mean_shadow_price",
    )
    return {
        "Saving": ("The saving over the period. A saving is a fall in cost.", figures.savings),
        "Saving by month": ("The saving by month.", pair.savings("month")),
        "Saving by day": ("Each design's cost and saving, by day.", pair.comparison),
        "Breakdown": ("The saving, concept by concept.", figures.breakdown),
        "Sensitivity": ("The saving under other limits and offers.", figures.sensitivity),
        "Change by zone": ("The change in what each zone pays, by kind.", figures.zones),
        "Consumer payments": ("What each zone pays, by kind.", pair.consumer_payments("study")),
        "Impact": ("Every measure under both designs.", figures.impact),
        "Impact by month": ("Every measure by month.", pair.impact("month")),
        "Requirements": ("Mean reserves required and held.", figures.mean_requirements),
        "Prices": ("Mean day-ahead prices, in $/MWh.", figures.mean_prices),
        "Binding constraints": ("Reserve constraints with a shadow price.", binding),
        "Backcast": (
            "Every score against history.",
            figures.backcast_scores if figures.backcast.height else None,
        ),
        "Notices": ("The run's notices, word for word.", figures.notices),
        "Fingerprints": (
            "Of each day's inputs and clearing.",
            figures.fingerprints.with_columns(pl.col("day").str.to_date()),
        ),
        "About": ("The scenario, designs, days and versions.", items(about)),
    }
