"""Who pays and who gains."""

from typing import Any

import polars as pl

from assets.comparison.band import ALL_ZONES
from assets.comparison.consumer_impact.accounts import GROUPS
from assets.comparison.measures import PAYMENTS
from assets.report.charts import DESIGN, NEUTRAL, dollar_chart, series
from assets.report.exhibit import RANK, Exhibit, Field, change
from assets.report.figures import Figures
from assets.report.names import capitalized, natural, spaced, worded

_LABELS = (
    "Consumers",
    "Generators",
    "Importers",
    "Virtual traders",
    "Transmission owners",
    "Contract holders",
    "Rounding to cents",
)
GROUP_LABELS = dict(zip(GROUPS, _LABELS, strict=True))
_KINDS = ("Energy", "Reserves and regulation", "Make-whole", "Forecast Reserve Charge", "Other")
_CONGESTION = {
    "rent": "Congestion rent",
    "owed": "Owed to contract holders",
    "nyiso_residual": "Left for transmission owners",
    "locational_reserves": "Paid to reserves for their location",
    "monitor_residual": "Left if the rent also pays for that",
}
_VERDICTS = {"more": "More", "less": "Less", "undecided": "Too close to call"}
_USD = pl.col("^.*_usd$")


def shown(figures: Figures) -> dict[str, Any]:
    everyone = _everyone(figures)
    groups = everyone.filter(pl.col(RANK).is_not_null()).with_columns(
        pl.col(RANK).replace("group", None)
    )
    changes = "Change"
    fields = [
        Field("party", "Party"),
        change("change_usd", "Receipts", group=changes),
        change("cost_change_usd", "Own costs", group=changes),
        change("net_gain_usd", "Net gain", group=changes),
        *figures.compared("usd", "$", group="Received"),
    ]
    kinds = [
        Field("party", "Party"),
        *(change(f"{key}_usd", name) for key, name in zip(PAYMENTS, _KINDS, strict=True)),
        change("change_usd", "In all"),
    ]
    drawn = groups.filter(pl.col("group") != "operator")
    return {
        "groups": Exhibit(
            "Who pays", "Receipts and net gains of each kind of party.", groups, fields
        ),
        "parties": Exhibit(
            "Every party",
            "Receipts and net gains by zone, technology, tie and holder.",
            everyone,
            fields,
        ),
        "gains": dollar_chart(
            "bars",
            drawn["party"],
            [
                series("Change in receipts", drawn["change_usd"], NEUTRAL),
                series("Net gain, after own costs", drawn["net_gain_usd"], DESIGN),
            ],
            "Loses (left) or gains (right)",
        ),
        "kinds": Exhibit(
            "Changes by kind of payment", "What each party's change is for.", everyone, kinds
        )
        if figures.is_comparison
        else None,
        "bands": _bands(figures) if figures.is_comparison else None,
        "virtuals": _measure(
            figures,
            "Virtual positions",
            "MWh",
            figures.measure("virtual positions", "subject").with_columns(
                worded(lambda kind: capitalized(spaced(kind)), "subject")
            ),
        ),
        "congestion": _measure(
            figures,
            "Day-ahead congestion",
            "$",
            pl.DataFrame({"item": list(_CONGESTION), "subject": list(_CONGESTION.values())}).join(
                figures.measure("congestion", "item"), on="item", maintain_order="left"
            ),
        ),
    }


def _everyone(figures: Figures) -> pl.DataFrame:
    """Each group above its members, and last the sum of all."""
    names = figures.names

    def member(party: str, group: str) -> str:
        return names.technology(party) if group == "generator" else names.of(party)

    members = figures.parties.drop("period").with_columns(worded(member, "party", "group"))
    groups = (
        members.group_by("group")
        .agg(_USD.sum())
        .with_columns(
            worded(GROUP_LABELS.__getitem__, "group").alias("party"), rank=pl.lit("group")
        )
    )
    order = pl.col("group").cast(pl.Enum(GROUPS)), pl.col(RANK).is_null(), natural("party")
    total = members.select(_USD.sum(), party=pl.lit("All parties"), rank=pl.lit("total"))
    listed = pl.concat([groups, members.drop_nulls("party")], how="diagonal").sort(order)
    return pl.concat([listed, total], how="diagonal").with_columns(_USD.round(2) + 0.0)


def _bands(figures: Figures) -> Exhibit:
    def who(zone: str, role: str) -> str:
        if zone != ALL_ZONES:
            return figures.names.of(zone)
        return "All consumers pay" if role == "load" else "Generators and importers receive"

    in_all = pl.col("zone") == ALL_ZONES
    rows = figures.payment_changes.with_columns(
        worded(who, "zone", "role").alias("who"),
        pl.col("verdict").replace(_VERDICTS),
        pl.when(in_all).then(pl.lit("total")).alias(RANK),
    ).sort(in_all, natural("who"))
    fields = [
        Field("who", "Consumers in"),
        change("change_usd", "Change"),
        change("low_usd", "Band from"),
        change("high_usd", "To"),
        change("relaxed_usd", "At relaxed prices"),
        Field("verdict", "Verdict"),
    ]
    return Exhibit("Bands", "The change in what each zone pays, with its band.", rows, fields)


def _measure(figures: Figures, title: str, unit: str, rows: pl.DataFrame) -> Exhibit:
    rows = rows.rename({"baseline": "baseline_value", "design": "design_value"})
    fields = [
        Field("subject", title),
        change("change", "Change", unit),
        *figures.compared("value", unit),
    ]
    return Exhibit(title, f"{title} under each design.", rows, fields)
