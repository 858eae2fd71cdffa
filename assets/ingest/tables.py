"""The input tables. Every case becomes these, and a user's own system is written in them."""

from assets.base.tables.schema import Column, Table

START = Column("interval_start", "time", "Start of the hour")
RESERVE_PRODUCTS = ("regulation", "spin10", "nonsync10", "reserve30", "nonsync30")
_OFFERS = (
    Column("regulation_offer", "number", "$/MW per hour; blank if not offered", True, at_least=0),
    Column("spin10_offer", "number", "10-minute spinning, likewise", True, at_least=0),
    Column("reserve30_offer", "number", "30-minute when online, likewise", True, at_least=0),
)
_RAMP = Column("ramp_mw_per_min", "number", "Blank for no limit", True, at_least=0)
_SOURCE = (
    Column("group", "text", "Correlated group: its members are lost together", True),
    Column("pooled", "flag", "Many small machines or lines: not a contingency", default=False),
)

BUSES = Table(
    "buses",
    "The network's nodes.",
    (
        Column("bus", "text", "Name"),
        Column("zone", "text", "Load zone"),
        Column(
            "load_weight",
            "number",
            "Part of the zone's load, on any scale; may be negative",
            default=1.0,
        ),
        Column(
            "loss_factor",
            "number",
            "MW lost in sending 1 MW here from the reference bus",
            default=0.0,
            at_least=-0.5,
        ),
    ),
    key=("bus",),
    may_be_empty=False,
)
BRANCHES = Table(
    "branches",
    "Lines, transformers and DC links. A link's loss and cost are linear in its flow, sign and all, "
    "so one that loses energy both ways needs a row for each way.",
    (
        Column("branch", "text", "Name"),
        Column("from_bus", "text", "Flow is positive from this bus"),
        Column("to_bus", "text", "The other end"),
        Column("reactance_pu", "number", "Series reactance, on 100 MVA if any branch shifts phase"),
        Column("normal_mw", "number", "Normal rating, both ways; blank for none", True, at_least=0),
        Column("lte_mw", "number", "Long-term emergency rating", True, at_least=0),
        Column("fixed_flow_mw", "number", "A set flow, whatever the angles", True),
        Column("phase_shift_deg", "number", "Taken off the angle across it", default=0.0),
        Column("dc_link", "flag", "The clearing sets its flow, up to `normal_mw`", default=False),
        Column("min_mw", "number", "A link's least flow; blank for minus its rating", True),
        Column("loss_share", "number", "Of a link's flow, lost before `to_bus`", default=0.0),
        Column("loss_mw", "number", "A link's further loss while in service", default=0.0),
        Column("usd_per_mwh", "number", "Cost of a link's flow", default=0.0),
    ),
    key=("branch",),
)
INTERFACES = Table(
    "interfaces",
    "Limited sums of branch flows.",
    (
        Column("interface", "text", "Name"),
        Column("branches", "text", "Branches counted along their direction, joined by `|`", True),
        Column("reversed_branches", "text", "Branches counted against it", True),
        Column("max_mw", "number", "Blank for no limit", True),
        Column("min_mw", "number", "Blank for no limit", True),
    ),
    key=("interface",),
)
LIMITS = Table(
    "limits",
    "Hourly limits that replace the standing ones.",
    (
        START,
        Column("element", "text", "A branch or an interface"),
        Column(
            "max_mw", "number", "A branch's rating, or an interface's maximum", True, unbounded=True
        ),
        Column("min_mw", "number", "An interface's or a DC link's minimum", True, unbounded=True),
    ),
    key=("interval_start", "element"),
)
OUTAGES = Table(
    "outages",
    "What is out of service in each period that overlaps the outage.",
    (
        Column(
            "element", "text", "A branch, unit or store; `unit:3` or `branch:3` if two share a name"
        ),
        Column("start", "time", "Start of the outage"),
        Column("end", "time", "Its end"),
    ),
)
UNITS = Table(
    "units",
    "Generators and imports.",
    (
        Column("unit", "text", "Name"),
        Column("bus", "text", "Where it injects"),
        Column(
            "technology",
            "text",
            "For reports; `wind` and `solar` are intermittent",
            default="other",
        ),
        Column("fuel", "text", "For reports and fuel price what-ifs", True),
        Column("max_mw", "number", "Upper limit"),
        Column("min_mw", "number", "Lower limit when online; negative for an export", default=0.0),
        Column("hourly", "flag", "`unit_hours` must give its maximum in every hour", default=False),
        Column("committable", "flag", "The market decides when it is online", default=False),
        Column("must_run", "flag", "Online whenever it is available", default=False),
        Column(
            "no_load_usd_per_h", "number", "Cost of being online, beside its offer", default=0.0
        ),
        Column("min_up_h", "number", "Minimum time online", default=0.0, at_least=0),
        Column("min_down_h", "number", "Minimum time offline", default=0.0, at_least=0),
        _RAMP,
        Column(
            "start_time_min",
            "number",
            "From the call to minimum output; blank if slow",
            True,
            at_least=0,
        ),
        Column(
            "energy_limit_mwh", "number", "Energy for a day; blank for no limit", True, at_least=0
        ),
        Column(
            "reserve_energy_mwh",
            "number",
            "Kept beyond that to back reserves",
            default=0.0,
            at_least=0,
        ),
        *_OFFERS,
        Column("nonsync10_offer", "number", "10-minute when offline, likewise", True, at_least=0),
        Column("nonsync30_offer", "number", "30-minute when offline, likewise", True, at_least=0),
        *_SOURCE,
        Column("co2_t_per_mwh", "number", "Tonnes for each MWh", default=0.0),
        Column("co2_t_per_h", "number", "Tonnes for each hour online", default=0.0),
        Column(
            "ramp_down_mw_per_min",
            "number",
            "Blank for the same as up",
            True,
            at_least=0,
            unbounded=True,
        ),
        Column(
            "startup_limit_mw",
            "number",
            "Most output in the first period online; blank for one period's ramp. The minimum is always allowed",
            True,
            at_least=0,
        ),
        Column("shutdown_limit_mw", "number", "Likewise in the last", True, at_least=0),
        Column(
            "shutdown_cost_usd",
            "number",
            "Of a stop; shown with start-up costs",
            default=0.0,
            at_least=0,
        ),
    ),
    key=("unit",),
    may_be_empty=False,
)
OFFERS = Table(
    "offers",
    "Energy offers, in blocks from zero. The first block also prices exports. An hour may have any "
    "number of blocks. Its rows replace the standing ones of the same `block`, and a standing block "
    "that they overrun is left out.",
    (
        Column("unit", "text", "Each unit with any capacity needs a block"),
        Column("block", "integer", "Order of the block", default=1),
        Column(
            "interval_start", "time", "The hour that the row is for; blank for all others", True
        ),
        Column("up_to_mw", "number", "End of the block; blank for the unit's maximum", True),
        Column("usd_per_mwh", "number", "Price, not below that of the block before"),
    ),
    key=("unit", "block", "interval_start"),
    may_be_empty=False,
)
START_COSTS = Table(
    "start_costs",
    "The cost of a start, by time offline.",
    (
        Column("unit", "text", "A committable unit"),
        Column(
            "offline_h", "number", "Applies from this many hours offline", default=0.0, at_least=0
        ),
        Column("cost_usd", "number", "Not below that of a shorter time", at_least=0),
    ),
    key=("unit", "offline_h"),
)
UNIT_HOURS = Table(
    "unit_hours",
    "Hourly values that replace a unit's standing ones: forecasts, derates, reliability commitments.",
    (
        START,
        Column("unit", "text", "Name"),
        Column("max_mw", "number", "Upper limit; 0 takes a committable unit out", True),
        Column("min_mw", "number", "Lower limit", True),
        Column("must_run", "flag", "Must be online", True),
        Column(
            "exceedance_mw",
            "number",
            "Wind or solar output that will very likely be exceeded",
            True,
            at_least=0,
        ),
        Column("no_load_usd_per_h", "number", "Cost of being online", True),
        *(
            Column(f"{product}_offer", "number", "As in `units`", True, at_least=0)
            for product in RESERVE_PRODUCTS
        ),
        *(
            Column(f"{product}_max_mw", "number", "The most that is offered", True, at_least=0)
            for product in RESERVE_PRODUCTS
        ),
    ),
    key=("interval_start", "unit"),
)
STORAGE = Table(
    "storage",
    "Batteries and pumped storage.",
    (
        Column("storage", "text", "Name"),
        Column("bus", "text", "Where it connects"),
        Column("discharge_mw", "number", "Largest output", at_least=0),
        Column("charge_mw", "number", "Largest intake", at_least=0),
        Column("capacity_mwh", "number", "Largest stored energy", at_least=0),
        Column("initial_mwh", "number", "Stored at the start of a day", at_least=0),
        Column(
            "final_mwh", "number", "Least stored at its end; blank for the same", True, at_least=0
        ),
        Column("charge_efficiency", "number", "Stored for each MWh taken", default=1.0),
        Column("discharge_efficiency", "number", "Delivered for each MWh drawn", default=1.0),
        Column("discharge_usd_per_mwh", "number", "Variable cost", default=0.0),
        _RAMP,
        *_OFFERS,
        *_SOURCE,
        Column("standing_loss_per_h", "number", "Share of stored energy", default=0.0, at_least=0),
        Column(
            "inflow_mw", "number", "Natural inflow, which may be spilled", default=0.0, at_least=0
        ),
        Column(
            "cyclic",
            "flag",
            "The clearing picks the level that a day starts and ends on",
            default=False,
        ),
    ),
    key=("storage",),
)
STORAGE_HOURS = Table(
    "storage_hours",
    "Hourly values that replace a store's standing ones.",
    (
        START,
        Column("storage", "text", "Name"),
        Column("inflow_mw", "number", "Natural inflow", True, at_least=0),
        *(
            Column(f"{product}_offer", "number", "As in `storage`", True, at_least=0)
            for product in RESERVE_PRODUCTS
            if f"{product}_offer" in STORAGE.dtypes
        ),
    ),
    key=("interval_start", "storage"),
)
INITIAL_STATE = Table(
    "initial_state",
    "Units at the start of a day. Those not listed take their state from a warm-up.",
    (
        Column("day", "day", "Operating day"),
        Column("unit", "text", "Name"),
        Column("on", "flag", "Online at midnight"),
        Column(
            "hours_in_state", "number", "Blank for long enough", True, at_least=0, unbounded=True
        ),
        Column("output_mw", "number", "Output in the hour before", default=0.0),
        Column(
            "ramps_freely",
            "flag",
            "That output is unknown, so the first hour has no ramp limit",
            default=False,
        ),
    ),
    key=("day", "unit"),
)
LOAD = Table(
    "load",
    "Hourly load for every zone that has any.",
    (
        START,
        Column("zone", "text", "Load zone"),
        Column("fixed_mw", "number", "Load bid at any price"),
        Column("forecast_mw", "number", "The operator's day-ahead forecast", True),
        Column("actual_mw", "number", "Metered load", True),
        Column(
            "loss_offset_mw", "number", "What the loss factors overstate losses by", default=0.0
        ),
    ),
    key=("interval_start", "zone"),
    may_be_empty=False,
)
BUS_LOAD = Table(
    "bus_load",
    "Load at single buses, on top of their part of the zone's: bid, forecast and actual alike.",
    (
        Column("bus", "text", "Name"),
        Column(
            "interval_start", "time", "The hour that the row is for; blank for all others", True
        ),
        Column("mw", "number", "Negative for an injection"),
    ),
    key=("bus", "interval_start"),
)
BIDS = Table(
    "bids",
    "Price-capped load and virtual bids. An hour with no row has no bid.",
    (
        START,
        Column("bid", "text", "Name"),
        Column("zone", "text", "Load zone"),
        Column("kind", "text", "Kind of bid", choices=("load", "virtual_load", "virtual_supply")),
        Column("mw", "number", "Quantity", at_least=0),
        Column("usd_per_mwh", "number", "Price; blank in all hours if it always clears", True),
    ),
    key=("interval_start", "bid"),
)
ACTUALS = Table(
    "actuals",
    "Five-minute actuals for real time. What is not listed is interpolated from the hours.",
    (
        Column("interval_start", "time", "Start of the five minutes"),
        Column("kind", "text", "A zone's load, or what a unit can make", choices=("load", "unit")),
        Column("name", "text", "The zone or the unit"),
        Column("mw", "number", "Mean over the interval"),
    ),
    key=("interval_start", "kind", "name"),
)
FORECAST_HISTORY = Table(
    "forecast_history",
    "System-wide day-ahead forecasts and outcomes. Without load rows, the `load` table serves.",
    (
        START,
        Column(
            "component", "text", "What was forecast", choices=("load", "wind", "solar", "btm_solar")
        ),
        Column("forecast_mw", "number", "Day-ahead forecast", at_least=0),
        Column("actual_mw", "number", "Outcome", at_least=0),
    ),
    key=("interval_start", "component"),
)
NOTICES = Table(
    "notices",
    "Warnings, substitutions and filled values.",
    (Column("notice", "text", "What was noticed or done"),),
)
SOURCE_FILES = Table(
    "source_files",
    "The data files that a day is read from.",
    (
        Column("file", "text", "Within the data folder"),
        Column(
            "stamp", "text", "Size and time, or ETag; for a price or status file, the day's figures"
        ),
    ),
    key=("file",),
)

TOPOLOGY_TABLES = (BUSES, BRANCHES, INTERFACES, LIMITS, OUTAGES)
FLEET_TABLES = (UNITS, OFFERS, START_COSTS, UNIT_HOURS, STORAGE, STORAGE_HOURS, INITIAL_STATE)
LOAD_TABLES = (LOAD, BUS_LOAD, BIDS)
