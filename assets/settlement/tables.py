"""The tables of money that follow from a clearing."""

from assets.base.tables.columns import DAY, DESIGN, MARKET, numbers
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
SETTLEMENT_TABLES = (LEDGER, CONGESTION, ZONAL_LOAD)
