"""Who pays the Forecast Reserve Charge in one zone and hour."""

from collections.abc import Iterator

import numpy as np

from assets.ingest.event_tables import METERED
from assets.settlement.performance import metered_mw
from assets.why import words
from assets.why.market import HALF_CENT_USD, NEAR_MW
from assets.why.published import PublishedDay
from model.real_time.periods import INTERVALS_PER_HOUR


def charge_told(day: PublishedDay, hour: int, zone: str) -> Iterator[str]:
    ahead, study = day.day_ahead.positions, day.study
    grid = ahead.case.grid
    number = grid.zones.index(zone)
    by_bus = ahead.prices.forecast_reserve[:, hour]
    price = float(grid.zone_shares[number] @ by_bus)
    if np.abs(by_bus[grid.in_zone[number]]).max() < HALF_CENT_USD:
        yield "There is none: the forecast reserve price is zero."
        return

    def pays(who: str, mw: float, what: str, usd_per_mwh: float = price) -> str:
        return f"{who} pays {words.usd(usd_per_mwh)} on {words.mw(mw)} {what}: {words.usd(mw * usd_per_mwh)}."

    yield pays(
        "Virtual supply",
        ahead.bids_by_bus_mw(virtual_supply=1)[grid.in_zone[number], hour].sum(),
        "scheduled",
    )
    if not day.real_time:
        yield (
            "Load pays that price on what it takes beyond its schedule, and an import on what it "
            "fails to deliver. Those amounts need a run with real time."
        )
        return
    actual = day.real_time_market.positions
    intervals = slice(hour * INTERVALS_PER_HOUR, (hour + 1) * INTERVALS_PER_HOUR)
    beyond = actual.served_load_mw[:, intervals].mean(axis=1) - ahead.served_load_mw[:, hour]
    over_mw, buffer_mw = (
        beyond[grid.in_zone[number]].sum(),
        study.real_time.forecast_reserve_buffer_mw,
    )
    if over_mw > buffer_mw:
        what = f"of the {words.mw(over_mw)} that it took beyond its schedule"
        yield pays("Load", over_mw - buffer_mw, what)
    else:
        yield f"Load took no more than its schedule plus {words.mw(buffer_mw)}, and pays nothing."
    calendar = study.day(day.day)
    meters = metered_mw(study, calendar, calendar.rows_of(study.events(METERED)), actual.case)
    for row, party in enumerate(ahead.suppliers):
        if (party.technology, party.zone) == ("import", zone):
            delivered_mw = meters.get(party.name, actual.schedule.energy_mw[row])[intervals].mean()
            missing_mw = max(ahead.schedule.energy_mw[row, hour], 0) - max(delivered_mw, 0)
            if missing_mw > NEAR_MW:
                what = "that it did not deliver"
                yield pays(f"The import {party.name}", missing_mw, what, by_bus[ahead.buses[row]])
