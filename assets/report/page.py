"""Writes the report: one HTML file that needs nothing else, and a workbook of its figures."""

import base64
import hashlib
import json
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from assets.base.files.folder import Folder
from assets.report import explorer, plain
from assets.report.changes import changes_in_words, contrast, design_in_words
from assets.report.exhibit import Exhibit
from assets.report.figures import Figures
from assets.report.first_screen.questions import answers
from assets.report.names import capitalized
from assets.report.sections import cost, estimates, market, parties, scenarios, security, trust
from assets.report.sections.hours import Hours
from assets.report.terms import Definitions
from assets.report.wording import plural
from assets.report.workbook import workbook
from model.errors import InputError

_TEMPLATES = Path(__file__).parent / "templates"
_SECTIONS = (cost, parties, estimates, security, market, scenarios, trust)
_SCRIPTS = ("common.js", "charts.js", "estimates.js", "explorer.js", "start.js")
_SYSTEMS = {"new-york": "New York", "rts-gmlc": "A test system"}


def write_report(figures: Figures, path: Path | None = None) -> Path:
    path = path or figures.study.root / "report.html"
    if path.suffix.lower() != ".html":
        raise InputError(f"{path}: the name must end in .html")
    shown = {
        name: each.without_changes()
        if isinstance(each, Exhibit) and not figures.is_comparison
        else each
        for section in _SECTIONS
        for name, each in section.shown(figures).items()
        if each is not None and not (isinstance(each, Exhibit) and each.rows.is_empty())
    }
    hours, heading, found = Hours(figures), _heading(figures), answers(figures)
    page = _page(
        figures, hours, shown=shown, heading=heading, answers=found, book=f"{path.stem}.xlsx"
    )
    exhibits = [each for each in shown.values() if isinstance(each, Exhibit)]
    book = workbook(figures, heading, found, [*exhibits, *hours.sheets()], shown["household"])
    folder = Folder(path.parent)
    folder.write(path.name, page.encode())
    folder.write(f"{path.stem}.xlsx", book)
    return path


def _heading(figures: Figures) -> dict[str, str]:
    study, names, results = figures.study, figures.names, figures.pair.results
    notes = (study.scenario.content.description, changes_in_words(results.changes, names))
    markets = "Day-ahead only"
    if real_time := figures.real_time_saving:
        markets = "Day-ahead and real time"
        if real_time["days"] < len(results.days):
            markets = f"Day-ahead, and real time on {plural(real_time['days'], 'day')}"
    return {
        "Report": capitalized(" in place of ".join(map(names.design, reversed(figures.designs)))),
        "System": _SYSTEMS.get(study.settings.case, "Your own system"),
        "Period": f"{plain.period(results.days)} ({plural(len(results.days), 'day')})",
        "Markets": markets,
        "Scenario": names.scenario(study.scenario.name),
        "What it assumes": " ".join(f"{each.rstrip('.')}." for each in notes if each),
    }


@cache
def _plotly() -> tuple[str, str]:
    """The library packed, and its hash. Only its script is used, so the package is not imported."""
    script = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    content = script.read_bytes()
    return explorer.packed(content), _allowed(content)


def _allowed(script: bytes) -> str:
    """The page's policy lets no script run but those with these hashes."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'"


def _page(figures: Figures, hours: Hours, **values: Any) -> str:
    pages = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
    )
    pages.filters |= {
        "amount": plain.amount,
        "more": plain.more,
        "cents_more": plain.cents_more,
        "span": plain.span,
        "plural": plural,
        "capitalized": capitalized,
        "json": lambda value: json.dumps(value, separators=(",", ":"), ensure_ascii=False),
    }
    script = "\n".join((_TEMPLATES / name).read_text("utf-8") for name in _SCRIPTS)
    library, library_hash = _plotly()
    study, names = figures.study, figures.names
    pages.globals |= values | {
        "figures": figures,
        "baseline": names.design(figures.pair.baseline),
        "design": names.design(figures.pair.design),
        "designs": {
            names.design(name): design_in_words(study.design(name), names)
            for name in figures.designs
        },
        "contrast": contrast({name: study.design(name) for name in figures.designs}, names),
        "hours": hours.exhibits,
        "calendar": explorer.calendar(figures),
        "peak_day": explorer.peak_day(figures),
        "first_used_in": Definitions().first_used_in,
    }
    return pages.get_template("report.html.j2").render(
        style=Markup((_TEMPLATES / "report.css").read_text("utf-8")),
        script=Markup(script),
        allowed=f"{_allowed(script.encode())} {library_hash}",
        library=library,
        months=explorer.packed_months(hours),
    )
