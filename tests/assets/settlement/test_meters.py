"""Settlement on a meter."""

import polars as pl
from pytest import approx

from tests.studies import DAY, run_day, table, write


def test_a_unit_and_a_store_are_paid_for_what_their_meters_show(tiny):
    hours = [f"{DAY} {hour:02}" for hour in range(24)]
    meters = [
        f"{h}:{m:02},{name}\n"
        for h in hours
        for m in range(0, 60, 5)
        for name in ("Cheap,0", "Store,5")
    ]
    write(
        tiny,
        {
            "data/load.csv": "interval_start,zone,fixed_mw,actual_mw\n"
            + "".join(f"{h}:00,Z,100,100\n" for h in hours),
            "data/storage.csv": "storage,bus,discharge_mw,charge_mw,capacity_mwh,initial_mwh,discharge_usd_per_mwh\n"
            "Store,West,10,10,200,100,99\n",
            "events/metered.csv": "interval_start,resource,output_mw\n" + "".join(meters),
        },
    )
    run_day(tiny, designs=["static"], real_time=True)
    ledger = table(tiny, "ledger")
    paid = dict(
        ledger.filter(role="supplier").group_by("party").agg(pl.col("amount_usd").sum()).rows()
    )
    # Both markets clear at $30. Cheap buys back all that it sold, and the idle store made 5 MW.
    assert ledger.filter(party="Cheap", item="real_time_energy")["amount_usd"].item() == approx(
        -24 * 80 * 30
    )
    assert (paid["Cheap"], paid["Store"]) == approx((0, 24 * 5 * 30))
    assert ledger["amount_usd"].sum() == approx(0, abs=1e-6)
