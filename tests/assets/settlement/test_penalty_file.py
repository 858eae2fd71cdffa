"""The file that `penalty` reads."""

from itertools import pairwise

import pytest

from assets.base.files.sheets import Spelling
from assets.settlement.performance import charges_from_file
from model.errors import InputError
from model.settlement.performance import PerformanceRules

HEADER = (
    "interval_start,interval_end,resource,upper_limit_mw,day_ahead_energy_mw,"
    "day_ahead_reserves_mw,real_time_energy_mw,output_mw,day_ahead_reserve_price\n"
)


def penalties(tmp_path, day, *spells, notices=None):
    """10 MW of reserve is missing, at $8: 1.5 x 10 x 8 = $120 an hour."""
    rows = [
        f"{day} {start},{day} {end},G,50,30,20,50,40,8\n"
        for spell in spells
        for start, end in pairwise(spell.split())
    ]
    (path := tmp_path / "output.csv").write_text(HEADER + "".join(rows))
    charges = charges_from_file(path, "America/New_York", Spelling(), PerformanceRules(), notices)
    return charges["penalty_usd"].round(6).to_list()


def test_spells_are_judged_apart(tmp_path):
    notices = []
    spells = ("08:00 08:05 08:15", "09:00 09:10", "17:00 17:15")
    assert penalties(tmp_path, "2024-08-20", *spells, notices=notices) == [10, 20, 0, 30]
    assert "G has no rows from 2024-08-20 12:15 to 2024-08-20 13:00 UTC" in notices[0]


def test_a_missing_row_is_no_break(tmp_path):
    with pytest.raises(InputError, match="intervals are missing"):
        penalties(tmp_path, "2024-08-20", "08:00 08:05", "08:10 08:15")


@pytest.mark.parametrize(
    ("spell", "usd"),
    [("00:30 01:00 01:30 01:00 01:30 02:00", [60] * 5), ("00:00 01:00 01:00 02:00", [120] * 3)],
)
def test_the_repeated_hour_goes_by_row_order(tmp_path, spell, usd):
    # The hour that is written twice also shows that the month comes first.
    assert penalties(tmp_path, "11/03/2024", spell) == usd
