"""The thermal curves of `[reserve_supply]`, measured from a month of posted offers.

python -m benchmarks.reserve_curves STUDY 2019-12
"""

import sys
from datetime import date

import numpy as np
import polars as pl

from assets.base.files.folder import Folder
from assets.base.study.study import Study
from assets.ingest.new_york.bids import Bids
from assets.ingest.new_york.fleet_changes import THERMAL
from assets.ingest.new_york.placements import read_placements
from assets.ingest.new_york.source import NewYork
from assets.ingest.tables import RESERVE_PRODUCTS

SLICE_MIDDLES = (0.1, 0.3, 0.5, 0.7, 0.9)


def slice_prices(offers: pl.DataFrame, column: str) -> list[float]:
    made = offers.drop_nulls(column)
    prices = np.quantile(made[column], SLICE_MIDDLES, weights=made["max_mw"], method="inverted_cdf")
    return prices.round(1).tolist()


def main(root: str, month: date) -> None:
    study = Study.open(root)
    source = NewYork(study)
    source.posted_offers.place()
    placements = read_placements(Folder(study.root), source.spelling, source.nygrid.zone_letters)
    offers = Bids(study.data, study.root).keep_parsed(month).filter(pl.col("max_mw") > 0).collect()
    hour = pl.col("interval_start").dt.convert_time_zone(study.settings.timezone).dt.hour()
    is_peak = hour.is_in(source.assumptions.reserve_supply.peak_hours)
    for technology in THERMAL:
        print(f"[reserve_supply.curves.{technology}]")
        generators = [each.generator for each in placements if each.technology == technology]
        own = offers.filter(pl.col("generator").is_in(generators))
        peak, off_peak = own.filter(is_peak), own.filter(~is_peak)
        for product in RESERVE_PRODUCTS:
            column = f"{product}_offer"
            if share := np.average(peak[column].is_not_null(), weights=peak["max_mw"]):
                print(
                    f"{product} = {{ share = {share:.2f}, peak = {slice_prices(peak, column)}, "
                    f"off_peak = {slice_prices(off_peak, column)} }}"
                )


if __name__ == "__main__":
    main(sys.argv[1], date.fromisoformat(f"{sys.argv[2]}-01"))
