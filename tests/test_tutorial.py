"""The tutorial's commands and its Python, as they are written."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from pipelines.cli.main import commands

ROOT = Path(__file__).parent.parent
SMALL, _, NEW_YORK = (ROOT / "docs/tutorial.md").read_text().partition("## The same for New York")


def blocks(text, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def run(folder, *command):
    """Outside the checkout, with this checkout's command on the path."""
    (folder / "bin").mkdir()
    script = folder / "bin/reserve-rerun"
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m pipelines.cli.main "$@"\n')
    script.chmod(0o755)
    paths = {"PYTHONPATH": str(ROOT), "PATH": f"{script.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | paths, capture_output=True, text=True
    )
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    return done.stdout


@pytest.mark.full
def test_the_commands_end_in_a_report_of_three_scenarios(tmp_path):
    printed = run(tmp_path, "sh", "-ec", blocks(SMALL, "sh"))
    assert printed.count("current: 1 day under static, dynamic") == 3
    assert "Zone DOWNSTATE, the hour beginning 16:00" in printed
    page = (tmp_path / "study/report.html").read_text()
    assert all(each in page for each in ("Load is 5% higher", "Reserve offers are 50% higher"))
    parts = re.findall(r"^\| (?!Part of|The first|---)([^|]+) \|", SMALL, re.MULTILINE)
    assert len(parts) == 3 and all(f">{heading}</h" in page for heading in parts)
    assert (tmp_path / "study/report.xlsx").exists() and (tmp_path / "parties.xlsx").exists()


@pytest.mark.full
def test_the_notebook_gives_what_it_says(tmp_path):
    code = blocks(SMALL, "python")
    printed = run(tmp_path, sys.executable, "-c", code)
    assert printed.splitlines() == re.findall(r"print\(.*# (.*)", code)


def test_every_command_in_it_has_those_arguments():
    """New York's need a download, so this is all that is asked of them."""
    lines = re.findall(r"^reserve-rerun (.*)", blocks(SMALL + NEW_YORK, "sh"), re.MULTILINE)
    assert len(lines) > 10
    for name, *arguments in map(shlex.split, lines):
        assert commands.commands[name].make_context(name, arguments).args == []
