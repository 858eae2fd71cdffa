"""Any change that can alter a figure changes the code's version, and a change of wording does not."""

import ast
from pathlib import Path

import pytest

import reserve_rerun
from assets.base.stages import code_version as versions
from tests.studies import run_day

ROOT = Path(__file__).parents[3]
SOURCE = '''
"""A module."""
LIMIT = Column("mw", "number", "Upper limit", at_least=0)
def cost(mw: float, fuel="Other Fossil Fuels") -> float:
    """In dollars."""
    if mw < 0:  # never
        raise InputError(f"bad: {mw}")
    notices.append(f"{fuel} has no price, so it is free")
    return mw * 2.5
'''


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("A module.", "Another.", False),
        ("In dollars.", "In $.", False),
        ("# never", "# rarely", False),
        ("bad: {mw}", "{mw!r} MW", False),
        ("has no price, so it is free", "costs nothing for want of a price", False),
        ("Upper limit", "Maximum", False),
        ("mw: float", "mw: int | float", False),
        ("mw * 2.5", "(\n        mw  *  2.5\n    )", False),
        ("2.5", "2.6", True),
        ("mw * 2.5", "mw / 2.5", True),
        ("mw < 0", "mw <= 0", True),
        ("at_least=0", "at_least=1", True),
        ('"number"', '"integer"', True),
        ("Other Fossil Fuels", "Other Fossil Fuel", True),
        ("InputError", "MissingInputError", True),
        ("    notices", "        notices", True),
    ],
)
def test_what_counts_as_a_change(old, new, changes):
    assert old in SOURCE
    before, after = (
        versions.summarize(text.encode()) for text in (SOURCE, SOURCE.replace(old, new))
    )
    assert (before["digest"] != after["digest"]) == changes


@pytest.fixture
def upgrade(monkeypatch):
    """Changes one module's code, as far as its version can tell."""

    def changed(name):
        modules = versions._modules()
        edited = modules | {name: modules[name] | {"digest": "edited"}}
        monkeypatch.setattr(versions, "_modules", lambda: edited)
        forget()

    def forget():
        versions.code_version.cache_clear()
        versions.day_version.cache_clear()

    yield changed
    forget()


@pytest.mark.parametrize(
    ("module", "state", "clearings"),
    [
        ("model.formulation.balance", "outdated", 2),
        ("assets.ingest.nyiso.reports", "outdated", 1),
        ("assets.settlement.performance", "outdated", 1),
        ("assets.report.page", "current", 1),
    ],
)
@pytest.mark.full
def test_an_upgrade_outdates_days_and_repeats_only_the_stages_that_it_touches(
    tiny, upgrade, module, state, clearings
):
    study = reserve_rerun.open(tiny)
    run_day(tiny, designs=["static"])
    ledger = study.table("ledger")
    upgrade(module)
    assert study.table("status", days="2024-07-02", design="static")["state"].item() == state
    assert study.table("comparison")["current"].item() == (state == "current")
    assert study.table("ledger").equals(ledger)
    run_day(tiny, designs=["static"])
    assert len(list(tiny.glob("results/day_ahead/*/*"))) == clearings


def test_no_figure_depends_on_a_sentence():
    """Sentences are left out of the version, so none may be compared, looked up or taken apart."""
    used = []
    for path in (*ROOT.glob("assets/**/*.py"), *ROOT.glob("model/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            parts = []
            if isinstance(node, ast.Compare):
                parts = [node.left, *node.comparators]
            elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
                parts = [node.slice]
            elif isinstance(node, ast.Attribute) and node.attr not in ("format", "join", "encode"):
                parts = [node.value]
            elif isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re."):
                parts = node.args[:1]
            used += [f"{path.name}:{node.lineno}" for part in parts if versions._is_sentence(part)]
    assert used == []
