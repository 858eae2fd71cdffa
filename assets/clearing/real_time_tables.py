"""The tables that only a real-time clearing yields."""

from assets.base.tables.columns import INTERVAL, numbers
from assets.base.tables.schema import Column, Table
from assets.clearing.tables import CLEARING_TABLES

SCARCITY = Table(
    "scarcity",
    "Scarcity reserve requirements in the intervals of an activation.",
    (
        *INTERVAL,
        Column("region", "text", "Scarcity reserve region"),
        *numbers(
            expected_mw="Expected response",
            available_capacity_mw="Available Operating Capacity",
            requirement_mw="The difference, if positive",
        ),
    ),
)
DEMAND_CURVES = Table(
    "demand_curves",
    "The adjusted 30-minute demand curves in the intervals of an activation. A step's breakpoint is "
    "`fixed_mw` plus its weights times the two largest schedules.",
    (
        *INTERVAL,
        Column("area", "text", "Reserve area"),
        Column("step", "integer", "From the dearest"),
        *numbers(
            price="$/MWh",
            fixed_mw="Cumulative",
            largest="Weight of L1",
            second_largest="Weight of L2",
        ),
    ),
)
OPERATING_CAPACITY = Table(
    "operating_capacity",
    "Available Operating Capacity as each dispatch saw it; computed on days with an activation.",
    (*INTERVAL, Column("zone", "text", "Load zone"), *numbers(capacity_mw="From 30 to 60 minutes")),
)
REAL_TIME_TABLES = (*CLEARING_TABLES, OPERATING_CAPACITY, SCARCITY, DEMAND_CURVES)
