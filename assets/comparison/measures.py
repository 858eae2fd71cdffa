"""Everything that two designs are compared on, as one long table of daily figures."""

from collections.abc import Iterator
from itertools import groupby

import polars as pl

from assets.base.tables.columns import INTERVAL_KEY
from assets.clearing.outcome_tables import COSTS
from assets.comparison.results import Results

KEYS = ("day", "design")
COLUMNS = (*KEYS, "market", "measure", "subject", "item", "unit", "value")
# The ledger covers both markets together.
SETTLED = "settled"
PAYMENTS = ("energy", "reserves", "make_whole", "forecast_reserve", "other")


def daily_measures(results: Results) -> pl.DataFrame:
    months = [
        list(days) for _, days in groupby(results.days, key=lambda day: (day.year, day.month))
    ]
    return pl.concat(part for days in months for part in _measures(results.only(days)))


def _summed(
    frame: pl.DataFrame, measure: str, unit: str, subject: pl.Expr | str = "", **values: pl.Expr
) -> pl.DataFrame:
    """A row for each day, design, market, subject and named value."""
    index = [*KEYS, "market", "subject"]
    subject = pl.lit(subject) if isinstance(subject, str) else subject
    totals = frame.with_columns(subject=subject).group_by(index, maintain_order=True).agg(**values)
    long = totals.unpivot(index=index, variable_name="item").cast({"value": pl.Float64})
    return long.with_columns(measure=pl.lit(measure), unit=pl.lit(unit)).select(COLUMNS)


def _measures(results: Results) -> Iterator[pl.DataFrame]:
    def timed(name: str, *columns: str) -> pl.DataFrame:
        local = pl.col("interval_start").dt.convert_time_zone(results.study.settings.timezone)
        hours = pl.when(pl.col("market") == "day-ahead").then(1.0).otherwise(1 / 12)
        return results.table(name, *columns).with_columns(day=local.dt.date(), hours=hours)

    def hours_with_a_row() -> pl.Expr:
        return pl.col("interval_start").n_unique() * pl.col("hours").first()

    clearings = results.table("clearings")
    yield _summed(
        clearings,
        "production cost",
        "$",
        **{name: pl.col(f"{name}_cost_usd").sum() for name in COSTS},
    )
    yield _summed(clearings, "shortage cost", "$", shortage=pl.col("shortage_cost_usd").sum())
    yield _summed(clearings, "bid cost", "$", bids=pl.col("bid_cost_usd").sum())
    yield from _money(results)
    yield _summed(
        results.table("zonal_load"), "load", "MWh", pl.col("zone"), served=pl.col("load_mwh").sum()
    )

    amounts = ("energy_mw", "spin10_mw", "nonsync10_mw", "reserve30_mw")
    where = ("zone", "bus", "technology")
    # Summed over each day at once, as this is by far the longest table.
    schedules = (
        timed("schedules", *INTERVAL_KEY, *where, *amounts, "co2_t")
        .with_columns(pl.col("energy_mw").abs())
        .group_by(*KEYS, "market", *where, maintain_order=True)
        .agg(pl.col(*amounts, "co2_t").sum(), pl.col("hours").first())
    )
    yield _summed(schedules, "emissions", "t", co2=pl.col("co2_t").sum())
    yield _summed(
        schedules.filter(pl.col("technology").is_in(["virtual_supply", "virtual_load"])),
        "virtual positions",
        "MWh",
        pl.col("technology"),
        cleared=(pl.col("energy_mw") * pl.col("hours")).sum(),
    )
    ten = pl.col("spin10_mw") + pl.col("nonsync10_mw")
    held = {"10S": pl.col("spin10_mw"), "10T": ten, "30T": ten + pl.col("reserve30_mw")}
    for name, area in results.study.reserves.areas.items():
        inside = schedules.filter(
            pl.col("zone").is_in(area.zones) | pl.col("bus").is_in(area.buses)
        )
        yield _summed(
            inside,
            "reserves held",
            "MWh",
            name,
            **{product: (mw * pl.col("hours")).sum() for product, mw in held.items()},
        )

    what = pl.concat_str(
        "name",
        "product",
        pl.col("kind").replace({"reserve": None, "facility": None}),
        separator=" ",
        ignore_nulls=True,
    )
    yield _summed(
        timed("shortages").filter(pl.col("shortage_mw") > 0.01),
        "shortage",
        "h",
        what,
        hours=hours_with_a_row(),
    )
    security = timed("security")
    for subject in ("any", pl.col("facility")):
        yield _summed(security, "security", "h", subject, insecure_hours=hours_with_a_row())
    yield _summed(
        security,
        "security",
        "MWh",
        pl.col("facility"),
        shortfall=(pl.col("shortfall_mw") * pl.col("hours")).sum(),
    )
    yield _summed(
        security, "security", "MW", pl.col("facility"), worst_shortfall=pl.col("shortfall_mw").max()
    )
    yield from _deliverable_security(security)


def _deliverable_security(security: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Blank for results stored without it. Facilities nest, so `any` takes each interval's worst."""
    mw, hours = pl.col("deliverable_shortfall_mw"), pl.col("hours")
    worst = security.group_by(*KEYS, "market", "interval_start", maintain_order=True).agg(
        mw.max(), hours.first(), facility=pl.lit("any")
    )
    for rows in (worst, security):
        for unit, item, value in (
            ("h", "insecure_hours", hours.filter(mw > 0).sum()),
            ("MWh", "shortfall", (mw * hours).sum()),
            ("MW", "worst_shortfall", mw.max()),
        ):
            known = {item: pl.when(~mw.has_nulls()).then(value)}
            yield _summed(rows, "deliverable security", unit, pl.col("facility"), **known)


def payment_kind() -> pl.Expr:
    """Which of `PAYMENTS` a row of the ledger is."""
    item = pl.col("item")
    return (
        pl.when(item.str.ends_with("_energy"))
        .then(pl.lit("energy"))
        .when(item.str.contains("_(reserves|regulation)$"))
        .then(pl.lit("reserves"))
        .when(item.str.ends_with("make_whole"))
        .then(pl.lit("make_whole"))
        .when(item.str.starts_with("forecast_reserve"))
        .then(pl.lit("forecast_reserve"))
        .otherwise(pl.lit("other"))
    )


def _money(results: Results) -> Iterator[pl.DataFrame]:
    ledger = results.table("ledger").with_columns(market=pl.lit(SETTLED), kind=payment_kind())
    received = {name: pl.col("amount_usd").filter(kind=name).sum() for name in PAYMENTS}
    role = pl.col("role")
    yield _summed(
        ledger.filter(role == "load"),
        "consumer payments",
        "$",
        pl.col("zone"),
        **{name: 0 - usd for name, usd in received.items()},
    )
    yield _summed(
        ledger.filter(role == "supplier"), "supplier revenue", "$", pl.col("technology"), **received
    )
    yield _summed(
        ledger.filter(~role.is_in(["load", "supplier"])),
        "other parties",
        "$",
        role,
        received=pl.col("amount_usd").sum(),
    )
    congestion = results.table("congestion").with_columns(market=pl.lit("day-ahead"))
    yield _summed(
        congestion,
        "congestion",
        "$",
        **{
            name.removesuffix("_usd"): pl.col(name).sum()
            for name in congestion.columns
            if name.endswith("_usd")
        },
    )
