"""Thunderstorm alerts from the real-time event log."""

from datetime import date

import pytest

from assets.base.day import Day
from assets.base.files.sheets import Spelling
from assets.ingest.nyiso.event_log import logged_alerts
from model.errors import InputError

ON, OFF = (
    "**System now operating in Thunderstorm Alert.**",
    "System NO LONGER operating in thunderstorm alert",
)
ACTIVE, OTHER = (
    "Start of day thunderstorm alert state is ACTIVE",
    "NYISO has initiated reserve pick-up",
)


def alerts(*rows):
    day = Day(date(2030, 7, 4), "America/New_York")
    text = "Timestamp,Message\n" + "".join(f"7/4/2030 {time},{message}\n" for time, message in rows)
    found = logged_alerts(text.encode(), "log.csv", Spelling(), day)
    return [
        tuple(f"{day.local(edge):%d %H:%M}" for edge in row) for row in found.rows()
    ], day.notices


@pytest.mark.parametrize(
    ("rows", "spans", "notice"),
    [
        (
            [("9:05", ON), ("9:30", OTHER), ("10:00:30", ON), ("11:10:00", OFF)],
            [("04 09:05", "04 11:10")],
            None,
        ),
        ([("0:00:07", ACTIVE), ("1:00", OFF), ("2:00", OFF)], [("04 00:00", "04 01:00")], None),
        ([("22:00", ON)], [("04 22:00", "05 00:00")], "from 22:00 has no end"),
        ([("0:45", OFF)], [("04 00:00", "04 00:45")], "ends at 00:45 with no start"),
        ([("5:00", OTHER)], [], None),
        ([], [], None),
    ],
)
def test_alerts_and_their_open_ends(rows, spans, notice):
    found, notices = alerts(*rows)
    assert found == spans
    assert [notice in each for each in notices] == ([True] if notice else [])


def test_a_time_that_cannot_be_read_is_named():
    with pytest.raises(InputError, match="row 2, column 'Timestamp'"):
        alerts(("noonish", ON))
