"""The tables in a study's `events/` folder. Each is optional."""

from dataclasses import replace

from assets.base.tables.schema import Column, Table

_SPAN = (
    Column("start", "time", "When it begins"),
    Column("end", "time", "When it ends; a date alone includes that day", ends_day=True),
)

CONTRACTS = Table(
    "congestion_contracts",
    "Transmission congestion contracts.",
    (
        Column("holder", "text", "Who is paid"),
        Column("injection", "text", "A bus or a zone; `bus:1` or `zone:1` if both have that name"),
        Column("withdrawal", "text", "Likewise"),
        Column("mw", "number", "Quantity", at_least=0),
        Column("first_day", "day", "Blank for always", True),
        Column("last_day", "day", "Blank for always", True),
    ),
)
ACTIVATIONS = Table(
    "activations",
    "Demand-response activations. Rows add up, and those that share a region or a zone are pooled while they overlap.",
    (
        *_SPAN,
        Column("region", "text", "Name of the scarcity reserve region"),
        Column("zone", "text", "An activated zone, or several"),
        Column("expected_mw", "number", "Expected response there", at_least=0),
    ),
)
ALERTS = Table(
    "alerts",
    "Thunderstorm alerts. A blank start or end is that day's midnight, with a notice.",
    tuple(replace(column, optional=True) for column in _SPAN),
)
TRIPS = Table(
    "trips",
    "Failures that real time does not see coming.",
    (
        *_SPAN,
        Column(
            "element", "text", "A unit or a branch; `unit:3` or `branch:3` if both have that name"
        ),
    ),
)
METERED = Table(
    "metered",
    "Metered output, for settlement and the performance charges. A listed resource needs every interval of the day.",
    (
        Column("interval_start", "time", "Start of the five minutes"),
        Column("resource", "text", "A unit or a store"),
        Column("output_mw", "number", "Mean output; negative when charging"),
        Column(
            "out_of_merit", "text", "Why, if so", True, choices=("not_following", "reliability")
        ),
    ),
    key=("interval_start", "resource"),
)
PERFORMANCE = Table(
    "performance",
    "The file that `reserve-rerun penalty` reads. Intervals may have any length.",
    (
        Column("interval_start", "time", "Start"),
        Column("interval_end", "time", "End"),
        Column("resource", "text", "Name"),
        Column("upper_limit_mw", "number", "Upper operating limit", at_least=0),
        Column("day_ahead_energy_mw", "number", "Day-ahead energy schedule"),
        Column("day_ahead_reserves_mw", "number", "Day-ahead reserve schedule", at_least=0),
        Column("real_time_energy_mw", "number", "Real-time energy schedule"),
        Column("output_mw", "number", "Metered output"),
        Column("day_ahead_reserve_price", "number", "$/MWh"),
        Column("day_ahead_regulation_price", "number", "$/MWh", default=0.0),
        Column("real_time_regulation_price", "number", "$/MWh", default=0.0),
        METERED.columns[-1],
    ),
    key=("interval_start", "resource"),
    may_be_empty=False,
)
EVENT_TABLES = (ACTIVATIONS, ALERTS, TRIPS, CONTRACTS, METERED)
