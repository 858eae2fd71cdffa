"""What the page shows of each hour, for the reader who goes from the year to a day to an hour.

Real time is given as the mean of each hour's intervals.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import polars as pl

from assets.base.tables.columns import DAY_AHEAD, INTERVAL_KEY
from assets.clearing.outcome_tables import QUANTITIES
from assets.report.exhibit import Exhibit, Field, number
from assets.report.figures import SIDES, Figures
from assets.report.names import PRODUCTS, criterion, natural, worded
from assets.report.sections.market import PRICES, price_fields
from assets.report.sections.security import INTERVAL_H, IS_SHORT

LARGEST_SOURCES = 3
WHEN = ("hour", "market")
_HAS_PRICE = pl.col("shadow_price").abs() >= 0.005


class Hours:
    """Each exhibit's rows have an `hour`, which is a row of `clock`, and a `market`."""

    def __init__(self, figures: Figures) -> None:
        self._figures, self._names = figures, figures.names
        self._starts = figures.prices["interval_start"].unique().sort()

    @cached_property
    def clock(self) -> pl.DataFrame:
        local = self._starts.dt.convert_time_zone(self._figures.study.settings.timezone)
        return (
            local.to_frame("local")
            .with_row_index("hour")
            .with_columns(day=pl.col("local").dt.date())
        )

    def _by_hour(self, rows: pl.DataFrame) -> pl.DataFrame:
        hour = self._starts.search_sorted(rows["interval_start"], side="right") - 1
        return rows.with_columns(hour=hour, h=INTERVAL_H)

    def _means(self, rows: pl.DataFrame, by: list[str], *keys: str) -> pl.DataFrame:
        """An interval with no row counts as zero."""
        return (
            self._by_hour(rows)
            .group_by(*WHEN, "design", *by, maintain_order=True)
            .agg((pl.col(keys) * pl.col("h")).sum())
        )

    @cached_property
    def prices(self) -> Exhibit:
        figures = self._figures
        means = self._means(figures.table("zonal_prices"), ["zone"], *PRICES)
        rows = figures.side_by_side(means, [*WHEN, "zone"], *PRICES)
        rows = rows.with_columns(worded(self._names.of, "zone"))
        order = rows.select(pl.col("zone").unique()).sort(natural("zone"))["zone"]
        rows = rows.sort("market", pl.col("zone").cast(pl.Enum(order)), "hour")
        return Exhibit("Prices by zone", "", rows, price_fields(figures))

    @cached_property
    def requirements(self) -> Exhibit:
        figures = self._figures
        keys = {
            "required_mw": ("Requirement", "MW", 0),
            "scheduled_mw": ("Held", "MW", 0),
            "shortage_mw": ("Shortage", "MW", 0),
            "shadow_price": ("Shadow price", "$/MWh", 2),
        }
        means = self._means(figures.table("requirements"), ["area", "product"], *keys)
        rows = (
            figures.side_by_side(means, [*WHEN, "area", "product"], *keys)
            .sort("market", figures.area_order, "area", "product", "hour")
            .with_columns(worded(self._names.of, "area"), pl.col("product").replace(PRODUCTS))
        )
        fields = [Field("area", "Area"), Field("product", "Reserves")]
        for key, (group, unit, digits) in keys.items():
            fields += figures.compared(key, unit, digits, group)
        return Exhibit("Requirements against reserves held", "", rows, fields)

    def _largest(self, schedules: pl.DataFrame) -> pl.DataFrame:
        rows = schedules.with_columns(mw=pl.sum_horizontal(QUANTITIES)).filter(
            pl.col("source").is_not_null(), pl.col("mw") != 0
        )
        return (
            self._means(rows, ["source"], "energy_mw", "mw")
            .filter(pl.col("mw") > 0)
            .with_columns(
                place=pl.col("mw").round(3).rank("ordinal", descending=True).over(*WHEN, "design")
            )
            .filter(pl.col("place") <= LARGEST_SOURCES)
        )

    def _sources(self) -> Exhibit:
        figures = self._figures
        parts = figures.pair.results.parts("schedules", *INTERVAL_KEY, "source", *QUANTITIES)
        largest = pl.concat(map(self._largest, parts))
        rows = figures.side_by_side(
            largest.with_columns(worded(self._names.of, "source")),
            [*WHEN, "place"],
            "source",
            "energy_mw",
            "mw",
        ).sort("market", "place", "hour")
        fields = []
        for side, label in zip(SIDES, figures.labels, strict=False):
            fields += [
                Field(f"{side}_source", "Source", group=label),
                number(f"{side}_energy_mw", "Output", "MW", group=label),
                number(f"{side}_mw", "With its reserves", "MW", group=label),
            ]
        return Exhibit("The largest sources", "", rows, fields)

    def _of_each_design(self, rows: pl.DataFrame, *order: str | pl.Expr) -> pl.DataFrame:
        is_second = pl.col("design") != self._figures.pair.baseline
        return rows.sort("market", "hour", is_second, *order).with_columns(
            worded(self._names.design_label, "design")
        )

    def _constraints(self) -> Exhibit:
        figures, names, flow = self._figures, self._names, pl.col("flow_mw")
        flows = pl.concat(part.filter(_HAS_PRICE) for part in figures.pair.results.parts("flows"))
        limits = flows.with_columns(
            facility=worded(names.of, "element"),
            asks=pl.lit("Flow limit, with nothing lost"),
            limit_mw=pl.when(pl.col("shadow_price") > 0).then("max_mw").otherwise("min_mw"),
            shadow_price=pl.col("shadow_price").abs(),
        )
        reserves = (
            figures.table("reserve_constraints")
            .filter(_HAS_PRICE)
            .with_columns(
                worded(names.facility, "facility"),
                worded(names.contingency, "contingency"),
                asks=worded(criterion, "product", "criterion", "load"),
            )
        )
        rows = (
            self._by_hour(pl.concat([limits, reserves], how="diagonal"))
            .group_by(*WHEN, "design", "facility", "asks", "contingency")
            .agg(
                flow.mean(),
                pl.col("relief_mw", "limit_mw").mean(),
                shadow_price=(pl.col("shadow_price") * pl.col("h")).sum(),
            )
        )
        fields = [
            Field("facility", "Facility", note="asks"),
            Field("design", "Design"),
            number("shadow_price", "Shadow price", "$/MWh", 2),
            number("flow_mw", "Flow", "MW"),
            number("relief_mw", "Relief from reserves", "MW"),
            number("limit_mw", "Limit", "MW"),
            Field("contingency", "What is lost"),
        ]
        order = -pl.col("shadow_price"), "facility", "asks", "contingency"
        return Exhibit("Binding constraints", "", self._of_each_design(rows, *order), fields)

    def _shortfalls(self) -> Exhibit:
        figures, names = self._figures, self._names
        shortages = figures.table("shortages").filter(IS_SHORT)
        insecure = figures.table("security").filter(pl.col("deliverable_shortfall_mw") > 0)
        both = [
            shortages.with_columns(
                what=worded(names.shortage, "kind", "name", "product"), mw="shortage_mw"
            ),
            insecure.with_columns(
                what="Not secure: " + worded(names.facility, "facility"),
                mw="deliverable_shortfall_mw",
            ),
        ]
        rows = self._means(pl.concat(both, how="diagonal"), ["what"], "mw")
        fields = [
            Field("what", "What fell short"),
            Field("design", "Design"),
            number("mw", "By", "MW", 1),
        ]
        return Exhibit("Shortages and security", "", self._of_each_design(rows, "what"), fields)

    @cached_property
    def exhibits(self) -> dict[str, Exhibit]:
        return {
            "requirements": self.requirements,
            "sources": self._sources(),
            "constraints": self._constraints(),
            "prices": self.prices,
            "shortfalls": self._shortfalls(),
        }

    def sheets(self) -> Iterator[Exhibit]:
        """A row for each day-ahead hour."""
        system = self._names.of(self._figures.study.reserves.system_area)
        yield self._sheet(
            "Hourly prices",
            "The day-ahead LBMP of each zone and hour.",
            self.prices.rows,
            "zone",
            {"lbmp": "{}"},
            "$/MWh",
        )
        yield self._sheet(
            "Hourly reserves",
            "The whole system's day-ahead reserves in each hour.",
            self.requirements.rows.filter(area=system),
            "product",
            {"required_mw": "{} requirement", "scheduled_mw": "{} held"},
            "MW",
        )

    def _sheet(
        self, title: str, about: str, rows: pl.DataFrame, by: str, keys: dict[str, str], unit: str
    ) -> Exhibit:
        local = pl.col("local")
        wide = self.clock.select(
            "hour", local.dt.replace_time_zone(None), clock=local.dt.strftime("%Z")
        )
        fields = [Field("local", "Hour beginning", "local time"), Field("clock", "Time zone")]
        for (name,), part in rows.filter(market=DAY_AHEAD).partition_by(by, as_dict=True).items():
            for key, group in keys.items():
                for field in self._figures.compared(key, unit, 2, group.format(name)):
                    fields.append(replace(field, key=str(len(fields))))
                    column = part.select("hour", pl.col(field.key).alias(fields[-1].key))
                    wide = wide.join(column, on="hour", how="left", maintain_order="left")
        return Exhibit(title, about, wide.clear() if rows.is_empty() else wide, fields)
