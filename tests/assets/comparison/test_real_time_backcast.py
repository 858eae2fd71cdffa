"""Real-time prices beside those posted."""

from datetime import UTC, datetime, timedelta

import polars as pl
from pytest import approx

from assets.comparison.real_time_backcast import real_time_backcast

HOUR = datetime(2030, 7, 4, 12, tzinfo=UTC)


def test_hours_are_weighted_by_the_length_of_each_interval():
    starts = [HOUR + timedelta(minutes=5 * n) for n in range(12)]
    reserves = dict.fromkeys(("spin10", "nonsync10", "reserve30", "regulation"), 0.0)
    rerun = pl.DataFrame(
        {"interval_start": starts, "zone": "Z", "lbmp": [20.0] * 11 + [620.0], **reserves}
    )
    posted = pl.DataFrame(
        [
            (HOUR + timedelta(minutes=start), "Z", quantity, value, HOUR + timedelta(minutes=end))
            for quantity, values in (("lbmp", (30.0, 630.0)), ("spin10", (0.0, 5.0)))
            for (start, end), value in zip(((0, 54), (54, 60)), values, strict=True)
        ],
        ["interval_start", "location", "quantity", "value", "interval_end"],
        orient="row",
    )
    day_ahead = pl.DataFrame(
        {"interval_start": [HOUR], "location": "Z", "quantity": "lbmp", "posted": 25.0}
    )
    rows = real_time_backcast(rerun, posted, day_ahead).rows()
    assert {name.removeprefix("real_time_"): pair for _, name, _, *pair in rows} == {
        "lbmp": approx([70, 90]),
        "spin10": approx([0, 0.5]),
        "lbmp_spike_share": approx([1 / 12, 0.1]),
        "spin10_free_share": approx([1, 0.9]),
        "lbmp_by_day_ahead_price": approx([25, 90]),
    }
