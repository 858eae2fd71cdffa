"""The `[what_if]` settings, applied to a day's tables."""

from collections.abc import Iterable

import polars as pl

from assets.base.day import Day, rows_for
from assets.base.files.folder import Folder
from assets.base.study.study import Study
from assets.base.tables.schema import Tables
from assets.base.tables.user_tables import find_table, read_table
from assets.ingest.registry import source_of
from assets.ingest.tables import FLEET_TABLES, OUTAGES
from model.errors import InputError


def _require_known(
    study: Study, setting: str, asked: Iterable[str], known: Iterable[str], kind: str
) -> None:
    if unknown := sorted(set(asked) - set(known)):
        raise InputError(
            f"{study.what_if_origin(setting)} names '{unknown[0]}', which is no {kind}"
        )


def _by_name(key: str, values: dict[str, float]) -> pl.Expr:
    return pl.col(key).replace_strict(values, default=None, return_dtype=pl.Float64)


def change_topology(tables: Tables, study: Study, day: Day) -> Tables:
    change = study.settings.what_if
    branches, interfaces = tables["branches"], tables["interfaces"]
    _require_known(
        study,
        "limit_mw",
        change.limit_mw,
        [*branches["branch"], *interfaces["interface"]],
        "branch or interface",
    )
    _require_known(study, "take_out", change.take_out, branches["branch"], "branch")
    taken_out = OUTAGES.of_rows(
        {"element": f"branch:{name}", "start": day.start, "end": day.end}
        for name in change.take_out
    )
    rating_mw = _by_name("branch", change.limit_mw)
    return tables | {
        "outages": pl.concat([tables["outages"], taken_out]),
        # The emergency rating keeps its margin over the normal one.
        "branches": branches.with_columns(
            normal_mw=pl.coalesce(rating_mw, "normal_mw"),
            lte_mw=pl.coalesce(pl.col("lte_mw") + rating_mw - pl.col("normal_mw"), "lte_mw"),
        ),
        "interfaces": interfaces.with_columns(
            max_mw=pl.coalesce(_by_name("interface", change.limit_mw), "max_mw")
        ),
        "limits": tables["limits"].with_columns(
            max_mw=pl.coalesce(_by_name("element", change.limit_mw), "max_mw")
        ),
    }


def change_load(tables: Tables, study: Study, day: Day) -> Tables:
    change, load = study.settings.what_if, tables["load"]
    scale = change.load_scale
    load = load.with_columns(pl.col("forecast_mw") * change.forecast_scale)
    if change.unbid_load_scale != 1:
        load = _bid_closer(load, tables["bids"], change.unbid_load_scale)
    return tables | {
        "load": load.with_columns(
            pl.col("fixed_mw", "forecast_mw", "actual_mw", "loss_offset_mw") * scale
        ),
        "bus_load": tables["bus_load"].with_columns(pl.col("mw") * scale),
        "bids": tables["bids"].with_columns(
            pl.col("mw") * pl.when(pl.col("kind") == "load").then(scale).otherwise(1.0)
        ),
    }


def _bid_closer(load: pl.DataFrame, bids: pl.DataFrame, share_left: float) -> pl.DataFrame:
    """Only load that bids too little would be charged, so a bid above the forecast stays."""
    keys = ["interval_start", "zone"]
    capped = bids.filter(kind="load").group_by(keys).agg(capped_mw=pl.col("mw").sum())
    unbid_mw = pl.col("forecast_mw") - pl.col("fixed_mw") - pl.col("capped_mw").fill_null(0)
    return (
        load.join(capped, on=keys, how="left", maintain_order="left")
        .with_columns(pl.col("fixed_mw") + unbid_mw.clip(0).fill_null(0) * (1 - share_left))
        .drop("capped_mw")
    )


def change_fleet(tables: Tables, study: Study, day: Day) -> Tables:
    change = study.settings.what_if
    if change.add_resources_from:
        tables = _with_added(tables, study, day, Folder(study.root / change.add_resources_from))
    offers = pl.col("^(spin10|nonsync10|reserve30|nonsync30)_offer$") * change.reserve_offer_scale
    tables = tables | {
        name: tables[name].with_columns(offers)
        for name in ("units", "unit_hours", "storage", "storage_hours")
    }
    units = tables["units"]
    _require_known(
        study,
        "retire",
        change.retire,
        [*units["unit"], *tables["storage"]["storage"]],
        f"resource on {day.date}",
    )
    _require_known(study, "raise_max_mw", change.raise_max_mw, units["unit"], f"unit on {day.date}")
    _require_known(
        study,
        "fuel_price_scale",
        change.fuel_price_scale,
        [*units["fuel"], *source_of(study).fuels],
        "unit's fuel",
    )
    if change.raise_max_mw:
        raised_mw = pl.col("max_mw") + _by_name("unit", change.raise_max_mw).fill_null(0)
        is_last = pl.col("unit").is_in(list(change.raise_max_mw)) & (
            pl.col("block") == pl.col("block").max().over("unit")
        )
        tables = tables | {
            "units": units.with_columns(max_mw=raised_mw),
            "unit_hours": tables["unit_hours"].with_columns(max_mw=raised_mw),
            # The added MW are offered at the price of the last block.
            "offers": tables["offers"].with_columns(up_to_mw=pl.when(~is_last).then("up_to_mw")),
        }
    if not change.retire:
        return tables
    return {
        name: frame.filter(
            ~pl.col("storage" if "storage" in frame.columns else "unit").is_in(change.retire)
        )
        for name, frame in tables.items()
    }


def _with_added(tables: Tables, study: Study, day: Day, folder: Folder) -> Tables:
    present = [table for table in FLEET_TABLES if find_table(folder, table)]
    if not present:
        raise InputError(
            f"{study.what_if_origin('add_resources_from')}: {folder.address} has no units or storage table"
        )
    spelling = study.settings.files.spelling
    return tables | {
        t.name: pl.concat(
            [tables[t.name], rows_for(read_table(folder, t, day.timezone, spelling), day)]
        )
        for t in present
    }
