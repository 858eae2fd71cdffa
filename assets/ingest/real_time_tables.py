"""What a case tells real time beside its actuals. None of these is a user's file."""

from assets.base.tables.schema import Column, Table

NEXT_LOAD = Table(
    "next_load",
    "The load that is expected on the next day, for horizons that run past midnight.",
    (
        Column("interval_start", "time", "Start of the hour"),
        Column("zone", "text", "Load zone"),
        Column("mw", "number", "The forecast, or bid load where there is none"),
    ),
)
ROTATING_STORES = Table(
    "rotating_stores",
    "Stores that are not synchronized while they rest.",
    (Column("storage", "text", "Name"),),
)
