"""The tables of money that follow from a clearing."""

from assets.base.tables.columns import DAY, DESIGN, INTERVAL, MARKET, numbers
from assets.base.tables.schema import Column, Table

LEDGER = Table(
    "ledger",
    "Payments in whole cents. Received is positive, and each day and design sums to zero.",
    (
        DAY,
        DESIGN,
        Column("party", "text", "A resource, a zone's load, a virtual bid or an account"),
        Column("item", "text", "What the payment is for"),
        *numbers(amount_usd="Received"),
        Column(
            "role",
            "text",
            "`supplier`, `load`, `virtual`, `contract_holder`, `transmission_owner` or `operator`",
        ),
        Column("zone", "text", "Where the party is", True),
        Column("technology", "text", "Of a supplier", True),
    ),
    key=("day", "design", "role", "party", "item"),
)
CONGESTION = Table(
    "congestion",
    "Day-ahead congestion rent against what contract holders are owed.",
    (
        DAY,
        DESIGN,
        *numbers(
            rent_usd="Shadow prices times flows",
            owed_usd="To holders of congestion contracts",
            locational_reserves_usd="Paid to reserves beyond the system price",
            nyiso_residual_usd="Rent - owed",
            monitor_residual_usd="Rent - owed - locational reserves",
        ),
    ),
    key=("day", "design"),
)
ZONAL_LOAD = Table(
    "zonal_load",
    "Physical load that was served.",
    (DAY, MARKET, DESIGN, Column("zone", "text", "Load zone"), *numbers(load_mwh="Over the day")),
    key=("day", "market", "design", "zone"),
)
HOURLY_PAYMENTS = Table(
    "hourly_payments",
    "What each zone's load pays day-ahead, and what all suppliers receive. Amounts for the whole "
    "day, such as make-whole payments, are spread evenly.",
    (
        *INTERVAL,
        Column("role", "text", "`load` or `supplier`"),
        Column("zone", "text", "Blank for suppliers", True),
        *numbers(
            settled_usd="As in the ledger",
            relaxed_usd="If the relaxation's schedule and prices were settled instead",
        ),
    ),
)
HOURLY_COSTS = Table(
    "hourly_costs",
    "Real-time costs by hour, from which comes the band on a real-time saving.",
    (
        *INTERVAL,
        *numbers(
            cost_usd="Of production and shortages",
            energy_usd="What all resources made, at the baseline's real-time prices",
        ),
    ),
)
SETTLEMENT_TABLES = (LEDGER, CONGESTION, ZONAL_LOAD, HOURLY_PAYMENTS)
