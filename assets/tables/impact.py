"""The tables of money, security and history that follow from a clearing."""

from assets.tables.results import DAY, DESIGN, INTERVAL, INTERVAL_KEY, MARKET, numbers
from assets.tables.schema import Column, Table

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
SECURITY = Table(
    "security",
    "Where a design's reserves could not have restored flows after a contingency. Every design is "
    "held to the nodal criteria, at bid load. Intervals with no shortfall have no row.",
    (
        *INTERVAL,
        Column("facility", "text", "A secured facility, or the system area for its largest source"),
        *numbers(
            duration_h="Of the interval",
            shortfall_mw="Flow left above the limit, or supply not replaced",
        ),
        Column("criterion", "text", "The worst one"),
    ),
    key=(*INTERVAL_KEY, "facility"),
)
BACKCAST = Table(
    "backcast",
    "The baseline's day-ahead result beside what was posted.",
    (
        INTERVAL[0],
        Column("quantity", "text", "`lbmp`, a reserve price, `generation_mw` or `flow_mw`"),
        Column("location", "text", "A zone, a kind of fuel or an interface"),
        *numbers(modelled="The rerun", posted="History"),
    ),
    key=("interval_start", "quantity", "location"),
)
SOURCE_FILES = Table(
    "source_files",
    "The data files that a day is read from.",
    (
        Column("file", "text", "Within the data folder"),
        Column("stamp", "text", "Size and time, or ETag"),
    ),
    key=("file",),
)
