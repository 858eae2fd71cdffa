"""The layout and the docs keep to the code."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from assets.comparison.catalog import NAMES
from assets.comparison.results import STORED
from assets.report.glossary import glossary
from assets.report.reference import page

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("name", "file"), [("inputs", "input-tables.md"), ("results", "result-tables.md")]
)
def test_the_table_references_are_current(name, file):
    assert (ROOT / "docs" / file).read_text() == page(name)


def test_the_glossary_has_the_reports_own_words():
    assert (ROOT / "docs/glossary.md").read_text() == glossary()


def test_the_docs_name_every_derived_table_and_their_links_resolve():
    studies = (ROOT / "docs/studies.md").read_text()
    assert all(f"`{name}`" in studies for name in NAMES if name not in STORED)
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        assert all(
            (path.parent / link).exists()
            for link in re.findall(r"\]\((?!http|#)([^)#]+)", path.read_text())
        )


@pytest.mark.parametrize(
    "file", ["formulation.md", pytest.param("python.md", marks=pytest.mark.full)]
)
def test_the_notebook_examples_give_what_they_say(file, tmp_path):
    """As a script with no main guard, outside the checkout."""
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / file).read_text(), re.DOTALL)
    (tmp_path / "example.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "example.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == re.findall(r"print\(.*# (.*)", code), done.stderr
