"""Seeded mutations of each kind of input give a result or a clear error, never a traceback."""

import random
import re
import shutil

import pytest

from assets.base.files.archives import Archive
from assets.base.tables.user_tables import parse_table
from assets.ingest.importers import import_study
from assets.ingest.matpower.network import parse_matpower
from assets.ingest.nyiso.reports import read_reports
from assets.ingest.tables import INITIAL_STATE, LOAD, OFFERS
from model.errors import RerunError
from tests.assets.base.test_user_files import FORMS, ZONE, zipped
from tests.assets.ingest import (
    test_importing,
    test_matpower,
    test_nyiso_odd_days,
    test_nyiso_reports,
)

_ODD_WORDS = (
    "0 -1 0.5 1e308 -1e308 1e-320 1e999 inf -inf NaN 99999999999999999999 1,5 1.2.3 ٣ ² true _row "
    "0001-01-01 9999-12-31T23:59 2024-11-03T01:30 2024-03-10T02:30 24:00 +99:99 EST Z PM May "
    "\" ' , ; \\ ( ) [ ] { } % ... = : * ^.*$ end"
)
ODD_CELLS = [*_ODD_WORDS.split(), *" \n\r\t\0\ufeff", "", "%{\n", "x" * 300, "(" * 2000]


def mutated(content, rng):
    content = content.encode() if isinstance(content, str) else content
    for _ in range(rng.choice([1, 1, 2, 3])):
        by = rng.choice([rb"([\w.]+)"] * 3 + [rb"([^,;\t\n]+)"] * 2 + [rb"([^\n]+\n)", rb"(?s)(.)"])
        parts = re.split(by, content)
        places = range(1, len(parts), 2) or [0]
        # Headings and first rows decide most, so they are hit more often.
        at = rng.choice(places[: rng.choice([20, len(places)])])
        odd = rng.choice(ODD_CELLS).encode()
        change = rng.randrange(10)
        if change == 0:
            parts = parts[:at]
        else:
            choices = [
                b"",
                parts[at] * 2,
                parts[rng.choice(places)],
                parts[at] + odd,
                rng.randbytes(1),
            ]
            parts[at] = [*choices, odd, odd, odd, odd][change - 1]
        content = b"".join(parts)
    return content


def table(rng, _):
    schema, content = rng.choice(
        [
            *((LOAD, form) for form in FORMS.values()),
            *[(LOAD, FORMS["workbook"])] * 3,
            *[
                (
                    OFFERS,
                    "unit,block,interval_start,usd_per_mwh\nA,1,2024-11-03 01:00 EST,5\nA,2,,6\n",
                )
            ]
            * 4,
            *[(INITIAL_STATE, "day;unit;on;output_mw\n20 Aug 2024;A;yes;1,5\n")] * 4,
        ]
    )
    parse_table(mutated(content, rng), "table.csv", schema, ZONE)


def workbook(rng, _):
    archive = Archive(FORMS["workbook"], "table.csv")
    members = {name: archive.read(name) for name in archive.names}
    name = rng.choice([n for n in members if re.search("sheet2|shared|workbook|styles", n)])
    parse_table(zipped(members | {name: mutated(members[name], rng)}), "table.csv", LOAD, ZONE)


def report(rng, _):
    text = rng.choice([*test_nyiso_reports.CASES.values(), *test_nyiso_odd_days.CASES.values()])[0]
    content = mutated(zipped({"20190701isolf.csv": text}) if rng.random() < 0.15 else text, rng)
    list(read_reports(content, "20190701isolf.csv", notices=[]))


def _case(rng):
    case = rng.choice([*test_matpower.SAME.values(), *[test_matpower.CASE] * 20])
    amendment = rng.choice(list(test_matpower.IMPORTS.values()))[0]
    if rng.random() < 0.6:
        return mutated(case, rng) + amendment.encode()
    return test_matpower.CASE.encode() + mutated(amendment, rng)


def network(rng, _):
    parse_matpower(_case(rng), "network.m", [])


def matpower(rng, folder):
    (folder / "case.m").write_bytes(_case(rng))
    import_study("matpower", folder / "case.m", folder / "study")


def _import_folder(kind, files, rng, folder):
    path = test_importing.write(folder / "source", files) / rng.choice(list(files))
    path.write_bytes(mutated(path.read_bytes(), rng))
    import_study(kind, folder / "source", folder / "study")


def pypsa(rng, folder):
    changes = rng.choice(list(test_importing.NETWORKS.values()))[0]
    _import_folder("pypsa", test_importing.PYPSA | changes, rng, folder)


def rts_gmlc(rng, folder):
    _import_folder("rts-gmlc", test_importing.RTS, rng, folder)


ROUNDS = {table: 80, workbook: 30, report: 60, network: 60, matpower: 15, pypsa: 8, rts_gmlc: 8}


@pytest.mark.parametrize("scale", [1, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize("read", ROUNDS, ids=lambda read: read.__name__)
def test_a_result_or_a_clear_error(read, scale, tmp_path):
    outcomes = set()
    for seed in range(scale * ROUNDS[read]):
        shutil.rmtree(folder := tmp_path / "case", ignore_errors=True)
        folder.mkdir()
        try:
            read(random.Random(seed), folder)
            outcomes.add("read")
        except RerunError as error:
            assert re.search(r"table\.csv|isolf|network\.m|case", str(error)), (seed, str(error))
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
